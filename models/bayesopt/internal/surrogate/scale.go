package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Scale maps values to the units of a process, in which the observations have
// mean 0 and variance 1. On the way it bends them: with u the value's place
// between the lowest and the highest,
//
//	g(u) = log(1 + (eʷ − 1)·u) / w,
//
// whose slope at the lowest is eʷ times that at the highest. So w > 0 tames a few
// huge values as a logarithm does, w < 0 tames a narrow well, and w = 0 does nothing.
type Scale struct{ low, span, bend, centre, spread float64 }

// Unscaled leaves values as they are.
var Unscaled = Scale{span: 1, spread: 1}

// NewScale returns the scale of some observations, with w = bend.
func NewScale(y []float64, bend float64) Scale {
	s := Scale{low: slices.Min(y), span: slices.Max(y) - slices.Min(y), bend: bend, spread: 1}
	if s.span == 0 {
		if s.span = math.Abs(s.low); s.span == 0 {
			s.span = 1
		}
		return s
	}
	s.centre, s.spread = stat.PopMeanStdDev(s.All(y), nil)
	return s
}

// To maps a value, which under a bend must lie among the observations.
func (s Scale) To(y float64) float64 {
	u := (y - s.low) / s.span
	if math.Abs(s.bend) > 1e-9 {
		u = math.Log1p(math.Expm1(s.bend)*u) / s.bend
	}
	return (u - s.centre) / s.spread
}

// All maps each value.
func (s Scale) All(y []float64) []float64 {
	z := make([]float64, len(y))
	for i := range y {
		z[i] = s.To(y[i])
	}
	return z
}

// From undoes To for a scale without a bend.
func (s Scale) From(z float64) float64 { return s.low + s.span*(s.centre+s.spread*z) }

// logSlope is Σ log To′(yᵢ) over the scale's own n observations, up to a constant.
// It makes likelihoods under different bends comparable. As g′ = (eʷ−1)/w · exp(−w·g),
// it needs only the mean of g.
func (s Scale) logSlope(n int) float64 {
	gain := 0.0
	if math.Abs(s.bend) > 1e-9 {
		gain = math.Log(math.Expm1(s.bend) / s.bend)
	}
	return float64(n) * (gain - s.bend*s.centre - math.Log(s.spread))
}
