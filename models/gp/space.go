package gp

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// parameter is one hyperparameter, and how the search sees it.
type parameter struct {
	value *float64
	kind  Fixed
	unit  float64 // to which prior and usual are relative
	usual float64 // the starting value, if none was given
	prior Prior
}

// freeParameter is one that the search moves, with its place in the list of all.
type freeParameter struct {
	parameter
	place int
}

// parameters lists the values of h in a fixed order.
func parameters(h *Hyperparameters, s scales, p Priors) []parameter {
	const usualNoise = 0.1
	var all []parameter
	uses := map[Shape]float64{}
	for t := range h.Kernel {
		term := &h.Kernel[t]
		all = append(all, parameter{&term.Variance, FixVariances, s.target * s.target, 1 / float64(len(h.Kernel)), p.Variance})
		for _, f := range term.Factors {
			// Two standardised points are about √(2d) apart.
			// A shape's later uses start shorter, or they would never part from the first.
			usual := math.Sqrt(float64(len(f.Inputs))) / math.Pow(4, uses[f.Shape])
			uses[f.Shape]++
			for i := range f.LengthScales {
				unit := 1.0
				if f.Shape != Periodic {
					unit = s.unitOf(f.Inputs, f.LengthScales, i)
				}
				all = append(all, parameter{&f.LengthScales[i], FixLengthScales, unit, usual, p.LengthScale})
			}
			for i := range f.Periods {
				all = append(all, parameter{&f.Periods[i], FixPeriods, s.unitOf(f.Inputs, f.Periods, i), 1, p.Period})
			}
		}
	}
	return append(all,
		parameter{&h.Noise, FixNoise, s.target * s.target, usualNoise, p.Noise},
		parameter{value: &h.Mean, kind: FixMean, unit: s.target})
}

// unitOf returns the unit of one of a factor's values: that of its input, or the
// largest if the inputs share it.
func (s scales) unitOf(inputs []int, values []float64, i int) (unit float64) {
	if len(values) > 1 {
		return s.inputs[inputs[i]]
	}
	for _, input := range inputs {
		unit = max(unit, s.inputs[input])
	}
	return unit
}

// space is the hyperparameters, and those of them that a search may move.
type space struct {
	current Hyperparameters
	free    []freeParameter // point into current
	scales  scales
	options Options
	warm    bool // a free length scale was given a start
}

// newSpace keeps start, which is o.Start with some zeros replaced, and replaces the rest.
func newSpace(start Hyperparameters, s scales, o Options) (*space, error) {
	sp, given := &space{current: start, scales: s, options: o}, parameters(&o.Start, s, o.Priors)
	for place, p := range parameters(&sp.current, s, o.Priors) {
		fixed := o.Fixed&p.kind != 0 || o.Fixed&FixGiven != 0 && p.kind&(FixNoise|FixMean) == 0 && *given[place].value != 0
		if p.kind != FixMean && !(p.prior.Low > 0 && p.prior.Low < p.prior.High && p.prior.High <= math.MaxFloat64) {
			return nil, fmt.Errorf("gp: a prior's bounds are %v and %v; they must be positive and rise", p.prior.Low, p.prior.High)
		}
		if *p.value == 0 && (!fixed || p.kind != FixNoise) {
			*p.value = p.usual * p.unit
		}
		if !fixed {
			sp.free = append(sp.free, freeParameter{p, place})
			sp.warm = sp.warm || p.kind == FixLengthScales && *given[place].value != 0
		}
	}
	return sp, nil
}

// scatter moves to a random start about the usual one. Periods stay where they
// are, as a random one is all but sure to be useless.
func (s *space) scatter(random *rand.Rand) {
	common := random.NormFloat64()
	for _, p := range s.free {
		switch p.kind {
		case FixLengthScales:
			*p.value = p.unit * p.usual * math.Exp(common+random.NormFloat64()-0.5)
		case FixVariances:
			*p.value = p.unit * p.usual * math.Exp(random.NormFloat64())
		case FixNoise:
			*p.value = p.unit * p.usual * math.Exp(1.5*random.NormFloat64()-2)
		}
	}
}

// loosen pulls in values that a fit to a few rows has driven to extremes. The
// likelihood is flat there, so that more rows could not bring them back.
func (s *space) loosen() {
	const longest, leastNoise = 10, 1e-3
	for _, p := range s.free {
		switch p.kind {
		case FixLengthScales:
			*p.value = min(*p.value, longest*p.usual*p.unit)
		case FixNoise:
			*p.value = max(*p.value, leastNoise*p.unit)
		}
	}
}

// rewind goes back to the usual start, but keeps periods and short length scales.
func (s *space) rewind() {
	for _, p := range s.free {
		switch p.kind {
		case FixLengthScales:
			*p.value = min(*p.value, p.usual*p.unit)
		case FixVariances, FixNoise:
			*p.value = p.usual * p.unit
		}
	}
}
