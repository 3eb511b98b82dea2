package gp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// shortShare is the length scale with which missed effects are looked for, relative to the usual one.
const shortShare = 0.4

// promise returns the most log-likelihood that would be gained by adding a small multiple
// of one of some kernels to that of the latest evaluation.
func (l *likelihood) promise(others ...Kernel) (most float64, _ error) {
	for _, other := range others {
		if len(other) == 0 {
			continue
		}
		gain, err := l.score(other)
		if err != nil {
			return 0, err
		}
		most = max(most, gain)
	}
	return most, nil
}

// score is Rao's test of one more term in the kernel, as g²/2H.
func (l *likelihood) score(other Kernel) (float64, error) {
	a, e, n := &algebra{backend: l.backend}, newEmbedding(other, l.centre), len(l.data.Y)
	points, signal := a.upload(e.embed(l.data.X), n, e.width), l.signal(a, other)
	slope := floats.Dot(signal, a.download(l.weights))
	for slopes := range slices.Chunk(a.contract(e.pairs(points, points), kernels.Weights{Matrix: l.factor}), e.slopes()) {
		slope -= floats.Sum(slopes[e.width:])
	}
	curvature := floats.Dot(signal, a.download(a.product(l.factor, a.vector(signal))))
	return max(slope, 0) * slope / (4 * curvature), a.close()
}

// shortened returns the kernel with no free length scale that is longer than short.
func (s *space) shortened() Kernel {
	h := s.current.clone()
	all := parameters(&h, s.scales, s.options.Priors)
	for _, p := range s.free {
		if p.kind == FixLengthScales {
			*all[p.place].value = min(*p.value, shortShare*p.usual*p.unit)
		}
	}
	return h.Kernel
}

// overlooked returns a sum of curves, one in each input whose length scale has grown long. It
// shows faint effects that a kernel of many inputs at once would not.
func (s *space) overlooked() (curves Kernel) {
	const long = 2 // times the usual length scale
	for _, c := range newEmbedding(s.current.Kernel, s.scales.centre).channels {
		factor := s.current.Kernel[c.term].Factors[c.factor]
		isLong := func(p freeParameter) bool {
			return p.value == shared(factor.LengthScales, c.place) && *p.value > long*p.usual*p.unit
		}
		if factor.Shape != Periodic && factor.Shape != Linear && slices.ContainsFunc(s.free, isLong) {
			curve := Factor{Shape: Matern32, Inputs: []int{c.input}, LengthScales: []float64{shortShare * s.scales.inputs[c.input]}}
			curves = append(curves, Term{Variance: 1, Factors: []Factor{curve}})
		}
	}
	return curves
}
