package dataset

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"strconv"

	"github.com/lionet-opt/lionet/internal/table"
)

// This is NumPy's .npy format (numpy.lib.format). The npyio package does not
// serve: it allocates what a header claims, panics on a damaged one, and reads subnormal float16 values as nearly 0.
const arrayMagic = "\x93NUMPY"

var (
	arrayType  = regexp.MustCompile(`'descr': *'([<>|=])(f[248]|[iu][1248]|b1)'`)
	arrayOrder = regexp.MustCompile(`'fortran_order': *True`)
	arrayShape = regexp.MustCompile(`'shape': *\((\d{1,9})L?, *(\d{1,9})?L?,? *\)`)
)

func isArray(data []byte) bool { return bytes.HasPrefix(data, []byte(arrayMagic)) }

// cutArray returns the header, which is a Python dictionary, and the values.
func cutArray(data []byte) (header string, body []byte, ok bool) {
	const lengthAt = len(arrayMagic) + 2
	if len(data) < lengthAt+4 {
		return "", nil, false
	}
	start, length := lengthAt+4, int(binary.LittleEndian.Uint32(data[lengthAt:]))
	if version := data[len(arrayMagic)]; version == 1 {
		start, length = lengthAt+2, length&0xffff
	}
	if length < 0 || length > len(data)-start {
		return "", nil, false
	}
	return string(data[start : start+length]), data[start+length:], true
}

func parseArray(file string, data []byte) (*Table, error) {
	t := &Table{grid: &table.Grid{File: file}}
	header, body, ok := cutArray(data)
	kind, shape := arrayType.FindStringSubmatch(header), arrayShape.FindStringSubmatch(header)
	switch {
	case !ok:
		return nil, t.Errorf("the array is cut short")
	case kind == nil:
		return nil, t.Errorf("the array does not hold plain numbers; save array.astype(float)")
	case shape == nil:
		return nil, t.Errorf("the array must have one or two dimensions")
	}
	width, size := 1, int(kind[2][1]-'0')
	if t.rows, _ = strconv.Atoi(shape[1]); shape[2] != "" {
		width, _ = strconv.Atoi(shape[2])
	}
	switch cells := t.rows * width; {
	case cells == 0:
		return nil, t.Errorf("the table has no rows of data")
	case width > table.MaxColumns || cells > table.MaxCells:
		return nil, t.Errorf("the array is past the limit of %d columns or %d values", table.MaxColumns, table.MaxCells)
	case len(body) < cells*size:
		return nil, t.Errorf("the array is cut short: it has %d of its %d values", len(body)/size, cells)
	}
	rowStride, columnStride := width, 1
	if arrayOrder.MatchString(header) {
		rowStride, columnStride = 1, t.rows
	}
	for j := range width {
		c := &Column{Name: table.FormatColumnNumber(j + 1), Number: j + 1, Kind: Empty, table: t, values: make([]float64, t.rows)}
		t.Columns = append(t.Columns, c)
		for i := range c.values {
			c.values[i] = decodeArrayValue(body[(i*rowStride+j*columnStride)*size:][:size], kind[2][0], kind[1] == ">")
			if !math.IsNaN(c.values[i]) {
				c.Kind = Numeric
			}
		}
	}
	return t, nil
}

func decodeArrayValue(raw []byte, kind byte, bigEndian bool) float64 {
	var bits uint64
	for i, b := range raw {
		if bigEndian {
			i = len(raw) - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*len(raw); {
	case kind == 'f' && unused == 0:
		return math.Float64frombits(bits)
	case kind == 'f' && len(raw) == 2:
		return decodeFloat16(uint16(bits))
	case kind == 'f':
		return float64(math.Float32frombits(uint32(bits)))
	case kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

// decodeFloat16 converts an IEEE 754 binary16 value.
func decodeFloat16(bits uint16) float64 {
	sign, exponent, fraction := float64(1-2*int(bits>>15)), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(0x400+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
