package shopfile

import (
	"bytes"
	"io"
	"regexp"
	"slices"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/table"
)

func isParquet(start []byte) bool { return bytes.HasPrefix(start, []byte("PAR1\x15")) }

// pandasIndex matches the column in which pandas stores an index that has no name.
var pandasIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// bindNames accounts for the columns of a table whose rows are not loaded yet, as if every column had values with a decimal point.
func (r *reader) bindNames(path string, header table.Row) (*boundTable, error) {
	const maxColumns = 500
	source := &table.Grid{File: path, Separator: ','}
	if len(header.Cells) > maxColumns {
		return nil, source.Errorf(0, "the table has %d columns, and the limit is %d", len(header.Cells), maxColumns)
	}
	placeholders := table.Row{Cells: slices.Repeat([]string{"0.5"}, len(header.Cells))}
	for i, name := range header.Cells {
		if pandasIndex.MatchString(name) {
			placeholders.Cells[i] = ""
		} else if name == "" {
			placeholders.Cells[i] = "0"
		}
	}
	return r.roles.bind(table.NewTable(source, header, []table.Row{placeholders}), r.Exclude)
}

// readParquet returns an entry for each value of the instance column. Messages give a row's number, from 1, as its line.
func (r *reader) readParquet(path string, content io.ReaderAt, size int64) ([]Entry, error) {
	source := &table.Grid{File: path}
	if size > maxBatchBytes {
		return nil, source.Errorf(0, "the file has %d MB, and the limit is %d MB", size>>20, maxBatchBytes>>20)
	}
	file, err := columnar.Open(content, size)
	if err != nil {
		return nil, source.Errorf(0, "the Parquet file is truncated or corrupt: %w", err)
	}
	var header table.Row
	for _, field := range file.Fields {
		header.Cells = append(header.Cells, field.Name)
	}
	bound, err := r.bindNames(path, header)
	if err != nil {
		return nil, err
	}
	var selections []columnar.Selection
	for _, c := range bound.listUsedColumns() {
		if kind := file.Fields[c.Index].Kind; kind == columnar.Untyped || kind == columnar.Bool {
			return nil, source.Errorf(0, "column %s has the type %s; convert it to integers, floating-point numbers, decimals or strings, or add --exclude %[1]s",
				quote(c.Name), file.TypeName(c.Index))
		}
		isTime := slices.ContainsFunc(timeRoles, func(timeRole role) bool { return bound.columns[timeRole] == c })
		selections = append(selections, columnar.Selection{Column: c.Index, Interned: !isTime})
	}
	frame, err := file.Load(selections, MaxBatchRows, r.Threads)
	if err != nil {
		return nil, source.Errorf(0, "%w", err)
	}
	t := r.newOperationTable(bound, frame, func(frameRow int) int { return frameRow + 1 })
	isText := func(idRole role) bool { return t.columns[idRole] != nil && t.columns[idRole].Kind >= columnar.String }
	t.textIDs = idTypes{isText(roleInstance), isText(roleJob), isText(roleMachine)}
	return t.listEntries(0)
}
