package dataset

import "math"

// IsID reports whether the column's name, and its different whole numbers, show that it numbers the rows.
func (c *Column) IsID() bool {
	if !c.table.Named || c.Kind != Numeric {
		return false
	}
	if first, err := c.Value(0); err != nil || first != math.Trunc(first) { // which spares reading most columns
		return false
	}
	values, err := c.Numbers()
	return err == nil && c.isSerial(values)
}

// NamedAsID reports whether the name is that of an id, whatever the column holds.
func (c *Column) NamedAsID() bool { return idName.MatchString(c.Name) }

// Place names the file and the line of a row, for a message about two tables.
func (t *Table) Place(row int) string { return t.grid.FormatLocation(t.Line(row)) }

// IsArray reports whether the table is from a .npy file, which can have no header.
func (t *Table) IsArray() bool { return t.grid.Rows == nil }
