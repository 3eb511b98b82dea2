package table

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"
)

var (
	clockDuration  = regexp.MustCompile(`^(?:(\d+ days?),? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(\pL*)$`)
	isoDuration    = regexp.MustCompile(`^p(\d+d)?(?:t([\d.,hms]+))?$`)
	durationTerm   = regexp.MustCompile(`^([\d.,]+)\pZ?(\pL*)\.?,?\pZ*`)
	minutesFirst   = regexp.MustCompile(`(?i)^m+(in)?:s+(ec)?$`)
	rateUnit       = regexp.MustCompile(`(?i)/|\b(per|each|pro|je)\b`)
	errNotDuration = errors.New("is not a duration; write it as 90, 1.5 h or 1:30")
)

// ParseDuration is [Notation.ParseDuration] for a cell of the column.
func (c *Column) ParseDuration(row int) (decimal string, unit time.Duration, err error) {
	if decimal, unit, err = c.Notation().ParseDuration(c.Text(row), c.HeaderUnit); err == nil {
		return decimal, unit, nil
	}
	if c.IsFormula(row) {
		err = ErrFormula
	}
	return "", 0, c.Errorf(row, "%.40q %w", c.Text(row), err)
}

// ParseDuration returns a cell such as 90, "1.5 h", "1h 30min", 1:30, "0 days 01:30:00" or PT1H30M as an exact decimal
// multiple of unit. The unit is that of the cell, or else headerUnit, or else 0. Two fields, as in 1:30, are hours and
// minutes, unless the unit is mm:ss; in minutes or seconds they are ambiguous. The error completes a sentence that starts with the cell.
func (n Notation) ParseDuration(cell, headerUnit string) (decimal string, unit time.Duration, err error) {
	const maxLength = 64
	unit = TimeUnit(strings.ToLower(strings.TrimSuffix(headerUnit, ".")))
	if headerUnit != "" && unit == 0 && rateUnit.MatchString(headerUnit) {
		return "", 0, fmt.Errorf("is in %s, which is a rate, not a duration; multiply the column by the quantity", headerUnit)
	}
	if decimal, err = n.Plain(cell); !errors.Is(err, ErrNotNumber) {
		return decimal, unit, err
	}
	if len(cell) > maxLength {
		return "", 0, errNotDuration
	}
	cell = strings.ToLower(cell)
	if parts := isoDuration.FindStringSubmatch(cell); parts != nil {
		cell = parts[1] + parts[2]
	} else if parts := clockDuration.FindStringSubmatch(cell); parts != nil {
		days, first, second, seconds := parts[1], parts[2], parts[3], parts[4]
		switch unit = cmp.Or(TimeUnit(parts[5]), unit); {
		case parts[5] != "" && TimeUnit(parts[5]) == 0:
		case seconds != "":
			cell = days + first + "h" + second + "min" + strings.Replace(seconds, ",", ".", 1) + "s"
			n = PointNotation
		case minutesFirst.MatchString(headerUnit):
			cell = days + first + "min" + second + "s"
		case unit != 0 && unit < time.Hour:
			return "", 0, errors.New("may be h:mm or mm:ss; end the column name with (h:mm) or (mm:ss)")
		default:
			cell = days + first + "h" + second + "min"
		}
	}
	return n.sumDurationTerms(cell)
}

// sumDurationTerms returns a duration such as "1h 30min" or "1h30" in the unit of its last term.
func (n Notation) sumDurationTerms(text string) (decimal string, unit time.Duration, err error) {
	total := new(big.Rat)
	for text != "" || unit == 0 {
		term := durationTerm.FindStringSubmatch(text)
		if term == nil {
			return "", 0, errNotDuration
		}
		termUnit := TimeUnit(term[2])
		if term[2] == "" && unit == time.Hour {
			termUnit = time.Minute
		}
		number, err := n.Plain(strings.TrimSpace(term[1]))
		if errors.Is(err, ErrNotNumber) || termUnit == 0 || unit != 0 && termUnit >= unit {
			return "", 0, errNotDuration
		} else if err != nil {
			return "", 0, err
		}
		value, _ := new(big.Rat).SetString(number)
		total.Add(total.Mul(total, big.NewRat(int64(unit), int64(termUnit))), value)
		text, unit = text[len(term[0]):], termUnit
	}
	precision, _ := total.FloatPrec()
	return total.FloatString(precision), unit, nil
}
