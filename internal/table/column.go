package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
)

// Column parses the cells of one column of a [Table]. A row is an index into the table's Rows.
// Its methods are safe for concurrent use.
type Column struct {
	Name       string    // unique in the table; "column 3" if the header has none
	Index      int       // from 0
	HeaderUnit string    // from the name or the units row; text in brackets need not be a known unit
	Values     []float64 // set by [Table.Bind] for a field that is not text; NaN if missing

	table         *Table
	getNotation   func() Notation
	getUnit       func() string
	hasOtherCells bool // than bare numbers
}

// initColumns creates width columns. It appends the column number to a name that is empty or a duplicate.
func (t *Table) initColumns(width int, units Row) {
	getTableNotation := sync.OnceValue(func() Notation { return t.Notation() })
	seen := map[string]bool{}
	for index := range width {
		c := &Column{Name: strings.Join(strings.Fields(Untext(t.Header.Cell(index))), " "), Index: index, table: t}
		_, unit := cutHeaderUnit(c.Name)
		c.HeaderUnit = cmp.Or(strings.Trim(Unbracketed(units.Cell(index)), "-–—"), unit)
		for c.Name == "" || seen[c.Name] {
			c.Name = strings.TrimSpace(c.Name + " " + FormatColumnNumber(index+1))
		}
		seen[c.Name] = true
		c.getUnit = sync.OnceValue(c.findUnit)
		c.getNotation = sync.OnceValue(func() Notation {
			if notation := t.Notation(index); notation.mark != 0 {
				return notation
			}
			if notation := getTableNotation(); notation.mark != ',' || t.Separator != ',' {
				return notation
			}
			return Notation{ambiguousMarks: ".,"} // a quoted "1,2" in another column may be a list
		})
		t.Columns = append(t.Columns, c)
	}
	for _, row := range t.Rows { // one pass in memory order spares most columns a pass of their own
		for index, cell := range row.Cells[:min(len(row.Cells), width)] {
			if !isBareNumber(cell) {
				t.Columns[index].hasOtherCells = true
			}
		}
	}
}

// FormatColumnNumber returns the name of a column that has none in the header.
func FormatColumnNumber(number int) string { return "column " + strconv.Itoa(number) }

// String names the column in a message.
func (c *Column) String() string {
	if c.Name == FormatColumnNumber(c.Index+1) {
		return c.Name
	}
	return fmt.Sprintf("column %q", c.Name)
}

// Errorf returns an error that starts with the file, the line and the column.
func (c *Column) Errorf(row int, format string, args ...any) error {
	return c.table.Errorf(c.table.Rows[row].Line, "%s: %w", c, fmt.Errorf(format, args...))
}

// Text returns a cell as it was written.
func (c *Column) Text(row int) string { return Untext(c.table.Rows[row].Cell(c.Index)) }

// IsMissing reports whether a cell is a missing value.
func (c *Column) IsMissing(row int) bool { return IsMissing(c.Text(row)) }

// IsFormula reports whether a cell is a workbook formula with no stored result.
func (c *Column) IsFormula(row int) bool { return c.table.Sheet != "" && IsFormula(c.Text(row)) }

// Notation returns the notation that the column's cells show, or else that of the table.
func (c *Column) Notation() Notation { return c.getNotation() }

// Unit returns the first unit, percent sign or currency sign in the column's cells, or "".
func (c *Column) Unit() string { return c.getUnit() }

// HasOnlyBareNumbers reports whether every cell is empty, or starts and ends with a digit, apart from a minus sign.
func (c *Column) HasOnlyBareNumbers() bool { return !c.hasOtherCells }

func isBareNumber(cell string) bool {
	cell = strings.TrimPrefix(cell, "-")
	return cell == "" || cell[0]-'0' <= 9 && cell[len(cell)-1]-'0' <= 9
}

func (c *Column) findUnit() string {
	for row := 0; c.hasOtherCells && row < len(c.table.Rows); row++ {
		cell := c.table.Rows[row].Cell(c.Index)
		if isBareNumber(cell) {
			continue
		}
		if _, unit := CutUnit(cell); unit != "" {
			return unit
		}
	}
	return ""
}

// ParseQuantity returns a cell's number in the syntax of strconv, without rounding, and the unit in the cell.
func (c *Column) ParseQuantity(row int) (decimal, unit string, err error) {
	cell := c.Text(row)
	if allDigits(cell) {
		return cell, "", nil
	}
	number := cell
	if _, isSimple := scanSimpleDecimal(cell); !isSimple {
		number, unit = CutUnit(cell)
	}
	if decimal, err = c.Notation().Plain(number); err == nil {
		return decimal, unit, nil
	}
	if c.IsFormula(row) {
		err = ErrFormula
	}
	return "", "", c.Errorf(row, "%.40q %w", cell, err)
}

// ParseFloat returns a cell's number, which may be infinite, or NaN if it is missing.
// A unit other than [Column.Unit] is an error.
func (c *Column) ParseFloat(row int) (float64, error) {
	cell, unit := c.Text(row), ""
	if IsMissing(cell) {
		return math.NaN(), nil
	}
	// strconv is right unless a point may group thousands. It also accepts hexadecimal, which is not a number here.
	value, err := 0.0, ErrNotNumber
	mayHaveGroups := len(cell) > len(".250") && cell[len(cell)-len(".250")] == '.' && !c.Notation().hasDecimalPoint()
	if !mayHaveGroups && strings.IndexByte(cell, ',') < 0 && strings.IndexByte(cell, 'x') < 0 && strings.IndexByte(cell, 'X') < 0 && strings.IndexByte(cell, '_') < 0 {
		value, err = strconv.ParseFloat(cell, 64)
	}
	if err != nil {
		var decimal string
		if decimal, unit, err = c.ParseQuantity(row); err != nil {
			return 0, err
		}
		value, _ = strconv.ParseFloat(decimal, 64) // a value out of range becomes infinite
	}
	switch columnUnit := c.Unit(); {
	case unit == columnUnit || IsSameUnit(unit, columnUnit) || value == 0 && unit == "" || math.IsInf(value, 0):
	case unit != "":
		return 0, c.Errorf(row, "%.40q is in %s, but the column is in %s; %w", cell, unit, columnUnit, ErrMixedUnits)
	case columnUnit == "%" && math.Abs(value) < 1:
		return 0, c.Errorf(row, "%.40s stands among percentages, and may be one or a fraction; write it with %%", cell)
	case !strings.Contains(Signs, columnUnit) && !IsSameUnit(columnUnit, c.HeaderUnit):
		return 0, c.Errorf(row, "%.40q has no unit, but other cells are in %s; write the unit in every cell or in the header", cell, columnUnit)
	}
	return value, nil
}
