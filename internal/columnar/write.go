package columnar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/parquet-go/parquet-go"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// orderedGroup is a parquet.Group whose fields are not sorted by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

// newSchema chooses the encodings that every Parquet reader supports.
func newSchema(fields []Field) *parquet.Schema {
	root := orderedGroup{Group: parquet.Group{}}
	for _, field := range fields {
		var node parquet.Node
		switch field.Kind {
		case Bool:
			node = parquet.Leaf(parquet.BooleanType)
		case Int:
			node = parquet.Encoded(parquet.Int(64), &parquet.RLEDictionary)
		case Float:
			node = parquet.Leaf(parquet.DoubleType)
		case Bytes:
			node = parquet.Encoded(parquet.Leaf(parquet.ByteArrayType), &parquet.Plain)
		default:
			node = parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
		}
		if field.Nullable {
			node = parquet.Optional(node)
		}
		root.Group[field.Name] = node
		root.fields = append(root.fields, parquet.Group{field.Name: node}.Fields()...)
	}
	return parquet.NewSchema("schema", root)
}

func newWriter(output io.Writer, fields []Field, options ...parquet.WriterOption) *parquet.GenericWriter[any] {
	options = append(options, newSchema(fields), parquet.Compression(&parquet.Snappy))
	for _, field := range fields {
		if field.Kind == Bytes {
			options = append(options, parquet.SkipPageBounds(field.Name))
		}
	}
	return parquet.NewGenericWriter[any](output, options...)
}

// listTypedColumns omits the Untyped columns, and checks that the others have equal lengths.
func (t *Table) listTypedColumns() ([]*Column, error) {
	rowCount := t.RowCount()
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(c *Column) bool { return c.Kind == Untyped })
	for _, c := range columns {
		if c.Len() != rowCount {
			return nil, fmt.Errorf("column %s has %d values, expected %d", c.Name, c.Len(), rowCount)
		}
	}
	return columns, nil
}

// Encode returns the table as a Parquet file with one row group, without its Untyped columns.
func (t *Table) Encode() ([]byte, error) {
	columns, err := t.listTypedColumns()
	if err != nil {
		return nil, err
	}
	rowCount, fields := t.RowCount(), make([]Field, len(columns))
	for i, c := range columns {
		fields[i] = c.Field
	}
	// The writer allocates a page buffer for each column, whatever the number of rows.
	const minPageBytes, maxPageBytes, chunkLength = 4 << 10, 256 << 10, 1024
	var content bytes.Buffer
	writer := newWriter(&content, fields, parquet.WriteBufferSize(0), parquet.PageBufferSize(min(max(16*rowCount, minPageBytes), maxPageBytes)))
	buffer := make([]parquet.Value, min(rowCount, chunkLength))
	for index, columnWriter := range writer.ColumnWriters() {
		step := chunkLength
		if columns[index].Kind == Bytes { // a page ends only between two calls
			step = 1
		}
		for first := 0; first < rowCount; first += step {
			values := buffer[:min(step, rowCount-first)]
			columns[index].fillValues(values, first, index)
			if _, err := columnWriter.WriteRowValues(values); err != nil {
				return nil, errors.Join(err, writer.Close())
			}
		}
	}
	err = writer.Close()
	return content.Bytes(), err
}

// fillValues converts len(values) rows, from row first on.
func (c *Column) fillValues(values []parquet.Value, first, columnIndex int) {
	switch c.Kind {
	case Bool:
		for i := range values {
			values[i] = parquet.BooleanValue(c.numbers[first+i] != 0)
		}
	case Int:
		for i, number := range c.numbers[first : first+len(values)] {
			values[i] = parquet.Int64Value(number)
		}
	case Float:
		for i := range values {
			values[i] = parquet.DoubleValue(math.Float64frombits(uint64(c.numbers[first+i])))
		}
	default:
		for i, text := range c.texts[first : first+len(values)] {
			if i > 0 && text == c.texts[first+i-1] {
				values[i] = values[i-1]
				continue
			}
			if c.Kind == String { // readers reject a file with invalid UTF-8, which a path may contain
				text = strings.ToValidUTF8(text, "\uFFFD")
			}
			values[i] = parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(text), len(text))) // the writer copies it
		}
	}
	for i := 0; c.Nullable && i < len(values); i++ {
		if c.IsNull(first + i) {
			values[i] = parquet.NullValue().Level(0, 0, columnIndex)
		} else {
			values[i] = values[i].Level(0, 1, columnIndex)
		}
	}
}

// Writer concatenates Parquet files that have the same fields, without decoding their pages.
type Writer struct {
	output   io.Writer
	metadata map[string]string
	writer   *parquet.GenericWriter[any]
}

// NewWriter returns a writer that stores metadata in the file's footer.
func NewWriter(output io.Writer, metadata map[string]string) *Writer {
	return &Writer{output: output, metadata: metadata}
}

// AppendTables appends the tables that build returns for the indexes below count, in that order.
// It builds and encodes them concurrently.
func (w *Writer) AppendTables(count, threads int, build func(index int) (*Table, error)) error {
	for first := 0; first < count; first += 2 * threads { // bounds the memory
		encoded := make([][]byte, min(2*threads, count-first))
		errs := make([]error, len(encoded))
		parallel.For(threads, len(encoded), func(_, i int) {
			var t *Table
			if t, errs[i] = build(first + i); errs[i] == nil {
				encoded[i], errs[i] = t.Encode()
			}
		})
		err := cmp.Or(errs...)
		for i := 0; err == nil && i < len(encoded); i++ {
			err = w.appendEncoded(encoded[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) appendEncoded(content []byte) error {
	file, err := Open(bytes.NewReader(content), int64(len(content)))
	for group := 0; err == nil && group < file.RowGroupCount(); group++ {
		err = w.appendRowGroup(file, group)
	}
	return err
}

func (w *Writer) appendRowGroup(file *File, group int) error {
	if w.writer == nil {
		w.writer = newWriter(w.output, file.Fields, parquet.WriteBufferSize(1<<20))
		for key, value := range w.metadata {
			w.writer.SetKeyValueMetadata(key, value)
		}
	}
	_, err := w.writer.WriteRowGroup(file.file.RowGroups()[group])
	return err
}

// Close writes the footer. At least one row group must have been appended.
func (w *Writer) Close() error {
	if w.writer == nil {
		return errors.New("the Parquet file has no row groups")
	}
	return w.writer.Close()
}
