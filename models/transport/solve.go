package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport/internal/exact"
)

// Method is a way to solve a [Problem].
type Method string

// The methods. The zero value means Auto.
const (
	Auto     Method = "auto" // the one whose options are set, or else Exact
	Exact    Method = "exact"
	Sinkhorn Method = "sinkhorn"
	Sliced   Method = "sliced"
)

// Options configure [Solve]. Zero values mean the defaults.
type Options struct {
	Method Method

	// These five are for [Sinkhorn], and choose it under [Auto], as does Divergence.
	Epsilon    float64 // the weight of the entropy, over the mean of the costs that are not prohibitive; 0.01
	Tolerance  float64 // for the marginal error; 1e-6
	Relaxation float64 // from 1 to below 2, for all sweeps; by default it is chosen, and L-BFGS takes over
	// Unbalanced, over the mean cost, is the price of each marginal's Kullback-Leibler
	// divergence from its weights, which are then not scaled to a sum of 1.
	Unbalanced float64
	Memory     int // the most bytes for storing the kernel; up to 120 million, less for large clouds; negative for none
	// Divergence asks for the debiased divergence, which takes two more solutions. It needs points.
	Divergence bool

	Projections int // for [Sliced], which it chooses under [Auto]; 200
	Seed        uint64
	Threads     int // for sorting the projections; by default every core

	// Iterations limits the pivots and augmenting paths of Exact, or the sweeps
	// of Sinkhorn, for which it is 20,000 by default.
	Iterations int64
	Deadline   time.Time
	Progress   func(done float64)
}

// maxAutoPairCount is the size above which the method must be set: 200,000 points a side.
const maxAutoPairCount = 4e10

func (o *Options) settle(p *Problem) error {
	for name, value := range map[string]float64{
		"Epsilon": o.Epsilon, "Tolerance": o.Tolerance, "Unbalanced": o.Unbalanced,
		"Projections": float64(o.Projections), "Threads": float64(o.Threads), "Iterations": float64(o.Iterations),
	} {
		if !(value >= 0 && value <= largest) {
			return fmt.Errorf("transport: %s cannot be %v", name, value)
		}
	}
	if o.Relaxation != 0 && !(o.Relaxation >= 1 && o.Relaxation < 2) {
		return fmt.Errorf("transport: Relaxation is %v, and must be from 1 to below 2", o.Relaxation)
	}
	if err := o.resolveMethod(p); err != nil {
		return err
	}
	switch {
	case o.Method != Exact && o.Method != Sinkhorn && o.Method != Sliced:
		return fmt.Errorf("transport: there is no method %q", o.Method)
	case o.Method != Sinkhorn && (o.Unbalanced > 0 || o.Divergence):
		return errors.New("transport: unbalanced transport and the divergence need Sinkhorn's method")
	case p.ground.Matrix != nil && (o.Method == Sliced || o.Divergence):
		return errors.New("transport: slices and the divergence need points, not a matrix of costs")
	case o.Method == Sliced && p.ground.Power < 1:
		return errors.New("transport: slices need a power of 1 or more")
	}
	o.Epsilon, o.Tolerance, o.Memory = cmp.Or(o.Epsilon, 0.01), cmp.Or(o.Tolerance, 1e-6), cmp.Or(o.Memory, p.spareMemory())
	o.Projections, o.Threads = cmp.Or(o.Projections, 200), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	if o.Progress == nil {
		o.Progress = func(float64) {}
	}
	return nil
}

// spareMemory is what the points and the solver's vectors leave of a budget that
// keeps the process under 200 MB, up to 50,000 points a side.
func (p *Problem) spareMemory() int {
	const most, least, perPoint, perCoordinate = 120e6, 10e6, 450, 24
	g := p.ground
	return int(max(least, most-float64(g.Rows+g.Columns)*float64(perPoint+perCoordinate*g.Dimension)))
}

func (o *Options) asksForSinkhorn() bool {
	hasOptions := o.Epsilon > 0 || o.Tolerance > 0 || o.Relaxation > 0 || o.Unbalanced > 0 || o.Memory != 0 || o.Divergence
	return o.Method == Sinkhorn || cmp.Or(o.Method, Auto) == Auto && hasOptions
}

// resolveMethod replaces Auto. The other methods give other quantities, so size never selects them.
func (o *Options) resolveMethod(p *Problem) error {
	switch g := p.ground; {
	case o.asksForSinkhorn():
		o.Method = Sinkhorn
	case cmp.Or(o.Method, Auto) != Auto:
	case o.Projections > 0:
		o.Method = Sliced
	case p.pairs() <= maxAutoPairCount || g.Dimension == 1 && g.Power >= 1:
		o.Method = Exact
	default:
		return fmt.Errorf("transport: %d × %d points exceed the default's limit of %g pairs, as the exact cost may take hours; "+
			"set the method to exact all the same, or to sinkhorn or sliced, which give other quantities", g.Rows, g.Columns, maxAutoPairCount)
	}
	return nil
}

// Solve finds the cost of a problem. Check the result's Converged. If ctx ends it
// returns the plan so far, or the context's error if [Sinkhorn] cannot measure that
// plan within a second.
func Solve(ctx context.Context, kernel kernels.Transport, p *Problem, o Options) (*Result, error) {
	if err := o.settle(p); err != nil {
		return nil, err
	}
	unknown := math.NaN()
	r := &Result{Method: o.Method, Mass: 1, LowerBound: unknown, Divergence: unknown, StandardError: unknown, problem: p, kernel: kernel}
	solve := map[Method]func(context.Context, *Options) error{Exact: r.solveExactly, Sinkhorn: r.solveBySinkhorn, Sliced: r.solveBySlices}
	if err := solve[o.Method](ctx, &o); err != nil {
		return nil, err
	}
	return r, nil
}

// solveSquared solves two clouds under the squared distance, whose span [NewProblem] has not checked.
func solveSquared(ctx context.Context, kernel kernels.Transport, from, to *Cloud, o Options) (*Result, error) {
	r, err := Solve(ctx, kernel, between(from, to, 2), o)
	if err == nil && math.IsInf(r.Cost, 1) {
		return nil, errors.New("transport: the mean squared distance between the clouds is past 1e100; rescale them")
	}
	return r, err
}

// until ends a context at a deadline, unless that is zero.
func until(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	if deadline.IsZero() {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, deadline)
}

func (r *Result) solveExactly(ctx context.Context, o *Options) error {
	p, meter := r.problem, budget.New(ctx, o.Iterations, o.Deadline)
	limited, cancel := until(ctx, o.Deadline)
	defer cancel()
	s, err := exact.Solve(limited, r.kernel, p.ground, p.from.sortedWeights, p.to.sortedWeights, meter)
	if err != nil {
		return err
	}
	r.Cost, r.LowerBound, r.Solver, r.moves, r.f, r.g = s.Cost, min(s.Bound, s.Cost), s.Solver, s.Moves, s.U, s.V
	if r.Converged, r.Stop, r.Iterations = s.Optimal, stop.Optimal, meter.Spent(); !s.Optimal {
		r.Stop = meter.Reason()
	}
	if p.ground.Matrix == nil {
		r.LowerBound = max(r.LowerBound, 0)
	}
	if r.Cost > largest { // a plan that was cut short may use a forbidden pair
		r.Cost = math.Inf(1)
	}
	return nil
}
