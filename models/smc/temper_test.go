package smc_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
)

// independent has the same prior and likelihood in each component.
type independent struct {
	dimension int
	prior     interface {
		Quantile(float64) float64
		LogProb(float64) float64
	}
	logLikelihood func(float64) float64
}

func (p independent) Dimension() int { return p.dimension }

func (p independent) DrawPrior(b *smc.Batch) {
	for _, component := range b.States {
		for i, u := range b.Uniforms() {
			component[i] = p.prior.Quantile(u)
		}
	}
}

func sumOver(sums []float64, states [][]float64, term func(float64) float64) {
	for _, component := range states {
		for i, x := range component {
			sums[i] += term(x)
		}
	}
}

func (p independent) LogPrior(out []float64, states [][]float64) {
	sumOver(out, states, p.prior.LogProb)
}

func (p independent) LogLikelihood(out []float64, states [][]float64) {
	sumOver(out, states, p.logLikelihood)
}

type cauchy struct{}

func (cauchy) Quantile(u float64) float64 { return math.Tan(math.Pi * (u - 0.5)) }

func (cauchy) LogProb(x float64) float64 { return -math.Log(math.Pi * (1 + x*x)) }

func TestTemperingMatchesClosedForms(t *testing.T) {
	twoModes := func(x float64) float64 {
		return math.Log(0.2*distuv.Normal{Mu: -3, Sigma: 0.2}.Prob(x) + 0.8*distuv.Normal{Mu: 3, Sigma: 0.2}.Prob(x))
	}
	for name, c := range map[string]struct {
		independent
		evidence, mean, sd float64 // of one component
	}{
		"normal":     {independent{6, distuv.UnitNormal, distuv.Normal{Mu: 2, Sigma: 0.5}.LogProb}, distuv.Normal{Sigma: math.Sqrt(1.25)}.Prob(2), 1.6, math.Sqrt(0.2)},
		"heavy tail": {independent{2, cauchy{}, distuv.Normal{Mu: 5, Sigma: 1e-4}.LogProb}, 1 / (26 * math.Pi), 5, 1e-4},
		"two modes":  {independent{1, distuv.Uniform{Min: -10, Max: 10}, twoModes}, 0.05, 1.8, math.Sqrt(9.04 - 1.8*1.8)},
		// The likelihood x is NaN below 0, which is two thirds of the prior.
		"support": {independent{1, distuv.Uniform{Min: -2, Max: 1}, math.Log}, 1.0 / 6, 2.0 / 3, math.Sqrt(1.0 / 18)},
	} {
		for _, scheme := range []kernels.ResamplingScheme{kernels.Systematic, kernels.CIR} {
			const n, share = 3000, 0.6
			got := must.Get(smc.Temper(t.Context(), backend(t, 1), c, smc.TemperOptions{Particles: n, ESSTarget: share, Resampling: scheme, Threads: 2}))
			mean, sd := stat.PopMeanStdDev(got.States[0], got.Weights)
			off, last := got.LogEvidence-float64(c.dimension)*math.Log(c.evidence), got.Stages[len(got.Stages)-1]
			t.Logf("%s, %v: %d stages, the last %+v; the evidence is off by %.3f; %v ± %v", name, scheme, len(got.Stages), last, off, mean, sd)
			if !(math.Abs(off) < 0.25 && math.Abs(mean-c.mean) < 0.12*c.sd && math.Abs(sd/c.sd-1) < 0.07 && last.Exponent == 1) {
				t.Fail()
			}
			if name == "support" && (last.Outside == 0 || !(slices.Min(got.States[0]) > 0 && slices.Max(got.States[0]) <= 1)) {
				t.Error("moves out of the support were taken, or not counted")
			}
			for _, stage := range got.Stages[:len(got.Stages)-1] {
				if name != "support" && math.Abs(stage.ESS/n-share) > 1e-3 {
					t.Errorf("%s: got the stage %+v", name, stage)
				}
			}
		}
	}
}

func TestTemperingDoesNotDependOnThreads(t *testing.T) {
	run := func(threads int) *smc.Posterior {
		return must.Get(smc.Temper(t.Context(), backend(t, threads), coin{}, smc.TemperOptions{Particles: 1000, Threads: threads}))
	}
	if !reflect.DeepEqual(run(1), run(3)) {
		t.Error("the posteriors differ")
	}
}

func TestTemperingRefusesALikelihoodOfZero(t *testing.T) {
	target := independent{1, distuv.Uniform{Min: -2, Max: -1}, math.Log}
	if _, err := smc.Temper(t.Context(), backend(t, 1), target, smc.TemperOptions{}); !errors.Is(err, kernels.ErrZeroWeights) {
		t.Errorf("got %v", err)
	}
}
