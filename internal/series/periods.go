package series

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// Numbers pass for dates only between these years.
const firstYear, lastYear = 1600, 2200

// periodLayouts are the times of a series that are numbers or text to other readers of a table.
var periodLayouts = []string{"20060102", "2006010215", "200601021504", "20060102150405", "200601", "2006M1", "2006/1", "1/2006", "2006.1.2", "2006 Jan", "2006-Jan", "Jan-2006", shortMonth}

const secondsPerDay = 86400

const shortMonth = "Jan-06"

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[-_/: ]?([QW])(\d\d?)$`)
	yearLast  = regexp.MustCompile(`^([QW])(\d\d?)[-_/ ]?(\d{4})$`)
)

// periods returns the day since 1970 on which each cell's period starts, with NaN
// for a missing one. It returns nil unless the whole column keeps to one form.
func periods(c *dataset.Column, rows int) []float64 {
	if c.Kind != dataset.Numeric && c.Kind != dataset.Textual {
		return nil
	}
	layouts := periodLayouts
	if hasUnpaddedMonths(c, rows) {
		layouts = append([]string{"2006.1"}, layouts...)
	}
	for _, layout := range layouts {
		days := readDays(c, rows, func(cell string) (time.Time, bool) {
			start, err := time.Parse(layout, cell)
			return start, err == nil
		})
		// In Jan-06, Jan-07 the numbers are days, and not years.
		if d := known(days); len(d) > 0 && (layout != shortMonth || len(d) > 1 && math.Abs(d[1]-d[0]) < 365) {
			return days
		}
	}
	return readDays(c, rows, parseQuarterOrWeek)
}

var (
	oneDigitMonth = regexp.MustCompile(`^\d{4}\.[1-9]$`)
	twoDigitMonth = regexp.MustCompile(`^\d{4}\.1[0-2]$`)
	paddedMonth   = regexp.MustCompile(`^\d{4}\.0`)
)

// hasUnpaddedMonths detects 2020.9, 2020.10, 2020.11, whose numeric order is not that of the months.
// A single 2020.1 before 2020.11 is October without its trailing zero.
func hasUnpaddedMonths(c *dataset.Column, rows int) bool {
	var hasOneDigit, hasTwoDigits bool
	for row := range rows {
		cell := c.Text(row)
		if paddedMonth.MatchString(cell) {
			return false
		}
		isOctober := strings.HasSuffix(cell, ".1") && (row+1 < rows && c.Text(row+1) == cell+"1" || row > 0 && c.Text(row-1) == cell+"1")
		hasOneDigit = hasOneDigit || oneDigitMonth.MatchString(cell) && !isOctober
		hasTwoDigits = hasTwoDigits || twoDigitMonth.MatchString(cell)
	}
	return hasOneDigit && hasTwoDigits
}

func readDays(c *dataset.Column, rows int, parse func(string) (time.Time, bool)) (days []float64) {
	for row := range rows {
		switch start, ok := parse(c.Text(row)); {
		case c.Missing(row):
			days = append(days, math.NaN())
		case ok && start.Year() >= firstYear && start.Year() <= lastYear:
			days = append(days, float64(start.Unix())/secondsPerDay)
		default:
			return nil
		}
	}
	return days
}

// parseQuarterOrWeek reads 2020Q3, Q3 2020, 2020-W07 and the like.
func parseQuarterOrWeek(cell string) (time.Time, bool) {
	parts := yearFirst.FindStringSubmatch(yearLast.ReplaceAllString(strings.ToUpper(cell), "${3}${1}${2}"))
	if parts == nil {
		return time.Time{}, false
	}
	year, _ := strconv.Atoi(parts[1])
	number, _ := strconv.Atoi(parts[3])
	if parts[2] == "Q" {
		return time.Date(year, time.Month(3*number-2), 1, 0, 0, 0, 0, time.UTC), number >= 1 && number <= 4
	}
	inFirstWeek := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC) // by ISO 8601
	sinceMonday := (int(inFirstWeek.Weekday()) + 6) % 7
	return inFirstWeek.AddDate(0, 0, 7*(number-1)-sinceMonday), number <= 53
}

// areYears allows one year in four to be absent. The numbers must not repeat.
func areYears(numbers []float64) bool {
	return areWholeWithin(numbers, firstYear, lastYear) && 3*(slices.Max(numbers)-slices.Min(numbers)) <= 4*float64(len(numbers))
}

// areUnixTimes recognises seconds or milliseconds from the 1990s to 2100.
func areUnixTimes(numbers []float64) bool {
	const from, to = 7e8, 4.1e9
	return areWholeWithin(numbers, from, to) || areWholeWithin(numbers, 1000*from, 1000*to)
}

func areWholeWithin(numbers []float64, low, high float64) bool {
	return !slices.ContainsFunc(numbers, func(x float64) bool { return x < low || x > high || x != math.Trunc(x) })
}
