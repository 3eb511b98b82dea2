package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// Kind is what most cells of a column hold.
type Kind string

// The kinds of column.
const (
	Numeric Kind = "number"
	Dates   Kind = "date"
	Textual Kind = "text"
	Empty   Kind = "empty"
)

// Largest bounds the numbers of a table, so that sums of their squares stay finite.
const Largest = 1e100

// Column is one column of a table. Rows are numbered from 0.
type Column struct {
	Name   string
	Number int // from 1
	Kind   Kind

	table  *Table
	cells  *table.Column // nil for an array
	values []float64     // of an array
}

// Text returns a cell as it was written.
func (c *Column) Text(row int) string {
	if c.values != nil {
		return strconv.FormatFloat(c.values[row], 'g', -1, 64)
	}
	return c.cells.Text(row)
}

// Missing reports whether a cell is empty, or says NA or the like.
func (c *Column) Missing(row int) bool { return table.IsMissing(c.Text(row)) }

// Errorf returns an error that starts with the file, the line and the column.
func (c *Column) Errorf(row int, format string, args ...any) error {
	return c.table.grid.Errorf(c.table.Line(row), "%s: %w", c, fmt.Errorf(format, args...))
}

// String names the column for a message.
func (c *Column) String() string {
	if c.Name == table.FormatColumnNumber(c.Number) {
		return c.Name
	}
	return fmt.Sprintf("column %q", c.Name)
}

// inferKind takes the kind of most cells, so that a mistyped number is an error and not a category.
func (c *Column) inferKind() Kind {
	const sampleSize = 1000
	var presentCount, numberCount, dateCount, clockCount int
	var quantities []string // the cells with a unit other than a sign
	for row := 0; row < c.table.rows && presentCount < sampleSize; row++ {
		cell := c.Text(row)
		if table.IsMissing(cell) {
			continue
		}
		presentCount++
		number, unit := table.CutUnit(cell)
		_, isClock := table.ClockHours(cell)
		switch {
		case !strings.Contains(table.Signs, unit):
			if quantities = append(quantities, cell); isClock { // such as 8h
				clockCount++
			}
		case table.IsNumber(number) || c.cells.IsFormula(row):
			numberCount++
		case isClock || table.IsDate(cell):
			dateCount++
		}
	}
	switch {
	case presentCount == 0:
		return Empty
	case 2*numberCount >= presentCount:
		return Numeric
	case dateCount > 0 && 2*(dateCount+clockCount) >= presentCount:
		return Dates
	case 10*(len(quantities)+numberCount) <= 9*presentCount:
		return Textual
	}
	hasOtherUnit := slices.ContainsFunc(quantities, func(cell string) bool { _, unit := table.CutUnit(cell); return !table.IsSameUnit(unit, c.cells.Unit()) })
	distinctCount := len(slices.Compact(slices.Sorted(slices.Values(quantities))))
	if (hasOtherUnit || len(quantities)+numberCount < presentCount) && 2*distinctCount <= len(quantities) && distinctCount <= maxLevels {
		c.table.Warnf("read %s as categories, as not all of it is in %s", c, c.cells.Unit()) // such as "6 months" and "1 year"
		return Textual
	}
	return Numeric
}

// Numbers returns the cells as numbers, with NaN for those that are missing. Dates
// become days since 1970, and times alone hours. Anything else is an error that names its line.
func (c *Column) Numbers() ([]float64, error) {
	if c.Kind == Dates {
		return c.days(nil)
	}
	return c.parseBoundedValues(Largest)
}

func (c *Column) parseBoundedValues(largest float64) ([]float64, error) {
	values := make([]float64, c.table.rows)
	for row := range values {
		var err error
		if values[row], err = c.parseBoundedValue(row, largest); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Value returns one cell as a number, or NaN if it is missing.
func (c *Column) Value(row int) (float64, error) { return c.parseBoundedValue(row, Largest) }

func (c *Column) parseBoundedValue(row int, largest float64) (value float64, err error) {
	if c.values != nil {
		value = c.values[row]
	} else if value, err = c.cells.ParseFloat(row); err != nil {
		return 0, err
	}
	if math.Abs(value) > largest {
		return 0, c.Errorf(row, "%.40s is past the limit of ±%g", c.Text(row), largest)
	}
	return value, nil
}

// Cell returns a cell for an output table: a number with a decimal point, and text that stays text.
func (c *Column) Cell(row int) string {
	text := c.Text(row)
	if c.Kind == Numeric && c.cells != nil && (strings.Contains(text, ",") || c.table.grid.Separator == ';' || c.table.grid.HasDecimal()) {
		if normalized, err := c.cells.Notation().Plain(text); err == nil {
			return normalized
		}
	}
	return table.Text(text)
}
