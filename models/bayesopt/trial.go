package bayesopt

import (
	"errors"
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
)

// Trial is one evaluation of the black box. Without Values or Err it is pending.
type Trial struct {
	Point Point
	// Values has the objectives, followed by the constrained outputs.
	Values []float64
	// Err says why the trial failed. The search then avoids its point.
	Err error

	// For [ClassBO]: the class of the point's partition, and the point's distance
	// from the next partition, in units in which each variable's range is 1.
	Class    string
	Boundary float64
}

// Pending reports whether the trial has yet to end.
func (t Trial) Pending() bool { return t.Values == nil && t.Err == nil }

// checkOutcome reports what is wrong with the values of a trial that has not failed.
func (o *Options) checkOutcome(t Trial) error {
	if want := len(o.Goals) + len(o.Constraints); len(t.Values) != want {
		return fmt.Errorf("it gave %d values, not %d", len(t.Values), want)
	}
	for _, value := range t.Values {
		if !isUsable(value) {
			return fmt.Errorf("it gave %v, which is not a number within ±%g", value, largestValue)
		}
	}
	if o.Method == ClassBO && (t.Class == "" || !(t.Boundary >= 0)) {
		return errors.New("classbo needs a class, and a distance from the boundary of 0 or more")
	}
	return nil
}

// observe returns a trial's values in the methods' form. It reports false if the
// trial is pending or has failed.
func (o *Options) observe(t Trial) (observation domain.Observation, done bool) {
	if t.Err != nil || o.checkOutcome(t) != nil {
		return observation, false
	}
	observation.Class, observation.Boundary = t.Class, t.Boundary
	for i, goal := range o.Goals {
		if observation.Objectives = append(observation.Objectives, t.Values[i]); goal == Maximize {
			observation.Objectives[i] *= -1
		}
	}
	for i, l := range o.Constraints {
		value := t.Values[len(o.Goals)+i]
		for _, excess := range []float64{l.Low - value, value - l.High} {
			if !math.IsInf(excess, -1) {
				observation.Constraints = append(observation.Constraints, excess)
			}
		}
	}
	return observation, true
}

// Feasible reports whether a trial lies within the variables' ranges and constraints, and has values that meet the constraints.
func (o *Optimizer) Feasible(t Trial) bool {
	observation, done := o.options.observe(t)
	return done && observation.Feasible() && !o.space.exceeds(t.Point) && o.space.MeetsConstraints(t.Point)
}

// Best returns the indices of the feasible trials that no other dominates, from
// the best in the first objective. With one objective there is at most one.
func (o *Optimizer) Best(trials []Trial) []int {
	var vectors [][]float64
	var indices []int
	for i, t := range trials {
		if o.Feasible(t) {
			observation, _ := o.options.observe(t)
			vectors, indices = append(vectors, observation.Objectives), append(indices, i)
		}
	}
	front := pareto.Front(vectors)
	for i := range front {
		front[i] = indices[front[i]]
	}
	return front
}
