package shopfile

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/table"
)

// The limits on a file that is read by column.
const (
	MaxBatchRows      = 500_000_000
	maxBatchInstances = 1_000_000
	maxBatchBytes     = 1 << 30
)

// instancesPerTask is the chunk length of a parallel loop over instances.
const instancesPerTask = 128

// maxResidentRows is the size above which a file's problems are built when they are needed.
// A row takes about 5 bytes in a columnar.Frame, and 17 in a Problem.
var maxResidentRows = 12_000_000

// operationTable is a table with a row for each operation, held by column. CSV, sheets, JSON records and Parquet all become one.
type operationTable struct {
	*reader
	source       *table.Grid // has no rows
	frame        *columnar.Frame
	getFrameLine func(frameRow int) int

	columns      [roleCount]*columnar.FrameColumn // nil for a role without a column
	stepColumn   *stepColumn                      // describes columns[roleStep]
	nameColumn   *columnar.FrameColumn            // names the operations, or is nil
	descriptive  []*columnar.FrameColumn
	attributes   [roleCount][]*columnar.FrameColumn
	timeParsers  [roleCount]timeParser
	headerUnits  [roleCount]timeUnit
	isDateColumn [roleCount]bool
	textIDs      idTypes
	builders     sync.Pool // of *instanceBuilder
}

// listUsedColumns returns the columns that a frame needs.
func (b *boundTable) listUsedColumns() []*table.Column {
	return slices.DeleteFunc(slices.Concat(b.columns[:], b.descriptive), func(c *table.Column) bool { return c == nil })
}

// newOperationTable takes a frame with the columns of [boundTable.listUsedColumns].
func (r *reader) newOperationTable(b *boundTable, frame *columnar.Frame, getFrameLine func(int) int) *operationTable {
	t := &operationTable{reader: r, source: &table.Grid{File: b.File, Sheet: b.Sheet, Remarks: b.Remarks}, frame: frame, getFrameLine: getFrameLine}
	frameColumns := map[*table.Column]*columnar.FrameColumn{}
	for i, c := range b.listUsedColumns() {
		frameColumns[c], frame.Columns[i].Name = frame.Columns[i], c.Name
	}
	for role, c := range b.columns {
		t.columns[role] = frameColumns[c]
		for _, attribute := range b.attributes[role] {
			t.attributes[role] = append(t.attributes[role], frameColumns[attribute])
		}
	}
	for _, role := range timeRoles {
		if c := b.columns[role]; c != nil {
			t.timeParsers[role], t.isDateColumn[role] = newTimeParser(t.source, c), dateColumn.MatchString(c.Name)
			one, _ := t.timeParsers[role].parse(0, "1") // the same error would be reported for the column's cells
			t.headerUnits[role] = one.unit
		}
	}
	for _, c := range b.stepCandidates {
		steps := newStepColumn(frameColumns[c], c.Notation())
		if steps != nil && t.stepColumn == nil {
			t.stepColumn, t.columns[roleStep] = steps, frameColumns[c]
		} else if steps == nil && t.nameColumn == nil && table.HeadingKey(c.Name) != "order" {
			t.nameColumn = frameColumns[c]
		}
	}
	for _, c := range b.descriptive {
		if column := frameColumns[c]; len(column.Labels) > 0 && (column != t.columns[roleStep] || t.stepColumn.mayBeCustomerOrder) {
			t.descriptive = append(t.descriptive, column)
		}
	}
	return t
}

var timeRoles = []role{roleDuration, roleRelease, roleMachineStart}

