package transport_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
)

// A plan of the Gibbs form with the right marginals is the one optimum, so this needs no second solver.
func checkEntropic(t *testing.T, r *transport.Result, a, b, costs []float64, epsilon float64) {
	t.Helper()
	f, g := r.Potentials()
	a, b = shares(a), shares(b)
	left, mean, cost, marginalError := slices.Concat(a, b), 0.0, 0.0, 0.0
	for at, c := range costs {
		i, j := at/len(b), at%len(b)
		mass := a[i] * b[j] * math.Exp((f[i]+g[j]-c)/r.Epsilon)
		left[i], left[len(a)+j], mean, cost = left[i]-mass, left[len(a)+j]-mass, mean+a[i]*b[j]*c, cost+mass*c
	}
	for _, mass := range left {
		marginalError += math.Abs(mass)
	}
	near(t, "epsilon", r.Epsilon, epsilon*mean, 1e-9)
	near(t, "the cost", r.Cost, cost, 1e-8)
	if !r.Converged || !(marginalError <= 1e-6) || !(math.Abs(marginalError-r.MarginalError) <= 1e-9) {
		t.Errorf("after %d sweeps the marginal error is %v, and is reported as %v", r.Iterations, marginalError, r.MarginalError)
	}
}

func TestSinkhornConvergesAtAnyEpsilon(t *testing.T) {
	x, y := normal(1, 130, 2), normal(2, 97, 2).shifted(1)
	for _, power := range []float64{1, 2, 3} {
		for _, epsilon := range []float64{100, 0.1, 1e-3, 1e-4} {
			t.Run(fmt.Sprint(power, epsilon), func(t *testing.T) {
				costs := costMatrix(x, y, power)
				r := solve(t, x, y, power, transport.Options{Epsilon: epsilon})
				checkEntropic(t, r, x.weights, y.weights, costs, epsilon)
				cost, _ := measurePlan(r, x.weights, y.weights, costs)
				near(t, "the cost of the moves", cost, r.Cost, 1e-9)
			})
		}
	}
}

func TestSinkhornOnEveryPath(t *testing.T) {
	x, y := normal(1, 1100, 3), normal(2, 300, 3).shifted(1)
	costs := costMatrix(x, y, 2)
	clouds, matrix := must.Get(transport.NewProblem(x.cloud(), y.cloud(), 2)), must.Get(transport.NewMatrixProblem(x.weights, y.weights, costs))
	for name, o := range map[string]transport.Options{"stored": {}, "in part": {Memory: 500_000}, "computed": {Memory: -1}, "plain": {Relaxation: 1}, "relaxed": {Relaxation: 1.7}} {
		t.Run(name, func(t *testing.T) {
			o.Epsilon = 0.01
			for _, problem := range []*transport.Problem{clouds, matrix} {
				checkEntropic(t, must.Get(transport.Solve(t.Context(), backend(2), problem, o)), x.weights, y.weights, costs, 0.01)
			}
		})
	}
}

// Bells on a grid have weights down to 10⁻¹⁶⁰.
func TestSinkhornConvergesWithFaintTails(t *testing.T) {
	bell := func(centre, width float64) sample {
		s := sample{dimension: 1}
		for i := range 70 {
			z := (float64(i) - centre) / width
			s.points, s.weights = append(s.points, float64(i)), append(s.weights, math.Exp(-z*z/2))
		}
		return s
	}
	for _, width := range []float64{2, 3, 4} {
		x, y := bell(15, width), bell(45, width+2)
		for _, o := range []transport.Options{{Epsilon: 1e-3}, {Epsilon: 1e-4}, {Epsilon: 1e-3, Tolerance: 1e-11}, {Unbalanced: 100}} {
			o.Iterations = 1000
			if r := solve(t, x, y, 2, o); o.Unbalanced == 0 && r.Converged {
				checkEntropic(t, r, x.weights, y.weights, costMatrix(x, y, 2), o.Epsilon)
			} else if !r.Converged {
				t.Errorf("width %v, %+v: the marginal error stays at %v", width, o, r.MarginalError)
			}
		}
	}
}

