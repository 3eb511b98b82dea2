package bayesopt_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

var methods = []bayesopt.Method{
	bayesopt.LogEI, bayesopt.MLEFree, bayesopt.GPLCB, bayesopt.ClassBO, bayesopt.TuRBO, bayesopt.Poseidon, bayesopt.Random,
}

// Each bound is far below what as many random points reach.
func TestMethodsFindKnownMinima(t *testing.T) {
	for _, c := range []struct {
		function string
		method   bayesopt.Method
		budget   int
		workers  int
		regret   float64
	}{
		{"hartmann3", bayesopt.LogEI, 35, 1, 0.01},
		{"camel", bayesopt.LogEI, 48, 4, 0.01},
		{"gramacy", bayesopt.LogEI, 36, 2, 0.005},
		{"braninsc", bayesopt.MLEFree, 40, 1, 1e-3},
		{"f2", bayesopt.GPLCB, 20, 2, 1e-3},
		{"patches4", bayesopt.ClassBO, 70, 2, 0.01},
		{"hartmann3", bayesopt.TuRBO, 60, 1, 0.02},
	} {
		f, _, best := solve(t, c.function, bayesopt.Options{Method: c.method, Budget: c.budget, Seed: 1}, bayesopt.RunOptions{Workers: c.workers})
		if regret := best[0].Values[0] - f.Minimum; !(regret < c.regret && regret > -1e-6) {
			t.Errorf("%+v: the regret is %v", c, regret)
		}
	}
}

func TestEveryKindOfVariableFindsItsBestValue(t *testing.T) {
	space := must.Get(bayesopt.NewSpace(
		bayesopt.Variable{Name: "rate", Low: 1e-6, High: 1, Log: true}, bayesopt.Variable{Name: "n", Low: 1, High: 30, Integer: true},
		bayesopt.Variable{Name: "teeth", Levels: []float64{12, 15, 18, 24, 40}}, bayesopt.Variable{Name: "oil", Choices: []string{"a", "b", "c"}},
	))
	o := must.Get(bayesopt.New(backend, space, bayesopt.Options{Budget: 40}))
	trials := must.Get(o.Run(t.Context(), boxOf(func(p bayesopt.Point) []float64 {
		rate, n := math.Log10(p[0])+4, p[1]-21
		return []float64{rate*rate + n*n/20 + math.Abs(p[2]-18)/6 + math.Abs(p[3]-1)}
	}), bayesopt.RunOptions{}))
	if best := trials[o.Best(trials)[0]].Point; !(math.Abs(best[0]/1e-4-1) < 0.3) || !slices.Equal(best[1:], []float64{21, 18, 1}) {
		t.Errorf("got %v", best)
	}
}

func TestPoseidonNearsAKnownFront(t *testing.T) {
	for _, centre := range []bayesopt.Center{bayesopt.RandomCenter, bayesopt.IsolatedCenter, bayesopt.ExtremeCenter} {
		f, _, best := solve(t, "zdt1", bayesopt.Options{Center: centre, Budget: 120}, bayesopt.RunOptions{Workers: 3})
		var vectors [][]float64
		for _, trial := range best {
			vectors = append(vectors, trial.Values)
		}
		if share := pareto.Hypervolume(vectors, f.Reference) / (0.21 + 2.0/3); !(share > 0.6 && share < 1) {
			t.Errorf("%s reaches %v of the true hypervolume", centre, share)
		}
	}
}

func TestPoseidonFindsAFeasiblePointFirst(t *testing.T) {
	f, trials, _ := solve(t, "car-small", bayesopt.Options{Budget: 110, InitialPoints: 61}, bayesopt.RunOptions{})
	if first := slices.IndexFunc(trials, func(t bayesopt.Trial) bool { return slices.Max(t.Values[f.Objectives:]) <= 0 }); first < 61 {
		t.Errorf("the initial trial %d is feasible, so phase I was not tried", first)
	}
}

