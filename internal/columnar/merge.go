package columnar

import (
	"errors"
	"slices"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// Source is an input of [Writer.Merge].
type Source struct {
	File *File
	// KeepRows, unless it is nil, selects rows by their index in the file.
	KeepRows []bool
	// KeepKey, unless it is nil, selects rows by their text in column KeyColumn.
	KeepKey   func(key string) bool
	KeyColumn string
}

// Row groups are combined until they have minRowGroupBytes, uncompressed. One that has that size
// or minCopiedRows stands alone, since decoding it would cost more than a reader gains.
const (
	minRowGroupBytes = 256 << 10
	minCopiedRows    = 1000
)

type rowGroup struct {
	Source
	index, firstRow int
}

func (g rowGroup) getSize() (size int64) {
	for _, column := range g.File.file.Metadata().RowGroups[g.index].Columns {
		size += column.MetaData.TotalUncompressedSize
	}
	return size
}

// Merge writes the selected rows of all sources in order, with the union of their columns in
// common kinds. It copies a row group without decoding if that needs no change.
func (w *Writer) Merge(sources []Source, threads int) error {
	fields := unifyFields(sources)
	var tasks [][]rowGroup
	size := int64(minRowGroupBytes)
	for _, source := range sources {
		firstRow := 0
		for index := range source.File.RowGroupCount() {
			group := rowGroup{source, index, firstRow}
			firstRow += int(source.File.getRowCount(index))
			groupSize := group.getSize()
			if source.File.getRowCount(index) >= minCopiedRows {
				groupSize = minRowGroupBytes
			}
			if max(size, groupSize) >= minRowGroupBytes {
				tasks, size = append(tasks, nil), 0
			}
			tasks[len(tasks)-1], size = append(tasks[len(tasks)-1], group), size+groupSize
		}
	}
	for window := range slices.Chunk(tasks, 2*threads) { // bounds the memory
		encoded, errs := make([][]byte, len(window)), make([]error, len(window))
		parallel.For(threads, len(window), func(_, i int) { encoded[i], errs[i] = reencode(window[i], fields) })
		for i, groups := range window {
			err := errs[i]
			if errors.Is(err, errUnchanged) {
				err = w.appendRowGroup(groups[0].File, groups[0].index)
			} else if err == nil && encoded[i] != nil {
				err = w.appendEncoded(encoded[i])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

var errUnchanged = errors.New("the row group can be copied")

// reencode returns the selected rows of groups as one row group, or nil if there are none.
func reencode(groups []rowGroup, fields []Field) ([]byte, error) {
	merged := NewTable(fields...)
	for _, group := range groups {
		rows, err := group.selectRows()
		if err != nil {
			return nil, err
		}
		if len(rows) == 0 {
			continue
		}
		if len(groups) == 1 && int64(len(rows)) == group.File.getRowCount(group.index) && slices.Equal(group.File.Fields, fields) {
			return nil, errUnchanged
		}
		source, err := group.File.readRowGroups(group.index, group.index+1, 1)
		if err != nil {
			return nil, err
		}
		merged.appendRows(source, rows)
	}
	if merged.RowCount() == 0 {
		return nil, nil
	}
	return merged.Encode()
}

func (g rowGroup) selectRows() ([]int, error) {
	rows := make([]int, g.File.getRowCount(g.index))
	for row := range rows {
		rows[row] = row
	}
	if g.KeepRows != nil {
		rows = slices.DeleteFunc(rows, func(row int) bool { return !g.KeepRows[g.firstRow+row] })
	}
	if g.KeepKey == nil {
		return rows, nil
	}
	t, err := g.File.readRowGroups(g.index, g.index+1, 1, g.KeyColumn)
	if err != nil {
		return nil, err
	}
	keys := t.Column(g.KeyColumn)
	lastKey, kept := "", g.KeepKey("")
	return slices.DeleteFunc(rows, func(row int) bool {
		if key := keys.Text(row); key != lastKey {
			lastKey, kept = key, g.KeepKey(key)
		}
		return !kept
	}), nil
}

// unifyFields inserts a column that earlier sources lack after its predecessor in its source.
func unifyFields(sources []Source) []Field {
	var fields []Field
	counts := map[string]int{}
	for _, source := range sources {
		index := -1
		for _, field := range source.File.Fields {
			counts[field.Name]++
			if found := slices.IndexFunc(fields, func(f Field) bool { return f.Name == field.Name }); found >= 0 {
				index = found
			} else {
				index++
				fields = slices.Insert(fields, index, field)
			}
			fields[index].Kind = commonKind(fields[index].Kind, field.Kind)
			fields[index].Nullable = fields[index].Nullable || field.Nullable
		}
	}
	for i, field := range fields {
		fields[i].Nullable = field.Nullable || counts[field.Name] < len(sources)
	}
	return fields
}