// Between two points at the mean cost, with ε = ρ, the plan is exp(−1/(3ε)).
func TestAnUnbalancedPlanOfLittleMassIsExact(t *testing.T) {
	x := sample{[]float64{0}, []float64{1}, 1}
	for _, epsilon := range []float64{0.1, 0.01, 0.002, 1e-4} {
		r := solve(t, x, x.shifted(5), 2, transport.Options{Epsilon: epsilon, Unbalanced: epsilon, Divergence: true})
		if near(t, "the mass", r.Mass, math.Exp(-1/(3*epsilon)), 1e-5); !r.Converged || !(r.Divergence > 0) {
			t.Errorf("got %+v", r)
		}
	}
}

// At a high price the plan moves the geometric mean of the totals.
func TestUnequalTotalsAtAHighPrice(t *testing.T) {
	for _, count := range []int{50, 1100} {
		x, y := normal(1, count, 2).equal(), normal(2, 8, 2).equal()
		r := solve(t, x, y, 2, transport.Options{Unbalanced: 1e6, Iterations: 300})
		if near(t, "the mass", r.Mass, math.Sqrt(float64(8*count)), 1e-4); !r.Converged {
			t.Errorf("%d points: the marginal error stays at %v", count, r.MarginalError)
		}
	}
}

func TestThreadsChangeNoResult(t *testing.T) {
	problem := must.Get(transport.NewProblem(normal(1, 1100, 2).cloud(), normal(2, 500, 2).cloud(), 2))
	for _, method := range []transport.Method{transport.Exact, transport.Sinkhorn, transport.Sliced} {
		one := must.Get(transport.Solve(t.Context(), backend(1), problem, transport.Options{Method: method, Threads: 1}))
		three := must.Get(transport.Solve(t.Context(), backend(3), problem, transport.Options{Method: method, Threads: 3}))
		if one.Cost != three.Cost || one.Iterations != three.Iterations {
			t.Errorf("%s: %v after %d, and %v after %d", method, one.Cost, one.Iterations, three.Cost, three.Iterations)
		}
	}
}

func TestSinkhornThatIsCutShortSaysSo(t *testing.T) {
	x, y := normal(1, 60, 2), normal(2, 2000, 2).shifted(1)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for reason, ctx := range map[stop.Reason]context.Context{stop.Iterations: t.Context(), stop.Interrupted: ended} {
		r := must.Get(transport.Solve(ctx, backend(1), must.Get(transport.NewProblem(x.cloud(), y.cloud(), 2)), transport.Options{Epsilon: 1e-3, Iterations: 5}))
		_, marginalError := measurePlan(r, x.weights, y.weights, costMatrix(x, y, 2))
		if near(t, "the marginal error", r.MarginalError, marginalError, 1e-9); r.Converged || r.Stop != reason || r.Iterations > 5 {
			t.Errorf("%s: it stops by %s after %d sweeps", reason, r.Stop, r.Iterations)
		}
	}
}

// endless stands for a cloud so large that a pass over its pairs outlasts any patience.
type endless struct{ kernels.Transport }

func (endless) Condition(ctx context.Context, _ kernels.Conditionals, _ kernels.Gibbs) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestAnInterruptEndsTheLastPassesToo(t *testing.T) {
	ended, cancel := context.WithDeadline(t.Context(), time.Now())
	defer cancel()
	problem := must.Get(transport.NewProblem(normal(1, 9, 2).cloud(), normal(2, 9, 2).cloud(), 2))
	if r, err := transport.Solve(ended, endless{backend(1)}, problem, transport.Options{Method: transport.Sinkhorn}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %+v and %v", r, err)
	}
}

func TestVeryUnequalSizesAtTheIterationLimit(t *testing.T) {
	x, y := normal(1, 1500, 2), normal(2, 50_000, 2).shifted(1)
	r := solve(t, x, y, 2, transport.Options{Method: transport.Exact, Iterations: 1000})
	sent, received := shares(x.weights), shares(y.weights)
	for m := range r.Moves() {
		sent[m.From], received[m.To] = sent[m.From]-m.Mass, received[m.To]-m.Mass
	}
	left := slices.Concat(sent, received)
	if r.Converged || r.Stop != stop.Iterations || !(r.LowerBound < r.Cost) || max(slices.Max(left), -slices.Min(left)) > 1e-12 {
		t.Errorf("it stops by %s between %v and %v, and leaves up to %v", r.Stop, r.LowerBound, r.Cost, slices.Max(left))
	}
}

