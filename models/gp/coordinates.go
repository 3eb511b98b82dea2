package gp

import "math"

// sharpness is how abruptly a coordinate turns at a bound.
const sharpness = 2

func softplus(t float64) (value, slope float64) {
	small := math.Exp(-sharpness * math.Abs(t))
	if t > 0 {
		return t + math.Log1p(small)/sharpness, 1 / (1 + small)
	}
	return math.Log1p(small) / sharpness, small / (1 + small)
}

// bounds are those of the logarithm of the relative value.
func (p parameter) bounds() (low, high float64) {
	if p.kind == FixMean {
		return math.Inf(-1), math.Inf(1)
	}
	return math.Log(p.prior.Low), math.Log(p.prior.High)
}

// at returns the value at a coordinate, and the derivative of its logarithm, or
// for the mean of itself. A coordinate is the logarithm of the relative value, and the
// mean's is linear. Newton's method keeps within the bounds. L-BFGS knows none, so its
// values approach them as softplus does.
func (s search) at(p parameter, t float64) (value, slope float64) {
	if p.kind == FixMean {
		return t * p.unit, p.unit
	}
	low, high := p.bounds()
	if s.curved != nil {
		return p.unit * math.Exp(max(low, min(t, high))), 1
	}
	rise, riseSlope := softplus(t - low)
	excess, excessSlope := softplus(t - high)
	return p.unit * math.Exp(min(low+rise-excess, high)), riseSlope - excessSlope
}

// coordinate inverts at. It moves a value off its bound, where L-BFGS could not feel its way back.
func (s search) coordinate(p parameter) float64 {
	if p.kind == FixMean {
		return *p.value / p.unit
	}
	low, high := p.bounds()
	if s.curved != nil {
		return max(low, min(math.Log(*p.value/p.unit), high))
	}
	margin := min(0.02, (high-low)/4)
	v := max(low+margin, min(math.Log(*p.value/p.unit), high-margin))
	return v + (math.Log(-math.Expm1(sharpness*(low-v)))-math.Log(-math.Expm1(sharpness*(v-high))))/sharpness
}

func (s search) coordinates() []float64 {
	point := make([]float64, len(s.free))
	for i, p := range s.free {
		point[i] = s.coordinate(p.parameter)
	}
	return point
}

func (s search) moveTo(point []float64) {
	for i, p := range s.free {
		*p.value, _ = s.at(p.parameter, point[i])
	}
}

// loss returns minus the log-posterior at the current point, given the
// log-likelihood there, and sets its gradient in the coordinates.
func (s search) loss(slopes, point []float64, likelihood float64, gradient Hyperparameters) float64 {
	derivatives := parameters(&gradient, s.scales, s.options.Priors)
	for i, p := range s.free {
		slope := *derivatives[p.place].value
		if p.prior.LogDensity != nil {
			density, densitySlope := p.prior.LogDensity(*p.value / p.unit)
			likelihood, slope = likelihood+density, slope+densitySlope
		}
		_, chain := s.at(p.parameter, point[i])
		slopes[i] = -slope * chain
	}
	return -likelihood
}
