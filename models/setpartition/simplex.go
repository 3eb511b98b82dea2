package setpartition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/minheap"
	"github.com/lionet-opt/lionet/internal/philox"
)

const (
	primalTolerance = 1e-7
	pivotTolerance  = 1e-7
	refreshEvery    = 200 // pivots
)

type status int

const (
	optimal status = iota
	infeasible
	cutOff
	unfinished
)

// simplex is the dual simplex method for min cx, Ax = 1, 0 ≤ x ≤ 1, with steepest
// edges and bound flipping. As every column has two bounds, any basis is dual
// feasible, and can start the solve of any set of columns.
type simplex struct {
	m *matrix
	basis
	costs []float64 // perturbed against degeneracy
	spend func(work int) bool

	y, ray    []float64
	x         []float64 // of the basis
	objective float64

	isActive []bool
	free     []nonbasic
	breaks   minheap.Heap[float64]
	passed   []int32
	rhs      []float64
	scratch  []float64
}

// nonbasic is an active column outside the basis.
type nonbasic struct {
	reduced, alpha float64 // alpha is its entry in the leaving row
	column         int32
	atOne          bool
}

func newSimplex(m *matrix, spend func(int) bool) *simplex {
	lp := &simplex{m: m, spend: spend, costs: floatsOf(m.costs), isActive: make([]bool, len(m.costs))}
	for _, vector := range []*[]float64{&lp.y, &lp.ray, &lp.x, &lp.rhs, &lp.scratch} {
		*vector = make([]float64, m.rows)
	}
	// Over a partition, the perturbation stays far below one unit of cost.
	noise := philox.NewStream(0, 0)
	for j, cost := range lp.costs {
		lp.costs[j] -= float64(noise.Float32()) * max(0.02/float64(m.rows), 1e-11*math.Abs(cost))
	}
	lp.reset(m.rows)
	return lp
}

// solve allows only the active columns, and stops early once the objective passes cutoff.
func (lp *simplex) solve(active []int32, cutoff float64, pivots int) status {
	clear(lp.isActive)
	for _, j := range active {
		lp.isActive[j] = true
	}
	pivots = min(pivots, 1000+50*lp.m.rows) // in case it cycles
	for pivot := 0; ; pivot++ {
		if pivot%refreshEvery == 0 && !lp.refresh(active) {
			lp.rebuild(lp.m, lp.spend)
			lp.refresh(active)
		}
		place, excess := lp.chooseLeaving()
		switch {
		case lp.objective > cutoff:
			return cutOff
		case place < 0:
			return optimal
		case pivot >= pivots || !lp.spend(lp.pricingWork()):
			return unfinished
		}
		entering := lp.chooseEntering(place, excess)
		if entering < 0 {
			return infeasible
		}
		lp.pivot(place, entering, excess)
	}
}

func (lp *simplex) pricingWork() int {
	return (len(lp.free) + lp.m.rows) * (8 + len(lp.m.entries)/len(lp.costs))
}

// refresh computes everything from the inverse, and reports whether that is still accurate.
func (lp *simplex) refresh(active []int32) bool {
	clear(lp.y)
	for i, j := range lp.columns {
		if j != artificial {
			floats.AddScaled(lp.y, lp.costs[j], lp.row(i))
		}
	}
	lp.listNonbasic(active)
	residual := append(lp.scratch[:0], lp.rhs...)
	for i, j := range lp.columns {
		if lp.x[i] = floats.Dot(lp.row(i), lp.rhs); j == artificial {
			residual[i] -= lp.x[i]
		} else {
			lp.addColumn(residual, j, -lp.x[i])
		}
	}
	lp.spend(lp.pricingWork() + len(lp.inverse))
	return floats.Norm(residual, 1) < primalTolerance*float64(len(residual))
}

// listNonbasic puts each column at the bound that its reduced cost asks for.
func (lp *simplex) listNonbasic(active []int32) {
	basic := slices.DeleteFunc(slices.Clone(lp.columns), func(j int32) bool { return j == artificial || !lp.isActive[j] })
	for _, j := range basic {
		lp.isActive[j] = false
	}
	lp.free, lp.objective = lp.free[:0], floats.Sum(lp.y)
	for r := range lp.rhs {
		lp.rhs[r] = 1
	}
	for _, j := range active {
		if !lp.isActive[j] {
			continue
		}
		f := nonbasic{column: j, reduced: lp.costs[j] - lp.m.dot(j, lp.y)}
		if f.atOne = f.reduced < 0; f.atOne {
			lp.addColumn(lp.rhs, j, -1)
			lp.objective += f.reduced
		}
		lp.free = append(lp.free, f)
	}
	for _, j := range basic {
		lp.isActive[j] = true
	}
}

func (lp *simplex) addColumn(dst []float64, j int32, times float64) {
	for _, r := range lp.m.column(j) {
		dst[r] += times
	}
}

// excess returns by how much a basic value is above its bounds or, if negative, below.
func (lp *simplex) excess(place int) float64 {
	x, j := lp.x[place], lp.columns[place]
	if x > 0 && j != artificial && lp.isActive[j] {
		return max(x-1, 0)
	}
	return x
}

