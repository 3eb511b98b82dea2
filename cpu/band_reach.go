package cpu

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Rows that lie close together need much the same columns. Under the squared
// distance, the exponents e of a row x differ from those of a centre c by a term
// that is linear in the column:
//
//	e(x, y) − e(x, y′) = e(c, y) − e(c, y′) − 2·scale·(x − c)·(y − y′)
//
// So one pass for the centre of a group of rows rules out blocks for all of them.
const (
	groupRows = 16 * bandRows
	// With more dimensions or fewer columns, hardly a block is ruled out.
	mostReachDimensions, fewestReachColumns = 4, 16 * bandBlock
)

// ball holds some points.
type ball struct {
	centre [mostReachDimensions]float64
	radius float64
}

func enclose(points []float64, dimension int) (b ball) {
	for k := range dimension {
		low, high := points[k], points[k]
		for at := k; at < len(points); at += dimension {
			low, high = min(low, points[at]), max(high, points[at])
		}
		b.centre[k] = low + (high-low)/2
	}
	for point := range slices.Chunk(points, dimension) {
		b.radius = max(b.radius, floats.Distance(point, b.centre[:dimension], 2))
	}
	return b
}

// farthest bounds the distance from a point of one ball to a point of the other.
func (b *ball) farthest(other *ball) float64 {
	squared := 0.0
	for k, x := range b.centre {
		squared += (x - other.centre[k]) * (x - other.centre[k])
	}
	return math.Sqrt(squared) + b.radius + other.radius
}

// encloseBlocks leaves the tiling without balls unless they can help.
func (t *tiling) encloseBlocks() {
	if t.Matrix != nil || t.Power != 2 || t.Dimension > mostReachDimensions || t.Columns < fewestReachColumns || t.Rows < groupRows {
		return
	}
	for block := range slices.Chunk(t.Y, bandBlock*t.Dimension) {
		t.balls = append(t.balls, enclose(block, t.Dimension))
	}
}

// survey sets the reach of the group of rows that has the given one: the blocks
// that may come within a cutoff of a row's least exponent. A cutoff of 0 asks for
// those that may hold one of its bandBlock least.
func (b *band) survey(row int, scale, cutoff float64) {
	b.group, b.reach = row/groupRows, append(b.reach[:0], span{0, b.width})
	if b.balls == nil {
		return
	}
	d, first := b.Dimension, b.group*groupRows
	rows := enclose(b.X[first*d:min(first+groupRows, b.Rows)*d], d)
	for at := range b.x {
		b.x[at] = rows.centre[at/bandRows]
	}
	b.squares(b.values, b.width, b.x, b.blocked)
	exponents, minima := b.row(0), b.rowMinima(0)
	level := b.exponents(exponents, minima, exponents, b.shifts, scale)
	best := slices.Index(minima, level)
	if best < 0 { // nothing is a number
		return
	}
	if cutoff == 0 {
		level = slices.Max(exponents[best*bandBlock:][:bandBlock])
	}
	// The margin is far above the rounding of the exponents.
	level += cutoff + 1e-12*(math.Abs(level)+math.Abs(b.shifts[best*bandBlock]))
	b.reach = b.reach[:0]
	for block, least := range minima {
		if !(least-2*scale*rows.radius*b.balls[block].farthest(&b.balls[best]) > level) {
			b.reach = addBlock(b.reach, block)
		}
	}
}

// addBlock extends a rising list of runs of columns.
func addBlock(runs []span, block int) []span {
	from := block * bandBlock
	if last := len(runs) - 1; last >= 0 && runs[last].to == from {
		runs[last].to += bandBlock
		return runs
	}
	return append(runs, span{from, from + bandBlock})
}
