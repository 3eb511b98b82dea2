package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/table"
)

// timeOnly is the order of a column of times without dates, which are read as hours.
const timeOnly = "hours"

// IsCalendar reports whether the input's numbers are days since 1970.
func (in Input) IsCalendar() bool { return in.Kind == Dates && in.DateOrder != timeOnly }

// Reading shows how the input reads its column, where another reading is possible:
// of times alone, and of years with two digits. Otherwise it is empty.
func (in Input) Reading(c *Column) string {
	if in.DateOrder != timeOnly && !slices.Contains([]string{"2/1/06", "1/2/06", "02.01.06"}, in.DateOrder) {
		return ""
	}
	for row := range c.table.rows {
		switch value := parseDate(in.DateOrder, c.Text(row)); {
		case math.IsNaN(value):
		case in.DateOrder == timeOnly:
			return fmt.Sprintf("read %q in %s as %.4g hours", c.Text(row), c, value)
		default:
			return fmt.Sprintf("read %q in %s as %s", c.Text(row), c, Date(value).Format("2 January 2006"))
		}
	}
	return ""
}

const secondsPerDay = 86400

// Date returns the moment that [Column.Numbers] gives as days.
func Date(days float64) time.Time { return time.Unix(int64(math.Round(days*secondsPerDay)), 0).UTC() }

// parseDate returns days since 1970, or hours for timeOnly, or NaN.
func parseDate(layout, cell string) float64 {
	if hours, ok := table.ClockHours(cell); ok && layout == timeOnly {
		return hours
	}
	if date, ok := table.ParseDate(layout, cell); ok {
		return convertToDays(date)
	}
	return math.NaN()
}

func convertToDays(date time.Time) float64 {
	return (float64(date.Unix()) + float64(date.Nanosecond())/1e9) / secondsPerDay
}

// days reads the column in the one layout that matches all of it. If layout is not nil it
// receives that, and its previous value resolves an ambiguity between day and month.
func (c *Column) days(layout *string) ([]float64, error) {
	if layout = cmp.Or(layout, new(string)); c.cells == nil {
		return nil, c.table.Errorf("%s must hold dates, but an array holds numbers", c)
	}
	hours, failedRow := c.parseHours()
	switch {
	case failedRow < 0 && (*layout == "" || *layout == timeOnly):
		*layout = timeOnly
		return hours, nil
	case *layout == timeOnly || *layout == "" && slices.ContainsFunc(hours, func(value float64) bool { return !math.IsNaN(value) }):
		return nil, c.Errorf(failedRow, "%.40q %w", c.Text(failedRow), table.ErrNotDate)
	}
	dates, matchingLayout, err := c.cells.ParseDates(*layout)
	if err != nil {
		return nil, err
	}
	*layout = matchingLayout
	return c.convertDates(dates), nil
}

// parseHours returns the column's times of day and -1, or else those before the first row that has none, and that row.
func (c *Column) parseHours() (hours []float64, failedRow int) {
	for row := range c.table.rows {
		value := parseDate(timeOnly, c.Text(row))
		if math.IsNaN(value) && !c.Missing(row) {
			return hours, row
		}
		hours = append(hours, value)
	}
	return hours, -1
}

func (c *Column) convertDates(dates []time.Time) []float64 {
	days := make([]float64, len(dates))
	for row, date := range dates {
		if days[row] = convertToDays(date); c.Missing(row) {
			days[row] = math.NaN()
		}
	}
	return days
}

// DateReadings returns the column's days in each layout that matches all of it, such as day first and month first.
func (c *Column) DateReadings() (readings [][]float64) {
	if c.cells == nil {
		return nil
	}
	for _, layout := range table.DateLayouts {
		if dates, failedRow := c.cells.ParseDatesWithLayout(layout); failedRow < 0 {
			readings = append(readings, c.convertDates(dates))
		}
	}
	if hours, failedRow := c.parseHours(); failedRow < 0 {
		readings = append(readings, hours)
	}
	return readings
}
