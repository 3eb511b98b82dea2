package smc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lionet-opt/lionet/internal/benchdata"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
)

// expectUnbiased compares the mean of many likelihoods, not of their logarithms, with the exact one.
func expectUnbiased(t *testing.T, p smc.LinearGaussianParams, observations [][]float64, options smc.Options, runs int) {
	t.Helper()
	exact, _, _ := kalman(p, observations)
	model, ratios := must.Get(smc.LinearGaussian(p)), make([]float64, runs)
	for i := range ratios {
		options.Seed = uint64(i)
		ratios[i] = math.Exp(must.Get(smc.Filter(t.Context(), backend(t, 1), model, observations, options)).LogLikelihood - exact)
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	margin := sd / math.Sqrt(float64(runs))
	t.Logf("%v at %v: %.4f ± %.4f of the exact likelihood, exp(%.4f); one run has the deviation %.3f", options.Resampling, options.ESSThreshold, mean, margin, exact, sd)
	if !(math.Abs(mean-1) < 4*margin && margin < 0.04) {
		t.Fail()
	}
}

func TestLikelihoodOfTheNileIsKalmans(t *testing.T) {
	nile := must.Get(dataset.Read(benchdata.Path(t, "tables/nile.csv"), table.Options{}))
	volumes := smc.Scalars(must.Get(nile.Columns[1].Numbers()))
	for scheme := range kernels.CIR + 1 {
		expectUnbiased(t, level(1469.1, 15099, 1000, 1e5), volumes, smc.Options{Particles: 1000, Resampling: scheme}, 200)
	}
}

func TestLikelihoodIsUnbiasedAtEveryThreshold(t *testing.T) {
	for scheme := range kernels.CIR + 1 {
		for _, threshold := range []float64{smc.Never, 0.1, 0.5, 1} {
			expectUnbiased(t, level(0.3, 1, 0, 1), noisyWalk(12, 0.3), smc.Options{Particles: 100, Resampling: scheme, ESSThreshold: threshold}, 800)
		}
	}
}

// trend has two correlated components and sensors, of which one or both are now and then missing.
func trend() (smc.LinearGaussianParams, [][]float64) {
	p := smc.LinearGaussianParams{
		Transition: [][]float64{{0.9, 0.5}, {-0.1, 0.7}}, StateVar: [][]float64{{0.5, 0.2}, {0.2, 0.3}}, Drift: []float64{0.3, -0.1},
		Observation: [][]float64{{1, 0}, {0.5, -1}}, ObsVar: [][]float64{{2, 0.8}, {0.8, 3}}, Offset: []float64{1, -2},
		InitMean: []float64{1, 0}, InitVar: [][]float64{{2, -0.5}, {-0.5, 1}},
	}
	random := rand.New(rand.NewPCG(3, 4))
	var observations [][]float64
	for t := range 40 {
		swing := 2 * math.Sin(float64(t)/4)
		observations = append(observations, []float64{2 + swing + random.NormFloat64(), -1 + swing/2 + random.NormFloat64()})
	}
	nan := math.NaN()
	observations[0][0], observations[7][1], observations[8], observations[39][0] = nan, nan, []float64{nan, nan}, nan
	return p, observations
}

// largestError is of means, deviations and the quantiles at 10% and 97.5%, in exact deviations.
func largestError(got []smc.Estimate, want normal) (largest float64) {
	for j, e := range got {
		law := distuv.Normal{Mu: want.mean.At(j, 0), Sigma: math.Sqrt(want.variance.At(j, j))}
		exact := []float64{law.Mu, law.Sigma, law.Quantile(0.1), law.Quantile(0.975)}
		largest = max(largest, floats.Distance(append([]float64{e.Mean, e.SD}, e.Quantiles...), exact, math.Inf(1))/law.Sigma)
	}
	return largest
}

func TestStatesAreKalmans(t *testing.T) {
	p, observations := trend()
	singular := p
	singular.StateVar = [][]float64{{0.4, 0.2}, {0.2, 0.1}}
	for name, c := range map[string]struct {
		smc.LinearGaussianParams
		smc.Options
		tolerance float64
	}{
		"one filter":     {p, smc.Options{Particles: 40_000, Paths: 40_000}, 0.1},
		"two, and cir":   {p, smc.Options{Particles: 50_000, Paths: 40_000, Resampling: kernels.CIR}, 0.1},
		"singular noise": {singular, smc.Options{Particles: 60_000, Paths: 60_000}, 0.25},
	} {
		c.Quantiles = []float64{0.1, 0.975}
		exact, filtered, smoothed := kalman(c.LinearGaussianParams, observations)
		got := must.Get(smc.Filter(t.Context(), backend(t, 2), must.Get(smc.LinearGaussian(c.LinearGaussianParams)), observations, c.Options))
		var forward, backward float64
		for i, step := range got.Steps {
			forward, backward = max(forward, largestError(step.Filtered, filtered[i])), max(backward, largestError(step.Smoothed, smoothed[i]))
		}
		t.Logf("%s: off by %.3f, %.3f and %.3f, from %d first states", name, got.LogLikelihood-exact, forward, backward, got.FirstStates)
		if !(math.Abs(got.LogLikelihood-exact) < 0.1 && forward < 0.1 && backward < c.tolerance && len(got.Steps[0].Smoothed) == 2) {
			t.Fail()
		}
	}
}

// Models that embed one run through its Go methods.
type (
	plainInGo      struct{ smc.Model }
	smoothableInGo struct{ smc.Smoothable }
)

func TestBackwardMovesKeepThePathsApart(t *testing.T) {
	model, options := must.Get(smc.LinearGaussian(level(0.3, 1, 0, 1))), smc.Options{Particles: 500, Paths: 500}
	moved := must.Get(smc.Filter(t.Context(), backend(t, 1), model, noisyWalk(1000, 0.3), options))
	traced := must.Get(smc.Filter(t.Context(), backend(t, 1), plainInGo{model}, noisyWalk(1000, 0.3), options))
	if moved.FirstStates < 100 || traced.FirstStates > 10 {
		t.Errorf("paths start in %d states with moves, and in %d without", moved.FirstStates, traced.FirstStates)
	}
}

func TestAModelInGoGivesWhatTheKernelsDo(t *testing.T) {
	p, pairs := trend()
	volatility := must.Get(smc.StochasticVolatility(smc.VolatilityParams{Mu: 0.5, Rho: 0.9, Sigma: 0.4}))
	for model, observations := range map[smc.Model][][]float64{must.Get(smc.LinearGaussian(p)): pairs, volatility: noisyWalk(30, 0.1)} {
		options := smc.Options{Particles: 700, Paths: 600}
		want := must.Get(smc.Filter(t.Context(), backend(t, 1), model, observations, options))
		for _, on := range []kernels.Particles{backend(t, 1), kernels.Reference{}} {
			got := must.Get(smc.Filter(t.Context(), on, smoothableInGo{model.(smc.Smoothable)}, observations, options))
			if !(math.Abs(got.LogLikelihood-want.LogLikelihood)+math.Abs(got.Steps[2].Smoothed[0].Mean-want.Steps[2].Smoothed[0].Mean) < 1e-8) {
				t.Errorf("%T: got %v, want %v", on, got.Steps[2], want.Steps[2])
			}
		}
	}
}

func TestVolatilityMatchesQuadrature(t *testing.T) {
	const points, low, width = 300, -7.0, 0.045
	p, returns := smc.VolatilityParams{Mu: -0.5, Rho: 0.9, Sigma: 0.4}, []float64{0.3, -1.2, 0, 2.5, -0.1, 0.4, -3, 1, 0.2, 0.1}
	at := func(i int) float64 { return low + width*float64(i) }
	var exact float64
	var masses []float64
	for _, y := range returns {
		next := make([]float64, points)
		for i := range next {
			if masses == nil {
				next[i] = distuv.Normal{Mu: p.Mu, Sigma: p.Sigma / math.Sqrt(1-p.Rho*p.Rho)}.Prob(at(i))
			}
			for k, mass := range masses {
				next[i] += mass * distuv.Normal{Mu: p.Mu + p.Rho*(at(k)-p.Mu), Sigma: p.Sigma}.Prob(at(i))
			}
			next[i] *= width * distuv.Normal{Sigma: math.Exp(at(i) / 2)}.Prob(y)
		}
		exact += math.Log(floats.Sum(next))
		floats.Scale(1/floats.Sum(next), next)
		masses = next
	}
	got := must.Get(smc.Filter(t.Context(), backend(t, 2), must.Get(smc.StochasticVolatility(p)), smc.Scalars(returns), smc.Options{Particles: 200_000}))
	if !(math.Abs(got.LogLikelihood-exact) < 0.02) {
		t.Errorf("got %v, want %v", got.LogLikelihood, exact)
	}
}

func TestThreadsDoNotChangeAResult(t *testing.T) {
	model := must.Get(smc.LinearGaussian(level(0.3, 1, 0, 1)))
	for scheme := range kernels.CIR + 1 {
		options := smc.Options{Particles: 30_001, Paths: 30_001, Resampling: scheme, Quantiles: []float64{0.3}}
		one := must.Get(smc.Filter(t.Context(), backend(t, 1), model, noisyWalk(10, 0.3), options))
		if three := must.Get(smc.Filter(t.Context(), backend(t, 3), model, noisyWalk(10, 0.3), options)); !reflect.DeepEqual(one, three) {
			t.Errorf("%v: %v on one thread, and %v on three", scheme, one, three)
		}
	}
}

// drawn has states of any law, and takes each observation as the log-density.
type drawn func(u float64) float64

func (drawn) Dimension() int { return 1 }

func (d drawn) Start(b *smc.Batch) {
	b.States[0] = b.Uniforms()
	for i, u := range b.States[0] {
		b.States[0][i] = d(u)
	}
}

func (drawn) Move(*smc.Batch, int) {}

func (drawn) Weigh(logDensities []float64, _ [][]float64, _ int, y []float64) {
	floats.AddConst(y[0], logDensities)
}

func TestQuantilesOfAwkwardLaws(t *testing.T) {
	for name, c := range map[string]struct {
		law       drawn
		tolerance float64
	}{
		"heavy tail": {func(u float64) float64 { return math.Pow(1-u, -3) }, 0.05},
		"atoms":      {func(u float64) float64 { return math.Floor(3 * u) }, 1e-9},
		"constant":   {func(float64) float64 { return 1e9 / 3 }, 1e-12},
	} {
		levels := []float64{0.6, 0.1, 0.8}
		got := must.Get(smc.Filter(t.Context(), backend(t, 1), c.law, [][]float64{{0}}, smc.Options{Particles: 100_000, Quantiles: levels}))
		for i, q := range got.Steps[0].Filtered[0].Quantiles {
			if want := c.law(levels[i]); !(math.Abs(q-want) <= c.tolerance*max(1, want)) {
				t.Errorf("%s: the quantile at %v is %v, want %v", name, levels[i], q, want)
			}
		}
	}
}

func TestAFailureNamesItsStep(t *testing.T) {
	for logDensity, want := range map[float64]error{math.Inf(-1): kernels.ErrZeroWeights, math.Inf(1): kernels.ErrInvalidWeight} {
		_, err := smc.Filter(t.Context(), backend(t, 1), drawn(math.Sqrt), smc.Scalars([]float64{0, 0, logDensity, 0}), smc.Options{})
		if !errors.Is(err, want) || !strings.HasPrefix(err.Error(), "step 2: ") {
			t.Errorf("got %v, want %v at step 2", err, want)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := smc.Filter(ended, backend(t, 1), drawn(math.Sqrt), [][]float64{{0}}, smc.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
	if _, err := smc.Filter(t.Context(), backend(t, 1), drawn(math.Acosh), [][]float64{{0}}, smc.Options{}); err == nil {
		t.Error("states of NaN are accepted")
	}
}

func TestBadCovariancesAreRefused(t *testing.T) {
	for want, stateVar := range map[string][][]float64{
		"negative": {{1, 0}, {0, -1}}, "not symmetric": {{1, 0.5}, {0, 1}}, "semi-definite": {{1, 2}, {2, 1}},
		"not a covariance": {{0, 1}, {1, 1}}, "has 1 rows": {{1}}, "not finite": {{1, 0}, {0, math.NaN()}},
	} {
		p, _ := trend()
		p.StateVar = stateVar
		if _, err := smc.LinearGaussian(p); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v gives %v, want %q", stateVar, err, want)
		}
	}
}

func TestProgressEndsAtOne(t *testing.T) {
	for _, paths := range []int{0, 40, 100} {
		var last float64
		options := smc.Options{Particles: 100, Paths: paths, Progress: func(done float64) { last = done }}
		must.Get(smc.Filter(t.Context(), backend(t, 1), must.Get(smc.LinearGaussian(level(0.3, 1, 0, 1))), noisyWalk(5, 0.3), options))
		if last != 1 {
			t.Errorf("with %d paths it ends at %v", paths, last)
		}
	}
}
