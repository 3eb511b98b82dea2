package table

import (
	"bytes"
	"regexp"

	"github.com/lionet-opt/lionet/internal/columnar"
)

func isParquet(data []byte) bool { return bytes.HasPrefix(data, []byte("PAR1\x15")) }

// pandasIndex matches the column in which pandas stores an index that has no name.
var pandasIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// loadParquet returns the column names as line 0, and each row with its number from 1 as its line.
func loadParquet(file string, data []byte, options Options) ([]*Grid, error) {
	options.Decimal = "point"
	grid := &Grid{File: file, options: options, isParquet: true}
	source, err := columnar.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, grid.Errorf(0, "the Parquet file is truncated or corrupt: %w", err)
	}
	rowCount, byteCount := source.GetUncompressedSize()
	if rowCount > maxRows || rowCount*int64(len(source.Fields)) > MaxCells {
		return nil, grid.Errorf(0, "%w", errTooLarge)
	}
	if byteCount > MaxBytes {
		return nil, grid.Errorf(0, "decompressed, the file is past the limit of %d MB", MaxBytes>>20)
	}
	var names []string
	for index, field := range source.Fields {
		if field.Kind == columnar.Untyped {
			return nil, grid.Errorf(0, "column %q has the unsupported type %s; save numbers, text, booleans, dates or timestamps", field.Name, source.TypeName(index))
		}
		if !pandasIndex.MatchString(field.Name) {
			names = append(names, field.Name)
		}
	}
	if names == nil {
		return nil, grid.Errorf(0, "the file is empty")
	}
	content, err := source.Read(max(1, options.Threads), names...)
	if err != nil {
		return nil, grid.Errorf(0, "the Parquet file is truncated or corrupt: %w", err)
	}
	cells := make([]string, content.RowCount()*len(names))
	for index, name := range names {
		column := content.Find(name)
		for row := range column.Len() {
			if cells[row*len(names)+index] = trimCell(column.Text(row)); column.Kind == columnar.Bool && !column.IsNull(row) {
				cells[row*len(names)+index] = FormatNumber(column.Number(row)) // as in a workbook
			}
		}
	}
	grid.Rows = append(make([]Row, 0, content.RowCount()+1), Row{Cells: names})
	for row := range content.RowCount() {
		rowCells := cells[row*len(names):][:len(names):len(names)]
		if len(trimEmptyCells(rowCells)) == 0 {
			rowCells[0] = "NA" // a row of nulls is still a row
		}
		grid.Rows = append(grid.Rows, Row{row + 1, trimEmptyCells(rowCells)})
	}
	return []*Grid{grid}, nil
}
