package columnar

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// File is an open Parquet file. It is safe for concurrent use.
type File struct {
	// Fields describes the top-level columns. One of an unsupported type is Untyped.
	Fields []Field

	file    *parquet.File
	columns []*parquet.Column
}

// recoverCorruption turns a panic of the Parquet library on corrupt data into an error.
func recoverCorruption(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("invalid Parquet data: %v", cause)
	}
}

// Open reads the footer of a Parquet file.
func Open(reader io.ReaderAt, size int64) (f *File, err error) {
	defer recoverCorruption(&err)
	const maxBufferBytes = 64 << 10
	file, err := parquet.OpenFile(reader, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(maxBufferBytes))
	if err != nil {
		return nil, err
	}
	f = &File{file: file, columns: file.Root().Columns()}
	for _, column := range f.columns {
		f.Fields = append(f.Fields, Field{column.Name(), getKind(column), column.Optional()})
	}
	return f, nil
}

func getKind(column *parquet.Column) Kind {
	if !column.Leaf() || column.Repeated() {
		return Untyped
	}
	switch getLogicalType(column).(type) {
	case *format.DecimalType:
		return Float
	case *format.StringType, *format.EnumType, *format.DateType, *format.TimestampType:
		return String
	case *format.NullType:
		return Int
	case nil, *format.IntType:
	default:
		return Untyped
	}
	return map[parquet.Kind]Kind{
		parquet.Boolean: Bool, parquet.Int32: Int, parquet.Int64: Int, parquet.Float: Float, parquet.Double: Float, parquet.ByteArray: Bytes,
	}[column.Type().Kind()]
}

func getLogicalType(column *parquet.Column) format.LogicalTypeValue {
	if logical := column.Type().LogicalType(); logical != nil {
		return logical.Value
	}
	return nil
}

// TypeName returns the Parquet type of a column, for messages.
func (f *File) TypeName(column int) string { return f.columns[column].Type().String() }

// RowGroupCount returns the number of row groups.
func (f *File) RowGroupCount() int { return len(f.file.RowGroups()) }

// GetUncompressedSize returns the number of rows and of uncompressed bytes that the footer declares.
func (f *File) GetUncompressedSize() (rowCount, byteCount int64) {
	const maxCount = 1 << 40 // so that corrupt values cannot overflow the sums
	for _, group := range f.file.Metadata().RowGroups {
		rowCount, byteCount = rowCount+min(max(group.NumRows, 0), maxCount), byteCount+min(max(group.TotalByteSize, 0), maxCount)
	}
	return rowCount, byteCount
}

func (f *File) getRowCount(group int) int64 { return f.file.RowGroups()[group].NumRows() }

// Read returns the named columns that the file has, or all columns if no name is given.
func (f *File) Read(threads int, names ...string) (*Table, error) {
	return f.readRowGroups(0, f.RowGroupCount(), threads, names...)
}

func (f *File) readRowGroups(first, end, threads int, names ...string) (*Table, error) {
	columns, errs := make([]*Column, len(f.Fields)), make([]error, len(f.Fields))
	parallel.For(threads, len(f.Fields), func(_, index int) {
		if len(names) > 0 && !slices.Contains(names, f.Fields[index].Name) {
			return
		}
		columns[index] = &Column{Field: f.Fields[index]}
		for group := first; group < end && errs[index] == nil; group++ {
			errs[index] = f.scanPages(group, index, columns[index].appendPage)
		}
	})
	return &Table{slices.DeleteFunc(columns, func(c *Column) bool { return c == nil })}, cmp.Or(errs...)
}

// page is the decoded values of consecutive rows of one column.
type page struct {
	values    Column
	newValues bool    // false if values is the dictionary of the previous page
	indexes   []int32 // into values, for each row; -1 is null
}

func (c *Column) appendPage(p *page) {
	for _, index := range p.indexes {
		if index < 0 {
			c.AppendNull()
		} else {
			c.appendFrom(&p.values, int(index))
		}
	}
}

