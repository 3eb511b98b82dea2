package kerneltest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"

	"github.com/lionet-opt/lionet/kernels"
)

func newRandomAffine(random *rand.Rand, rowCount, argumentCount int) (a kernels.Affine) {
	for range rowCount {
		row := make([]float64, argumentCount+1)
		for j := range row {
			row[j] = 0.7 * random.NormFloat64()
		}
		a = append(a, row)
	}
	return a
}

// newVolatilityFilter returns a filter with all outputs and one step for each return. NaN is a missing return.
func newVolatilityFilter(particles int, returns ...float64) *kernels.Filter {
	return &kernels.Filter{
		Particles: particles, Dimension: 1, StepCount: len(returns), ESSThreshold: 0.8, Seed: 1<<63 + uint64(particles),
		Start: kernels.Affine{{0, 1, -0.5}}, Move: kernels.Affine{{0.9, 0.5, -0.1}},
		Observe: func(step *kernels.CloudStep, t int) (float64, bool) {
			if !math.IsNaN(returns[t]) {
				step.Return = &returns[t]
			}
			return -0.9, step.Return != nil
		},
		Filtered: true, Smoothed: true, Quantiles: []float64{0.513, 0.0317, 0.9611},
		BackwardMoves: 2, Transition: kernels.Affine{{1.8, -2, -0.2}},
	}
}

// observeResiduals returns a [kernels.Filter.Observe] that cycles through the given residuals.
func observeResiduals(residuals ...kernels.Affine) func(*kernels.CloudStep, int) (float64, bool) {
	return func(step *kernels.CloudStep, t int) (float64, bool) {
		step.Residuals = append(step.Residuals[:0], residuals[t%len(residuals)]...)
		return float64(t), len(step.Residuals) > 0
	}
}

// compareFilter expects the reference's result, or its error at the same step.
func (p particleSuite) compareFilter(f *kernels.Filter) error {
	expected, expectedErr := kernels.Reference{}.RunFilter(context.Background(), f)
	actual, err := p.RunFilter(context.Background(), f)
	if _, isStepFailure := errors.AsType[*kernels.FilterError](expectedErr); isStepFailure {
		if !reflect.DeepEqual(err, expectedErr) {
			return fmt.Errorf("got the error %q, expected %q", fmt.Sprint(err), fmt.Sprint(expectedErr))
		}
		return nil
	}
	if err := cmp.Or(err, expectedErr); err != nil {
		return err
	}
	for t, step := range expected.Steps {
		a := actual.Steps[t]
		if a.Resampled != step.Resampled || particlesAgree("", []float64{a.LogLikelihood, a.ESS}, []float64{step.LogLikelihood, step.ESS}) != nil {
			return fmt.Errorf("step %d is %+v, expected %+v", t, a, step)
		}
	}
	return cmp.Or(
		particlesAgree("log-likelihood", []float64{actual.LogLikelihood}, []float64{expected.LogLikelihood}),
		particlesAgree("filtered", actual.Filtered, expected.Filtered), particlesAgree("smoothed", actual.Smoothed, expected.Smoothed),
		particlesAgree("initial states", actual.InitialStates, expected.InitialStates))
}

// checkRandomFilter derives the dimension, the scheme and the outputs from the particle count.
func (p particleSuite) checkRandomFilter(particles int) error {
	random, dimension := newRandom(particles), 1+particles%3
	f := newVolatilityFilter(particles, make([]float64, 4)...)
	f.Dimension, f.Scheme, f.Filtered, f.Smoothed = dimension, allSchemes[particles%5], particles%7 != 1, particles%4 != 3
	f.Start, f.Move = newRandomAffine(random, dimension, 2*dimension), newRandomAffine(random, dimension, dimension+1+particles%2)
	f.Transition = newRandomAffine(random, dimension, 2*dimension)
	f.Observe = observeResiduals(newRandomAffine(random, 2, dimension), nil, newRandomAffine(random, 1, dimension))
	return p.compareFilter(f)
}

// checkScheme has steps with and without resampling, in several parts of a GPU's grid.
func (p particleSuite) checkScheme(scheme kernels.ResamplingScheme) error {
	f := newVolatilityFilter(4200, 0.8, 3, math.NaN(), 0.5, 0, 2)
	f.Scheme, f.Smoothed = scheme, scheme == kernels.CIR
	return p.compareFilter(f)
}

func (p particleSuite) checkExtremeFilters() error {
	for name, modify := range map[string]func(*kernels.Filter){
		"mean far from zero": func(f *kernels.Filter) { f.Start, f.Move = kernels.Affine{{0, 1, 1e5}}, kernels.Affine{{1, 1, -3e4}} },
		"exp out of range":   func(f *kernels.Filter) { f.Start, f.Smoothed = kernels.Affine{{0, 500, 0}}, false },
		"constant state":     func(f *kernels.Filter) { f.Start, f.Move = kernels.Affine{{0, 3}}, nil },
		"no resampling":      func(f *kernels.Filter) { f.ESSThreshold = -1 },
		"likelihood only":    func(f *kernels.Filter) { f.Filtered, f.Smoothed = false, false },
		"ancestors only":     func(f *kernels.Filter) { f.BackwardMoves = 0 },
		"outlier": func(f *kernels.Filter) {
			f.Observe = observeResiduals(kernels.Affine{{1, 0}}, kernels.Affine{{0, 1e30}}, kernels.Affine{{1, 300}})
		},
		"zero weights": func(f *kernels.Filter) { f.Observe = observeResiduals(nil, kernels.Affine{{0, 1e200}}) },
		"NaN weights":  func(f *kernels.Filter) { f.Observe = observeResiduals(nil, nil, kernels.Affine{{0, math.NaN()}}) },
		"state overflow": func(f *kernels.Filter) {
			f.Move, f.Observe = kernels.Affine{{1e200, 1, 0}}, observeResiduals(nil)
		},
	} {
		f := newVolatilityFilter(300, 1, 0.3, 2)
		modify(f)
		if err := p.compareFilter(f); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// checkConcurrentFilters expects each result bit for bit, whichever filters share its launch.
func (p particleSuite) checkConcurrentFilters() error {
	counts := []int{40, 5000, 200, 1100, 64, 6000}
	results, errs := make([]*kernels.FilterResult, len(counts)), make([]error, len(counts))
	run := func(i int) (*kernels.FilterResult, error) {
		return p.RunFilter(context.Background(), newVolatilityFilter(counts[i], slices.Repeat([]float64{2}, 2+i%3)...))
	}
	var callers sync.WaitGroup
	for i := range counts {
		callers.Go(func() { results[i], errs[i] = run(i) })
	}
	callers.Wait()
	for i, count := range counts {
		expected, err := run(i)
		if err := cmp.Or(errs[i], err); err != nil {
			return err
		}
		if !reflect.DeepEqual(results[i], expected) {
			return fmt.Errorf("the filter of %d particles gives another result when it runs alone", count)
		}
	}
	return nil
}

// ParticlesWorkload returns a volatility filter that always resamples, for timing.
func ParticlesWorkload(backend kernels.Particles) Case {
	return Case{"filter of 1,000,000 particles, 10 steps", func() error {
		f := newVolatilityFilter(1_000_000, slices.Repeat([]float64{0.5}, 10)...)
		f.ESSThreshold, f.Filtered, f.Smoothed = 1, false, false
		_, err := backend.RunFilter(context.Background(), f)
		return err
	}}
}
