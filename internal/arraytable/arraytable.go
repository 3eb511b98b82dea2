// Package arraytable reads the tables that programs write from arrays, such as points
// and matrices, in which a first row of numbers may be data or a header.
package arraytable

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// Parse is [dataset.Parse], but reads a table again if its header is data, or its first row of data a header.
func Parse(file string, data []byte, options table.Options, isData, isHeader func(*dataset.Table) bool) (*dataset.Table, error) {
	t, err := dataset.Parse(file, data, options)
	if err != nil || options.Header != "" && options.Header != "auto" {
		return t, err
	}
	switch {
	case t.Named && isData(t):
		options.Header = "no"
	case !t.Named && isHeader(t):
		options.Header = strconv.Itoa(t.Line(0))
	default:
		return t, nil
	}
	if t, err = dataset.Parse(file, data, options); err == nil && t.Named {
		t.Warnf("took the columns' numbers in line %s as the header; if they are data, set --header no", options.Header)
	}
	return t, err
}

func headerCell(c *dataset.Column) string {
	cell, _, _ := strings.Cut(c.Name, " column ") // as a repeated name is numbered
	return strings.TrimPrefix(cell, "-")
}

// IsInfinite recognises the ways of writing +∞.
func IsInfinite(cell string) bool {
	return slices.Contains([]string{"inf", "infinity", "∞"}, strings.ToLower(strings.TrimPrefix(cell, "+")))
}

// HeaderIsNumbers reports whether every heading is a number, or infinite.
func HeaderIsNumbers(t *dataset.Table) bool {
	return !slices.ContainsFunc(t.Columns, func(c *dataset.Column) bool { return !IsInfinite(headerCell(c)) && !table.IsNumber(headerCell(c)) })
}

// CountsColumns reports whether the first row is 0, 1, 2 and so on, perhaps after an empty corner.
func CountsColumns(t *dataset.Table) bool {
	first := make([]string, len(t.Columns))
	for k, c := range t.Columns {
		first[k] = c.Text(0)
	}
	return table.NumberedColumns(first) > 0 && t.Rows() > 1 && !t.IsArray()
}

// HasPandasHeader wants an empty corner, or fractions below. A bare 0, 1 may well
// be a point, so it takes many rows without any other whole number.
func HasPandasHeader(t *dataset.Table) bool {
	const many = 10
	allFractions := func(rows []int) bool {
		return !slices.ContainsFunc(rows, func(row int) bool {
			return slices.ContainsFunc(t.Columns, func(c *dataset.Column) bool {
				x, err := c.Value(row)
				return err != nil || x == math.Trunc(x)
			})
		})
	}
	return CountsColumns(t) && (t.Columns[0].Text(0) == "" ||
		len(t.Columns) > 2 && allFractions([]int{1}) ||
		len(t.Columns) == 2 && t.Rows() > many && allFractions(t.AllRows()[1:]))
}
