package shopfile

import (
	"errors"
	"fmt"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

const (
	maxDecimals = 11 // so that a day's milliseconds times 10^maxDecimals fit an int64
	// A number with more than maxDecimals is a floating-point result, such as 20/60, and is rounded to roundedDecimals.
	roundedDecimals = 9
)

var (
	errNegative = errors.New("is negative")
	errTooLarge = fmt.Errorf("exceeds the limit of 2^53 (%d)", int64(jobshop.MaxTime))
	errTooSmall = fmt.Errorf("is too small: times have at most %d decimals; use a smaller unit", maxDecimals)
	errDate     = errors.New("is a date, and calendars are not supported; write the time since the start of the plan")

	minutesSeconds = regexp.MustCompile(`(?i)^m+(in)?:s+(ec)?$`)
)

// timeValue is a time as a file gives it: exactly digits × 10^-decimals of unit.
type timeValue struct {
	digits    int64
	unit      timeUnit
	clock     timeUnit // the leading field of a clock notation, such as hour in h:mm, or 0
	decimals  int8
	isRounded bool
	line      int32
	source    *table.Grid
}

func (t timeValue) errorf(format string, args ...any) error {
	return t.source.Errorf(int(t.line), format, args...)
}

// timeParser converts the result of [table.Notation.ParseDuration] to fixed point.
type timeParser struct {
	source     *table.Grid
	notation   table.Notation
	headerUnit string
}

// parse returns an error that completes a sentence starting with the cell.
func (p timeParser) parse(line int, cell string) (timeValue, error) {
	decimal, unit, err := p.notation.ParseDuration(cell, p.headerUnit)
	switch {
	case err != nil && table.IsDate(cell):
		return timeValue{}, errDate
	case err != nil:
		return timeValue{}, err
	}
	t, err := toFixedPoint(decimal)
	t.unit, t.line, t.source = timeUnit(unit.Milliseconds()), int32(line), p.source
	if unit != 0 && strings.Contains(cell, ":") {
		if t.clock = hour; minutesSeconds.MatchString(p.headerUnit) {
			t.clock = minute
		}
	}
	return t, err
}

// parseField is parse with a complete message, such as "the duration -1 of job A is negative".
func (p timeParser) parseField(line int, cell string, field, owner role, id string) (timeValue, error) {
	if cell == "" {
		return timeValue{}, p.source.Errorf(line, "%s %s has no %s", owner, quote(id), field)
	}
	t, err := p.parse(line, cell)
	if err != nil {
		return t, p.source.Errorf(line, "the %s %s of %s %s %w", field, quote(cell), owner, quote(id), err)
	}
	return t, nil
}

// toFixedPoint converts a decimal in the syntax of strconv without going through a float.
func toFixedPoint(decimal string) (timeValue, error) {
	const maxDigits, minRoundedDigits = 16, 4
	if strings.IndexByte(decimal, '.') < 0 { // a failed parse allocates its error
		if integer, err := strconv.ParseUint(decimal, 10, 53); err == nil {
			return timeValue{digits: int64(integer)}, nil
		}
	}
	decimal, isNegative := strings.CutPrefix(decimal, "-")
	mantissa, exponentText, hasExponent := strings.Cut(decimal, "e")
	integerPart, fraction, _ := strings.Cut(mantissa, ".")
	var exponent int64
	if hasExponent {
		exponent, _ = strconv.ParseInt(exponentText, 10, 16) // saturates
	}
	padded := strings.TrimLeft(integerPart+fraction, "0")
	digits := strings.TrimRight(padded, "0")
	decimals := len(fraction) - int(exponent) - (len(padded) - len(digits))
	switch keptCount := len(digits) - decimals + roundedDecimals; {
	case digits == "":
		return timeValue{}, nil
	case isNegative:
		return timeValue{}, errNegative
	case len(digits)-decimals > maxDigits:
		return timeValue{}, errTooLarge
	case decimals > maxDecimals && keptCount < minRoundedDigits:
		return timeValue{}, errTooSmall
	case decimals > maxDecimals:
		value, err := strconv.ParseInt(digits[:keptCount+1], 10, 63)
		if err != nil {
			return timeValue{}, errTooLarge
		}
		return timeValue{digits: (value + 5) / 10, decimals: roundedDecimals, isRounded: true}, nil
	}
	value, err := strconv.ParseInt(digits+strings.Repeat("0", max(-decimals, 0)), 10, 64)
	if err != nil || value > jobshop.MaxTime {
		return timeValue{}, errTooLarge
	}
	return timeValue{digits: value, decimals: int8(max(decimals, 0))}, nil
}

// toTicks rounds t down to ticks of u. A time without a unit is in u. A result above [jobshop.MaxTime] is MaxTime + 1.
func (t *timeValue) toTicks(u Unit) (ticks int64, isExact bool) {
	if t.unit == u.base && int(t.decimals) == u.decimals && u.sixtieths == 0 {
		return min(t.digits, jobshop.MaxTime+1), true
	}
	numerator, denominator := uint64(u.Ticks()), uint64(power(10, int(t.decimals)))
	if t.unit != 0 && u.base != 0 && t.unit != u.base {
		numerator, denominator = numerator*uint64(t.unit), denominator*uint64(u.base)
	}
	high, low := bits.Mul64(uint64(t.digits), numerator)
	if high >= denominator {
		return jobshop.MaxTime + 1, true
	}
	quotient, remainder := bits.Div64(high, low, denominator)
	return int64(min(quotient, jobshop.MaxTime+1)), remainder == 0
}

// checkUnit returns an error, which completes a sentence, unless t can be compared with durations in base.
func (t *timeValue) checkUnit(base timeUnit, isUnitRequired bool) error {
	switch {
	case t.digits == 0:
	case base != 0 && t.unit == 0 && isUnitRequired:
		return errors.New("has no unit, but other times have one; write it as in 45 min or 0:45, or put a unit in the column's header")
	case base == 0 && t.unit != 0:
		return errors.New("has a unit, but the durations have none; put theirs in the header, as in duration (h), or write a plain number")
	case t.unit != 0 && (t.unit == day) != (base == day):
		return errors.New("mixes days with smaller units, and a working day may have any length; write all times in one unit")
	}
	return nil
}

// CheckTime returns an error for a text that [Problem.Ticks] accepts for no problem.
func CheckTime(text string) error {
	_, err := parseParameter(text, Unit{})
	return err
}

// Ticks parses a time such as 90, 1:30 or 90 min, and rounds it down to the problem's ticks.
// An empty text is 0. The error completes a sentence that starts with the parameter's name.
func (p *Problem) Ticks(text string) (int64, error) {
	t, err := parseParameter(text, p.Unit)
	if err != nil {
		return 0, err
	}
	if err := t.checkUnit(p.Unit.base, false); err != nil {
		return 0, fmt.Errorf("%s %w", quote(text), err)
	}
	ticks, _ := t.toTicks(p.Unit)
	return min(ticks, jobshop.MaxTime), nil
}

func parseParameter(text string, unit Unit) (t timeValue, err error) {
	if text == "" {
		return t, nil
	}
	if t, err = (timeParser{notation: table.PointNotation, headerUnit: unit.getClockNotation()}).parse(0, text); err != nil {
		return t, fmt.Errorf("%s %w", quote(text), err)
	}
	return t, nil
}
