package eda

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

// factorised draws each vertex given at most one other: UMDA (Mühlenbein and
// Paaß, 1996) and the dependency tree (Chow and Liu, 1968). Neither knows of
// balance, so once a side is full the remaining vertices go to the other.
type factorised struct {
	n       int
	tree    bool
	factors []factor // parents first; vertices on which all solutions agree are left out
	room    [2]int   // on each side, for the vertices of the factors
	value   []uint8  // of each vertex in the sample
}

type factor struct {
	vertex, parent int32 // a root is its own parent
	best           uint8
	// threshold is 2³² times the chance of a one, given the parent's value.
	threshold [2]uint64
}

// UMDA returns the model of independent vertices.
func UMDA(n int) Model { return &factorised{n: n, value: make([]uint8, n)} }

// Tree returns the model of a tree with the most mutual information.
func Tree(n int) Model { return &factorised{n: n, tree: true, value: make([]uint8, n)} }

// column is the values of one vertex in the selected solutions.
type column struct {
	values bitset
	ones   int
}

func (c column) common(d column) (count int) {
	for i, word := range c.values {
		count += bits.OnesCount64(word & d.values[i])
	}
	return count
}

func columnsOf(selected []solution, n int) []column {
	columns := make([]column, n)
	for v := range columns {
		columns[v].values = newBitset(len(selected))
	}
	for row, s := range selected {
		for i, word := range s.ones {
			for ; word != 0; word &= word - 1 {
				c := &columns[64*i+bits.TrailingZeros64(word)]
				c.values.flip(int32(row))
				c.ones++
			}
		}
	}
	return columns
}

func threshold(count, of int) uint64 { return uint64(count) << 32 / uint64(of) }

func (f *factorised) learn(selected []solution, meter *budget.Meter) bool {
	columns, rows := columnsOf(selected, f.n), len(selected)
	f.factors, f.room = f.factors[:0], [2]int{}
	for v := range int32(f.n) {
		if ones := columns[v].ones; ones > 0 && ones < rows {
			best, t := selected[0].ones.at(v), threshold(ones, rows)
			f.factors = append(f.factors, factor{vertex: v, parent: v, best: best, threshold: [2]uint64{t, t}})
			f.room[best]++
		}
	}
	return len(f.factors) > 0 && (!f.tree || f.link(columns, rows, meter))
}

// link orders the factors and gives them parents, by Prim's algorithm.
func (f *factorised) link(columns []column, rows int, meter *budget.Meter) bool {
	xLogX := make([]float64, rows+1)
	for x := 1; x <= rows; x++ {
		xLogX[x] = float64(x) * math.Log(float64(x))
	}
	// information is rows times the mutual information.
	information := func(a, b column) float64 {
		both := a.common(b)
		return xLogX[both] + xLogX[a.ones-both] + xLogX[b.ones-both] + xLogX[rows-a.ones-b.ones+both] +
			xLogX[rows] - xLogX[a.ones] - xLogX[rows-a.ones] - xLogX[b.ones] - xLogX[rows-b.ones]
	}
	strongest := make([]float64, f.n)
	for placed := 1; placed < len(f.factors); placed++ {
		if meter.Expired() {
			return false
		}
		last, next := f.factors[placed-1].vertex, placed
		for i := placed; i < len(f.factors); i++ {
			v := f.factors[i].vertex
			if shared := information(columns[last], columns[v]); placed == 1 || shared > strongest[v] {
				strongest[v], f.factors[i].parent = shared, last
			}
			if strongest[v] > strongest[f.factors[next].vertex] {
				next = i
			}
		}
		f.factors[placed], f.factors[next] = f.factors[next], f.factors[placed]
		child, parent := columns[f.factors[placed].vertex], columns[f.factors[placed].parent]
		both := child.common(parent)
		f.factors[placed].threshold = [2]uint64{threshold(child.ones-both, rows-parent.ones), threshold(both, parent.ones)}
	}
	return true
}

func (f *factorised) sample(random *rand.PCG, flips []int32) []int32 {
	factors, values := f.factors, f.value
	zeros, ones, at, count := f.room[0], f.room[1], 0, len(flips)
	if !f.tree {
		at = rand.New(random).IntN(len(factors)) // so that no vertex is always among the last, which are forced
	}
	flips = slices.Grow(flips, len(factors))[:count+len(factors)]
	var word uint64
	for i := range factors {
		if word >>= 32; i%2 == 0 {
			word = random.Uint64()
		}
		x := &factors[at]
		value := uint8((word&math.MaxUint32 - x.threshold[values[x.parent]&1]) >> 63)
		if zeros == 0 {
			value = 1
		} else if ones == 0 {
			value = 0
		}
		// No branch depends on the value, which no processor can predict.
		zeros, ones = zeros-int(value^1), ones-int(value)
		values[x.vertex], flips[count] = value, x.vertex
		count += int(value ^ x.best)
		if at++; at == len(factors) {
			at = 0
		}
	}
	return flips[:count]
}

func (*factorised) distinct() bool { return false }
