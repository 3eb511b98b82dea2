// Package basketfile reads orders, rules and layouts for package baskets, and
// writes layouts.
package basketfile

import (
	"fmt"
	"iter"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// The form of a file is judged from its first rows.
const (
	sampleRows     = 50_000
	sampleCells    = 500_000
	headerRows     = 30     // among which a header may be
	maxHeaderWidth = 10_000 // of a table; that of a matrix has no usual names
	minPatternRows = 20     // for a pattern in them to be more than chance
)

// source is the rows of a text file or a sheet.
type source struct {
	*table.Grid // with only the first rows
	all         iter.Seq2[table.Row, error]
}

// open finds the separator of a text, or the sheet of a workbook. It prefers one with a header.
func open(file string, data []byte, options table.Options, isHeader func([]string) bool) (*source, error) {
	if table.IsBinary(data) {
		return openWorkbook(file, data, options, isHeader)
	}
	text, err := table.DecodeText(file, data, options.Encoding)
	if err != nil {
		return nil, err
	}
	if len(text) > 64<<20 {
		runtime.GC() // or the heap would grow to twice the bytes and their text together
	}
	if markupStart.MatchString(text) {
		return nil, fmt.Errorf("%s: the file is JSON, XML or ARFF; give a table as CSV or xlsx, or a list on each line, and saved counts with --counts", file)
	}
	if err := checkText(file, text); err != nil {
		return nil, err
	}
	separator := table.StatedSeparator(text, options)
	if first, _, _ := strings.Cut(text, "\n"); separator == 0 && table.IsPrintedList(first) && strings.Contains(first, ",") {
		separator = '\t' // so that each line is one cell
	} else if separator == 0 {
		separator = chooseSeparator(text, isHeader)
	}
	s := &source{Grid: &table.Grid{File: file, Separator: separator}, all: table.Stream(file, text, separator)}
	if s.Rows, err = firstRows(s.all, sampleRows); err == nil && len(s.Rows) == 0 {
		err = s.Errorf(0, "the file is empty")
	}
	return s, err
}

var markupStart = regexp.MustCompile(`^(\{\s*"[^"]*"\s*:|\[\s*[\[{\n]|\s*<[?!a-zA-Z]|(%.*\n|\s)*@(?i:relation)\s)`)

func openWorkbook(file string, data []byte, options table.Options, isHeader func([]string) bool) (*source, error) {
	grids, err := table.Load(file, data, options)
	if err != nil {
		return nil, err
	}
	s := &source{Grid: grids[max(0, slices.IndexFunc(grids, func(g *table.Grid) bool { return findRow(g.Rows, isHeader) >= 0 }))]}
	if len(grids) > 1 {
		s.Notef(0, "of %d sheets only this was read; set --sheet for another", len(grids))
	}
	rows := s.Rows
	s.Rows = rows[:min(len(rows), sampleRows)]
	s.all = func(yield func(table.Row, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
	return s, nil
}

// firstRows copies rows, without comments.
func firstRows(all iter.Seq2[table.Row, error], most int) (rows []table.Row, _ error) {
	cells := 0
	for row, err := range all {
		if err != nil || len(rows) == most || cells > sampleCells {
			return rows, err
		}
		if !isComment(row) {
			row.Cells = slices.Clone(row.Cells)
			rows, cells = append(rows, row), cells+len(row.Cells)
		}
	}
	return rows, nil
}

// isComment tells a comment from an order such as "#1001" or a product such as "#2 pencil".
func isComment(row table.Row) bool {
	if row.Cell(0) == "#" {
		return !slices.ContainsFunc(row.Cells, func(cell string) bool { return orderNames.rank(cell) >= 0 })
	}
	rest, found := strings.CutPrefix(row.Cell(0), "# ")
	return found && strings.Trim(rest, digits) != ""
}

const digits = "0123456789"

func findRow(rows []table.Row, isHeader func([]string) bool) int {
	return slices.IndexFunc(rows[:min(len(rows), headerRows)], func(row table.Row) bool { return len(row.Cells) <= maxHeaderWidth && isHeader(row.Cells) })
}

// chooseSeparator takes the one that reveals a header, or else the one under which
// most cells repeat, as products do. Baskets differ in length, so widths say nothing.
func chooseSeparator(text string, isHeader func([]string) bool) byte {
	const rowsJudged = 2000
	best, highest := byte(','), -1
	for _, separator := range []byte("\t;|, ") {
		rows, _ := firstRows(table.Stream("", text, separator), rowsJudged) // an error comes again when all is read
		if at := findRow(rows, isHeader); at >= 0 && (separator != ' ' || highest < 0) && len(rows[at].Cells) > 1 {
			return separator
		}
		divided, repeats, seen := 0, 0, map[string]bool{}
		for _, row := range rows {
			divided += min(1, len(row.Cells)-1)
			for _, cell := range row.Cells {
				if seen[cell] {
					repeats++
				}
				seen[cell] = true
			}
		}
		// Names have spaces, so spaces divide only a file in which nothing else does.
		if score := 2*repeats + divided; divided > 0 && score > highest && (separator != ' ' || highest < 0) {
			best, highest = separator, score
		}
	}
	return best
}
