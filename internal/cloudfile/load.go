package cloudfile

import (
	"github.com/lionet-opt/lionet/internal/arraytable"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// Load reads a table, and also recognises the header of column numbers that pandas writes.
func Load(path string, options table.Options) (*dataset.Table, error) {
	return load(path, options, func(*dataset.Table) bool { return false }, arraytable.HasPandasHeader)
}

// LoadCosts reads a matrix whose height is known, which settles whether a first row of numbers is data.
func LoadCosts(path string, options table.Options, rows int) (*dataset.Table, error) {
	isData := func(t *dataset.Table) bool {
		return t.Rows() == rows-1 && arraytable.HeaderIsNumbers(t)
	}
	isHeader := func(t *dataset.Table) bool {
		return t.Rows() == rows+1 && (arraytable.CountsColumns(t) || t.Columns[0].Text(0) == "")
	}
	return load(path, options, isData, isHeader)
}

func load(path string, options table.Options, isData, isHeader func(*dataset.Table) bool) (*dataset.Table, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return arraytable.Parse(path, data, options, isData, isHeader)
}
