package itemfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
)

const (
	maxDecimalPlaces = 30
	// minDecimalPlaces is the least that a column is ever rounded to.
	minDecimalPlaces = 4
	// floatDigits is the number of digits that a spreadsheet shows. Any more are binary noise.
	floatDigits = 15
)

// decimal is digits × 10^exponent. It never passes through a float.
type decimal struct {
	digits   string // without zeros at either end
	exponent int32
	line     int32
	negative bool
}

// parseDecimal parses text in a notation. The error completes a sentence that starts with the number's role.
func parseDecimal(text string, notation table.Notation, line int) (decimal, error) {
	if text == "" {
		return decimal{}, errors.New("is missing")
	}
	normalized, err := notation.Plain(text)
	if err != nil {
		return decimal{}, fmt.Errorf("%s %w", tokens.Quote(text), err)
	}
	return newDecimal(normalized, line), nil
}

// newDecimal converts a number in the syntax of strconv.
func newDecimal(text string, line int) decimal {
	magnitude, negative := strings.CutPrefix(text, "-")
	mantissa, power, _ := strings.Cut(magnitude, "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	exponent, _ := strconv.ParseInt(cmp.Or(power, "0"), 10, 16) // saturated if huge
	all := strings.TrimLeft(whole+fraction, "0")
	digits := strings.TrimRight(all, "0")
	if digits == "" {
		return decimal{line: int32(line)}
	}
	return decimal{digits, int32(int(exponent) - len(fraction) + len(all) - len(digits)), int32(line), negative}
}

// withoutNoise turns 0.30000000000000004 into 0.3. It changes only a number
// that is a float64 as programs print it, and that a spreadsheet shows as a short one.
func (d decimal) withoutNoise() decimal {
	const shortDigits, noisyPlaces = 11, 7
	if len(d.digits) <= floatDigits || d.exponent > -noisyPlaces {
		return d
	}
	value, err := strconv.ParseFloat(fmt.Sprintf("%se%d", d.digits, d.exponent), 64)
	if err != nil {
		return d
	}
	printed := func(digits int) decimal {
		printed := newDecimal(strconv.FormatFloat(value, 'g', digits, 64), int(d.line))
		printed.negative = d.negative
		return printed
	}
	if shown := printed(floatDigits); len(shown.digits) <= shortDigits && (d == printed(-1) || d == printed(17) || d == printed(19)) {
		return shown
	}
	return d
}

// dropNoise cleans numbers in place, and tells of the first that it changes.
func dropNoise(file, role string, numbers []decimal, source *Source) {
	told := false
	for i, d := range numbers {
		if numbers[i] = d.withoutNoise(); numbers[i] != d && !told {
			source.notef("%s:%d: this %s ends in the noise of binary fractions, so it and others like it are read to %d digits", file, d.line, role, floatDigits)
			told = true
		}
	}
}

func (d decimal) equals(other decimal) bool {
	d.line = other.line
	return d == other
}

// rounding says whether to round up, given the digits that are cut off.
type rounding func(kept int, cut string) bool

func nearest(_ int, cut string) bool { return cut[0] >= '5' }

func down(int, string) bool { return false }

// up keeps a rounded weight from fitting where the real one does not. It passes over binary noise.
func up(kept int, cut string) bool {
	return kept > floatDigits || strings.Trim(cut[:min(len(cut), floatDigits-kept)], "0") != "" || cut[0] != '0'
}

// ticks returns the size of the number in units of 10^-places, or MaxInt64 if it has over 18 digits and is not 10^18.
func (d decimal) ticks(places int, round rounding) int64 {
	length := len(d.digits) + int(d.exponent) + places
	switch {
	case d.digits == "":
		return 0
	case length > 19 || length == 19 && d.digits != "1":
		return math.MaxInt64
	}
	var ticks int64
	for i := range length {
		if ticks *= 10; i < len(d.digits) {
			ticks += int64(d.digits[i] - '0')
		}
	}
	if length < 0 && round(0, "01") || length >= 0 && length < len(d.digits) && round(length, d.digits[length:]) {
		ticks++
	}
	return ticks
}

// Scale is the number of decimal places that a column's whole numbers count.
type Scale int

// Format writes a number exactly, without needless zeros.
func (s Scale) Format(ticks int64) string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(ticks, 10), "-")
	digits = strings.Repeat("0", max(0, int(s)+1-len(digits))) + digits
	text := digits[:len(digits)-int(s)]
	if fraction := strings.TrimRight(digits[len(text):], "0"); fraction != "" {
		text += "." + fraction
	}
	if negative {
		return "-" + text
	}
	return text
}

// amounts describes a column of numbers.
type amounts struct {
	role    string
	limit   int64
	isTotal bool // the limit is on their sum
	round   rounding
	counts  []int64 // how often each number is in the sum; nil for once
}

// toTicks counts numbers in their smallest unit. If that passes the limit it
// drops decimal places, with a warning.
func (a amounts) toTicks(file string, numbers []decimal, source *Source) ([]int64, Scale, error) {
	dropNoise(file, a.role, numbers, source)
	var finest decimal
	for _, d := range numbers {
		if d.exponent < finest.exponent {
			finest = d
		}
	}
	needed, ticks := -int(finest.exponent), make([]int64, len(numbers))
	for places := min(needed, maxDecimalPlaces); ; places-- {
		past := a.fill(ticks, numbers, places)
		switch {
		case past < 0 && places < needed:
			source.warnf("%s:%d: this %s has %d decimal places, too many for exact sums; every %[3]s is rounded to %[5]d, and the result is for those",
				file, finest.line, a.role, needed, places)
			fallthrough
		case past < 0:
			return ticks, Scale(places), nil
		case places <= minDecimalPlaces && a.isTotal:
			return nil, 0, fmt.Errorf("%s:%d: by here the %ss add up to more than the limit of %s; use a larger unit, or fewer decimal places",
				file, numbers[past].line, a.role, Scale(places).Format(a.limit))
		case places <= minDecimalPlaces:
			return nil, 0, fmt.Errorf("%s:%d: the %s is past the limit of %s; use a larger unit, or fewer decimal places",
				file, numbers[past].line, a.role, Scale(places).Format(a.limit))
		}
	}
}

// fill returns the position of the number that passes the limit, or -1.
func (a amounts) fill(ticks []int64, numbers []decimal, places int) int {
	room := a.limit
	for i, d := range numbers {
		count := int64(1)
		if a.counts != nil {
			count = max(1, a.counts[i])
		}
		if ticks[i] = d.ticks(places, a.round); ticks[i] > room/count {
			return i
		}
		if a.isTotal {
			room -= ticks[i] * count
		}
		if d.negative {
			ticks[i] = -ticks[i]
		}
	}
	return -1
}

// scanDecimal reads the next word of a benchmark's file.
func scanDecimal(s *tokens.Scanner, what string) (decimal, error) {
	word := s.Word()
	d, err := parseDecimal(word, neutralNotation, s.Line())
	if err != nil {
		return d, s.Errorf("%s %v", what, err)
	}
	return d, nil
}

// neutralNotation has a decimal point, and a decimal comma where that cannot mark thousands.
var neutralNotation = (&table.Grid{Separator: ','}).Notation()
