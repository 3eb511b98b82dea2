package exact

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/minheap"
)

// assigner matches as many rows as columns, of equal weight, on the arcs that
// pricing has found so far. An auction (Bertsekas, 1979) brings the potentials
// close, and shortest augmenting paths (Jonker and Volgenant, 1987) make them
// exact. Neither goes further than a margin, beyond which arcs are likely missing.
type assigner struct {
	*pricer
	arcs         [][]arc
	column, row  []int32   // each row's column and each column's row, or -1
	matched      []float64 // the cost of each row's arc
	distance     []float64 // of the columns, in a search
	via          []arc
	reached      []int32
	queue, empty minheap.Heap[float64]
}

func (p *pricer) solveByAssignment() (outcome, error) {
	n := p.Rows
	s := &assigner{
		pricer: p, arcs: make([][]arc, n), column: slices.Repeat([]int32{-1}, n), row: slices.Repeat([]int32{-1}, n),
		matched: make([]float64, n), distance: slices.Repeat([]float64{math.Inf(1)}, n), via: make([]arc, n),
	}
	s.takeFresh()
	for margin, free := 8*p.spread, n; ; {
		if free > n/8 {
			s.auction(margin)
		}
		s.releaseSlack()
		unmatched := 0
		for _, i := range s.freeRows() {
			if p.meter.Done() {
				return s.outcome(false), nil
			}
			if p.meter.Spend(1); !s.augment(i, margin) {
				unmatched++
			}
		}
		if err := p.price(laterArcs); err != nil {
			return s.outcome(false), err
		}
		added := len(p.fresh)
		s.takeFresh()
		s.releaseSlack()
		free = len(s.freeRows())
		switch {
		case free == 0 || p.rough && free < n/20:
			return s.outcome(true), nil
		case added == 0 && margin > 8*float64(n)*p.largest:
			return outcome{}, ErrInfeasible
		case unmatched > 0:
			margin = p.widen(margin, added == 0)
		}
	}
}

func (s *assigner) takeFresh() {
	for _, a := range s.fresh {
		if s.arcs[a.from] == nil {
			s.arcs[a.from] = make([]arc, 0, len(s.known[a.from])+4)
		}
		s.arcs[a.from] = append(s.arcs[a.from], a)
	}
}

func (s *assigner) freeRows() (free []int32) {
	for i, j := range s.column {
		if j < 0 {
			free = append(free, int32(i))
		}
	}
	return free
}

func (s *assigner) match(a arc) {
	s.column[a.from], s.row[a.to], s.matched[a.from] = a.to, a.from, a.cost
}

// twoBest returns a row's cheapest arc under v, its value, and the next value.
func (s *assigner) twoBest(i int32) (best arc, first, second float64) {
	arcs, v, at := s.arcs[i], s.v, 0
	first, second = math.Inf(1), math.Inf(1)
	for k, a := range arcs {
		if value := a.cost - v[a.to]; value < first {
			at, first, second = k, value, first
		} else if value < second {
			second = value
		}
	}
	return arcs[at], first, second
}

// release frees the rows whose arc is more than some slack from their cheapest.
func (s *assigner) release(slack float64) {
	for i, j := range s.column {
		if j >= 0 {
			if _, first, _ := s.twoBest(int32(i)); s.matched[i]-s.v[j] > first+slack {
				s.column[i], s.row[j] = -1, -1
			}
		}
	}
}

func (s *assigner) releaseSlack() { s.release(max(toleranceFor(s.u), toleranceFor(s.v))) }

// auction lets free rows bid for columns, in ever finer steps. A row withdraws
// once its best arc has risen by the margin.
func (s *assigner) auction(margin float64) {
	const finest, bidsPerRow = 1e-3, 20
	for step := s.spread / 4; step > finest*s.spread; step /= 4 {
		s.release(step)
		bidders := s.freeRows()
		for bids := 0; len(bidders) > 0 && bids < bidsPerRow*s.Rows && (bids%4096 != 0 || !s.meter.Expired()); bids++ {
			i := bidders[0]
			bidders = bidders[1:]
			best, first, second := s.twoBest(i)
			if first > s.u[i]+margin {
				continue
			}
			s.v[best.to] -= min(second, s.u[i]+margin) - first + step
			if outbid := s.row[best.to]; outbid >= 0 {
				s.column[outbid], bidders = -1, append(bidders, outbid)
			}
			s.match(best)
		}
	}
}

// augment matches a free row by Dijkstra's method, if a free column is within the margin.
func (s *assigner) augment(start int32, margin float64) bool {
	s.queue.CopyFrom(s.empty)
	s.reached = s.reached[:0]
	_, first, _ := s.twoBest(start)
	length, end := margin, int32(-1)
	for i, offset, at := start, -first, 0.0; i >= 0; {
		for _, a := range s.arcs[i] {
			d := offset + a.cost - s.v[a.to]
			if d < at { // by rounding
				d = at
			}
			if d >= length || d >= s.distance[a.to] {
				continue
			}
			if s.distance[a.to] > margin {
				s.reached = append(s.reached, a.to)
			}
			if s.distance[a.to], s.via[a.to] = d, a; s.row[a.to] < 0 {
				length, end = d, a.to
			} else {
				s.queue.Push(d, a.to)
			}
		}
		for i = -1; i < 0 && s.queue.Len() > 0; {
			d, j := s.queue.Pop()
			if d >= length {
				break
			}
			if d == s.distance[j] {
				i, at = s.row[j], d
				offset = d - (s.matched[i] - s.v[j])
			}
		}
	}
	for _, j := range s.reached {
		s.v[j] -= max(0, length-s.distance[j])
		s.distance[j] = math.Inf(1)
	}
	for j := end; j >= 0; {
		a := s.via[j]
		j = s.column[a.from]
		s.match(a)
	}
	return end >= 0
}

func (s *assigner) outcome(optimal bool) outcome {
	o := outcome{optimal: optimal}
	for i, j := range s.column {
		if j >= 0 {
			o.flows = append(o.flows, flow{int32(i), j, s.supply[i]})
		}
	}
	return o
}
