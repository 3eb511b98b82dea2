package exact

import (
	"math"
	"slices"
)

// simplex solves a problem on the arcs that pricing has found so far.
//
// Each node also has an arc to or from the root, which costs the node's estimated
// potential plus a margin. That keeps the potentials near their estimates while
// arcs are missing, and the subtrees small (Marsten, Hogan and Blankenship, "The
// Boxstep Method for Large-Scale Optimization", 1975). The margin grows until no
// mass goes through the root.
type simplex struct {
	*tree
	*pricer
	estimates []float64 // u, then v
	arcs      []arc     // those of the root come first
	cursor    int
	tolerance float64
}

func (p *pricer) solveBySimplex() (outcome, error) {
	s := &simplex{tree: newTree(p.supply, p.demand), pricer: p, estimates: slices.Concat(p.u, p.v)}
	s.arcs = make([]arc, s.root, int(s.root)+2*len(p.fresh))
	for margin := p.spread; ; {
		for _, a := range p.fresh {
			s.arcs = append(s.arcs, arc{a.from, s.rows + a.to, a.cost})
		}
		s.setMargin(margin)
		finished := s.optimise()
		for j := range p.v {
			p.v[j] = -s.potential[int(s.rows)+j]
		}
		if !finished {
			return s.outcome(false), nil
		}
		if err := p.price(laterArcs); err != nil {
			return s.outcome(false), err
		}
		violated := p.violations(s.potential[:s.rows], s.tolerance)
		switch stranded := s.stranded() > p.total>>remainderBits; {
		case violated == 0 && !stranded || p.rough && violated < p.Rows/10 && !stranded:
			return s.outcome(true), nil
		case violated == 0 && margin > 4*float64(s.root)*p.largest:
			return outcome{}, ErrInfeasible
		case stranded:
			margin = p.widen(margin, violated == 0)
		}
		if violated > p.Rows/20 {
			if err := p.priceColumns(s.potential[:s.rows], laterArcs); err != nil {
				return s.outcome(false), err
			}
		}
	}
}

func (s *simplex) setMargin(margin float64) {
	for u, estimate := range s.estimates {
		if s.arcs[u] = (arc{int32(u), s.root, estimate + margin}); int32(u) >= s.rows {
			s.arcs[u].from, s.arcs[u].to = s.root, int32(u)
		}
		if s.parent[u] == s.root {
			s.cost[u] = estimate + margin
		}
	}
}

// stranded returns the mass that goes through the root.
func (s *simplex) stranded() (mass int64) {
	for u := range s.rows {
		if s.parent[u] == s.root {
			mass += s.mass[u]
		}
	}
	return mass
}

// optimise pivots until no arc gains, and reports whether it got there within the limits.
func (s *simplex) optimise() bool {
	for !s.meter.Done() {
		s.setPotentials()
		s.tolerance = toleranceFor(s.potential)
		pivots, most := int64(0), min(4096, s.meter.Left())
		for ; pivots < most; pivots++ {
			entering, reduced := s.findEntering()
			if entering < 0 {
				break
			}
			s.pivot(s.arcs[entering], reduced)
		}
		if s.meter.Spend(pivots); pivots == 0 {
			return true
		}
	}
	return false
}

// findEntering returns the best arc of the next block that has one that gains, or -1.
func (s *simplex) findEntering() (entering int, reduced float64) {
	block, potential := max(16, int(math.Sqrt(float64(len(s.arcs))))), s.potential
	entering, reduced = -1, -s.tolerance
	for seen := 0; entering < 0 && seen < len(s.arcs); {
		arcs := s.arcs[s.cursor:min(s.cursor+block, len(s.arcs))]
		for at, a := range arcs {
			if r := a.cost - potential[a.from] + potential[a.to]; r < reduced {
				entering, reduced = s.cursor+at, r
			}
		}
		seen, s.cursor = seen+len(arcs), (s.cursor+len(arcs))%len(s.arcs)
	}
	return entering, reduced
}

func (s *simplex) outcome(optimal bool) outcome {
	o := outcome{optimal: optimal}
	for u, parent := range s.parent[:s.root] {
		if parent != s.root && s.mass[u] > 0 {
			o.flows = append(o.flows, flow{min(int32(u), parent), max(int32(u), parent) - s.rows, s.mass[u]})
		}
	}
	return o
}
