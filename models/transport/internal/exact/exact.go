// Package exact solves the transport problem to optimality, without storing all
// costs. It works on a few arcs for each point, which it finds from the solution
// of a coarser problem, and adds arcs until a pass over all pairs proves that none gains.
package exact

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport/internal/spatial"
)

// Forbidden is the cost of an arc that may not be used.
const Forbidden = 1e200

// ErrInfeasible says that the arcs that are allowed cannot carry the mass.
var ErrInfeasible = errors.New("infeasible: the pairs with a finite cost cannot carry all of the mass")

// Move is a share of the whole mass.
type Move struct {
	From, To int
	Mass     float64
}

// Solution is a plan that moves all mass, even if the search was cut short.
type Solution struct {
	Moves   []Move
	Cost    float64
	Optimal bool
	Solver  string
	// Uᵢ + Vⱼ ≤ Cᵢⱼ for all pairs, so no plan costs less than Bound, their weighted
	// sum. They are nil, and it is −∞, if the search ended before its first pass.
	U, V  []float64
	Bound float64

	costMagnitude, maxMoveCost float64 // Σ mass·|cost|, and max |cost|, over the moves
}

// level is a problem in whole masses.
type level struct {
	kernels.Ground
	supply, demand []int64
	total          int64
}

// outcome is what a solver has shipped, which may not be all.
type outcome struct {
	flows   []flow
	optimal bool
}

// Solve takes positive weights, and points in the order of package spatial. It
// spends an iteration on each pivot or augmenting path. When ctx or the meter
// ends, it returns the best that it has.
func Solve(ctx context.Context, kernel kernels.Transport, ground kernels.Ground, a, b []float64, meter *budget.Meter) (Solution, error) {
	if ground.Rows < ground.Columns {
		s, err := Solve(ctx, kernel, ground.T(), b, a, meter)
		for i, m := range s.Moves {
			s.Moves[i].From, s.Moves[i].To = m.To, m.From
		}
		s.U, s.V = s.V, s.U
		return s, err
	}
	l := level{Ground: ground}
	l.supply, l.demand, l.total = wholeMasses(a, b)
	if ground.Matrix == nil && ground.Dimension == 1 && ground.Power >= 1 {
		return l.solveOnLine(), nil
	}
	s, err := (&pricer{level: l, ctx: ctx, kernel: kernel, meter: meter}).best()
	// Potentials that dwarf the cost hide gains in their rounding, as with a prohibitive cost or a far outlier
	// on both sides. A search that starts from potentials of the cost's size keeps them small.
	for err == nil && s.Optimal && !s.isProved(1e-10) {
		again, err := (&pricer{level: l, ctx: ctx, kernel: kernel, meter: meter, scale: s.costMagnitude}).best()
		if again.Optimal && again.measureUncertainty() < s.measureUncertainty()/2 {
			s = again
			continue
		}
		// A gap that remains is no proof, unless it is the rounding of the costs that the plan uses.
		s.Optimal = again.Optimal && s.Cost-s.Bound <= max(1e-6*s.costMagnitude, 1e-11*s.maxMoveCost)
		return s, err
	}
	return s, err
}

// measureUncertainty returns the duality gap, and what rounding may hide of it.
func (s *Solution) measureUncertainty() float64 {
	return math.Abs(s.Cost-s.Bound) + 1e-16*floats.Norm(s.V, 1)/float64(len(s.V))
}

// isProved reports whether the potentials show that the cost is optimal, within a relative tolerance.
func (s *Solution) isProved(tolerance float64) bool {
	return s.costMagnitude == 0 || s.measureUncertainty() <= tolerance*s.costMagnitude
}

// best does not take the end of the context for an error.
func (p *pricer) best() (Solution, error) {
	o, solver, err := p.solve()
	if err != nil && !errors.Is(err, p.ctx.Err()) {
		return Solution{}, err
	}
	s := p.solution(o)
	s.Solver, s.U, s.V, s.Bound = solver, p.boundU, p.boundV, p.dualValue(p.boundU, p.boundV)
	return s, nil
}

func (p *pricer) solve() (o outcome, solver string, err error) {
	run, solver := p.solveBySimplex, "network simplex"
	if p.Rows == p.Columns && slices.Min(p.supply) == slices.Max(p.demand) {
		run, solver = p.solveByAssignment, "assignment"
	}
	u, err := p.estimate()
	if err == nil {
		err = p.start(u, firstArcs)
	}
	if err == nil {
		o, err = run()
	}
	return o, solver, err
}

// estimate returns potentials of the rows, from the problem between clusters of points.
func (p *pricer) estimate() ([]float64, error) {
	const fewest, merged = 100, 4
	if p.Matrix != nil || p.Rows < fewest || p.scale > 0 {
		u, err := p.transform(p.Ground, make([]float64, p.Columns))
		if err == nil && slices.Max(u) >= Forbidden {
			err = ErrInfeasible
		}
		return u, err
	}
	coarse := &pricer{level: p.level, ctx: p.ctx, kernel: p.kernel, meter: p.meter, rough: true}
	coarse.X, coarse.supply = spatial.Cluster(p.X, p.supply, merged)
	if merged*p.Columns > p.Rows {
		coarse.Y, coarse.demand = spatial.Cluster(p.Y, p.demand, merged)
	}
	coarse.Rows, coarse.Columns = len(coarse.supply), len(coarse.demand)
	if _, _, err := coarse.solve(); err != nil {
		return nil, err
	}
	between := p.Ground
	between.Y, between.Columns = coarse.Y, coarse.Columns
	return p.transform(between, coarse.v)
}

// solution ships what an outcome has left, in the order of the points.
func (l *level) solution(o outcome) Solution {
	supply, demand := slices.Clone(l.supply), slices.Clone(l.demand)
	for _, f := range o.flows {
		supply[f.row] -= f.mass
		demand[f.column] -= f.mass
	}
	s := Solution{Optimal: o.optimal}
	var costs []float64
	flows := northWest(o.flows, supply, demand)
	slices.SortFunc(flows, func(a, b flow) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column)) })
	for _, f := range flows {
		move := Move{int(f.row), int(f.column), float64(f.mass) / float64(l.total)}
		cost := l.At(move.From, move.To)
		if o.optimal && (cost >= Forbidden || l.isRoundingRemainder(f)) {
			continue
		}
		costs, s.maxMoveCost = append(costs, move.Mass*cost), max(s.maxMoveCost, math.Abs(cost))
		if last := len(s.Moves) - 1; last >= 0 && s.Moves[last].From == move.From && s.Moves[last].To == move.To {
			s.Moves[last].Mass += move.Mass
		} else {
			s.Moves = append(s.Moves, move)
		}
	}
	s.Cost, s.costMagnitude = floats.SumCompensated(costs), floats.Norm(costs, 1)
	return s
}

// isRoundingRemainder reports whether a flow is only what weights such as 0.1 + 0.2 and 0.3 differ by in binary.
// On a prohibitive cost, even that would outweigh the rest of the plan.
func (l *level) isRoundingRemainder(f flow) bool {
	return f.mass <= l.total>>remainderBits && f.mass <= min(l.supply[f.row], l.demand[f.column])>>10
}

func (l *level) dualValue(u, v []float64) float64 {
	if u == nil {
		return math.Inf(-1)
	}
	terms := make([]float64, 0, len(u)+len(v))
	for i, mass := range l.supply {
		terms = append(terms, float64(mass)/float64(l.total)*u[i])
	}
	for j, mass := range l.demand {
		terms = append(terms, float64(mass)/float64(l.total)*v[j])
	}
	return floats.SumCompensated(terms)
}
