package cloudparts

import (
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

// Masses are the two pieces into which every scheme cuts a particle's mass.
// The drawn pieces, laid end to end, get their offspring by the scheme's own
// points. The fixed pieces get theirs by a comb: they are the whole offspring
// of residual resampling, and the big weights of S-CIR.
type Masses struct{ Drawn, Fixed int64 }

// Cut says which piece is drawn: the bits of Mask, of a mass under Limit.
type Cut struct{ Limit, Mask int64 }

// CutOf returns the cut of a scheme.
func CutOf(scheme kernels.ResamplingScheme) Cut {
	cut := Cut{Limit: math.MaxInt64, Mask: -1}
	switch scheme {
	case kernels.Residual:
		cut.Mask = kernels.OffspringMass - 1
	case kernels.CIR:
		cut.Limit = kernels.OffspringMass
	}
	return cut
}

// Apply cuts a mass.
func (c Cut) Apply(mass int64) Masses {
	if mass >= c.Limit {
		return Masses{0, mass}
	}
	return Masses{mass & c.Mask, mass &^ c.Mask}
}

// Heaviest is the first particle of the largest weight.
type Heaviest struct {
	Index, Part int
	Mass        int64
}

// Plan is all that a part must know of the others to find its offspring.
type Plan struct {
	Scheme   kernels.ResamplingScheme // Systematic, where S-CIR comes to that
	Cut      Cut
	Heaviest int
	Replaced Masses   // the heaviest particle's, in place of its own
	Starts   []Masses // the sums before each part, and last those of all
}

// NewPlan takes each part's totals under the scheme's cut, followed by one more
// entry, and turns them into the plan's Starts.
func NewPlan(scheme kernels.ResamplingScheme, totals []Masses, particles int, heaviest Heaviest) Plan {
	p := Plan{Scheme: scheme, Cut: CutOf(scheme), Heaviest: heaviest.Index, Starts: totals}
	parts := totals[:len(totals)-1]
	parts[heaviest.Part].add(p.Cut.Apply(heaviest.Mass), -1)
	var others Masses
	for _, part := range parts {
		others.add(part, 1)
	}
	mass := int64(particles)*kernels.OffspringMass - others.Drawn - others.Fixed
	switch {
	case scheme != kernels.CIR:
		p.Replaced = p.Cut.Apply(mass)
	case mass > 2*kernels.OffspringMass:
		alpha := -others.Drawn & (kernels.OffspringMass - 1)
		p.Replaced = Masses{alpha, mass - alpha}
	default:
		p.Scheme, p.Cut, p.Replaced = kernels.Systematic, CutOf(kernels.Systematic), Masses{mass, 0}
		for i, part := range parts {
			parts[i] = Masses{part.Drawn + part.Fixed, 0}
		}
	}
	parts[heaviest.Part].add(p.Replaced, 1)
	var sum Masses
	for i, part := range totals {
		totals[i] = sum
		sum.add(part, 1)
	}
	return p
}

func (m *Masses) add(other Masses, times int64) {
	m.Drawn, m.Fixed = m.Drawn+times*other.Drawn, m.Fixed+times*other.Fixed
}

// Points returns how many sorted uniform points the scheme draws, and whether it is of that kind.
func (p *Plan) Points() (count int, sorted bool) {
	return int(p.Starts[len(p.Starts)-1].Drawn / kernels.OffspringMass), p.Scheme == kernels.Multinomial || p.Scheme == kernels.Residual
}