func TestHardTablesGiveNewPointsInTheSpace(t *testing.T) {
	random := philox.New(1, 0)
	tables := map[string][]bayesopt.Trial{"one observation": {{Point: bayesopt.Point{0.5, 0.5}, Values: []float64{3}}}}
	for i, p := range sampling.Uniform(random, 240, 2) {
		add := func(name string, point bayesopt.Point, value float64) {
			tables[name] = append(tables[name], bayesopt.Trial{Point: point, Values: []float64{value}})
		}
		add("repeats", bayesopt.Point{float64(i%3)/4 + 1e-13*p[0]*float64(i%2), 0.5}, float64(i%3)+p[1]/100)
		if i < 12 {
			add("equal values", p, 7)
			add("a constant column", bayesopt.Point{p[0], 0.25}, p[0])
			add("huge", p, 1e140*(p[0]-0.5))
			add("tiny on an offset", p, 1e9+1e-6*p[0])
			add("an outlier", p, p[0]+1e12*float64(i/11))
			add("beyond the bounds", bayesopt.Point{4*p[0] - 2, p[1]}, p[0])
			add("mostly NaN", p, []float64{math.NaN(), math.Inf(1), 1}[i%3])
			add("all NaN", p, math.NaN())
		}
	}
	for name, trials := range tables {
		for i := range trials {
			trials[i].Class, trials[i].Boundary = fmt.Sprint(i%2), 0.3 // distances that contradict the classes
		}
		for _, method := range methods {
			points, err := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Method: method, InitialPoints: 1})).Suggest(t.Context(), trials, 3)
			if err != nil || len(points) != 3 {
				t.Errorf("%s, %s: got %v and %v", name, method, points, err)
			}
			for i, p := range points {
				if !(min(p[0], p[1]) >= 0 && max(p[0], p[1]) <= 1) || slices.ContainsFunc(points[:i], func(q bayesopt.Point) bool { return slices.Equal(p, q) }) {
					t.Errorf("%s, %s: got %v", name, method, points)
				}
			}
		}
	}
}

func TestPointsLieInTheSpaceAndNeverRepeat(t *testing.T) {
	kinds := []bayesopt.Variable{
		{Low: -3, High: 0.1}, {Low: 1e-7, High: 30, Log: true}, {Low: -1, High: 2, Integer: true}, {Low: 1, High: 9, Integer: true, Log: true},
		{Levels: []float64{5, 0.1, 70}}, {Choices: []string{"a", "b"}}, {Low: 0.1, High: 0.1}, {Choices: []string{"only"}}, {Levels: []float64{2.5}},
	}
	sizes := []int{100, 100, 4, 9, 3, 2, 1, 1, 1}
	rapid.Check(t, func(rt *rapid.T) {
		var variables []bayesopt.Variable
		size := 1
		for i, kind := range rapid.SliceOfN(rapid.IntRange(0, len(kinds)-1), 1, 3).Draw(rt, "kinds") {
			variables, size = append(variables, kinds[kind]), size*sizes[kind]
			variables[i].Name = fmt.Sprint("v", i)
		}
		method := rapid.SampledFrom([]bayesopt.Method{bayesopt.LogEI, bayesopt.GPLCB, bayesopt.Poseidon}).Draw(rt, "method")
		o := must.Get(bayesopt.New(backend, must.Get(bayesopt.NewSpace(variables...)), bayesopt.Options{Method: method, Budget: 10, InitialPoints: 3}))
		trials := must.Get(o.Run(t.Context(), boxOf(func(p bayesopt.Point) []float64 { return []float64{math.Sin(p[0])} }), bayesopt.RunOptions{Workers: 3, Lockstep: true}))
		seen := map[string]bool{}
		for _, trial := range trials {
			seen[fmt.Sprint(trial.Point)] = true
			for i, v := range variables {
				x, high := trial.Point[i], v.High+float64(max(len(v.Choices)-1, 0))
				if !slices.Contains(v.Levels, x) && !(x >= v.Low && x <= high && v.Levels == nil) || (v.Integer || v.Choices != nil) && x != math.Round(x) {
					rt.Fatalf("%v is no value of %+v", x, v)
				}
			}
		}
		if len(seen) != len(trials) || len(trials) != min(10, size) {
			rt.Fatalf("%d trials at %d points, in a space of %d", len(trials), len(seen), size)
		}
	})
}

