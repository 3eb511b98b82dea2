package transport_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
)

var exactly = transport.Options{Method: transport.Exact}

// bruteForce tries every way to ship whole units, one at a time.
func bruteForce(a, b, costs []float64) float64 {
	i := slices.IndexFunc(a, func(w float64) bool { return w > 0 })
	if i < 0 {
		return 0
	}
	best := math.Inf(1)
	for j := range b {
		if b[j] > 0 {
			a[i], b[j] = a[i]-1, b[j]-1
			best = min(best, costs[i*len(b)+j]+bruteForce(a, b, costs))
			a[i], b[j] = a[i]+1, b[j]+1
		}
	}
	return best
}

// drawUnits deals some units to bins, of which some may stay empty.
func drawUnits(t *rapid.T, units int) []float64 {
	if rapid.Bool().Draw(t, "equal") {
		return slices.Repeat([]float64{1}, units)
	}
	weights := make([]float64, rapid.IntRange(1, 6).Draw(t, "bins"))
	for range units {
		weights[rapid.IntRange(0, len(weights)-1).Draw(t, "bin")]++
	}
	return weights
}

func TestExactCloudsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		units, d := rapid.IntRange(1, 7).Draw(t, "units"), rapid.IntRange(1, 3).Draw(t, "dimension")
		power := rapid.SampledFrom([]float64{0.5, 1, 1.5, 2, 3}).Draw(t, "power")
		draw := func() sample {
			weights := drawUnits(t, units)
			coordinate := rapid.Map(rapid.IntRange(-9, 9), func(x int) float64 { return float64(x) / 3 })
			return sample{rapid.SliceOfN(coordinate, d*len(weights), d*len(weights)).Draw(t, "points"), weights, d}
		}
		x, y := draw(), draw()
		r := must.Get(transport.Solve(t.Context(), backend(1), must.Get(transport.NewProblem(x.cloud(), y.cloud(), power)), exactly))
		near(t, "the cost", r.Cost, bruteForce(x.weights, y.weights, costMatrix(x, y, power))/float64(units), 1e-12)
	})
}

func TestExactHistogramsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		units := rapid.IntRange(1, 7).Draw(t, "units")
		a, b := drawUnits(t, units), drawUnits(t, units)
		costs := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 0, -2, 2.5, 7, math.Inf(1)}), len(a)*len(b), len(a)*len(b)).Draw(t, "costs")
		want := bruteForce(a, b, costs) / float64(units)
		r, err := transport.Solve(t.Context(), backend(1), must.Get(transport.NewMatrixProblem(shares(a), shares(b), costs)), exactly)
		if math.IsInf(want, 1) != errors.Is(err, transport.ErrInfeasible) {
			t.Fatalf("got %+v and %v; want %v", r, err, want)
		} else if err == nil {
			near(t, "the cost", 10+r.Cost, 10+want, 1e-12)
		}
	})
}

// quantileCost integrates |F⁻¹(u) − G⁻¹(u)|ᵖ, which is constant between the steps of both distribution functions.
func quantileCost(x, y sample, power float64) (cost float64) {
	levels := func(s sample) []float64 {
		below := make([]float64, len(s.points))
		for j, w := range shares(s.weights) {
			for i := range below {
				if s.points[j] <= s.points[i] {
					below[i] += w
				}
			}
		}
		return below
	}
	quantile := func(s sample, levels []float64, u float64) float64 {
		least := slices.Max(s.points)
		for i, level := range levels {
			if level >= u {
				least = min(least, s.points[i])
			}
		}
		return least
	}
	f, g, last := levels(x), levels(y), 0.0
	for _, u := range slices.Sorted(slices.Values(slices.Concat(f, g))) {
		middle := (last + u) / 2
		cost, last = cost+(u-last)*math.Pow(math.Abs(quantile(x, f, middle)-quantile(y, g, middle)), power), u
	}
	return cost
}

func TestEverySolverGivesTheClosedFormOnALine(t *testing.T) {
	inPlane := func(s sample) sample {
		turned := sample{nil, s.weights, 2}
		for _, x := range s.points {
			turned.points = append(turned.points, 0.6*x, 0.8*x)
		}
		return turned
	}
	for solver, pair := range map[string][2]sample{
		"network simplex": {normal(1, 300, 1), normal(2, 170, 1).shifted(0.3)},
		"assignment":      {normal(3, 250, 1).equal(), normal(4, 250, 1).equal()},
	} {
		for _, power := range []float64{1, 2, 3} {
			x, y := pair[0], pair[1]
			line, plane, want := solve(t, x, y, power, exactly), solve(t, inPlane(x), inPlane(y), power, exactly), quantileCost(x, y, power)
			near(t, "sorting", line.Cost, want, 1e-11)
			near(t, solver, plane.Cost, want, 1e-11)
			near(t, "slicing", solve(t, x, y, power, transport.Options{Projections: 3}).Cost, want, 1e-11)
			if certify(t, line, x.weights, y.weights, costMatrix(x, y, power)); line.Solver != "sorting" || plane.Solver != solver {
				t.Errorf("the solvers are %s and %s", line.Solver, plane.Solver)
			}
		}
	}
}

// certify checks optimality by duality: the plan and the potentials are feasible, and have one value.
func certify(t *testing.T, r *transport.Result, a, b, costs []float64) {
	t.Helper()
	cost, marginalError := measurePlan(r, a, b, costs)
	near(t, "the plan's cost", cost, r.Cost, 1e-12)
	near(t, "the marginal error", marginalError, 0, 1e-12)
	f, g := r.Potentials()
	value, excess := 0.0, 0.0
	for k, w := range slices.Concat(shares(a), shares(b)) {
		if k < len(f) {
			value += w * f[k]
		} else {
			value += w * g[k-len(f)]
		}
	}
	for at, c := range costs {
		excess = max(excess, f[at/len(b)]+g[at%len(b)]-c)
	}
	near(t, "the dual value", value-excess, cost, 1e-9)
	if near(t, "the bound", r.LowerBound, cost, 1e-9); !r.Converged || r.Stop != stop.Optimal {
		t.Errorf("it ended with %s", r.Stop)
	}
}

