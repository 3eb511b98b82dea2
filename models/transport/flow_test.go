package transport_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
)

func objectives(target *transport.Cloud) map[string]transport.Objective {
	return map[string]transport.Objective{
		"w2":        transport.SquaredW2(backend(1), target),
		"kl":        must.Get(transport.SymmetricKL(backend(1), target, 0)),
		"normal-kl": must.Get(transport.NormalKL(target)),
	}
}

func evaluate(t *testing.T, o transport.Objective, x sample) (float64, []float64) {
	gradient := make([]float64, len(x.points))
	return must.Get(o.Evaluate(t.Context(), x.cloud(), gradient)), gradient
}

func TestObjectivesHaveTheirGradientsAndVanishAtTheTarget(t *testing.T) {
	x, y := normal(1, 14, 3), normal(2, 11, 3).shifted(0.7)
	for name, objective := range objectives(y.cloud()) {
		t.Run(name, func(t *testing.T) {
			value := func(x sample) float64 {
				v, _ := evaluate(t, objective, x)
				return v
			}
			_, gradient := evaluate(t, objective, x)
			checkGradient(t, x, gradient, value)
			near(t, "the value at the target", value(y), 0, 1e-12)
		})
	}
}

// Normal distributions of one variance σ², δ apart, have the divergence δ²/2σ².
func TestKLOfTwoNormalDistributions(t *testing.T) {
	const n, bandwidth = 1000, 0.2
	x := normal(1, n, 1).equal().mapped(func(at int, _ float64) float64 { return math.Sqrt2 * math.Erfinv((2*float64(at)+1)/n-1) })
	fitted, _ := evaluate(t, must.Get(transport.NormalKL(x.cloud())), x.shifted(0.5))
	smoothed, _ := evaluate(t, must.Get(transport.SymmetricKL(backend(1), x.cloud(), bandwidth)), x.shifted(0.5))
	near(t, "the fitted divergence", fitted, 0.125, 0.01)
	near(t, "the smoothed divergence", smoothed, 0.125/(1+bandwidth*bandwidth), 0.05)
}

// Under the squared W2, cJKO takes √ε off the distance in each step, and JKO divides it by 1 + 2h.
func TestStepsHaveTheirClosedForms(t *testing.T) {
	const epsilon = 0.04
	for _, d := range []int{1, 2, 7} {
		x, y := normal(1, 30, d).equal(), normal(2, 30, d).shifted(2).equal()
		first := math.Sqrt(solve(t, x, y, 2, exactly).Cost)
		for scheme, distance := range map[transport.Scheme]func(step float64) float64{
			transport.CJKO: func(step float64) float64 { return max(0, first-step*math.Sqrt(epsilon)) },
			transport.JKO:  func(step float64) float64 { return first / math.Pow(1+2*epsilon, step) },
		} {
			end := must.Get(transport.Flow(t.Context(), x.cloud(), objectives(y.cloud())["w2"], transport.FlowOptions{
				Scheme: scheme, Epsilon: epsilon, Watch: func(s transport.Step) {
					near(t, fmt.Sprint(scheme, " at step ", s.Iteration), 1+math.Sqrt(s.Objective), 1+distance(float64(s.Iteration)), 1e-7)
				},
			}))
			if gap := must.Get(transport.MongeGap(t.Context(), backend(1), x.cloud(), end.Cloud)); end.Stop != stop.Finished || end.Objective > 1e-6 || gap > 1e-12 {
				t.Errorf("%s ends with %+v and a gap of %v", scheme, end, gap)
			}
		}
	}
}

func TestEveryStepKeepsItsConstraintAndDescends(t *testing.T) {
	const epsilon = 0.2
	x, y := normal(1, 15, 3).equal(), normal(2, 15, 3).shifted(2).equal()
	for scheme, power := range map[transport.Scheme]float64{transport.CJKO: 2, transport.PrintedCJKO: 0.5} {
		for name, objective := range objectives(y.cloud()) {
			before, values, longest := x, []float64{}, 0.0
			must.Get(transport.Flow(t.Context(), x.cloud(), objective, transport.FlowOptions{
				Scheme: scheme, Epsilon: epsilon, Iterations: 150, Watch: func(s transport.Step) {
					after, spent := sample{s.Cloud.Points(), nil, 3}, 0.0
					for i := range 15 {
						spent += pointCost(before.point(i), after.point(i), power) / 15
					}
					before, longest, values = after, max(longest, spent), slices.Insert(values, 0, s.Objective)
				},
			}))
			if near(t, "the longest step", longest, epsilon, 1e-6); !slices.IsSorted(values) || !(values[0] < 0.05*slices.Max(values)) {
				t.Errorf("%s, %s: from %v to %v in %d steps", scheme, name, slices.Max(values), values[0], len(values))
			}
		}
	}
}

func TestMongeGapOfASwap(t *testing.T) {
	start, end := sample{[]float64{0, 1}, nil, 1}, sample{[]float64{3, 2}, nil, 1}
	near(t, "the gap", must.Get(transport.MongeGap(t.Context(), backend(1), start.cloud(), end.cloud())), (9+1)/2-4, 1e-14)
}

type objectiveFunc func(points, gradient []float64) (float64, error)

func (f objectiveFunc) Evaluate(_ context.Context, c *transport.Cloud, gradient []float64) (float64, error) {
	return f(c.Points(), gradient)
}

func TestAUsersObjectiveMayHaveWallsAndFail(t *testing.T) {
	start, o := sample{[]float64{9}, nil, 1}.cloud(), transport.FlowOptions{Epsilon: 400}
	end := must.Get(transport.Flow(t.Context(), start, objectiveFunc(func(x, gradient []float64) (float64, error) {
		gradient[0] = 100 - 1/x[0]
		return 100*x[0] - math.Log(x[0]), nil
	}), o))
	near(t, "the minimum", end.Cloud.Points()[0], 0.01, 1e-2)
	broken := errors.New("broken")
	if _, err := transport.Flow(t.Context(), start, objectiveFunc(func(_, _ []float64) (float64, error) { return 0, broken }), o); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestAFlowEndsAtItsLimits(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for reason, o := range map[stop.Reason]transport.FlowOptions{
		stop.Iterations: {Iterations: 1},
		stop.Interrupted: {Watch: func(s transport.Step) {
			if s.Iteration == 1 {
				cancel()
			}
		}},
	} {
		o.Epsilon = 1e-4
		own := map[stop.Reason]context.Context{stop.Iterations: t.Context(), stop.Interrupted: ctx}[reason]
		if end := must.Get(transport.Flow(own, normal(1, 9, 2).cloud(), objectives(normal(2, 9, 2).cloud())["w2"], o)); end.Stop != reason || end.Iterations != 1 {
			t.Errorf("got %+v; want %s", end, reason)
		}
	}
}
