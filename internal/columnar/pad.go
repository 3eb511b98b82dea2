package columnar

// PadWithNulls appends missing values until the column has length values.
func (c *Column) PadWithNulls(length int) {
	for c.Len() < length {
		c.AppendNull()
	}
}

// PadWithNulls extends every column to the length of the longest.
func (t *Table) PadWithNulls() {
	rowCount := t.RowCount()
	for _, column := range t.columns {
		column.PadWithNulls(rowCount)
	}
}
