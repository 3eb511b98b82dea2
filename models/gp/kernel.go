package gp

import (
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// Shape names a covariance function of r, the distance in length scales.
type Shape string

// The shapes. Those of Matérn have paths that can be differentiated 0, 1 and 2 times.
const (
	SquaredExponential Shape = "se"       // exp(−r²/2)
	Matern12           Shape = "matern12" // exp(−r)
	Matern32           Shape = "matern32" // (1 + √3r)·exp(−√3r)
	Matern52           Shape = "matern52" // (1 + √5r + 5r²/3)·exp(−√5r)
	Periodic           Shape = "periodic" // exp(−2·Σₖ sin²(π(xₖ − zₖ)/pₖ)/ℓₖ²); ℓ has no unit
	Linear             Shape = "linear"   // Σₖ xₖzₖ/ℓₖ², about the inputs' means unless [Options.RawInputs]
)

// Factor is a shape over some inputs.
type Factor struct {
	Shape Shape `json:"shape"`
	// Inputs lists the inputs that it reads, from 0; nil means all.
	Inputs []int `json:"inputs,omitempty"`
	// LengthScales, and Periods for [Periodic], have a value for each of those
	// inputs, or one that they share. [Fit] makes nil into one for each, and
	// replaces zeros by starting values.
	LengthScales []float64 `json:"length_scales"`
	Periods      []float64 `json:"periods,omitempty"`
}

// Term is a variance times the product of its factors: without any, a constant.
type Term struct {
	Variance float64  `json:"variance"`
	Factors  []Factor `json:"factors"`
}

// Kernel is a covariance function: the sum of its terms.
type Kernel []Term

// NewKernel returns a kernel of one shape over all inputs. A variance of 0 and
// no length scales leave the values to [Fit].
func NewKernel(shape Shape, variance float64, lengthScales ...float64) Kernel {
	return Kernel{{Variance: variance, Factors: []Factor{{Shape: shape, LengthScales: lengthScales}}}}
}

// Hyperparameters define the prior: y = f(x) + noise, with f ~ GP(Mean, Kernel).
type Hyperparameters struct {
	Kernel Kernel  `json:"kernel"`
	Noise  float64 `json:"noise"` // a variance
	Mean   float64 `json:"mean"`
}

func (h Hyperparameters) clone() Hyperparameters {
	h.Kernel = slices.Clone(h.Kernel)
	for t := range h.Kernel {
		factors := slices.Clone(h.Kernel[t].Factors)
		for i, f := range factors {
			factors[i] = Factor{f.Shape, slices.Clone(f.Inputs), slices.Clone(f.LengthScales), slices.Clone(f.Periods)}
		}
		h.Kernel[t].Factors = factors
	}
	return h
}

// zeroed returns hyperparameters of the same form, in which to add up a gradient.
func (h Hyperparameters) zeroed() Hyperparameters {
	zero := Hyperparameters{Kernel: h.clone().Kernel}
	for t, term := range zero.Kernel {
		zero.Kernel[t].Variance = 0
		for _, f := range term.Factors {
			clear(f.LengthScales)
			clear(f.Periods)
		}
	}
	return zero
}

// complete gives each factor its inputs, and room for its values.
func (k Kernel) complete(dimensions int) {
	for _, term := range k {
		for i := range term.Factors {
			f := &term.Factors[i]
			if len(f.Inputs) == 0 {
				f.Inputs = indices.Below[int](dimensions)
			}
			if len(f.LengthScales) == 0 {
				f.LengthScales = make([]float64, len(f.Inputs))
			}
			if len(f.Periods) == 0 && f.Shape == Periodic {
				f.Periods = make([]float64, len(f.Inputs))
			}
		}
	}
}

// check takes a completed kernel, and lets zeros pass.
func (h Hyperparameters) check(dimensions int) error {
	if len(h.Kernel) == 0 || !(math.Abs(h.Mean) <= largest) || !isVariance(h.Noise) {
		return fmt.Errorf("gp: %d terms, the mean %v and the noise %v do not make a process", len(h.Kernel), h.Mean, h.Noise)
	}
	for _, term := range h.Kernel {
		if !isVariance(term.Variance) {
			return fmt.Errorf("gp: a term has the variance %v", term.Variance)
		}
		for _, f := range term.Factors {
			if err := f.check(dimensions); err != nil {
				return fmt.Errorf("gp: the factor %q %w", f.Shape, err)
			}
		}
	}
	return nil
}

func isVariance(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

func (f Factor) check(dimensions int) error {
	if _, known := profiles[f.Shape]; !known {
		return fmt.Errorf("is none of %s", shapeNames)
	}
	if slices.Min(f.Inputs) < 0 || slices.Max(f.Inputs) >= dimensions {
		return fmt.Errorf("reads the inputs %v, but there are %d", f.Inputs, dimensions)
	}
	if f.Shape != Periodic && len(f.Periods) > 0 {
		return fmt.Errorf("has the periods %v, but is not periodic", f.Periods)
	}
	for _, values := range [][]float64{f.LengthScales, f.Periods} {
		if len(values) > 1 && len(values) != len(f.Inputs) {
			return fmt.Errorf("has %d values for %d inputs; give one for each, or one for all", len(values), len(f.Inputs))
		}
		if slices.ContainsFunc(values, func(v float64) bool { return !isVariance(v) }) {
			return fmt.Errorf("has the values %v, which must be positive", values)
		}
	}
	return nil
}
