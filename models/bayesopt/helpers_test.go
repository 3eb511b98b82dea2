package bayesopt_test

import (
	"context"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/testfunctions"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

var backend = must.Get(cpu.New(cpu.Options{Threads: 1}))

func square() *bayesopt.Space {
	return must.Get(bayesopt.NewSpace(bayesopt.Variable{Name: "x", High: 1}, bayesopt.Variable{Name: "y", High: 1}))
}

func bowl(p bayesopt.Point) []float64 {
	return []float64{(p[0]-0.3)*(p[0]-0.3) + (p[1]-0.6)*(p[1]-0.6)}
}

func boxOf(f func(bayesopt.Point) []float64) bayesopt.BlackBox {
	return func(_ context.Context, _ int, p bayesopt.Point) bayesopt.Trial { return bayesopt.Trial{Values: f(p)} }
}

// solve runs a test function, and returns it with the trials and the best of them.
func solve(t *testing.T, name string, options bayesopt.Options, run bayesopt.RunOptions) (f *testfunctions.Function, trials, best []bayesopt.Trial) {
	t.Helper()
	f = must.Get(testfunctions.Named(name))
	var variables []bayesopt.Variable
	for _, v := range f.Variables {
		variables = append(variables, bayesopt.Variable(v))
	}
	options.Goals, run.Lockstep = make([]bayesopt.Goal, f.Objectives), true
	for range f.Constraints {
		options.Constraints = append(options.Constraints, bayesopt.AtMost(0))
	}
	o := must.Get(bayesopt.New(backend, must.Get(bayesopt.NewSpace(variables...)), options))
	trials = must.Get(o.Run(t.Context(), func(_ context.Context, _ int, p bayesopt.Point) (trial bayesopt.Trial) {
		if trial.Values = f.Evaluate(p); f.Classify != nil {
			trial.Class, trial.Boundary = f.Classify(p)
		}
		return trial
	}, run))
	for _, i := range o.Best(trials) {
		best = append(best, trials[i])
	}
	if len(trials) != options.Budget || best == nil {
		t.Fatalf("%s: %d trials, of which %d are best", name, len(trials), len(best))
	}
	return f, trials, best
}
