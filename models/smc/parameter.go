package smc

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Parameter is an unknown of a model.
type Parameter struct {
	Name string
	// Low and High bound it strictly, and may be infinite. If both are 0, it is free.
	Low, High float64
	// LogPrior is its log-density, up to a constant: the LogProb of a distribution of gonum, say.
	LogPrior func(x float64) float64
	Initial  float64
	// Scale is a guess at how far Initial may be off, for one without bounds. 0 means 1.
	Scale float64
}

func (p Parameter) bounds() (low, high float64) {
	if p.Low == 0 && p.High == 0 {
		return math.Inf(-1), math.Inf(1)
	}
	return p.Low, p.High
}

func (p Parameter) check() error {
	low, high := p.bounds()
	switch {
	case p.LogPrior == nil:
		return fmt.Errorf("%s has no prior", p.Name)
	case !(low < p.Initial && p.Initial < high):
		return fmt.Errorf("%s starts at %g, which is not strictly between %g and %g", p.Name, p.Initial, low, high)
	case !finite.Is(p.LogPrior(p.Initial)):
		return fmt.Errorf("%s starts at %g, where its prior has no density", p.Name, p.Initial)
	}
	return nil
}

// unbound maps a value to the whole line, on which the chains walk.
func (p Parameter) unbound(x float64) float64 {
	switch low, high := p.bounds(); {
	case finite.Is(low) && finite.Is(high):
		return math.Log((x - low) / (high - x))
	case finite.Is(low):
		return math.Log(x - low)
	case finite.Is(high):
		return math.Log(high - x)
	}
	return x / cmp.Or(p.Scale, 1)
}

// bound inverts unbound, and returns the prior's log-density of z, up to a constant.
func (p Parameter) bound(z float64) (x, logPrior float64) {
	low, high := p.bounds()
	switch {
	case finite.Is(low) && finite.Is(high):
		x = low + (high-low)/(1+math.Exp(-z))
		logPrior = math.Log(x-low) + math.Log(high-x)
	case finite.Is(low):
		x, logPrior = low+math.Exp(z), z
	case finite.Is(high):
		x, logPrior = high-math.Exp(z), z
	default:
		x = z * cmp.Or(p.Scale, 1)
	}
	if !(low < x && x < high) {
		return x, math.Inf(-1)
	}
	return x, logPrior + p.LogPrior(x)
}
