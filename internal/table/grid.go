// Package table is the one reader of tables: delimited or aligned text, xlsx and Parquet, compressed or not.
//
// [Load] returns the rows of cells with their line numbers, and [Grid.FindTable] separates the header and the
// data. A task declares its columns in a [Schema], and [Table.Bind] accounts for them and parses their cells.
// An ambiguity that can change a result is an error that names the option to resolve it.
package table

import (
	"fmt"
	"strings"
	"unicode"
)

// Options resolve what a file leaves ambiguous. An empty string or "auto" selects the default rule.
type Options struct {
	Encoding  string // a name such as windows-1251 or shift_jis
	Separator string // comma, semicolon, tab, pipe or space
	Decimal   string // point or comma
	Sheet     string // the one sheet of a workbook to read
	Header    string // yes, no or a line number
	Hidden    string // include or exclude, for the hidden rows and columns of a sheet
	Totals    string // keep or drop, for rows that may be totals
	// KeepGaps makes [Grid.FindTable] keep the empty rows above the last value, as
	// rows without cells: in a series they are steps whose value is missing.
	KeepGaps bool
	// MayBeOneColumn lets a text be a single column, with spaces or decimal commas in its cells.
	MayBeOneColumn bool
	// IsHeader, if set, recognises the expected header. A separator that yields it is preferred to any other.
	IsHeader func(cells []string) bool
	// Threads is the maximum number of threads that split a large text; 0 means 1.
	Threads int
}

// Row is a row that is not empty. Its cells are trimmed, and the last is not empty.
type Row struct {
	Line  int // in the file, or the row of the sheet, from 1
	Cells []string
}

// Cell returns the cell in a column, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

func (r Row) formatExcerpt() string {
	return fmt.Sprintf("%.40q", strings.TrimSpace(strings.Join(r.Cells, " ")))
}

// Grid is the content of a text file, a sheet or a Parquet file, without empty rows and horizontal rules.
type Grid struct {
	File, Sheet string
	Rows        []Row
	// Separator is ' ' for runs of white space, and 0 for a sheet or a Parquet file.
	Separator byte
	// Unterminated is set if the text does not end with a newline.
	Unterminated bool
	Remarks

	options        Options
	isParquet      bool              // the first row has the column names, and the others are all data
	startsWithData bool              // set by [Grid.WithRows]
	emptyLines     []int             // rows of a text that have separators or quotes, but no content
	hiddenLines    []int             // rows of a sheet that were excluded
	syntax         map[int]rowSyntax // of the first rows of a text, by line
}

// rowSyntax is what the header rule needs of a row before it is unquoted and trimmed.
type rowSyntax struct {
	fieldCount   int
	startsQuoted bool
}

// Load returns one grid for a text or a Parquet file, or one for each visible sheet of a workbook that has content.
// The file name serves only for messages.
func Load(file string, data []byte, options Options) ([]*Grid, error) {
	data, err := Decompress(file, data)
	switch {
	case err != nil:
		return nil, err
	case IsWorkbook(data):
		return loadWorkbook(file, data, options)
	case isParquet(data):
		return loadParquet(file, data, options)
	}
	text, err := DecodeText(file, data, options.Encoding)
	if err != nil {
		return nil, err
	}
	grid, err := Split(file, text, options)
	if err != nil {
		return nil, err
	}
	return []*Grid{grid}, nil
}

// Errorf returns an error that starts with [Grid.FormatLocation].
func (g *Grid) Errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s: %w", g.FormatLocation(line), fmt.Errorf(format, args...))
}

// FormatLocation names the file, the sheet and, unless it is 0, the line.
func (g *Grid) FormatLocation(line int) string {
	location := g.File
	if g.Sheet != "" {
		location += "[" + g.Sheet + "]"
	}
	if line > 0 {
		location += fmt.Sprintf(":%d", line)
	}
	return location
}

// gridBuilder appends rows to a grid. Their cells share large blocks of memory.
type gridBuilder struct {
	grid      *Grid
	block     []string
	cellCount int
}

// addRow copies the normalized cells into a new row, unless none is left.
func (b *gridBuilder) addRow(line int, cells []string) error {
	if b.cellCount += len(cells); b.cellCount > MaxCells || len(b.grid.Rows) >= maxRows {
		return b.grid.Errorf(line, "%w", errTooLarge)
	}
	if cells = normalizeCells(cells); len(cells) == 0 {
		return nil
	}
	if len(cells) > cap(b.block)-len(b.block) {
		b.block = make([]string, 0, max(len(cells), min(2*b.cellCount, 1<<16)))
	}
	start := len(b.block)
	b.block = append(b.block, cells...)
	b.grid.Rows = append(b.grid.Rows, Row{Line: line, Cells: b.block[start:len(b.block):len(b.block)]})
	return nil
}

// normalizeCells trims cells in place, and drops the empty ones at the end. A horizontal rule has no cells.
func normalizeCells(cells []string) []string {
	for i, cell := range cells {
		cell = trimCell(cell)
		// Exports write ="007" so that a spreadsheet keeps the zeros.
		if len(cell) >= len(`=""`) && cell[0] == '=' && cell[1] == '"' && strings.IndexByte(cell[2:], '"') == len(cell)-len(`=""`) {
			cell = trimCell(cell[2 : len(cell)-1])
		}
		cells[i] = cell
	}
	if isHorizontalRule(cells) {
		return nil
	}
	return trimEmptyCells(cells)
}

func trimEmptyCells(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// trimCell removes white space and zero-width characters.
func trimCell(cell string) string {
	if n := len(cell); n == 0 || cell[0] > ' ' && cell[0] < 0x7f && cell[n-1] > ' ' && cell[n-1] < 0x7f {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// isHorizontalRule recognises a line such as "---- ----" or "|:---|---:|", and a Markdown fence.
func isHorizontalRule(cells []string) bool {
	hasLongCell := false
	for _, cell := range cells {
		if cell != "" && (cell[0] >= '0' && cell[0] <= '9' || strings.Trim(cell, "-=+:") != "") {
			return len(cells) == 1 && strings.HasPrefix(cell, "```")
		}
		hasLongCell = hasLongCell || len(cell) >= 3
	}
	return hasLongCell
}
