package table

import (
	"slices"
	"strconv"
	"strings"
)

// maxMatrixTitleRows bounds the rows above the header of a matrix.
const maxMatrixTitleRows = 30

// Matrix is a table with a row and a column for each item.
type Matrix struct {
	*Table
	Entries []*Column // the column of each row's item
	Labels  *Column   // the column that names the items, or nil
	Names   []string  // of the items, or nil
	// IsMatched reports whether the rows were matched to the columns by name, and not by position.
	IsMatched bool
}

// WithRows returns a copy of g with other rows, of which the first is the header if hasHeader is set, and otherwise data.
func (g *Grid) WithRows(rows []Row, hasHeader bool) *Grid {
	copied := *g
	copied.Rows, copied.options.Header, copied.startsWithData = rows, "no", !hasHeader
	if hasHeader {
		copied.options.Header = strconv.Itoa(rows[0].Line)
	}
	return &copied
}

// FindMatrix returns the square matrix of at least minSize items in g, or nil if there is none.
func (g *Grid) FindMatrix(minSize int) (*Matrix, error) {
	titleWidth := 0
	for index, header := range g.Rows[:min(len(g.Rows), maxMatrixTitleRows)] {
		if len(header.Cells) <= titleWidth || strings.HasPrefix(header.Cell(0), "# ") {
			continue // a header is wider than its titles
		}
		titleWidth = len(header.Cells)
		if labelIndex := findLabelColumn(header.Cells, g.Rows[index+1:], minSize); labelIndex >= 0 && g.options.Header != "no" {
			return g.matchMatrixNames(slices.Clone(g.Rows[index:]), labelIndex)
		}
	}
	first := slices.IndexFunc(g.Rows, func(row Row) bool {
		return slices.ContainsFunc(row.Cells, IsValue) && !strings.HasPrefix(row.Cell(0), "#")
	})
	if first < 0 || first > maxMatrixTitleRows {
		return nil, nil
	}
	width := len(slices.MaxFunc(g.Rows[first:], func(a, b Row) int { return len(a.Cells) - len(b.Cells) }).Cells)
	if cells := g.Rows[first].Cells; len(g.Rows)-first == len(cells)+1 && isSequence(cells) {
		first++ // a header of column numbers
	}
	size := len(g.Rows) - first
	if size < minSize || width != size && width != size+1 {
		return nil, nil
	}
	grid := g.WithRows(g.Rows[first:], false)
	if first > 0 && len(g.Rows[first-1].Cells) == width && !strings.HasPrefix(g.Rows[first-1].Cell(0), "#") {
		grid = g.WithRows(g.Rows[first-1:], true)
	}
	t, err := grid.FindTable(&Schema{})
	if err != nil || len(t.Rows) != size {
		return nil, nil //nolint:nilerr // the caller reads it as another kind of table, and reports the error then
	}
	return newPositionalMatrix(t)
}

// newPositionalMatrix returns nil if a table with one column too many has labels in neither its first nor its last.
func newPositionalMatrix(t *Table) (*Matrix, error) {
	m, size := &Matrix{Table: t, Entries: t.Columns}, len(t.Rows)
	switch {
	case len(t.Columns) == size:
		m.Names = t.Header.Cells
		return m, nil
	case t.Columns[0].HasLabels() || t.Columns[0].CountsRows():
		m.Labels, m.Entries = t.Columns[0], t.Columns[1:]
	case t.Columns[size].HasLabels():
		m.Labels, m.Entries = t.Columns[size], t.Columns[:size]
	default:
		return nil, nil
	}
	for row := range size {
		name := NameIn(m.Labels.Text(row))
		if m.Names = append(m.Names, name); !IsNumber(name) && name != m.Entries[row].Name && slices.Contains(t.Header.Cells, name) {
			return nil, m.Labels.Errorf(row, "the row %q has the position of %s; give the rows and columns the same names", name, m.Entries[row])
		}
	}
	return m, nil
}

