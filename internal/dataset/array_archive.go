package dataset

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// listArchivedArrays returns the entries of a .npz file, or nil for any other data.
func listArchivedArrays(data []byte) []*zip.File {
	if !table.IsWorkbook(data) {
		return nil
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || slices.ContainsFunc(archive.File, func(entry *zip.File) bool { return !strings.HasSuffix(entry.Name, ".npy") }) {
		return nil
	}
	return archive.File
}

// parseArrayArchive reads the array named selected, or else the only array, or else all arrays as the columns of one
// table, if their lengths are equal and at most one has several columns.
func parseArrayArchive(file string, entries []*zip.File, selected string) (*Table, error) {
	names := make([]string, len(entries))
	for index, entry := range entries {
		names[index] = strings.TrimSuffix(entry.Name, ".npy")
	}
	if index := slices.Index(names, selected); index >= 0 {
		entries = entries[index : index+1]
	} else if selected != "" {
		return nil, fmt.Errorf("%s: there is no array %q for --sheet; the arrays are %s", file, selected, List(names))
	}
	t, remainingBytes, matrixCount := &Table{Named: true, grid: &table.Grid{File: file}}, uint64(table.MaxBytes), 0
	for index, entry := range entries {
		if entry.UncompressedSize64 > remainingBytes { // archive/zip reads no more than that size
			return nil, t.Errorf("decompressed, the file is past the limit of %d MB", table.MaxBytes>>20)
		}
		remainingBytes -= entry.UncompressedSize64
		part, err := parseArchivedArray(file, entry)
		if err != nil || len(entries) == 1 {
			return part, err
		}
		if len(part.Columns) > 1 {
			matrixCount++
		}
		if matrixCount > 1 || index > 0 && part.rows != t.rows {
			return nil, t.Errorf("the arrays %s are not the columns of one table; select one with --sheet", List(names))
		}
		if t.rows = part.rows; t.rows*(len(t.Columns)+len(part.Columns)) > table.MaxCells {
			return nil, t.Errorf("the arrays are past the limit of %d values", table.MaxCells)
		}
		for _, c := range part.Columns {
			if c.Name = names[index]; len(part.Columns) > 1 {
				c.Name = fmt.Sprintf("%s%d", c.Name, c.Number)
			}
			c.Number, c.table = len(t.Columns)+1, t
			t.Columns = append(t.Columns, c)
		}
	}
	return t, nil
}

func parseArchivedArray(file string, entry *zip.File) (*Table, error) {
	name := fmt.Sprintf("%s[%s]", file, strings.TrimSuffix(entry.Name, ".npy"))
	var data []byte
	reader, err := entry.Open()
	if err == nil {
		defer func() { _ = reader.Close() }() // nothing was written
		data, err = io.ReadAll(reader)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the array is truncated or corrupt: %w", name, err)
	}
	return parseArray(name, data)
}
