package setpartition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// artificial stands in the basis for a unit column that must become 0.
const artificial = -1

// basis is a square set of columns with its inverse, which is stored in full:
// these problems have few rows and many columns.
type basis struct {
	columns []int32
	inverse []float64 // by rows
	norms   []float64 // squared, of its rows: the steepest-edge weights
	nonzero []int32
}

func (b *basis) reset(size int) {
	b.columns, b.norms = slices.Repeat([]int32{artificial}, size), slices.Repeat([]float64{1}, size)
	b.inverse = make([]float64, size*size)
	for i := range size {
		b.row(i)[i] = 1
	}
}

func (b *basis) copyFrom(other *basis) {
	b.columns = append(b.columns[:0], other.columns...)
	b.inverse, b.norms = append(b.inverse[:0], other.inverse...), append(b.norms[:0], other.norms...)
}

func (b *basis) row(i int) []float64 { return b.inverse[i*len(b.columns) : (i+1)*len(b.columns)] }

// express sets dst to the inverse times a column.
func (b *basis) express(dst []float64, column []int32) {
	for i := range dst {
		row, total := b.row(i), 0.0
		for _, r := range column {
			total += row[r]
		}
		dst[i] = total
	}
}

// exchange puts column j at a place, given its expression, and returns the work.
func (b *basis) exchange(place int, j int32, expressed []float64) (work int) {
	const negligible = 1e-12
	b.columns[place] = j
	pivot := b.row(place)
	b.nonzero = b.nonzero[:0]
	for k, v := range pivot {
		if pivot[k] = 0; math.Abs(v) > negligible {
			pivot[k], b.nonzero = v/expressed[place], append(b.nonzero, int32(k))
		}
	}
	b.norms[place] = floats.Dot(pivot, pivot)
	for i, factor := range expressed {
		if i == place || math.Abs(factor) < negligible {
			continue
		}
		row := b.row(i)
		if 4*len(b.nonzero) > len(row) {
			floats.AddScaled(row, -factor, pivot)
			b.norms[i], work = floats.Dot(row, row), work+len(row)/2
			continue
		}
		norm := b.norms[i]
		for _, k := range b.nonzero {
			old := row[k]
			row[k] -= factor * pivot[k]
			norm += row[k]*row[k] - old*old
		}
		b.norms[i], work = max(norm, 1e-6), work+2*len(b.nonzero)
	}
	return work + len(pivot)
}

// rebuild inverts afresh, and drops columns that have become dependent.
func (b *basis) rebuild(m *matrix, spend func(int) bool) {
	wanted, expressed := b.columns, make([]float64, m.rows)
	b.reset(m.rows)
	for _, j := range wanted {
		if j == artificial {
			continue
		}
		b.express(expressed, m.column(j))
		place, largest := -1, 1e-7
		for i, v := range expressed {
			if b.columns[i] == artificial && wanted[i] != artificial && math.Abs(v) > largest {
				place, largest = i, math.Abs(v)
			}
		}
		if place >= 0 && !spend(b.exchange(place, j, expressed)) {
			return
		}
	}
}