func TestExactPlansAreProvedOptimal(t *testing.T) {
	x, y := normal(1, 400, 2), normal(2, 400, 2)
	onGrid := func(_ int, x float64) float64 { return math.Round(2 * x) }
	outlier := func(at int, x float64) float64 { return map[bool]float64{true: 1e6, false: x}[at == 0] }
	apart := func(at int, x float64) float64 { return x + float64(at/2%5)*100 }
	faint := normal(3, 400, 2)
	for i := range faint.weights {
		faint.weights[i] = math.Pow(10, -float64(i%30))
	}
	for name, pair := range map[string][2]sample{
		"plain":         {x, y},
		"32 dimensions": {normal(1, 300, 32), normal(2, 300, 32)},
		"few to many":   {normal(1, 7, 3), normal(2, 1500, 3)},
		"many to one":   {x, normal(2, 1, 2)},
		"ties":          {x.mapped(onGrid), y.mapped(onGrid)},
		"same":          {x, x},
		"nearly same":   {x, x.shifted(1e-3)},
		"far apart":     {x, y.shifted(1e4)},
		"far origin":    {x.shifted(1e8), y.shifted(1e8)},
		"outliers":      {x.mapped(outlier), y.mapped(outlier)},
		"clusters":      {x.mapped(apart), y.mapped(apart)},
		"faint weights": {x, faint},
	} {
		t.Run(name, func(t *testing.T) {
			for _, power := range []float64{1, 2} {
				for _, p := range [][2]sample{pair, {pair[0].equal(), pair[1].equal()}} {
					certify(t, solve(t, p[0], p[1], power, exactly), p[0].weights, p[1].weights, costMatrix(p[0], p[1], power))
				}
			}
		})
	}
}

func TestExactHistogramsAvoidForbiddenPairs(t *testing.T) {
	const n = 150
	random, costs := rand.New(rand.NewPCG(1, 2)), make([]float64, n*n)
	for at := range costs {
		if costs[at] = random.NormFloat64(); at/n != at%n && random.IntN(10) > 0 {
			costs[at] = math.Inf(1)
		}
	}
	for _, a := range [][]float64{normal(1, n, 1).weights, normal(1, n, 1).equal().weights} {
		certify(t, must.Get(transport.Solve(t.Context(), backend(1), must.Get(transport.NewMatrixProblem(a, a, costs)), exactly)), a, a, costs)
	}
}

func TestAnExactPlanThatIsCutShortIsWholeAndSaysSo(t *testing.T) {
	x, y := normal(1, 60, 2), normal(2, 2000, 2)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	problem, optimum := must.Get(transport.NewProblem(x.cloud(), y.cloud(), 2)), solve(t, x, y, 2, exactly).Cost
	for reason, ctx := range map[stop.Reason]context.Context{stop.Iterations: t.Context(), stop.Interrupted: ended} {
		r := must.Get(transport.Solve(ctx, backend(1), problem, transport.Options{Method: transport.Exact, Iterations: 1500}))
		cost, marginalError := measurePlan(r, x.weights, y.weights, costMatrix(x, y, 2))
		near(t, "the cost", r.Cost, cost, 1e-12)
		if r.Converged || r.Stop != reason || marginalError > 1e-12 || !(r.LowerBound <= optimum && optimum < r.Cost) {
			t.Errorf("%s: it stops by %s at %v to %v, around %v, with an error of %v", reason, r.Stop, r.LowerBound, r.Cost, optimum, marginalError)
		}
	}
}

func TestExactGradients(t *testing.T) {
	x, y := normal(1, 12, 3), normal(2, 9, 3)
	for _, power := range []float64{1, 2, 3} {
		checkGradient(t, x, must.Get(solve(t, x, y, power, exactly).Gradient(t.Context())), func(x sample) float64 { return solve(t, x, y, power, exactly).Cost })
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	plane, space := normal(1, 3, 2).cloud(), normal(1, 3, 3).cloud()
	with := func(o transport.Options) error {
		return failure(transport.Solve(t.Context(), backend(1), must.Get(transport.NewProblem(plane, plane, 2)), o))
	}
	for want, err := range map[string]error{
		"point 1 has the coordinate NaN": failure(transport.NewCloud([]float64{0, 0, 1, math.NaN()}, 2, nil)),
		"weight 1 is -1":                 failure(transport.NewCloud([]float64{0, 1}, 1, []float64{2, -1})),
		"all weights are 0":              failure(transport.NewCloud([]float64{0}, 1, []float64{0})),
		"not points of 2":                failure(transport.NewCloud([]float64{0}, 2, nil)),
		"2 and 3 dimensions":             failure(transport.NewProblem(plane, space, 2)),
		"rescale them":                   failure(transport.NewProblem(plane, normal(1, 3, 2).shifted(1e80).cloud(), 2)),
		"(1, 0) is NaN":                  failure(transport.NewMatrixProblem([]float64{1, 1}, []float64{1}, []float64{0, math.NaN()})),
		"no method":                      with(transport.Options{Method: "emd"}),
		"Epsilon cannot be":              with(transport.Options{Epsilon: -1}),
		"need Sinkhorn's method":         with(transport.Options{Method: transport.Exact, Unbalanced: 1}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
