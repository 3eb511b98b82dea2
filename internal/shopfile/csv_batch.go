package shopfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/table"
)

// csvChunkBytes is the part of a CSV file that one thread parses, and the size from which a file is tried as a batch.
var csvChunkBytes int64 = 1 << 20

const maxCSVLineBytes = 4 << 10

// errIrregular leaves a file to package table, which reads every form but holds each cell in memory.
var errIrregular = errors.New("the file is not a regular CSV table of instances")

// readCSVBatch reads many instances from CSV as programs write it: UTF-8, commas, a header
// with an instance column, and then rows of that width. The entries are those that [Read] would give.
func (r *reader) readCSVBatch(path string, file io.ReaderAt, size int64) ([]Entry, error) {
	isDefault := func(option, value string) bool { return option == "" || option == "auto" || option == value }
	if o := r.Table; size < csvChunkBytes || size > maxBatchBytes ||
		!isDefault(o.Encoding, "utf-8") || !isDefault(o.Separator, "comma") || !isDefault(o.Decimal, "point") || !isDefault(o.Header, "yes") {
		return nil, errIrregular
	}
	start, _ := readLines(file, size, 0, 1) // without them there is no header
	names, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(start, []byte("\ufeff")))).Read()
	if err != nil || slices.ContainsFunc(names, isIrregularCell) || names[len(names)-1] == "" {
		return nil, errIrregular
	}
	bound, err := r.bindNames(path, table.Row{Line: 1, Cells: names})
	if err != nil || bound.columns[roleInstance] == nil {
		return nil, errIrregular
	}
	body, columns := io.NewSectionReader(file, int64(len(start)), size-int64(len(start))), bound.listUsedColumns()
	frame, err := columnar.LoadText(make([]string, len(columns)), int(body.Size()/csvChunkBytes)+1, r.Threads, func(chunk int, addRow func([]string)) error {
		return parseCSVChunk(body, int64(chunk)*csvChunkBytes, len(names), bound, addRow)
	})
	if err != nil {
		return nil, errIrregular
	}
	for i, column := range frame.Columns {
		isText := slices.Contains(bound.descriptive, columns[i]) && !slices.Contains(bound.stepCandidates, columns[i])
		if slices.ContainsFunc(column.Labels, func(label string) bool { // a comma may be a decimal mark
			return isIrregularCell(label) || label == names[columns[i].Index] || !isText && (isDitto(label) || strings.Contains(label, ","))
		}) {
			return nil, errIrregular
		}
	}
	return r.newOperationTable(bound, frame, func(frameRow int) int { return frameRow + 2 }).listEntries(1)
}

// isIrregularCell reports whether package table may change the cell, or take its row for a total or a ruled line.
func isIrregularCell(cell string) bool {
	return cell != "" && (table.MayLabelTotal(cell) || cell != strings.TrimSpace(cell) || strings.ContainsAny(cell[:1], "#=") || len(cell) > 1 && strings.Trim(cell, "-=+:") == "" ||
		strings.ContainsFunc(cell, func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }) || !norm.NFC.IsNormalString(cell))
}

// readLines returns the lines that start at the offsets from first up to end.
func readLines(reader io.ReaderAt, size, first, end int64) ([]byte, error) {
	from := max(first-1, 0)
	content := make([]byte, min(end+maxCSVLineBytes, size)-from)
	if _, err := reader.ReadAt(content, from); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if last := end - 1 - from; last < int64(len(content)) {
		if length := bytes.IndexByte(content[last:], '\n'); length >= 0 {
			content = content[:last+int64(length)+1]
		} else if end+maxCSVLineBytes < size {
			return nil, errIrregular
		}
	}
	if first > 0 {
		_, content, _ = bytes.Cut(content, []byte("\n"))
	}
	return content, nil
}

func parseCSVChunk(body *io.SectionReader, offset int64, width int, bound *boundTable, addRow func([]string)) error {
	content, err := readLines(body, body.Size(), offset, offset+csvChunkBytes)
	if err != nil {
		return err
	}
	if offset+csvChunkBytes >= body.Size() {
		content = bytes.TrimRight(content, "\r\n")
	}
	lineCount := bytes.Count(content, []byte("\n"))
	if len(content) > 0 && !bytes.HasSuffix(content, []byte("\n")) {
		lineCount++
	}
	records := csv.NewReader(bytes.NewReader(content))
	records.FieldsPerRecord, records.ReuseRecord = width, true
	columns := bound.listUsedColumns()
	selected, hasIndex := make([]string, len(columns)), bound.Header.Cells[0] == ""
	for range lineCount { // a blank line, or a line break in a cell, ends in io.EOF
		cells, err := records.Read()
		if err != nil {
			return err
		}
		if cells[bound.columns[roleInstance].Index] == "" || cells[bound.columns[roleJob].Index] == "" || hasIndex && strings.Trim(cells[0], "0123456789") != "" {
			return errIrregular
		}
		for i, c := range columns {
			selected[i] = cells[c.Index]
		}
		addRow(selected)
	}
	return nil
}