func (lp *simplex) chooseLeaving() (place int, excess float64) {
	place = -1
	steepest := 0.0
	for i, norm := range lp.norms {
		if e := lp.excess(i); math.Abs(e) > primalTolerance && e*e > steepest*norm {
			place, excess, steepest = i, e, e*e/norm
		}
	}
	return place, excess
}

// chooseEntering follows the ray along which the objective rises at the rate |excess|.
// Each column whose reduced cost changes sign slows the rise, and the one that
// ends it enters. Those before it are left in passed. It returns -1 if none ends it.
func (lp *simplex) chooseEntering(place int, excess float64) int32 {
	floats.ScaleTo(lp.ray, math.Copysign(1, excess), lp.row(place))
	rate, farthest := math.Abs(excess)-primalTolerance, math.Inf(1)
	lp.breaks.CopyFrom(minheap.Heap[float64]{})
	for i := range lp.free {
		f := &lp.free[i]
		f.alpha = lp.m.dot(f.column, lp.ray)
		alpha, reduced := f.alpha, f.reduced
		if f.atOne {
			alpha, reduced = -alpha, -reduced
		}
		if reduced <= farthest*alpha && alpha > pivotTolerance {
			step := max(reduced, 0) / alpha
			if lp.breaks.Push(step, int32(i)); alpha >= rate {
				farthest = step
			}
		}
	}
	for lp.passed = lp.passed[:0]; rate > 0; {
		if lp.breaks.Len() == 0 {
			return -1
		}
		_, i := lp.breaks.Pop()
		lp.passed, rate = append(lp.passed, i), rate-math.Abs(lp.free[i].alpha)
	}
	const stable = 1e-4 // a shorter step is better than a tiny pivot
	last := len(lp.passed) - 1
	for last > 0 && math.Abs(lp.free[lp.passed[last]].alpha) < stable {
		last--
	}
	entering := lp.passed[last]
	lp.passed = lp.passed[:last]
	return entering
}

func (lp *simplex) pivot(place int, entering int32, excess float64) {
	in, out := lp.free[entering], lp.columns[place]
	step, bound := in.reduced/in.alpha, math.Round(lp.x[place]-excess)
	floats.AddScaled(lp.y, step, lp.ray)
	for i := range lp.free {
		lp.free[i].reduced -= step * lp.free[i].alpha
	}
	lp.objective += step * math.Abs(excess)
	lp.flipPassed()

	lp.express(lp.scratch, lp.m.column(in.column))
	move := (lp.x[place] - bound) / lp.scratch[place]
	floats.AddScaled(lp.x, -move, lp.scratch)
	if lp.x[place] = move; in.atOne {
		lp.x[place]++
	}
	lp.spend(lp.exchange(place, in.column, lp.scratch))
	if out != artificial && lp.isActive[out] {
		lp.free[entering] = nonbasic{column: out, reduced: -step * math.Copysign(1, excess), atOne: bound == 1}
	} else {
		lp.free[entering] = lp.free[len(lp.free)-1]
		lp.free = lp.free[:len(lp.free)-1]
	}
}

// flipPassed moves the passed columns to their other bounds.
func (lp *simplex) flipPassed() {
	if len(lp.passed) == 0 {
		return
	}
	change := lp.scratch
	clear(change)
	for _, i := range lp.passed {
		f, sign := &lp.free[i], -1.0
		if f.atOne = !f.atOne; !f.atOne {
			sign = 1
		}
		lp.addColumn(change, f.column, sign)
		lp.objective -= math.Abs(f.reduced)
	}
	lp.nonzero = lp.nonzero[:0]
	for r, v := range change {
		if v != 0 {
			lp.nonzero = append(lp.nonzero, int32(r))
		}
	}
	for i := range lp.x {
		row := lp.row(i)
		for _, r := range lp.nonzero {
			lp.x[i] += row[r] * change[r]
		}
	}
	lp.spend(len(lp.x) * len(lp.nonzero))
}

// isRefuted checks the ray as a Farkas certificate: a partition's columns would add up to its sum.
func (lp *simplex) isRefuted(active []int32) bool {
	reach := 0.0
	for _, j := range active {
		reach += max(lp.m.dot(j, lp.ray), 0)
	}
	return floats.Sum(lp.ray) > reach+roundoff(len(active)+lp.m.rows)*(reach+floats.Norm(lp.ray, 1))
}

// eachUsed visits the columns with a positive value.
func (lp *simplex) eachUsed(visit func(j int32, x float64)) {
	for i, j := range lp.columns {
		if j != artificial && lp.isActive[j] && lp.x[i] > 10*primalTolerance {
			visit(j, lp.x[i])
		}
	}
	for _, f := range lp.free {
		if f.atOne {
			visit(f.column, 1)
		}
	}
}

// partition rounds the solution, and reports whether that is a partition.
func (lp *simplex) partition() (columns []int32, ok bool) {
	covers := lp.scratch
	clear(covers)
	lp.eachUsed(func(j int32, x float64) {
		if x > 0.5 {
			columns = append(columns, j)
			lp.addColumn(covers, j, 1)
		}
	})
	return columns, !slices.ContainsFunc(covers, func(times float64) bool { return times != 1 })
}
