package table

import (
	"bytes"
	"cmp"
	"errors"
	"html"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// position is a cell's column and line, from 1.
type position struct{ column, line int }

// cellMetadata is the style index and the type of a cell.
type cellMetadata struct {
	style  int32
	isText bool
}

// sheetMetadata is what a sheet stores beside its values. It comes from a scan of the XML, because excelize's accessors
// load the whole sheet, which at 100,000 rows takes over 300 MB. The scan also rejects a sheet that is too large.
type sheetMetadata struct {
	cells                      map[int][]cellMetadata // by line, and column from 0
	merged                     map[position]int       // the last line of each merged range, by its first cell
	hiddenLines, hiddenColumns map[int]bool           // from 1
	formulas                   map[position]string    // those without a result
	unitByColumn               map[int]string         // the first unit in the column's number formats
	hasMixedUnits              map[int]bool           // by column

	book      *workbook
	current   position
	cell      cellMetadata // of the current cell
	depth     int
	cellCount int // of each row up to its last value
}

var errSheetDamaged = errors.New("the sheet is damaged")

func (b *workbook) scanSheet(source []byte) (*sheetMetadata, error) {
	const maxDepth = 64
	s := &sheetMetadata{
		cells: map[int][]cellMetadata{}, merged: map[position]int{}, hiddenLines: map[int]bool{}, hiddenColumns: map[int]bool{},
		formulas: map[position]string{}, unitByColumn: map[int]string{}, hasMixedUnits: map[int]bool{}, book: b,
	}
	for token := range bytes.SplitSeq(source, []byte("<")) { // encoding/xml would add a third to the time of reading
		tag, text, closed := bytes.Cut(token, []byte(">"))
		switch {
		case !closed || len(tag) == 0 || tag[0] == '?' || tag[0] == '!':
		case tag[0] == '/':
			s.depth--
		case tag[len(tag)-1] == '/':
			s.visitElement(tag[:len(tag)-1], nil)
		default:
			s.depth++
			s.visitElement(tag, text)
		}
		if s.depth > maxDepth || s.current.column > excelize.MaxColumns || s.current.line > excelize.TotalRows {
			return s, errSheetDamaged
		}
		if s.cellCount > MaxCells {
			return s, errTooLarge
		}
	}
	return s, nil
}

// visitElement takes an opening tag, and the text after it. A row or a cell with no reference follows the previous one.
func (s *sheetMetadata) visitElement(tag, text []byte) {
	const cellDepth = 4 // in worksheet, sheetData and row
	getInteger := func(name string) int { value, _ := strconv.Atoi(getAttribute(tag, name)); return value }
	isHidden := func() bool { value := getAttribute(tag, "hidden"); return value == "1" || value == "true" }
	name, _, _ := bytes.Cut(tag, []byte(" "))
	switch string(name[bytes.IndexByte(name, ':')+1:]) {
	case "col":
		last := min(getInteger("max"), excelize.MaxColumns)
		for column := max(getInteger("min"), 1); column <= last && !s.hiddenColumns[column] && isHidden(); column++ {
			s.hiddenColumns[column] = true
		}
	case "row":
		if s.current = (position{0, cmp.Or(getInteger("r"), s.current.line+1)}); isHidden() {
			s.hiddenLines[s.current.line] = true
		}
	case "c":
		s.current.column = cmp.Or(parsePosition(getAttribute(tag, "r")).column, s.current.column+1)
		cellType := getAttribute(tag, "t")
		s.cell = cellMetadata{int32(getInteger("s")), cellType == "s" || cellType == "str" || cellType == "inlineStr"}
	case "f":
		if s.current.column > 0 && s.depth <= cellDepth+1 { // extensions have elements of this name too
			s.formulas[s.current] = "=" + cmp.Or(html.UnescapeString(string(text)), "…") // a shared formula has no text
			s.addCell()
		}
	case "v", "is":
		// Programs that cannot calculate store no result, or store 0 and ask for a recalculation.
		if isPlaceholder := len(text) == 0 && !s.cell.isText || string(text) == "0" && s.book.recalculates; !isPlaceholder {
			delete(s.formulas, s.current)
		}
		s.addCell()
	case "mergeCell":
		first, last, _ := strings.Cut(getAttribute(tag, "ref"), ":")
		if from, to := parsePosition(first), parsePosition(last); to.line > from.line {
			s.merged[from] = to.line
		}
	}
}

func (s *sheetMetadata) addCell() {
	row, column := s.cells[s.current.line], s.current.column
	if column <= len(row) {
		return
	}
	s.cellCount += column - len(row)
	s.cells[s.current.line] = append(append(row, make([]cellMetadata, column-1-len(row))...), s.cell)
	if unit := s.book.getFormat(s.cell).unit; unit != "" {
		s.unitByColumn[column] = cmp.Or(s.unitByColumn[column], unit)
		s.hasMixedUnits[column] = s.hasMixedUnits[column] || !IsSameUnit(s.unitByColumn[column], unit)
	}
}

func getAttribute(tag []byte, name string) string {
	for {
		before, after, found := bytes.Cut(tag, []byte("="))
		if after = bytes.TrimSpace(after); !found || len(after) == 0 {
			return ""
		}
		value, rest, _ := bytes.Cut(after[1:], after[:1])
		if before = bytes.TrimSpace(before); string(before[bytes.LastIndexAny(before, " \t\r\n")+1:]) == name {
			return string(value)
		}
		tag = rest
	}
}

// parsePosition reads a reference such as B12. What is missing or wrong is 0.
func parsePosition(reference string) position {
	letters := strings.TrimRight(reference, "0123456789")
	column, _ := excelize.ColumnNameToNumber(letters)
	line, _ := strconv.Atoi(reference[len(letters):])
	return position{max(column, 0), line}
}
