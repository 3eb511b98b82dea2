package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Table is the header and the data of a grid.
type Table struct {
	Grid // its Rows are the data
	// Header has no cells if the file has no header.
	Header Row
	// Above has the titles and comments.
	Above   []Row
	Columns []*Column
}

// FindTable returns the header and the rows of data, without totals. The header is the row that [Options.Header]
// names, or else that matches schema, which may be nil, or else the row of names above the values.
func (g *Grid) FindTable(schema *Schema) (*Table, error) {
	index, hasHeader, err := g.locateHeader(schema)
	if err != nil {
		return nil, err
	}
	t, p := &Table{Grid: *g, Above: g.Rows[:index]}, newProfile(g, index)
	t.Rows = g.Rows[index:]
	for _, row := range t.Above {
		if !g.isComment(row) {
			t.Notef(row.Line, "left out %s, which is above the table", row.formatExcerpt())
		}
	}
	var units Row
	if hasHeader {
		units = t.takeHeader(p)
	} else if len(t.Rows) > 0 && g.options.Header != "no" {
		t.Notef(t.Rows[0].Line, "found no header, so %s is data; if it names the columns, set --header yes", t.Rows[0].formatExcerpt())
	}
	if err := t.dropFootnotes(max(p.width, len(t.Header.Cells))); err != nil {
		return nil, err
	}
	gaps := t.findGaps(max(t.Header.Line, units.Line), p.width)
	width, err := t.checkWidths(schema != nil)
	if err != nil {
		return nil, err
	}
	t.initColumns(width, units)
	if err := t.dropTotals(); err != nil {
		return nil, err
	}
	if !g.options.KeepGaps {
		reportLines(t.Notef, gaps, "left out an empty row; write NA in it to keep it")
	} else if gaps != nil {
		t.Rows = slices.Clone(t.Rows)
		for _, line := range gaps {
			t.Rows = append(t.Rows, Row{Line: line})
		}
		slices.SortFunc(t.Rows, func(a, b Row) int { return a.Line - b.Line })
	}
	return t, nil
}

// takeHeader moves the first row to Header, and removes its duplicates. It also removes and returns a row of units below it.
func (t *Table) takeHeader(p profile) (units Row) {
	source := t.Rows[0]
	if t.Header, t.Rows = source, t.Rows[1:]; t.isParquet {
		return Row{}
	}
	t.Header = t.uncomment(source)
	if p.hasRowLabels(0) {
		t.Header.Cells = slices.Concat([]string{""}, t.Header.Cells)
	} else if missingCount := p.width - len(t.Header.Cells); missingCount > 0 && (t.Separator == 0 || t.Separator != ' ' && t.syntax[source.Line].fieldCount >= p.width) {
		t.Header.Cells = slices.Concat(t.Header.Cells, make([]string, missingCount))
	}
	if len(t.Rows) > 1 && isUnitsRow(t.Rows[0]) {
		_, wordCount := p.countKinds(t.Rows[0])
		if wordCount > 0 || p.width > 1 && !slices.ContainsFunc(t.Rows[0].Cells, func(cell string) bool { return strings.Trim(cell, "-–—") != "" }) {
			units, t.Rows = t.Rows[0], t.Rows[1:]
			t.Notef(units.Line, "read %s as the units of the columns", units.formatExcerpt())
		}
	}
	if isDuplicate := func(row Row) bool { return slices.Equal(row.Cells, source.Cells) }; slices.ContainsFunc(t.Rows, isDuplicate) && !IsNumber(source.Cell(len(source.Cells)-1)) {
		t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), isDuplicate)
	}
	return units
}

// isProse reports whether a row of a table with several columns has a sentence or a comment instead of cells.
func (t *Table) isProse(row Row, width int) bool {
	text := row.Cell(len(row.Cells) - 1)
	if t.Separator == ' ' && len(row.Cells) != width && !IsValue(row.Cell(0)) && !IsValue(text) {
		text = strings.Join(row.Cells, " ")
	} else if len(row.Cells) == 0 || cmp.Or(row.Cells[:len(row.Cells)-1]...) != "" || len(row.Cells) >= width {
		return false
	}
	return !IsValue(text) && (strings.HasPrefix(text, "# ") || strings.HasPrefix(text, "(") || strings.Contains(text+" ", ": ") || strings.Count(text, " ") > 1)
}

var copyrightNotice = regexp.MustCompile(`(?i)^((\(c\)|©|copyright) ?)+\d{4}\b`)

