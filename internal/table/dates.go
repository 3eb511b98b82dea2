package table

import (
	"errors"
	"slices"
	"strings"
	"time"
)

// ErrNotDate completes a sentence that starts with a cell.
var ErrNotDate = errors.New("is not a date or time like the others; write them as 2024-12-31 or 13:30")

// DateLayouts are the accepted layouts of a date, for [ParseDate]. Stored models refer to them.
var DateLayouts = []string{
	"2006-1-2", "2006/1/2", "2006-01", "2.1.2006", "2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006",
	"2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006", "Jan 2006", "January 2006",
	"2Jan2006", "Monday, January 2, 2006", "Monday, 2 January 2006", "Mon, 2 Jan 2006", "2006年1月2日", "2006年1月", "2006. 1. 2.", "2. 1. 2006",
	"2/1/06", "1/2/06", "02.01.06", "2006.1.2", "Jan 2 2006", "January 2 2006", "20060102",
}

// The layouts of a time after a date. Each accepts fractional seconds.
var (
	timeLayouts24 = []string{
		" 15:04:05", " 15:04", "T15:04:05", "T15:04", "T15:04:05Z07:00", " 15:04:05Z07:00", "T15:04Z07:00",
		"T15:04:05Z0700", " 15:04:05Z0700", " 15:04:05Z07", " 15:04:05 Z0700", " 15:04:05 Z07:00", ", 15:04:05", ", 15:04",
	}
	timeLayouts12 = []string{" 3:04 PM", " 3:04:05 PM", " 3:04PM", " 3:04:05PM", ", 3:04 PM", ", 3:04:05 PM"}
)

// ParseDate parses a date in one of [DateLayouts], with an optional time. Without an offset it is in UTC.
func ParseDate(layout, cell string) (date time.Time, ok bool) {
	timeLayouts := []string{""}
	switch hasTime := strings.Contains(cell, ":"); {
	case hasTime && strings.ContainsAny(cell[len(cell)-1:], "Mm"):
		cell, timeLayouts = strings.ReplaceAll(strings.ToUpper(cell), "\u202f", " "), timeLayouts12
	case hasTime:
		cell, timeLayouts = strings.TrimSuffix(strings.TrimSuffix(cell, " UTC"), " GMT"), timeLayouts24
	}
	for _, timeLayout := range timeLayouts {
		if date, err := time.Parse(layout+timeLayout, cell); err == nil {
			return date, true
		}
	}
	return time.Time{}, false
}

// IsDate reports whether a cell matches one of [DateLayouts].
func IsDate(cell string) bool {
	const minLength, maxLength = 6, 60
	return len(cell) >= minLength && len(cell) <= maxLength && strings.ContainsAny(cell, "0123456789") &&
		slices.ContainsFunc(DateLayouts, func(layout string) bool { _, ok := ParseDate(layout, cell); return ok })
}

// ParseDates parses the column in preferredLayout, if that matches every cell, or else in the layout that
// does. Two layouts that give different dates are an error. A missing cell gives the zero time.
func (c *Column) ParseDates(preferredLayout string) (dates []time.Time, layout string, err error) {
	lastFailedRow := 0
	for _, candidate := range append([]string{preferredLayout}, DateLayouts...) {
		parsed, failedRow := c.ParseDatesWithLayout(candidate)
		switch {
		case failedRow >= 0:
			lastFailedRow = max(lastFailedRow, failedRow)
		case candidate == preferredLayout:
			return parsed, candidate, nil
		case dates == nil:
			dates, layout = parsed, candidate
		default:
			for row := range parsed {
				if !parsed[row].Equal(dates[row]) {
					return nil, "", c.Errorf(row, "%q may have the day or the month first; write dates as 2024-12-31", c.Text(row))
				}
			}
		}
	}
	if dates == nil {
		return nil, "", c.Errorf(lastFailedRow, "%.40q %w", c.Text(lastFailedRow), ErrNotDate)
	}
	return dates, layout, nil
}

// ParseDatesWithLayout returns the column's dates and -1, or else the first row that does not match layout.
func (c *Column) ParseDatesWithLayout(layout string) (dates []time.Time, failedRow int) {
	for row := range c.table.Rows {
		date, ok := ParseDate(layout, c.Text(row))
		if !ok && !c.IsMissing(row) {
			return nil, row
		}
		dates = append(dates, date)
	}
	return dates, -1
}
