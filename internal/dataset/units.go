package dataset

import (
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// Unit returns the unit, or the percent or currency sign, that the column's numbers carry, or "".
func (c *Column) Unit() string {
	if c.Kind != Numeric || c.cells == nil {
		return ""
	}
	return c.cells.Unit()
}

// hasPhysicalUnit reports whether the column's numbers carry a unit other than a sign.
func (c *Column) hasPhysicalUnit() bool { return !strings.Contains(table.Signs, c.Unit()) }

// CheckUnit compares the column's unit with that of other numbers, which others names for
// a message. Two units that differ are an error, and a unit on one side alone is a warning.
func (c *Column) CheckUnit(unit, others string, remarks *table.Remarks) error {
	switch columnUnit := c.Unit(); {
	case c.Kind != Numeric || table.IsSameUnit(columnUnit, unit):
	case columnUnit == "":
		remarks.Warnings = append(remarks.Warnings, c.table.notef("%s has no unit, and is taken to be in %s, as in %s", c, unit, others))
	case unit == "":
		remarks.Warnings = append(remarks.Warnings, c.table.notef("%s is in %s, which is taken to be the unit in %s too", c, columnUnit, others))
	default:
		return c.table.Errorf("%s is in %s, but %s has %s; %w", c, columnUnit, others, unit, table.ErrMixedUnits)
	}
	return nil
}

// reportNotation notes the column's unit, and warns of its first negative in parentheses, since papers write standard errors so too.
func (c *Column) reportNotation() {
	if c.cells.HasOnlyBareNumbers() {
		return
	}
	if c.hasPhysicalUnit() {
		c.table.Notes = append(c.table.Notes, c.table.notef("read %s as numbers in %s", c, c.Unit()))
	}
	for row, cells := range c.table.grid.Rows {
		if cell := cells.Cell(c.Number - 1); strings.HasPrefix(cell, "(") && table.IsValue(cell) {
			c.table.Warnings = append(c.table.Warnings, c.Errorf(row, "read %.40s as negative, as in accounts", cell).Error())
			return
		}
	}
}
