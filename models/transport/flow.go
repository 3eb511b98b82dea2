package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
)

// FlowOptions configure [Flow]. Zero values mean the defaults.
type FlowOptions struct {
	Scheme  Scheme  // CJKO
	Epsilon float64 // the scheme's bound or time step, in the points' units; it has no default
	// The flow ends after Patience steps, 10, that together gain less than
	// Tolerance, 10⁻⁸, times the first value.
	Tolerance  float64
	Patience   int
	Iterations int64 // the most steps; 5,000
	Deadline   time.Time
	// Watch, if it is set, sees the start as step 0, and then each step.
	Watch func(Step)
}

// Step describes a flow after an iteration.
type Step struct {
	Iteration int64
	Cloud     *Cloud
	Objective float64
}

// Descent is where [Flow] or [Barycenter] has ended.
type Descent struct {
	Cloud      *Cloud
	Objective  float64
	Iterations int64
	Stop       stop.Reason // [stop.Finished] if the objective no longer falls
}

// Flow moves the points of a cloud down an objective, in steps that a scheme keeps short.
func Flow(ctx context.Context, start *Cloud, objective Objective, o FlowOptions) (*Descent, error) {
	o.Scheme, o.Tolerance, o.Patience = cmp.Or(o.Scheme, CJKO), cmp.Or(o.Tolerance, 1e-8), cmp.Or(o.Patience, 10)
	switch {
	case o.Scheme != CJKO && o.Scheme != PrintedCJKO && o.Scheme != JKO:
		return nil, fmt.Errorf("transport: there is no scheme %q", o.Scheme)
	case !(o.Epsilon > 0 && o.Epsilon <= largest) || !(o.Tolerance > 0) || o.Patience < 0 || o.Iterations < 0:
		return nil, errors.New("transport: a flow needs an Epsilon above 0, and no option below 0")
	case o.Watch == nil:
		o.Watch = func(Step) {}
	}
	meter := budget.New(ctx, cmp.Or(o.Iterations, 5000), o.Deadline)
	limited, cancel := until(ctx, o.Deadline)
	defer cancel()
	s := &stepper{limiter: limiter{o.Scheme, o.Epsilon, start.Weights(), start.dimension}, objective: objective, size: 0.5}
	here, err := s.evaluate(limited, start)
	switch {
	case err != nil && errors.Is(err, limited.Err()):
		return &Descent{start, math.NaN(), 0, meter.Reason()}, nil
	case err != nil:
		return nil, err
	case math.IsInf(here.value, 1):
		return nil, errors.New("transport: the objective or its gradient is not finite at the start, as when a normal distribution is fitted to a flat cloud")
	}
	o.Watch(Step{0, start, here.value})
	s.negligible = o.Tolerance * math.Abs(here.value)
	for best, idle := here.value, 0; !meter.Done(); {
		next, err := s.step(limited, here)
		if err != nil && errors.Is(err, limited.Err()) {
			break
		} else if err != nil {
			return nil, err
		}
		if next.cloud == here.cloud { // and so would every later step
			return &Descent{here.cloud, here.value, meter.Spent(), stop.Finished}, nil
		}
		here, idle = next, idle+1
		meter.Spend(1)
		if o.Watch(Step{meter.Spent(), here.cloud, here.value}); best-here.value > s.negligible {
			best, idle = here.value, 0
		} else if idle >= o.Patience {
			return &Descent{here.cloud, here.value, meter.Spent(), stop.Finished}, nil
		}
	}
	return &Descent{here.cloud, here.value, meter.Spent(), meter.Reason()}, nil
}

// position is a cloud with its objective.
type position struct {
	cloud *Cloud
	value float64
	slope []float64 // the gradient over each point's mass
}

// stepper solves the problem of one step by proximal gradient descent in the moves.
// The paper's length and angles are those moves in polar form.
type stepper struct {
	limiter
	objective  Objective
	size       float64 // of a gradient step; ½ is exact for the squared W2
	negligible float64
}

// evaluate gives the value +Inf to a cloud that is out of bounds.
func (s *stepper) evaluate(ctx context.Context, cloud *Cloud) (position, error) {
	slope := make([]float64, len(cloud.points))
	value, err := s.objective.Evaluate(ctx, cloud, slope)
	for at := range slope {
		if w := s.weights[at/s.dimension]; w > 0 {
			slope[at] /= w
		} else {
			slope[at] = 0
		}
	}
	if !finite.Is(math.Abs(value) + floats.Norm(slope, 1)) {
		value = math.Inf(1)
	}
	return position{cloud, value, slope}, err
}

// step ends when a further move would change little of what the step has gained.
func (s *stepper) step(ctx context.Context, from position) (position, error) {
	const mostMoves, mostFailures, little = 30, 60, 1e-3
	here, moves := from, make([]float64, len(from.slope))
	trial, change := slices.Clone(moves), slices.Clone(moves)
	for taken, failures := 0, 0; taken < mostMoves && failures < mostFailures; {
		s.limit(floats.AddScaledTo(trial, moves, -s.size, here.slope), s.size)
		floats.SubTo(change, trial, moves)
		total := here.value + s.penalty(moves)
		promise := s.penalty(moves) - s.penalty(trial) - s.inner(here.slope, change)
		if promise <= little*(from.value-total) || promise <= 1e-15*math.Abs(total) || taken > 0 && promise <= little*s.negligible {
			break
		}
		next := position{value: math.Inf(1)}
		if points := floats.AddTo(make([]float64, len(trial)), from.cloud.points, trial); slices.Equal(points, here.cloud.points) {
			break
		} else if floats.Norm(points, math.Inf(1)) <= largest && !floats.HasNaN(points) {
			var err error
			if next, err = s.evaluate(ctx, from.cloud.movedTo(points)); err != nil {
				return from, err
			}
		}
		if !(next.value+s.penalty(trial) <= total-promise/10) {
			s.size, failures = s.size/4, failures+1
			continue
		}
		s.resize(change, here, next)
		here, moves, trial, taken = next, trial, moves, taken+1
	}
	return here, nil
}

// resize takes the size from the curvature along the last change (Barzilai and Borwein, 1988).
func (s *stepper) resize(change []float64, from, to position) {
	if curvature := (s.inner(change, to.slope) - s.inner(change, from.slope)) / s.inner(change, change); curvature > 1/(4*s.size) {
		s.size = 1 / curvature
	} else {
		s.size = min(4*s.size, largest)
	}
}

// MongeGap returns how much more it costs to move each point of start to the same
// point of end than to move the one cloud onto the other in the best way, under the
// squared distance (Uscidda and Cuturi, 2023). It is 0 for an optimal map, and NaN if ctx ends.
func MongeGap(ctx context.Context, kernel kernels.Transport, start, end *Cloud) (float64, error) {
	if start.dimension != end.dimension || !slices.Equal(start.weights, end.weights) {
		return 0, errors.New("transport: a Monge gap needs the same points before and after")
	}
	r, err := solveSquared(ctx, kernel, start, end, Options{Method: Exact})
	if err != nil || !r.Converged {
		return math.NaN(), err
	}
	spent := start.meanSquaredMove(end.points)
	if spent-r.Cost <= 1e-13*spent { // rounding
		return 0, nil
	}
	return spent - r.Cost, nil
}