func TestSinkhornKeepsToAllowedPairs(t *testing.T) {
	inf, a := math.Inf(1), []float64{1, 1}
	r := must.Get(transport.Solve(t.Context(), backend(1), must.Get(transport.NewMatrixProblem(a, a, []float64{inf, 3, 5, inf})), transport.Options{Epsilon: 0.1}))
	near(t, "the cost", r.Cost, 4, 1e-6)
	for _, costs := range [][]float64{{inf, inf, inf, inf}, {1, inf, 1, inf}} {
		_, err := transport.Solve(t.Context(), backend(1), must.Get(transport.NewMatrixProblem(a, a, costs)), transport.Options{Epsilon: 0.1})
		if !errors.Is(err, transport.ErrInfeasible) {
			t.Errorf("%v gives %v", costs, err)
		}
	}
}

func TestTheDivergenceOfAShiftIsItsSquare(t *testing.T) {
	x := normal(1, 80, 2)
	for _, epsilon := range []float64{1, 0.01} {
		o := transport.Options{Epsilon: epsilon, Divergence: true}
		near(t, "the divergence", solve(t, x, x.shifted(1.5), 2, o).Divergence, 2*1.5*1.5, 1e-6)
	}
}

func TestEqualCloudsHaveNoDivergence(t *testing.T) {
	x := normal(1, 80, 2)
	for _, power := range []float64{1, 2, 3} {
		for _, shift := range []float64{0, 1e-9} {
			for _, o := range []transport.Options{{Epsilon: 0.1}, {Epsilon: 1e-3}, {Unbalanced: 1}} {
				o.Divergence = true
				r := solve(t, x, x.shifted(shift), power, o)
				if gradient := must.Get(r.Gradient(t.Context())); !(r.Divergence >= 0 && r.Divergence < 1e-6) || slices.ContainsFunc(gradient, math.IsNaN) {
					t.Errorf("power %v, shift %v, %+v: the divergence is %v after %d sweeps", power, shift, o, r.Divergence, r.Iterations)
				}
			}
		}
	}
}

func TestSinkhornsGradientAndMap(t *testing.T) {
	const epsilon = 0.5
	x, y := normal(1, 12, 3), normal(2, 9, 3)
	for _, power := range []float64{1, 2, 3} {
		at := func(x sample) *transport.Result {
			mean := solve(t, x, y, power, transport.Options{Epsilon: 1}).Epsilon
			return solve(t, x, y, power, transport.Options{Epsilon: epsilon / mean, Tolerance: 1e-12, Memory: -1})
		}
		r := at(x)
		checkGradient(t, x, must.Get(r.Gradient(t.Context())), func(x sample) (value float64) {
			potentials := slices.Concat(at(x).Potentials())
			for k, w := range slices.Concat(shares(x.weights), shares(y.weights)) {
				value += w * potentials[k]
			}
			return value
		})
		want := make([]float64, len(x.points))
		for m := range r.Moves() {
			for k, coordinate := range y.point(m.To) {
				want[3*m.From+k] += m.Mass / shares(x.weights)[m.From] * coordinate
			}
		}
		near(t, "the map's error", pointCost(must.Get(r.Map(t.Context())), want, 1), 0, 1e-9)
	}
}

// A shift by s has the sliced cost |s|²/d.
func TestSlicesOfAShift(t *testing.T) {
	x := normal(1, 200, 5)
	r := solve(t, x, x.shifted(2), 2, transport.Options{Projections: 2000})
	if !(math.Abs(r.Cost-4) < 4*r.StandardError && r.StandardError < 0.12) || !r.Converged || r.Method != transport.Sliced {
		t.Errorf("got %v ± %v", r.Cost, r.StandardError)
	}
}
