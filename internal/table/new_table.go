package table

import "slices"

// NewTable returns a table whose header and rows are already known, as those of JSON records are. It skips no row.
func NewTable(g *Grid, header Row, rows []Row) *Table {
	t := &Table{Grid: *g, Header: header}
	t.Rows = rows
	t.initColumns(len(header.Cells), Row{})
	return t
}

// ListIncludedColumns returns the columns that exclude, the value of --exclude, does not name.
func (t *Table) ListIncludedColumns(exclude []string) []*Column {
	fields, _ := t.assignFields(&Schema{Exclude: exclude})
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c *Column) bool { return fields[c.Index] == excludedField })
}

// MayLabelTotal reports whether [Grid.FindTable] considers a row with this cell as a possible total.
func MayLabelTotal(cell string) bool { return mayBeLabel(cell) && partialLabel.MatchString(cell) }
