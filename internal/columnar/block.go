package columnar

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"
)

// block stores each of its values as (value - base) >> shift, in width bytes.
type block struct {
	base         int64
	shift, width uint8
	data         []byte
}

// blockPadding lets every value be accessed as 8 bytes.
const blockPadding = 8

func newBlock(values []int64) block {
	b := block{base: slices.Min(values)}
	var usedBits uint64
	for _, value := range values {
		usedBits |= uint64(value - b.base)
	}
	b.shift = uint8(bits.TrailingZeros64(usedBits) & 63)
	b.width = uint8((bits.Len64(usedBits>>b.shift) + 7) / 8)
	b.data = make([]byte, len(values)*int(b.width)+blockPadding)
	for i, value := range values {
		binary.LittleEndian.PutUint64(b.data[i*int(b.width):], uint64(value-b.base)>>(b.shift&63))
	}
	return b
}

func (b *block) appendRange(values []int64, first, count int) []int64 {
	mask := uint64(1)<<(8*b.width) - 1
	for i := first; i < first+count; i++ {
		values = append(values, b.base+int64(binary.LittleEndian.Uint64(b.data[i*int(b.width):])&mask<<(b.shift&63)))
	}
	return values
}

// parseSaturated returns MaxInt64 for the text of a larger integer.
func parseSaturated(text string) int64 {
	value, _ := strconv.ParseInt(text, 10, 64)
	return value
}
