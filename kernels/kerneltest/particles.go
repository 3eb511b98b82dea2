package kerneltest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// particleCounts lie around the widths of vectors, groups of draws, warps and
// blocks. The last is enough for several threads.
var particleCounts = []int{1, 2, 7, 33, 63, 64, 65, 255, 257, 511, 512, 513, 2049, 17000}

var allSchemes = []kernels.ResamplingScheme{kernels.Systematic, kernels.Stratified, kernels.Residual, kernels.Multinomial, kernels.CIR}

// Particles returns the cases for the kernels of sequential Monte Carlo. Draws,
// weights and moments must agree with the reference's to 10⁻⁹, and ancestors exactly.
func Particles(backend kernels.Particles) []Case {
	p := particleSuite{backend}
	cases := []Case{
		{"particles/draws", func() error { return each(particleCounts, p.draws) }},
		{"particles/resampling", func() error { return each(particleCounts, p.resampling) }},
		{"particles/extreme weights", p.extremeWeights},
		{"particles/useless weights", p.uselessWeights},
		{"particles/filters", func() error { return each(particleCounts, p.checkRandomFilter) }},
		{"particles/schemes in a filter", func() error { return each(allSchemes, p.checkScheme) }},
		{"particles/extreme filters", p.checkExtremeFilters},
		{"particles/concurrent filters", p.checkConcurrentFilters},
		{"particles/invalid calls", p.checkInvalidCalls},
	}
	if clouds, ok := backend.(kernels.Clouds); ok {
		c := cloudSuite{clouds}
		cases = append(cases,
			Case{"particles/cloud steps", func() error { return each(particleCounts, c.filter) }},
			Case{"particles/extreme states", c.extremeStates}, Case{"particles/invalid cloud calls", c.checkInvalidCalls})
	}
	return cases
}

type particleSuite struct{ kernels.Particles }

func particlesAgree(what string, got, want []float64) error {
	for i, w := range want {
		if got[i] != w && !(math.Abs(got[i]-w) <= 1e-9*(1+min(math.Abs(w), math.MaxFloat64))) { // negated so that NaN fails
			return fmt.Errorf("%s[%d] = %v, want %v", what, i, got[i], w)
		}
	}
	return nil
}

// draws leaves a value after the result, which must stay.
func (p particleSuite) draws(n int) error {
	d, first := kernels.Draws{Key: 0xfedcba9876543210, Stream: 1<<63 + uint64(n)}, n%3*1000*kernels.DrawGroup
	got, want := slices.Repeat([]float64{sentinel}, n+1), slices.Repeat([]float64{sentinel}, n+1)
	return cmp.Or(
		p.Uniforms(got[:n], d, first), kernels.Reference{}.Uniforms(want[:n], d, first), particlesAgree("uniforms", got, want),
		p.Normals(got[:n], d, first), kernels.Reference{}.Normals(want[:n], d, first), particlesAgree("normals", got, want))
}

func (p particleSuite) resampling(n int) error {
	random, logWeights := newRandom(n), make([]float64, n)
	for i := range logWeights {
		if logWeights[i] = 1.5*random.NormFloat64() - 900; i != n/2 && random.IntN(5) == 0 {
			logWeights[i] = math.Inf(-1)
		}
	}
	return p.resample(logWeights)
}

func (p particleSuite) resample(logWeights []float64) error {
	n := len(logWeights)
	got, err := p.TotalWeights(logWeights)
	want, _ := kernels.Reference{}.TotalWeights(logWeights)
	err = cmp.Or(err, particlesAgree("totals", []float64{got.LogSum, got.ESS}, []float64{want.LogSum, want.ESS}))
	return cmp.Or(err, each(allSchemes, func(scheme kernels.ResamplingScheme) error {
		r := kernels.Resampling{Scheme: scheme, Draws: kernels.Draws{Key: uint64(n), Stream: 5}}
		got, want := slices.Repeat([]int32{-1}, n+1), slices.Repeat([]int32{-1}, n+1)
		gotWeights, wantWeights := slices.Concat(logWeights, []float64{sentinel}), slices.Concat(logWeights, []float64{sentinel})
		if err := cmp.Or(p.Resample(got[:n], gotWeights[:n], r), kernels.Reference{}.Resample(want[:n], wantWeights[:n], r)); err != nil {
			return err
		}
		for k := range want {
			if got[k] != want[k] {
				return fmt.Errorf("offspring %d has the ancestor %d, want %d", k, got[k], want[k])
			}
		}
		return particlesAgree("log-weights", gotWeights, wantWeights)
	}))
}