// scanPages calls visit with each page of a column in a row group. The page is reused.
func (f *File) scanPages(group, column int, visit func(*page)) (err error) {
	defer recoverCorruption(&err)
	field, leaf := f.Fields[column], f.columns[column]
	pages := f.file.RowGroups()[group].ColumnChunks()[leaf.Index()].Pages()
	defer pages.Close()
	var decoded page
	var dictionary parquet.Dictionary
	for remaining := f.getRowCount(group); remaining > 0; {
		source, err := pages.ReadPage()
		if errors.Is(err, io.EOF) || err == nil && source.NumValues() > remaining {
			err = fmt.Errorf("its pages do not have the %d rows of row group %d", f.getRowCount(group), group)
		}
		if err != nil {
			return fmt.Errorf("column %s: %w", field.Name, err)
		}
		decoded.newValues = source.Dictionary() == nil || source.Dictionary() != dictionary
		if dictionary = source.Dictionary(); decoded.newValues {
			decoded.values.reset(field)
			values := source
			if dictionary != nil {
				values = dictionary.Page()
			}
			if err := decoded.values.appendValues(values, leaf); err != nil {
				return fmt.Errorf("column %s: %w", field.Name, err)
			}
		}
		decoded.setIndexes(source)
		visit(&decoded)
		remaining -= source.NumValues()
		parquet.Release(source)
	}
	return nil
}

func (p *page) setIndexes(source parquet.Page) {
	count := int(source.NumValues())
	p.indexes = slices.Grow(p.indexes[:0], count)[:count]
	if source.Dictionary() != nil {
		data := source.Data()
		copy(p.indexes, data.Int32())
	} else {
		for i := range p.indexes {
			p.indexes[i] = int32(i)
		}
	}
	next := count - int(source.NumNulls())
	if next == count {
		return
	}
	for row, level := range slices.Backward(source.DefinitionLevels()) {
		if level == 0 {
			p.indexes[row] = -1
		} else {
			next--
			p.indexes[row] = p.indexes[next]
		}
	}
}

// appendValues appends the values of a page without a dictionary that are not null.
func (c *Column) appendValues(source parquet.Page, leaf *parquet.Column) error {
	logical := getLogicalType(leaf)
	buffer := make([]parquet.Value, min(source.NumValues()+1, 512))
	for reader := source.Values(); ; {
		count, err := reader.ReadValues(buffer)
		for _, value := range buffer[:count] {
			c.appendValue(value, logical)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (c *Column) appendValue(value parquet.Value, logical format.LogicalTypeValue) {
	integer, _ := logical.(*format.IntType)
	decimal, _ := logical.(*format.DecimalType)
	unsigned := integer != nil && !integer.IsSigned
	switch kind := value.Kind(); {
	case value.IsNull():
	case isTimeType(logical):
		c.AppendString(formatTime(value, logical))
	case decimal != nil:
		c.AppendFloat(decodeDecimal(value, decimal.Scale))
	case kind == parquet.Int32 && unsigned:
		c.AppendInt(int64(value.Uint32()))
	case kind == parquet.Int32:
		c.AppendInt(int64(value.Int32()))
	case kind == parquet.Int64 && unsigned && value.Int64() < 0:
		c.AppendString(strconv.FormatUint(value.Uint64(), 10))
	case kind == parquet.Int64:
		c.AppendInt(value.Int64())
	case kind == parquet.Double:
		c.AppendFloat(value.Double())
	case kind == parquet.Float: // the shortest decimal, so that 0.1 is not 0.10000000149
		widened, _ := strconv.ParseFloat(strconv.FormatFloat(float64(value.Float()), 'g', -1, 32), 64)
		c.AppendFloat(widened)
	case kind == parquet.Boolean:
		c.AppendBool(value.Boolean())
	case len(c.texts) > 0 && c.texts[len(c.texts)-1] == string(value.ByteArray()):
		c.RepeatLast(1)
	default:
		c.AppendString(string(value.ByteArray()))
	}
}

func decodeDecimal(value parquet.Value, scale int32) float64 {
	var digits float64
	switch value.Kind() {
	case parquet.Int32:
		digits = float64(value.Int32())
	case parquet.Int64:
		digits = float64(value.Int64())
	default: // big-endian two's complement
		encoded := value.ByteArray()
		integer := new(big.Int).SetBytes(encoded)
		if len(encoded) > 0 && encoded[0] >= 0x80 {
			integer.Sub(integer, new(big.Int).Lsh(big.NewInt(1), uint(8*len(encoded))))
		}
		digits, _ = integer.Float64()
	}
	return digits / math.Pow10(int(scale))
}