// readOperations returns an entry for each instance of a table of text cells.
func (r *reader) readOperations(b *boundTable) ([]Entry, error) {
	const rowsPerChunk = 1 << 14
	columns, rows := b.listUsedColumns(), b.Rows
	frame, err := columnar.LoadText(make([]string, len(columns)), len(rows)/rowsPerChunk+1, r.Threads, func(chunk int, addRow func([]string)) error {
		cells := make([]string, len(columns))
		for _, row := range rows[chunk*rowsPerChunk : min((chunk+1)*rowsPerChunk, len(rows))] {
			for i, c := range columns {
				cells[i] = row.Cell(c.Index)
			}
			addRow(cells)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	lines := make([]int32, len(rows))
	for i, row := range rows {
		lines[i] = int32(row.Line)
	}
	return r.newOperationTable(b, frame, func(frameRow int) int { return int(lines[frameRow]) }).listEntries(b.Header.Line)
}

func isDitto(cell string) bool {
	return slices.Contains([]string{"", `"`, "''", "〃", "-", "–"}, cell)
}

// fillDown gives a blank instance or job the value above it, as merged cells have it. It fills the jobs of an instance only if
// none is named twice. A row with nothing but a job is merged into the next, whose job is blank.
func (b *boundTable) fillDown() {
	jobColumn := b.columns[roleJob].Index
	setCell := func(row *table.Row, index int, cell string) {
		row.Cells = slices.Concat(row.Cells, make([]string, max(0, index+1-len(row.Cells))))
		row.Cells[index] = cell
	}
	getInstance := func(table.Row) string { return "" }
	if c := b.columns[roleInstance]; c != nil {
		getInstance = func(row table.Row) string { return row.Cell(c.Index) }
		for i := 1; i < len(b.Rows); i++ {
			if getInstance(b.Rows[i]) == "" {
				setCell(&b.Rows[i], c.Index, getInstance(b.Rows[i-1]))
			}
		}
	}
	firstBlank := slices.IndexFunc(b.Rows, func(row table.Row) bool { return isDitto(row.Cell(jobColumn)) })
	if firstBlank < 0 {
		return
	}
	isNamed, hasRepeats := map[[2]string]bool{}, map[string]bool{}
	for _, row := range b.Rows {
		if key := [2]string{getInstance(row), row.Cell(jobColumn)}; !isDitto(key[1]) {
			hasRepeats[key[0]], isNamed[key] = hasRepeats[key[0]] || isNamed[key], true
		}
	}
	b.Notef(b.Rows[firstBlank].Line, "a row without a job continues the job above it")
	var rows []table.Row
	for _, row := range b.Rows {
		if last := len(rows) - 1; last >= 0 && isDitto(row.Cell(jobColumn)) && !hasRepeats[getInstance(row)] && getInstance(row) == getInstance(rows[last]) {
			job := rows[last].Cell(jobColumn)
			if setCell(&row, jobColumn, job); strings.Join(rows[last].Cells, "") == job {
				rows = rows[:last]
			}
		}
		rows = append(rows, row)
	}
	b.Rows = rows
}

// listEntries returns an entry for each value of the instance column.
func (t *operationTable) listEntries(headerLine int) ([]Entry, error) {
	if t.frame.RowCount == 0 {
		return nil, t.source.Errorf(headerLine, "the table has a header but no operations")
	}
	groups := []columnar.Group{t.frame.GroupAll()}
	if column := t.columns[roleInstance]; column != nil && len(column.Labels) > 0 {
		groups = t.frame.GroupBy(column, t.Threads)
		// Any instance may lack such a row, so none can be solved.
		if i := slices.IndexFunc(groups, func(group columnar.Group) bool { return group.Value == columnar.Null }); i >= 0 {
			return nil, t.source.Errorf(t.getFrameLine(t.frame.AppendRowIndexes(nil, groups[i].Spans[:1])[0]), "the row has no instance in column %s", quote(column.Name))
		}
	} else {
		t.columns[roleInstance] = nil
	}
	if len(groups) > maxBatchInstances {
		return nil, t.source.Errorf(0, "the table has %d instances, and the limit is %d", len(groups), maxBatchInstances)
	}
	jobs := newLabelSet(roleJob, t.columns[roleJob].Labels, t.columns[roleJob].Kind == columnar.Int)
	machines := newLabelSet(roleMachine, t.columns[roleMachine].Labels, t.columns[roleMachine].Kind == columnar.Int)
	t.builders.New = func() any {
		return &instanceBuilder{operationTable: t, jobs: idAssigner{labelSet: jobs}, machines: idAssigner{labelSet: machines}}
	}
	entries := make([]Entry, len(groups))
	parallel.ForChunks(t.Threads, len(groups), instancesPerTask, func(first, end int) {
		for i := first; i < end; i++ {
			entries[i] = t.newGroupEntry(groups[i])
		}
	})
	return entries, nil
}

func (t *operationTable) newGroupEntry(group columnar.Group) Entry {
	build := func() Entry {
		b := t.builders.Get().(*instanceBuilder)
		defer t.builders.Put(b)
		return t.newEntry(b.parseInstance(group))
	}
	entry := build()
	if column := t.columns[roleInstance]; column != nil {
		entry.Name = column.Format(group.Value)
	}
	if name := entry.Name; entry.Err == nil && name != "" && t.frame.RowCount > maxResidentRows {
		entry.Problem, entry.Build = nil, func() *Problem {
			rebuilt := build()
			if rebuilt.Err != nil {
				panic(fmt.Sprintf("instance %s was valid when it was first built: %v", name, rebuilt.Err))
			}
			rebuilt.Problem.Name = name
			return rebuilt.Problem
		}
	}
	return entry
}
