// Package columnar holds flat tables by column, and reads and writes them as Parquet.
package columnar

import (
	"math"
	"slices"
	"strconv"
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds. A column is Untyped until it has a value that is not null.
const (
	Untyped Kind = iota
	Bool
	Int
	Float
	String
	Bytes
)

// commonKind returns the narrowest kind that represents the values of both kinds.
func commonKind(a, b Kind) Kind {
	switch a, b = min(a, b), max(a, b); {
	case a == Untyped || a == b || a == Int && b == Float:
		return b
	default:
		return max(b, String)
	}
}

func (k Kind) isText() bool { return k >= String }

// Field describes a column.
type Field struct {
	Name     string
	Kind     Kind
	Nullable bool
}

// Column is a growing list of values. Appending a value of another kind converts
// the column to a kind that represents both: Int to Float, and otherwise to String.
type Column struct {
	Field
	numbers []int64 // Bool as 0 or 1, Float as its bits
	texts   []string
	nulls   []bool // ends at the last null
}

// Len returns the number of values.
func (c *Column) Len() int { return len(c.numbers) + len(c.texts) }

// AppendInt appends an integer.
func (c *Column) AppendInt(value int64) {
	if c.Kind == Int {
		c.numbers = append(c.numbers, value)
	} else {
		c.appendNumber(Int, value)
	}
}

// AppendFloat appends a floating-point number.
func (c *Column) AppendFloat(value float64) { c.appendNumber(Float, int64(math.Float64bits(value))) }

// AppendBool appends a Boolean value.
func (c *Column) AppendBool(value bool) {
	if value {
		c.appendNumber(Bool, 1)
	} else {
		c.appendNumber(Bool, 0)
	}
}

// AppendString appends text, which must be UTF-8 unless the column's kind is Bytes.
func (c *Column) AppendString(value string) {
	if !c.Kind.isText() {
		c.convert(String)
	}
	c.texts = append(c.texts, value)
}

// AppendID appends text as an integer if that is formatted as the same text, and otherwise as a string.
func (c *Column) AppendID(text string) {
	if !c.Kind.isText() {
		var buffer [20]byte
		if value, err := strconv.ParseInt(text, 10, 64); err == nil && string(strconv.AppendInt(buffer[:0], value, 10)) == text {
			c.AppendInt(value)
			return
		}
	}
	c.AppendString(text)
}

// AppendNull appends a missing value.
func (c *Column) AppendNull() {
	c.Nullable = true
	c.nulls = append(append(c.nulls, make([]bool, c.Len()-len(c.nulls))...), true)
	if c.Kind.isText() {
		c.texts = append(c.texts, "")
	} else {
		c.numbers = append(c.numbers, 0)
	}
}

// RepeatLast appends count copies of the last value, which must not be null.
func (c *Column) RepeatLast(count int) {
	c.numbers, c.texts = repeatLast(c.numbers, count), repeatLast(c.texts, count)
}

func repeatLast[T any](values []T, count int) []T {
	length := len(values)
	if length == 0 {
		return values
	}
	values = slices.Grow(values, count)[:length+count]
	for i := length; i < len(values); i++ {
		values[i] = values[length-1]
	}
	return values
}

func (c *Column) appendNumber(kind Kind, number int64) {
	if c.Kind != kind {
		c.convert(commonKind(c.Kind, kind))
	}
	switch {
	case c.Kind.isText():
		c.texts = append(c.texts, formatNumber(kind, number))
	case c.Kind != kind:
		c.numbers = append(c.numbers, int64(math.Float64bits(float64(number))))
	default:
		c.numbers = append(c.numbers, number)
	}
}

func (c *Column) appendFrom(source *Column, row int) {
	switch {
	case source.IsNull(row):
		c.AppendNull()
	case source.Kind.isText():
		c.AppendString(source.texts[row])
	default:
		c.appendNumber(source.Kind, source.numbers[row])
	}
}

// convert changes the column to kind, which is a result of commonKind.
func (c *Column) convert(kind Kind) {
	switch {
	case kind.isText():
		for _, number := range c.numbers {
			c.texts = append(c.texts, formatNumber(c.Kind, number))
		}
		c.numbers = c.numbers[:0]
	case kind == Float && c.Kind == Int:
		for i, number := range c.numbers {
			c.numbers[i] = int64(math.Float64bits(float64(number)))
		}
	}
	c.Kind = kind
}

func formatNumber(kind Kind, number int64) string {
	switch kind {
	case Bool:
		return strconv.FormatBool(number != 0)
	case Float:
		return strconv.FormatFloat(math.Float64frombits(uint64(number)), 'f', -1, 64)
	}
	return strconv.FormatInt(number, 10)
}

// IsNull reports whether the value in row is missing.
func (c *Column) IsNull(row int) bool { return row < len(c.nulls) && c.nulls[row] }

// Text returns the value in row as text, or "" if it is null.
func (c *Column) Text(row int) string {
	switch {
	case c.IsNull(row):
		return ""
	case c.Kind.isText():
		return c.texts[row]
	}
	return formatNumber(c.Kind, c.numbers[row])
}

// Number returns the value in row of a column of kind Bool, Int or Float, or 0 if it is null.
func (c *Column) Number(row int) float64 {
	if c.Kind == Float {
		return math.Float64frombits(uint64(c.numbers[row]))
	}
	return float64(c.numbers[row])
}

func (c *Column) reset(field Field) {
	clear(c.texts)
	*c = Column{Field: field, numbers: c.numbers[:0], texts: c.texts[:0], nulls: c.nulls[:0]}
}

// Table is a list of columns. They must have equal lengths when it is encoded.
type Table struct{ columns []*Column }

// Rows is the view of a [Table] for code that only appends to it.
type Rows interface {
	// Column returns the named column, and adds it if the table does not have it.
	Column(name string) *Column
}

// NewTable returns a table with the given columns and no rows.
func NewTable(fields ...Field) *Table {
	t := &Table{}
	for _, field := range fields {
		t.columns = append(t.columns, &Column{Field: field})
	}
	return t
}

// Find returns the named column, or nil.
func (t *Table) Find(name string) *Column {
	for _, c := range t.columns {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Column returns the named column, and adds it if the table does not have it.
func (t *Table) Column(name string) *Column {
	c := t.Find(name)
	if c == nil {
		c = &Column{Name: name}
		t.columns = append(t.columns, c)
	}
	return c
}

// RowCount returns the length of the longest column.
func (t *Table) RowCount() int {
	count := 0
	for _, c := range t.columns {
		count = max(count, c.Len())
	}
	return count
}

// EstimateSize returns the approximate number of bytes that the values take in memory.
func (t *Table) EstimateSize() int {
	size := 0
	for _, c := range t.columns {
		size += 8*len(c.numbers) + 16*len(c.texts)
		for i := 0; c.Kind == Bytes && i < len(c.texts); i++ {
			size += len(c.texts[i])
		}
	}
	return size
}

// Reset removes the rows. It keeps the columns with their kinds and capacity.
func (t *Table) Reset() {
	for _, c := range t.columns {
		c.reset(c.Field)
	}
}

// appendRows appends the given rows of source. A column that source lacks gets nulls.
func (t *Table) appendRows(source *Table, rows []int) {
	for _, c := range t.columns {
		from := source.Find(c.Name)
		for _, row := range rows {
			if from == nil {
				c.AppendNull()
			} else {
				c.appendFrom(from, row)
			}
		}
	}
}
