package bayesopt_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

func TestEveryMethodStaysWithinConstraintsOnTheVariables(t *testing.T) {
	// Each optimum is the projection of (0.3, 0.6) on the line x + y = sum.
	for name, limits := range map[string]bayesopt.Limits{"inequality": bayesopt.AtMost(0.5), "equation": {Low: 1.3, High: 1.3}} {
		space := must.Get(square().Constrain(bayesopt.LinearConstraint{Coefficients: []float64{1, 1}, Limits: limits}))
		for _, method := range []bayesopt.Method{bayesopt.LogEI, bayesopt.GPLCB, bayesopt.MLEFree, bayesopt.TuRBO, bayesopt.Poseidon, bayesopt.Random} {
			o := must.Get(bayesopt.New(backend, space, bayesopt.Options{Method: method, Budget: 16, DirectCondition: true}))
			trials := must.Get(o.Run(t.Context(), boxOf(bowl), bayesopt.RunOptions{}))
			for _, trial := range trials {
				if sum := floats.Sum(trial.Point); sum < limits.Low-1e-9 || sum > limits.High+1e-9 || len(trials) != 16 {
					t.Fatalf("%s, %s: %v among %d trials", name, method, trial.Point, len(trials))
				}
			}
			if best := trials[o.Best(trials)[0]].Values[0]; method == bayesopt.LogEI && math.Abs(best-0.08) > 2e-4 {
				t.Errorf("%s: the best value is %v, expected 0.08", name, best)
			}
		}
	}
}

func TestAnEquationOfIntegersIsEnumerated(t *testing.T) {
	space := must.Get(bayesopt.NewSpace(
		bayesopt.Variable{Name: "a", High: 40, Integer: true}, bayesopt.Variable{Name: "b", High: 40, Integer: true},
		bayesopt.Variable{Name: "c", Levels: []float64{0, 1, 5}}))
	sum := bayesopt.LinearConstraint{Coefficients: []float64{1, 1, 1}, Limits: bayesopt.Limits{Low: 3, High: 3}}
	o := must.Get(bayesopt.New(backend, must.Get(space.Constrain(sum)), bayesopt.Options{}))
	outside := bayesopt.Trial{Point: bayesopt.Point{9, 9, 0}, Values: []float64{-1}}
	points := must.Get(o.Suggest(t.Context(), []bayesopt.Trial{outside}, 10))
	for _, point := range points {
		if floats.Sum(point) != 3 {
			t.Errorf("%v does not add up to 3", point)
		}
	}
	if len(points) != 4+3 || o.Feasible(outside) {
		t.Errorf("got %v", points)
	}
	sum.Limits = bayesopt.AtLeast(86)
	if _, err := space.Constrain(sum); err == nil {
		t.Error("an empty space was accepted")
	}
}

func TestABatchAtTheEdgeOfANoisyConstraintHasDistinctPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	var trials []bayesopt.Trial
	for range 40 {
		p := bayesopt.Point{random.Float64(), random.Float64()}
		trials = append(trials, bayesopt.Trial{Point: p, Values: []float64{bowl(p)[0] + 0.01*random.NormFloat64(), p[1] - 0.4 + 0.01*random.NormFloat64()}})
	}
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Constraints: []bayesopt.Limits{bayesopt.AtMost(0)}}))
	points := must.Get(o.Suggest(t.Context(), trials, 6))
	for i, point := range points {
		for _, other := range points[:i] {
			if distance := floats.Distance(point, other, 2); distance < 0.05 || math.Abs(point[1]-0.4) > 0.1 {
				t.Fatalf("%v and %v are %v apart, among %v", point, other, distance, points)
			}
		}
	}
}
