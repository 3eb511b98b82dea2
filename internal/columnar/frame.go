package columnar

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// Null is the value of a missing cell, or of NaN, in a [Frame].
const Null = math.MinInt64

const blockLength = 4096

// Frame holds columns of a large file in memory, in as few bytes a value as each block of rows needs.
type Frame struct {
	Columns  []*FrameColumn
	RowCount int
	// firstRows has the index of each block's first row, and then RowCount. No block spans two row groups.
	firstRows []int
}

// FrameColumn has an int64 for each row: an index into Labels, or else an Int or the bits of a Float.
type FrameColumn struct {
	Field
	Labels []string

	interned     bool
	durationUnit time.Duration // of the stored integers, or 0 unless the column has durations
	blocks       []block
	mutex        sync.Mutex
	codes        map[string]int64 // of Labels, while the column is loaded
}

// Selection is a column to load. With Interned, or if it has text, its distinct values become labels.
type Selection struct {
	Column   int
	Interned bool
}

// Load reads the selected columns, unless the file has over maxRows rows. A duration column becomes h:mm:ss text.
func (f *File) Load(selections []Selection, maxRows, threads int) (_ *Frame, err error) {
	defer recoverCorruption(&err)
	durationUnits, err := readDurationUnits(f.file)
	if err != nil {
		return nil, err
	}
	rowCount := int64(0)
	for group := range f.RowGroupCount() {
		count := f.getRowCount(group)
		if count < 0 || count > int64(maxRows)-rowCount {
			return nil, fmt.Errorf("the table exceeds the limit of %d rows", maxRows)
		}
		rowCount += count
	}
	frame := &Frame{firstRows: []int{0}}
	for _, s := range selections {
		field := f.Fields[s.Column]
		durationUnit := durationUnits[field.Name]
		if durationUnit != 0 {
			field.Kind = String
		}
		interned := s.Interned || field.Kind != Int && field.Kind != Float
		frame.Columns = append(frame.Columns, &FrameColumn{Field: field, interned: interned, durationUnit: durationUnit, codes: map[string]int64{}})
	}
	blocks := make([][]block, f.RowGroupCount()*len(selections))
	errs := make([]error, len(blocks))
	parallel.For(threads, len(blocks), func(_, task int) {
		group, index := task/len(selections), task%len(selections)
		loader := columnLoader{column: frame.Columns[index]}
		errs[task] = f.scanPages(group, selections[index].Column, loader.addPage)
		blocks[task] = loader.finish()
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for group := range f.RowGroupCount() {
		frame.appendChunk(int(f.getRowCount(group)), blocks[group*len(selections):])
	}
	return frame, nil
}

// appendChunk appends rowCount rows, given as the blocks of each column. No label may be added afterwards.
func (f *Frame) appendChunk(rowCount int, blocks [][]block) {
	for i, column := range f.Columns {
		column.blocks, column.codes = append(column.blocks, blocks[i]...), nil
	}
	for ; rowCount > 0; rowCount -= blockLength {
		f.RowCount += min(rowCount, blockLength)
		f.firstRows = append(f.firstRows, f.RowCount)
	}
}

// columnLoader builds the blocks of one column in one row group.
type columnLoader struct {
	column    *FrameColumn
	blocks    []block
	converted []int64 // the values of the current page or dictionary
	pending   []int64 // rows of the next block

	// These caches avoid the column's mutex.
	numberCodes map[int64]int64
	textCodes   map[string]int64
}

func (l *columnLoader) addPage(p *page) {
	if p.newValues {
		l.converted = l.converted[:0]
		for i := range p.values.Len() {
			l.converted = append(l.converted, l.convertValue(&p.values, i))
		}
	}
	for _, index := range p.indexes {
		if index >= 0 {
			l.addValue(l.converted[index])
		} else {
			l.addValue(Null)
		}
	}
}

func (l *columnLoader) addValue(value int64) {
	if l.pending = append(l.pending, value); len(l.pending) == blockLength {
		l.finish()
	}
}

// finish ends the current block, and returns all of them.
func (l *columnLoader) finish() []block {
	if len(l.pending) > 0 {
		l.blocks, l.pending = append(l.blocks, newBlock(l.pending)), l.pending[:0]
	}
	return l.blocks
}

func (l *columnLoader) convertValue(values *Column, i int) int64 {
	switch {
	case values.Kind.isText() && l.column.interned:
		return l.internText(values.texts[i])
	case values.Kind.isText(): // a page with an unsigned integer above MaxInt64
		return parseSaturated(values.texts[i])
	case values.Kind == Float && math.IsNaN(values.Number(i)):
		return Null
	case l.column.interned:
		return l.internNumber(values.Kind, values.numbers[i])
	case values.Kind == Float && values.Number(i) == 0: // the bits of -0 are Null
		return 0
	}
	return values.numbers[i]
}

func (l *columnLoader) internText(text string) int64 {
	code, found := l.textCodes[text]
	if !found {
		code = l.column.intern(text)
		l.textCodes = setInMap(l.textCodes, text, code)
	}
	return code
}

func (l *columnLoader) internNumber(kind Kind, number int64) int64 {
	code, found := l.numberCodes[number]
	if !found {
		if unit := l.column.durationUnit; unit != 0 && kind == Int {
			code = l.column.intern(formatDuration(number, unit))
		} else {
			code = l.column.intern(formatNumber(kind, number))
		}
		l.numberCodes = setInMap(l.numberCodes, number, code)
	}
	return code
}

func setInMap[K comparable](codes map[K]int64, key K, code int64) map[K]int64 {
	if codes == nil {
		codes = map[K]int64{}
	}
	codes[key] = code
	return codes
}

func (c *FrameColumn) intern(text string) int64 {
	if text == "" {
		return Null
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	code, found := c.codes[text]
	if !found {
		code, text = int64(len(c.Labels)), strings.Clone(text) // it may be a substring of a whole row
		c.codes[text], c.Labels = code, append(c.Labels, text)
	}
	return code
}

// Format returns a value of the column as text, or "" for [Null].
func (c *FrameColumn) Format(value int64) string {
	switch {
	case value == Null:
		return ""
	case c.interned:
		return c.Labels[value]
	}
	return formatNumber(c.Kind, value)
}

// HoldsIntegers reports whether the column's values are the integers themselves.
func (c *FrameColumn) HoldsIntegers() bool { return !c.interned && c.Kind == Int }

// Gather appends the column's values in the rows of spans to values.
func (c *FrameColumn) Gather(values []int64, spans []Span) []int64 {
	for _, span := range spans {
		values = c.blocks[span.block].appendRange(values, int(span.offset), int(span.length))
	}
	return values
}

// AppendRowIndexes appends the index in the file of each row of spans.
func (f *Frame) AppendRowIndexes(rows []int, spans []Span) []int {
	for _, span := range spans {
		for i := range int(span.length) {
			rows = append(rows, f.firstRows[span.block]+int(span.offset)+i)
		}
	}
	return rows
}
