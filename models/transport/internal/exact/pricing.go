package exact

import (
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/kernels"
)

// The arcs that a point gets from the first pass, and from each later one.
const firstArcs, laterArcs = 8, 4

// pricer finds the few arcs that a solver needs, by the kernel's passes over all pairs.
type pricer struct {
	level
	ctx    context.Context
	kernel kernels.Transport
	meter  *budget.Meter
	rough  bool // only an estimate of the potentials is wanted
	// scale, if it is not 0, asks for potentials that start from 0 and grow by so much at first.
	scale float64

	u, v    []float64 // after price, uᵢ = minⱼ Cᵢⱼ − vⱼ
	known   [][]int32 // each row's columns so far
	fresh   []arc     // those that the last pricing added
	spread  float64   // of the reduced costs among a row's first arcs
	largest float64   // of the arcs' absolute costs

	// The best bound so far, and the potentials that prove it.
	bound          float64
	boundU, boundV []float64
}

// toleranceFor returns the reduced cost that rounding could explain.
func toleranceFor(potentials []float64) (tolerance float64) {
	for _, p := range potentials {
		tolerance = max(tolerance, 2e-14*math.Abs(p))
	}
	return tolerance
}

func (p *pricer) cheapest(ground kernels.Ground, potentials []float64, count int) ([]int32, int, error) {
	count = min(count, ground.Columns, 32) // the kernel lists no more
	best := make([]int32, ground.Rows*count)
	return best, count, p.kernel.Cheapest(p.ctx, best, ground, potentials, count)
}

// transform returns, for each row, minⱼ Cᵢⱼ − potentialsⱼ.
func (p *pricer) transform(ground kernels.Ground, potentials []float64) ([]float64, error) {
	best, _, err := p.cheapest(ground, potentials, 1)
	least := make([]float64, ground.Rows)
	for i, j := range best {
		least[i] = ground.At(i, int(j)) - potentials[j]
	}
	return least, err
}

// start takes the cheapest arcs of each column under an estimate of u, and then of each row.
func (p *pricer) start(u []float64, count int) error {
	p.known, p.bound, p.u, p.v = make([][]int32, p.Rows), math.Inf(-1), u, make([]float64, p.Columns)
	room := make([]int32, 3*count*p.Rows)
	for i := range p.known {
		p.known[i] = room[3*count*i : 3*count*i : 3*count*(i+1)]
	}
	rows, listed, err := p.cheapest(p.T(), u, count*p.Rows/p.Columns)
	if err != nil {
		return err
	}
	for j := range p.v {
		best := int(rows[j*listed])
		if p.At(best, j) >= Forbidden {
			return ErrInfeasible
		}
		p.v[j] = p.At(best, j) - u[best]
	}
	if err := p.price(count); err != nil {
		return err
	}
	for at, i := range rows {
		p.add(i, int32(at/listed))
	}
	p.measureSpread()
	return nil
}

func (p *pricer) measureSpread() {
	var reduced []float64
	for at := 0; at < len(p.fresh); at += 1 + len(p.fresh)/256 {
		if a := p.fresh[at]; a.cost-p.u[a.from]-p.v[a.to] > 1e-12*p.largest {
			reduced = append(reduced, a.cost-p.u[a.from]-p.v[a.to])
		}
	}
	if slices.Sort(reduced); len(reduced) > 0 {
		p.spread = reduced[len(reduced)/2]
	} else if p.spread = p.largest; p.spread == 0 {
		p.spread = 1
	}
	if p.scale > 0 {
		p.spread = min(p.spread, p.scale)
	}
}

// price adds each row's cheapest arcs under v, and sets u and the bound.
func (p *pricer) price(count int) error {
	columns, count, err := p.cheapest(p.Ground, p.v, count)
	if err != nil {
		return err
	}
	p.fresh = p.fresh[:0]
	for i := range p.u {
		best := int(columns[i*count])
		if p.At(i, best) >= Forbidden {
			return ErrInfeasible
		}
		p.u[i] = p.At(i, best) - p.v[best]
		for _, j := range columns[i*count:][:count] {
			p.add(int32(i), j)
		}
	}
	if bound := p.dualValue(p.u, p.v); bound >= p.bound {
		p.bound, p.boundU, p.boundV = bound, append(p.boundU[:0], p.u...), append(p.boundV[:0], p.v...)
	}
	return nil
}

// priceColumns adds each column's cheapest arcs under u.
func (p *pricer) priceColumns(u []float64, count int) error {
	rows, count, err := p.cheapest(p.T(), u, count*p.Rows/p.Columns)
	for at := 0; at < len(rows) && err == nil; at++ {
		p.add(rows[at], int32(at/count))
	}
	return err
}

func (p *pricer) add(i, j int32) {
	if slices.Contains(p.known[i], j) {
		return
	}
	if cost := p.At(int(i), int(j)); cost < Forbidden {
		p.known[i], p.fresh, p.largest = append(p.known[i], j), append(p.fresh, arc{i, j, cost}), max(p.largest, math.Abs(cost))
	}
}

// violations counts the fresh arcs that would improve a solution with the potentials u and p.v.
func (p *pricer) violations(u []float64, tolerance float64) (rows int) {
	last := int32(-1)
	for _, a := range p.fresh {
		if a.from != last && a.cost-u[a.from]-p.v[a.to] < -tolerance {
			rows, last = rows+1, a.from
		}
	}
	return rows
}

// widen returns the next margin. Past the largest cost it grows only when pricing
// no longer helps, since large potentials lose digits.
func (p *pricer) widen(margin float64, stuck bool) float64 {
	if stuck || margin < p.largest {
		return 4 * margin
	}
	return margin
}