func isSequence(cells []string) bool {
	for index, cell := range cells {
		if cell != strconv.Itoa(index) && cells[0] == "0" || cell != strconv.Itoa(index+1) && cells[0] != "0" {
			return false
		}
	}
	return true
}

func getMatrixKey(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(Untext(name)), " "))
}

// findLabelColumn returns the index of the column in which most rows have a distinct name from header, or -1.
func findLabelColumn(header []string, rows []Row, minSize int) int {
	if len(header) <= minSize || len(rows) < minSize || len(rows) > 2*len(header) {
		return -1
	}
	// The first row and column of a symmetric matrix with an empty diagonal are equal too, but do not count up.
	if header[0] == "" && rows[0].Cell(1) == "" && IsNumber(rows[0].Cell(0)) && !isSequence(header[1:]) {
		return -1
	}
	isName := map[string]bool{}
	for _, name := range header {
		isName[getMatrixKey(name)] = name != ""
	}
	for index, cell := range rows[1].Cells {
		if !isName[getMatrixKey(cell)] || index >= len(header) || IsValue(header[index]) || index > 0 && IsValue(cell) {
			continue
		}
		matched := map[string]bool{}
		for _, row := range rows {
			if key := getMatrixKey(row.Cell(index)); isName[key] {
				matched[key] = true
			}
		}
		if len(matched) == len(rows) || len(matched) > 2 && 2*len(matched) > len(rows) {
			return index
		}
	}
	return -1
}

// matchMatrixNames pairs each row below the header, which is rows[0], with the column of its name.
func (g *Grid) matchMatrixNames(rows []Row, labelIndex int) (*Matrix, error) {
	if labelIndex == 0 && len(rows[1].Cells) == len(rows[0].Cells)+1 { // R omits the corner
		rows[0].Cells = slices.Concat([]string{""}, rows[0].Cells)
	}
	t, err := g.WithRows(rows, true).FindTable(&Schema{})
	if err != nil {
		return nil, err
	}
	m, columns := &Matrix{Table: t, Labels: t.Columns[labelIndex], IsMatched: true}, map[string]*Column{}
	for _, c := range t.Columns {
		columns[getMatrixKey(c.Name)] = c
	}
	for row := range t.Rows {
		name := NameIn(m.Labels.Text(row))
		c := columns[getMatrixKey(name)]
		if delete(columns, getMatrixKey(name)); c == nil {
			return nil, m.Labels.Errorf(row, "%.40q has no column of its own in the square matrix", name)
		}
		m.Entries, m.Names = append(m.Entries, c), append(m.Names, name)
	}
	if last := len(m.Entries) - 1; last > 0 && m.Entries[last] == t.FindSumColumn(m.Entries) { // the margins of a cross table
		m.Entries, m.Names, t.Rows = m.Entries[:last], m.Names[:last], t.Rows[:last]
	}
	return m, nil
}

// BindOthers is [Table.Bind] for the columns other than the entries, the labels and the row sums.
func (m *Matrix) BindOthers(fields []Field, exclude []string) (*Binding, error) {
	isClaimed := map[string]bool{}
	for _, c := range slices.Concat(m.Entries, []*Column{m.Labels, m.FindSumColumn(m.Entries)}) {
		if c != nil {
			isClaimed[c.Name] = true
		}
	}
	entries := Field{Name: "matrix entries", Repeated: true, Match: func(name string) bool { return isClaimed[name] }}
	return m.Bind(&Schema{Fields: append([]Field{entries}, fields...), Exclude: exclude})
}

// FindSumColumn returns the column that is named as a total and holds each row's sum of the other parts, or nil.
func (t *Table) FindSumColumn(parts []*Column) *Column {
	for _, total := range t.Columns {
		if !IsTotal(total.Name) && total.Name != "All" {
			continue
		}
		notation := t.Notation()
		if !slices.ContainsFunc(t.Rows, func(row Row) bool {
			var cells []string
			for _, c := range parts {
				if c != total {
					cells = append(cells, row.Cell(c.Index))
				}
			}
			return !notation.IsSumOf(row.Cell(total.Index), cells)
		}) {
			return total
		}
	}
	return nil
}
