package gp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/lionet-opt/lionet/internal/philox"
)

// objective returns a log-likelihood and its gradient, as [LogLikelihood] does.
type objective func(h Hyperparameters) (float64, Hyperparameters, error)

// search moves a space to the best hyperparameters that it finds.
type search struct {
	*space
	objective objective
	curved    *likelihood // the objective, for Newton's method; nil for L-BFGS
	steps     int         // the most of one climb
	tolerance float64
	progress  func(done float64)
}

// summit is the best point of a climb.
type summit struct {
	point []float64
	loss  float64
}

// run climbs from the current point, and from so many random ones.
func (s search) run(ctx context.Context, restarts int) error {
	_, _, err := s.explore(ctx, restarts)
	return err
}

// explore is run, and returns the first summit and the best.
func (s search) explore(ctx context.Context, restarts int) (first, best summit, err error) {
	start, random := s.coordinates(), philox.New(s.options.Seed, restartStream)
	for attempt := range restarts + 1 {
		if attempt > 0 {
			s.moveTo(start)
			s.scatter(random)
		}
		reached, err := s.climb(ctx, func(done float64) { s.progress((float64(attempt) + done) / float64(restarts+1)) })
		switch {
		case err != nil:
			return first, best, err
		case attempt == 0:
			first, best = reached, reached
		case reached.loss < best.loss:
			best = reached
		}
	}
	s.moveTo(best.point)
	return first, best, nil
}

// runWithPilot climbs once, and leaves the restarts to a cheaper search of the same
// space. Only if one of them does clearly better there does it climb again.
func (s search) runWithPilot(ctx context.Context, pilot search, restarts int) error {
	const clearly = 1 // nat
	_, best, err := s.explore(ctx, 0)
	if err != nil {
		return err
	}
	known, found, err := pilot.explore(ctx, restarts)
	if err == nil && found.loss < known.loss-clearly {
		s.loosen()
		if found, err = s.climb(ctx, func(float64) {}); found.loss < best.loss {
			best = found
		}
	}
	s.moveTo(best.point)
	return err
}

// The streams of random numbers under one seed.
const (
	restartStream = iota
	subsetStream
	sampleStream
	inducingStream
	tieStream
)

// evaluate fills in the loss and its gradient. Where there is no factor, the loss is infinite.
func (s search) evaluate(at *optimize.Location) error {
	s.moveTo(at.X)
	likelihood, gradient, err := s.objective(s.current)
	if err != nil && !errors.Is(err, ErrSingular) {
		return err
	}
	if err == nil {
		at.F = s.loss(at.Gradient, at.X, likelihood, gradient)
	}
	if err != nil || math.IsNaN(at.F+floats.Sum(at.Gradient)) {
		at.F = math.Inf(1)
	}
	return nil
}

// climb runs L-BFGS, or Newton's method if there is curvature, from the current point.
func (s search) climb(ctx context.Context, progress func(done float64)) (summit, error) {
	at, err := s.here(ctx)
	if err != nil {
		return summit{at.X, math.Inf(1)}, err
	}
	return s.climbFrom(ctx, at, progress)
}

// here evaluates the current point.
func (s search) here(ctx context.Context) (*optimize.Location, error) {
	at := &optimize.Location{X: s.coordinates(), Gradient: make([]float64, len(s.free))}
	if err := ctx.Err(); err != nil {
		return at, err
	}
	return at, s.evaluate(at)
}

// climbFrom starts at the latest evaluation. It drives gonum's state machine
// itself, as optimize.Minimize would ask for the value and the gradient apart,
// and through channels. A line search that fails, as it will once rounding
// swamps the gains, ends the climb at the best point seen.
func (s search) climbFrom(ctx context.Context, at *optimize.Location, progress func(done float64)) (summit, error) {
	const memory, patience, evaluationsPerStep = 30, 3, 12
	best := summit{slices.Clone(at.X), at.F}
	if math.IsInf(at.F, 1) {
		return best, nil
	}
	method := optimize.LinesearchMethod{NextDirectioner: &cautious{LBFGS: optimize.LBFGS{Store: memory}}, Linesearcher: s.options.LineSearch}
	informed, typicalSteps := &newton{search: s}, 30
	if s.curved != nil {
		method, typicalSteps = optimize.LinesearchMethod{NextDirectioner: informed, Linesearcher: &hasty{Linesearcher: s.options.LineSearch}}, 4
	}
	losses, evaluations := []float64{at.F}, 0
	var evaluated []float64
	for operation, stuck := method.Init(at); stuck == nil; operation, stuck = method.Iterate(at) {
		if operation == optimize.MajorIteration {
			steps := len(losses)
			losses, evaluations = append(losses, at.F), 0
			progress(float64(steps) / float64(steps+typicalSteps))
			if steps >= s.steps || (steps >= patience && losses[steps-patience]-at.F < s.tolerance) {
				break
			}
			continue
		}
		if !slices.Equal(evaluated, at.X) {
			if err := errors.Join(ctx.Err(), s.evaluate(at)); err != nil {
				return best, err
			}
			if evaluated = append(evaluated[:0], at.X...); at.F < best.loss {
				best = summit{slices.Clone(at.X), at.F}
			}
		}
		// A repeated point counts too: a line search that has stalled asks for it for ever.
		if evaluations++; evaluations > evaluationsPerStep || math.IsInf(at.F, 1) {
			break
		}
	}
	return best, informed.err
}

// cautious is L-BFGS whose first trial changes no value by more than a factor of
// e³. A longer leap tends to land on a plateau at the bounds.
type cautious struct{ optimize.LBFGS }

func (c *cautious) NextDirection(at *optimize.Location, direction []float64) float64 {
	const longest = 3
	return min(c.LBFGS.NextDirection(at, direction), longest/floats.Norm(direction, math.Inf(1)))
}
