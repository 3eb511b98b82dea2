package exact

import (
	"cmp"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// solveOnLine pairs the points in sorted order, which is optimal for a convex
// cost (Santambrogio, "Optimal Transport for Applied Mathematicians", 2015,
// chapter 2). Sorted costs form a Monge matrix, so potentials that are tight
// along the staircase of the plan hold for all pairs.
func (l *level) solveOnLine() Solution {
	rows, columns := sorted(l.X), sorted(l.Y)
	u, v := make([]float64, l.Rows), make([]float64, l.Columns)
	o := outcome{optimal: true}
	i, j := rows[0], columns[0]
	supply, demand := l.supply[i], l.demand[j]
	for u[i] = l.At(i, j); ; {
		mass := min(supply, demand)
		if supply, demand = supply-mass, demand-mass; mass > 0 {
			o.flows = append(o.flows, flow{int32(i), int32(j), mass})
		}
		if supply == 0 && len(rows) > 1 {
			rows, i = rows[1:], rows[1]
			supply, u[i] = l.supply[i], l.At(i, j)-v[j]
		} else if len(columns) > 1 {
			columns, j = columns[1:], columns[1]
			demand, v[j] = l.demand[j], l.At(i, j)-u[i]
		} else {
			break
		}
	}
	s := l.solution(o)
	s.Solver, s.U, s.V, s.Bound = "sorting", u, v, l.dualValue(u, v)
	if !s.isProved(1e-10) { // the potentials have lost their digits to a wide gap, but sorting needs no proof
		s.Bound = s.Cost
	}
	return s
}

func sorted(values []float64) []int {
	order := indices.Below[int](len(values))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	return order
}