// dropFootnotes removes the prose at the end of the table that follows an empty line, or is a row count or a copyright notice. Other prose at the end is an error.
func (t *Table) dropFootnotes(width int) error {
	start := len(t.Rows)
	for start > 1 && !t.isParquet && t.isProse(t.Rows[start-1], width) {
		start--
	}
	if start == len(t.Rows) {
		return nil
	}
	text := strings.Join(t.Rows[start].Cells, " ")
	isRowCount := strings.HasPrefix(text, fmt.Sprintf("(%d row", start)) // as psql prints it
	if t.countLinesBefore(start) == 0 && !isRowCount && !copyrightNotice.MatchString(text) {
		return t.Errorf(t.Rows[start].Line, "%s may be a footnote or data; put an empty line above a footnote, or write NA in the other cells of data", t.Rows[start].formatExcerpt())
	}
	t.Notef(t.Rows[start].Line, "left out %s, which is below the table", t.Rows[start].formatExcerpt())
	t.Rows = t.Rows[:start]
	return nil
}

// countLinesBefore returns the number of visible lines between the row at index and the previous one, whose cells may span lines.
func (t *Table) countLinesBefore(index int) int {
	count := t.Rows[index].Line - t.Rows[index-1].Line - 1
	if count > 0 && t.Separator != 0 {
		count -= strings.Count(strings.Join(t.Rows[index-1].Cells, ""), "\n")
	}
	first, _ := slices.BinarySearch(t.hiddenLines, t.Rows[index-1].Line)
	end, _ := slices.BinarySearch(t.hiddenLines, t.Rows[index].Line)
	return count - (end - first)
}

// findGaps returns the empty rows between headerLine and the last row. A blank line is an empty row only in a
// sheet or a single column, and not if every row is followed by one.
func (t *Table) findGaps(headerLine, width int) (lines []int) {
	for _, line := range t.emptyLines {
		if len(t.Rows) > 0 && line > headerLine && line < t.Rows[len(t.Rows)-1].Line {
			lines = append(lines, line)
		}
	}
	if len(t.Rows) == 0 || width > 1 && t.Separator != 0 {
		return lines
	}
	var blankLines []int
	isDoubleSpaced := headerLine == 0 || t.Rows[0].Line > headerLine+1
	for index := 1; index < len(t.Rows); index++ {
		count := t.countLinesBefore(index)
		isDoubleSpaced = isDoubleSpaced && count > 0
		for ; count > 0 && len(blankLines) < maxRows; count-- {
			blankLines = append(blankLines, t.Rows[index].Line-count)
		}
	}
	if isDoubleSpaced {
		return lines
	}
	return slices.Compact(slices.Sorted(slices.Values(append(lines, blankLines...))))
}

// checkWidths returns the number of columns, and rejects a row whose cells do not match the header. Cells to the right
// of an empty column are removed, unless keepMargin is set, which leaves them for [Table.Bind] to account for.
func (t *Table) checkWidths(keepMargin bool) (width int, err error) {
	headerWidth := len(t.Header.Cells)
	hasMargin := headerWidth > 0 && t.Separator != ' ' && !slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Cell(headerWidth) != "" })
	var marginLines []int
	for _, row := range t.Rows {
		switch count := len(row.Cells); {
		case count > MaxColumns:
			return 0, t.Errorf(row.Line, "the row is past the limit of %d columns", MaxColumns)
		case count < headerWidth && strings.HasPrefix(row.Cells[0], "# ") && t.isProse(row, headerWidth):
			return 0, t.Errorf(row.Line, "# starts a comment only above the header; move or delete %s", row.formatExcerpt())
		case headerWidth == 0 || count == headerWidth:
		case t.Separator == ' ':
			return 0, t.Errorf(row.Line, "the row has %d cells, but the header has %d; write NA for a missing value and quote the names that have spaces, or set --separator (tab for a single column)", count, headerWidth)
		case count > headerWidth && !hasMargin:
			return 0, t.Errorf(row.Line, "the row has %d cells, but the header has %d; name every column, and quote a cell that contains the separator", count, headerWidth)
		case count > headerWidth && !keepMargin:
			marginLines = append(marginLines, row.Line)
			continue
		}
		width = max(width, len(row.Cells))
	}
	if width = max(width, headerWidth); width > MaxColumns || width*len(t.Rows) > MaxCells {
		return 0, t.Errorf(0, "%d rows of %d columns are past the limit of %d columns or %d cells", len(t.Rows), width, MaxColumns, MaxCells)
	}
	if marginLines != nil {
		reportLines(t.Warnf, marginLines, "left out cells to the right of the table, which have no header")
		t.Rows = slices.Clone(t.Rows)
		for index, row := range t.Rows {
			t.Rows[index].Cells = trimEmptyCells(row.Cells[:min(len(row.Cells), width)])
		}
		t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool { return len(row.Cells) == 0 })
	}
	return width, nil
}