func (p particleSuite) extremeWeights() error {
	const n = 2200
	only := func(particle int) func(int) float64 {
		return func(i int) float64 { return map[bool]float64{true: 3, false: math.Inf(-1)}[i == particle] }
	}
	for name, logWeight := range map[string]func(i int) float64{
		"equal":         func(int) float64 { return math.Log(0.1) },
		"nearly equal":  func(i int) float64 { return 0.3 * math.Sin(float64(i)) },
		"only first":    only(0),
		"only last":     only(n - 1),
		"huge":          func(i int) float64 { return 1e300 * float64(i%3-1) },
		"steep":         func(i int) float64 { return -0.7 * math.Abs(float64(i-1000)) },
		"empty stretch": func(i int) float64 { return math.Log(float64(max(0, 20-i, i-2100))) },
	} {
		logWeights := make([]float64, n)
		for i := range logWeights {
			logWeights[i] = logWeight(i)
		}
		if err := p.resample(logWeights); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (p particleSuite) uselessWeights() error {
	zeros := slices.Repeat([]float64{math.Inf(-1)}, 600)
	for i, c := range []struct {
		logWeights []float64
		want       error
	}{
		{nil, kernels.ErrZeroWeights}, {zeros, kernels.ErrZeroWeights},
		{[]float64{0, math.NaN(), 1}, kernels.ErrInvalidWeight}, {[]float64{0, math.Inf(1)}, kernels.ErrInvalidWeight},
		{slices.Concat([]float64{0}, zeros, []float64{math.NaN()}), kernels.ErrInvalidWeight},
	} {
		_, summed := p.TotalWeights(c.logWeights)
		resampled := p.Resample(make([]int32, len(c.logWeights)), c.logWeights, kernels.Resampling{})
		if !errors.Is(summed, c.want) || !errors.Is(resampled, c.want) {
			return fmt.Errorf("case %d gives %q and %q, want %q", i, fmt.Sprint(summed), fmt.Sprint(resampled), fmt.Sprint(c.want))
		}
	}
	return nil
}

func (p particleSuite) checkInvalidCalls() error {
	runModified := func(modify func(*kernels.Filter)) error {
		f := newVolatilityFilter(5, 0.5)
		modify(f)
		_, err := p.RunFilter(context.Background(), f)
		return err
	}
	return expectErrors(
		p.Normals(make([]float64, 3), kernels.Draws{}, 1),
		p.Resample(make([]int32, 2), make([]float64, 3), kernels.Resampling{}),
		runModified(func(f *kernels.Filter) { f.Particles = 0 }),
		runModified(func(f *kernels.Filter) { f.StepCount = 0 }),
		runModified(func(f *kernels.Filter) { f.Scheme = 9 }),
		runModified(func(f *kernels.Filter) { f.Quantiles = []float64{1} }),
		runModified(func(f *kernels.Filter) { f.Move = kernels.Affine{{1}} }),
		runModified(func(f *kernels.Filter) { f.Transition = kernels.Affine{{1, 0}} }),
		runModified(func(f *kernels.Filter) { f.Observe = observeResiduals(kernels.Affine{{1, 0, 0}}) }))
}

func expectErrors(errs ...error) error {
	if i := slices.Index(errs, nil); i >= 0 {
		return fmt.Errorf("invalid call %d returned no error", i)
	}
	return nil
}
