package table

import (
	"slices"
	"strings"
)

// Descriptions holds the cells of descriptive columns, so that an output can repeat them. The zero value has no columns.
type Descriptions struct {
	Names []string
	Rows  [][]string // nil if there are no columns
}

// GetDescriptions copies the cells of [Binding.Descriptive], escaped by [Text].
func (b *Binding) GetDescriptions() (d Descriptions) {
	for _, c := range b.Descriptive {
		if d.Names = append(d.Names, Text(c.Name)); d.Rows == nil {
			d.Rows = make([][]string, len(b.Rows))
		}
		for row := range d.Rows {
			d.Rows[row] = append(d.Rows[row], Text(c.Text(row)))
		}
	}
	return d
}

// ExtendHeader appends the column names to header, with the prefix "input " where header has the same name.
func (d Descriptions) ExtendHeader(header ...string) []string {
	for _, name := range d.Names {
		if slices.ContainsFunc(header, func(other string) bool { return strings.EqualFold(other, name) }) {
			name = "input " + name
		}
		header = append(header, name)
	}
	return header
}

// ExtendRow appends the descriptions of a row to cells.
func (d Descriptions) ExtendRow(row int, cells ...string) []string {
	if d.Rows == nil {
		return cells
	}
	return append(cells, d.Rows[row]...)
}

// HasLabels reports whether the first 1,000 cells are distinct, non-empty texts that are neither values nor booleans.
func (c *Column) HasLabels() bool {
	seen := map[string]bool{}
	for row := range min(len(c.table.Rows), 1000) {
		cell := c.Text(row)
		if _, isFlag := Flag(cell); isFlag && cell != "X" && cell != "x" || seen[cell] || IsValue(cell) {
			return false
		}
		seen[cell] = true
	}
	return true
}

// CountsRows reports whether the cells are consecutive integers from 0 or 1.
func (c *Column) CountsRows() bool {
	cells := make([]string, len(c.table.Rows))
	for row := range cells {
		cells[row] = c.Text(row)
	}
	return isSequence(cells)
}