func TestAPendingPointTurnsTheSearchAway(t *testing.T) {
	var trials []bayesopt.Trial
	for _, p := range sampling.Latin(philox.New(1, 0), 6, 2) {
		trials = append(trials, bayesopt.Trial{Point: p, Values: bowl(p)})
	}
	next := func(seed uint64) []float64 {
		return must.Get(must.Get(bayesopt.New(backend, square(), bayesopt.Options{Seed: seed})).Suggest(t.Context(), trials, 1))[0]
	}
	first := [][]float64{next(1)}
	without := sampling.Nearest(next(2), first)
	trials = append(trials, bayesopt.Trial{Point: first[0]})
	if with := sampling.Nearest(next(2), first); !(without < 0.005 && with > 0.05) {
		t.Errorf("another seed suggests a point %v away, and once the first is pending, %v", without, with)
	}
}

func TestASureModelDoesNotSpendTheBudgetOnOnePoint(t *testing.T) {
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 30}))
	var earlier [][]float64
	repeats := 0
	for _, trial := range must.Get(o.Run(t.Context(), boxOf(func(p bayesopt.Point) []float64 { return []float64{p[0] + bowl(p)[0]} }), bayesopt.RunOptions{})) {
		if sampling.Nearest(trial.Point, earlier) < 3e-4 {
			repeats++
		}
		earlier = append(earlier, trial.Point)
	}
	if repeats > 1 {
		t.Errorf("%d of 30 trials all but repeat another", repeats)
	}
}

func TestTheSearchLearnsWhereTrialsFail(t *testing.T) {
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 40, Goals: []bayesopt.Goal{bayesopt.Maximize}}))
	trials := must.Get(o.Run(t.Context(), boxOf(func(p bayesopt.Point) []float64 {
		if p[0] > 0.5 {
			return []float64{math.NaN()}
		}
		return []float64{-bowl(p)[0]}
	}), bayesopt.RunOptions{}))
	best := trials[o.Best(trials)[0]].Values[0]
	if failed := slices.DeleteFunc(trials, func(t bayesopt.Trial) bool { return t.Err == nil }); len(failed) > 12 || len(failed) == 0 || best < -1e-4 {
		t.Errorf("%d of 40 trials fail in half of the space, and the best is %v", len(failed), best)
	}
}

func TestNoiseDoesNotHideTheMinimum(t *testing.T) {
	random := philox.New(3, 0)
	var trials []bayesopt.Trial
	for _, p := range sampling.Latin(random, 150, 2) {
		trials = append(trials, bayesopt.Trial{Point: p, Values: []float64{bowl(p)[0] + 0.03*random.NormFloat64()}})
	}
	if p := must.Get(must.Get(bayesopt.New(backend, square(), bayesopt.Options{})).Suggest(t.Context(), trials, 1))[0]; bowl(p)[0] > 0.01 {
		t.Errorf("got %v", p)
	}
}

func TestFaultsAreRefused(t *testing.T) {
	space := func(v bayesopt.Variable) error { v.Name = "v"; _, err := bayesopt.NewSpace(v); return err }
	table := func(trial bayesopt.Trial) error {
		_, err := must.Get(bayesopt.New(backend, square(), bayesopt.Options{})).Suggest(t.Context(), []bayesopt.Trial{trial}, 1)
		return err
	}
	for want, err := range map[string]error{
		"lower bound first": space(bayesopt.Variable{Low: 2, High: 1}),
		"above 0":           space(bayesopt.Variable{High: 1, Log: true}),
		"whole numbers":     space(bayesopt.Variable{High: 1.5, Integer: true}),
		"not a number":      space(bayesopt.Variable{High: math.NaN()}),
		"twice":             space(bayesopt.Variable{Choices: []string{"a", "b", "a"}}),
		"no constraints":    bayesopt.Options{Method: bayesopt.TuRBO, Constraints: []bayesopt.Limits{bayesopt.AtLeast(1)}}.Check(square()),
		"or Maximize":       bayesopt.Options{Goals: []bayesopt.Goal{-1}}.Check(square()),
		"2 variables":       table(bayesopt.Trial{Point: bayesopt.Point{1}, Err: errors.New("crash")}),
		"2 values, not 1":   table(bayesopt.Trial{Point: bayesopt.Point{1, 1}, Values: []float64{1, 2}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
