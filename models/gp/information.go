package gp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/kernels"
)

// information returns the curvature of the loss in the coordinates, at the point of
// the latest evaluation. For the likelihood it is the average of the observed and the
// expected information (Gilmour, Thompson and Cullis, 1995),
//
//	Hᵢⱼ = ½·(∂ᵢK·α)ᵀ K⁻¹ (∂ⱼK·α),
//
// which is never indefinite, and takes O(n²) time for each coordinate.
func (l *likelihood) information(s *space) (*mat.SymDense, error) {
	a, n, count := &algebra{backend: l.backend}, len(l.data.Y), len(s.free)
	changes := a.upload(l.changes(a, s), count, n)
	products := a.download(a.product(changes, a.product(l.factor, changes.T())))
	floats.Scale(0.5, products)
	for i, p := range s.free {
		products[i*count+i] += p.priorCurvature()
	}
	return mat.NewSymDense(count, products), a.close()
}

// changes returns a row ∂K·α for each coordinate. Differences serve, since an error of
// a percent costs Newton's method little. The steps are long, to stay clear of rounding,
// but for that of a period, which every cycle multiplies.
func (l *likelihood) changes(a *algebra, s *space) []float64 {
	const usualStep, periodStep = 1e-2, 1e-6
	n, weights := len(l.data.Y), a.download(l.weights)
	changes, base := make([]float64, len(s.free)*n), l.signal(a, s.current.Kernel)
	for i, p := range s.free {
		change, value := row(changes, i, n), *p.value
		switch p.kind {
		case FixNoise:
			floats.ScaleTo(change, value, weights)
		case FixMean: // its information is 1ᵀK⁻¹1, without the half
			floats.AddConst(math.Sqrt2*p.unit, change)
		default:
			step := usualStep
			if p.kind == FixPeriods {
				step = periodStep
			}
			*p.value = value * math.Exp(step)
			floats.Scale(1/step, floats.SubTo(change, l.signal(a, s.current.Kernel), base))
			*p.value = value
		}
	}
	return changes
}

// signal returns k(X, X)·α, from strips of the upper triangle.
func (l *likelihood) signal(a *algebra, k Kernel) (values []float64) {
	n, e := len(l.data.Y), newEmbedding(k, l.centre)
	stripRows := min(n, getLimits(l.backend).getBlockSize(n, 96))
	a.scoped(func() {
		points, sums, room := a.upload(e.embed(l.data.X), n, e.width), a.constant(n, 0), a.matrix(stripRows, n)
		rows := func(m kernels.Matrix, from, to int) kernels.Matrix { return m.Block(from, 0, to-from, m.Columns) }
		for from := 0; from < n; from += stripRows {
			to := min(from+stripRows, n)
			strip := a.covariances(room.Block(0, 0, to-from, n-from), e.pairs(rows(points, from, to), rows(points, from, n)))
			a.multiply(rows(sums, from, to), 1, strip, rows(l.weights, from, n), 1)
			if to < n {
				a.multiply(rows(sums, to, n), 1, strip.Block(0, to-from, to-from, n-to).T(), rows(l.weights, from, to), 1)
			}
		}
		values = a.download(sums)
	})
	return values
}

// priorCurvature is that of minus the log-density, or 0 where that is negative.
func (p parameter) priorCurvature() float64 {
	const step = 1e-3
	if p.prior.LogDensity == nil {
		return 0
	}
	_, here := p.prior.LogDensity(*p.value / p.unit)
	_, beyond := p.prior.LogDensity(*p.value / p.unit * math.Exp(step))
	return max(here-beyond, 0) / step
}
