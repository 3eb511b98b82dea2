package graph

import (
	"math/bits"
	"slices"

	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// mostEnumerated is the most vertices for which trying every bisection takes only milliseconds.
const mostEnumerated = 20

// enumerate returns the best bisection. It walks a Gray code, in which each step moves one vertex.
func enumerate(g *csr.Graph, limit int64) []uint8 {
	side, load := make([]uint8, g.Len()), [2]int64{integer.Sum(g.Mass), 0}
	best := g.Rate(slices.Clone(side), limit)
	var cut int64
	for step := uint(1); step < 1<<(g.Len()-1); step++ {
		v := int32(bits.TrailingZeros(step))
		cut -= g.Gain(side, v)
		load[side[v]] -= g.Mass[v]
		side[v] ^= 1
		load[side[v]] += g.Mass[v]
		if score := (csr.Score{Excess: max(0, max(load[0], load[1])-limit), Cut: cut}); score.Less(best.Score) {
			copy(best.Side, side)
			best.Score = score
		}
	}
	return best.Side
}

// lowerBound returns a weight that no balanced cut is under: a connected graph must lose an edge.
func lowerBound(g *csr.Graph, components int, limit int64) int64 {
	if components > 1 || limit >= integer.Sum(g.Mass) {
		return 0
	}
	return slices.Min(g.Weight)
}

// sideLimit returns the most mass of a side; see [Options.Imbalance].
func sideLimit(g *csr.Graph, imbalance float64) int64 {
	var step int64
	for _, mass := range g.Mass {
		step = integer.GCD(step, mass)
	}
	steps := integer.Sum(g.Mass) / step
	half := (steps + 1) / 2
	// The factor keeps 3% of 100 from rounding down to 2.
	allowance := max(int64(float64(half)*imbalance*(1+1e-12)), steps/int64(100*g.Len()))
	return step * max(half, min(half+allowance, steps-1))
}
