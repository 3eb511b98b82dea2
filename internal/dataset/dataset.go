// Package dataset reads tables of observations for the families that learn from
// data: CSV, TSV, aligned text, xlsx, Parquet, .npy and .npz.
//
// [Read] gives a [Table] of named columns. [Table.Find] picks one by name or number,
// and [Column.Numbers] or [Column.Text] gives its cells. For a model,
// [Table.Inputs] chooses the columns to learn from, and an [Encoder] turns them into
// rows of numbers, in the same way for every later table.
package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
)

// Table is a file's columns, of equal length. It never changes once it is read.
type Table struct {
	Columns []*Column
	// Named is false if the file has no header. Its columns are then "column 1" and so on.
	Named bool
	table.Remarks

	rows int
	grid *table.Grid // its rows are those of the data; an array has none
}

// Read reads a file. Of a workbook it takes the first sheet with data.
func Read(path string, options table.Options) (*Table, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, options)
}

// Parse is [Read] for a file's content. The name serves only for messages.
func Parse(file string, data []byte, options table.Options) (*Table, error) {
	data, err := table.Decompress(file, data)
	if err != nil {
		return nil, err
	}
	if isArray(data) {
		return parseArray(file, data)
	}
	if entries := listArchivedArrays(data); entries != nil {
		return parseArrayArchive(file, entries, options.Sheet)
	}
	options.MayBeOneColumn = true
	grids, err := table.Load(file, data, options)
	if err != nil {
		return nil, err
	}
	grid := grids[selectDataSheet(grids)]
	if len(grids) > 1 {
		grid.Notes = append(grid.Notes, fmt.Sprintf("%s: read the sheet %q, one of %d; --sheet chooses another", file, grid.Sheet, len(grids)))
	}
	cells, err := grid.FindTable(nil)
	if err != nil {
		return nil, err
	}
	return newTable(cells)
}

// selectDataSheet returns the first sheet with data, but passes over a cover of a few lone numbers for a sheet with far more.
func selectDataSheet(grids []*table.Grid) int {
	const minRowCount, maxRowCount = 10, 50
	counts, tabular := make([]int, len(grids)), make([]int, len(grids)) // rows with a number, and with several
	for i, g := range grids {
		for _, row := range g.Rows[:min(len(g.Rows), 1000)] {
			if at := slices.IndexFunc(row.Cells, table.IsNumber); at >= 0 && len(row.Cells) > 1 {
				if counts[i]++; slices.ContainsFunc(row.Cells[at+1:], table.IsNumber) {
					tabular[i]++
				}
			}
		}
	}
	maxCount := min(slices.Max(counts), maxRowCount)
	for i, count := range counts {
		if count >= minRowCount || 3*count >= maxCount || tabular[i] > 1 {
			return i
		}
	}
	return 0
}

// ErrNoRows is the error for a table that has only a header.
var ErrNoRows = errors.New("the table has no rows of data")

func newTable(cells *table.Table) (*Table, error) {
	t := &Table{Named: cells.Header.Cells != nil, Remarks: cells.Remarks, rows: len(cells.Rows), grid: &cells.Grid}
	if t.rows == 0 {
		return nil, cells.Errorf(0, "%w", ErrNoRows)
	}
	for _, row := range cells.Rows {
		if cells.Separator == ' ' && row.Cells != nil && len(row.Cells) != len(cells.Columns) {
			return nil, cells.Errorf(row.Line, "the row has %d cells, but others have %d; write NA for a missing value, or set --separator (tab for a single column)", len(row.Cells), len(cells.Columns))
		}
	}
	for _, source := range cells.Columns {
		c := &Column{Name: source.Name, Number: source.Index + 1, table: t, cells: source}
		if c.Kind = c.inferKind(); c.Kind == Numeric {
			c.reportNotation()
		}
		t.Columns = append(t.Columns, c)
	}
	return t, nil
}

// Rows returns the number of rows of data, which is at least 1.
func (t *Table) Rows() int { return t.rows }

// Line returns where a row is in the file, from 1.
func (t *Table) Line(row int) int {
	if t.grid.Rows == nil {
		return row + 1
	}
	return t.grid.Rows[row].Line
}

// Errorf returns an error that starts with the file's name.
func (t *Table) Errorf(format string, args ...any) error { return t.grid.Errorf(0, format, args...) }

// notef words a note as Errorf does an error.
func (t *Table) notef(format string, args ...any) string { return t.Errorf(format, args...).Error() }

// Warnf adds a warning that starts with the file's name.
func (t *Table) Warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, t.notef(format, args...))
}

// Lines names some rows for a message: "line 7", or "12 rows, from line 7".
func (t *Table) Lines(rows []int) string {
	if len(rows) == 1 {
		return fmt.Sprintf("line %d", t.Line(rows[0]))
	}
	return fmt.Sprintf("%d rows, from line %d", len(rows), t.Line(rows[0]))
}

func fold(name string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(strings.ToLower(name), "_", " ")), " ")
}

// only returns the column that matches, if there is exactly one.
func (t *Table) only(matches func(*Column) bool) *Column {
	i := slices.IndexFunc(t.Columns, matches)
	if i < 0 || slices.ContainsFunc(t.Columns[i+1:], matches) {
		return nil
	}
	return t.Columns[i]
}

// Lookup returns the column of a name, or nil. Case and spacing matter only where
// they tell two columns apart.
func (t *Table) Lookup(name string) *Column {
	if c := t.only(func(c *Column) bool { return c.Name == name }); c != nil {
		return c
	}
	name = fold(name)
	return t.only(func(c *Column) bool { return fold(c.Name) == name })
}

// Find returns the column that a user means: by its name, its number from 1, or
// the first words of its name.
func (t *Table) Find(name string) (*Column, error) {
	folded := fold(name)
	c := t.Lookup(name)
	if number, err := strconv.Atoi(strings.TrimPrefix(folded, "column ")); c == nil && err == nil {
		if number < 1 || number > len(t.Columns) {
			return nil, t.Errorf("there is no column %d; they are numbered 1 to %d", number, len(t.Columns))
		}
		c = t.Columns[number-1]
	}
	c = cmp.Or(c, t.only(func(c *Column) bool {
		rest, found := strings.CutPrefix(fold(c.Name), folded)
		return found && strings.IndexAny(rest, " ([") == 0
	}))
	if c == nil {
		return nil, t.lacks(name)
	}
	return c, nil
}

func (t *Table) lacks(name string) error {
	if !t.Named {
		return t.Errorf("there is no column %q, as the table has no header; give a number from 1 to %d, or set --header to yes or to its line", name, len(t.Columns))
	}
	const maxListedNames = 30
	names := Names(t.Columns)
	if nearest := hint.Nearest(name, names); nearest == "" && len(names) > maxListedNames {
		names = append(names[:maxListedNames], "...")
	}
	return t.Errorf("there is no column %q; %s", name, hint.For(name, names))
}

// FindAll is [Table.Find] for several names. A range such as 2-5 stands for those columns.
func (t *Table) FindAll(names []string) (columns []*Column, err error) {
	for _, name := range names {
		c, err := t.Find(name)
		if err == nil {
			columns = append(columns, c)
			continue
		}
		first, last, _ := strings.Cut(name, "-")
		from, _ := strconv.Atoi(first)
		to, _ := strconv.Atoi(last)
		if from < 1 || from > to || to > len(t.Columns) {
			return nil, err
		}
		columns = append(columns, t.Columns[from-1:to]...)
	}
	return columns, nil
}

// Names returns the name of each column.
func Names(columns []*Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}
