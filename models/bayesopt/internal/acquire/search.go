// Package acquire holds the acquisition functions, as costs, and the search for their minima.
package acquire

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/boxmin"
	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
)

// Search minimises a cost over a space of any kind.
type Search struct {
	*domain.History
	Cost         boxmin.Func
	Lower, Upper []float64 // a box within the unit cube; nil for all of it
	// Separation is the least distance from a pending point at which a point counts as new.
	Separation float64
}

func (s Search) isNew(x []float64) bool {
	return !s.Tried(x) && (s.Separation == 0 || sampling.Nearest(x, s.Pending) >= s.Separation)
}

// addPenalties is the cost of a descent. Its penalties lead it into the space's constraints, and away from pending points.
func (s Search) addPenalties(points [][]float64, values []float64, gradients [][]float64) error {
	const constraintWeight, separationWeight, reachPerSeparation = 1e4, 100, 1.5
	err := s.Cost(points, values, gradients)
	reach := reachPerSeparation * s.Separation
	for i, x := range points {
		if s.Space.Constraints != nil {
			values[i] += s.Space.AddPenalty(gradients[i], x, constraintWeight)
		}
		for j := 0; j < len(s.Pending) && reach > 0; j++ {
			if distance := floats.Distance(x, s.Pending[j], 2); distance < reach && distance > 0 {
				overlap := 1 - distance/reach
				values[i] += separationWeight * overlap * overlap
				for k := range x {
					gradients[i][k] -= 2 * separationWeight * overlap * (x[k] - s.Pending[j][k]) / (reach * distance)
				}
			}
		}
	}
	return err
}

var descents = boxmin.Settings{Evaluations: 50, Tolerance: 1e-5, FirstStep: 0.05}

// Lowest returns up to count new points among the candidates: those of least cost
// that are not close to one another.
func (s Search) Lowest(candidates [][]float64, count int) ([][]float64, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	costs := make([]float64, len(candidates))
	if err := s.Cost(candidates, costs, nil); err != nil {
		return nil, err
	}
	return s.selectLowest(candidates, costs, count), nil
}

func (s Search) selectLowest(candidates [][]float64, costs []float64, count int) (chosen [][]float64) {
	const minDistance = 0.02
	for _, i := range indices.Rising[int](costs) {
		if len(chosen) < count && sampling.Nearest(candidates[i], chosen) > minDistance && s.isNew(candidates[i]) {
			chosen = append(chosen, candidates[i])
		}
	}
	return chosen
}

// Minima returns a local minimum for each start, from the lowest. Integers are first
// treated as reals. Then moves of one discrete variable alternate with descents in
// the real ones.
func (s Search) Minima(starts [][]float64) ([]boxmin.Result, error) {
	const mostMoves = 6
	minima, err := s.descend(starts, func(a *domain.Axis) bool { return len(a.Choices) == 0 })
	if slices.ContainsFunc(s.Space.Axes, func(a *domain.Axis) bool { return a.Count() > 0 }) {
		for move, moved := 0, true; err == nil && moved && move <= mostMoves; move++ {
			starts = nil
			for _, m := range minima {
				starts = append(starts, s.Space.Snap(m.X))
			}
			if move > 0 {
				moved, err = s.moveDiscrete(starts)
			}
			if moved && err == nil {
				minima, err = s.descend(starts, func(a *domain.Axis) bool { return a.Count() == 0 })
			}
		}
	}
	slices.SortStableFunc(minima, func(a, b boxmin.Result) int { return cmp.Compare(a.Value, b.Value) })
	return minima, err
}

// FirstNew returns the first of the minima that has not been tried, or nil.
func (s Search) FirstNew(minima []boxmin.Result) *boxmin.Result {
	if i := slices.IndexFunc(minima, func(m boxmin.Result) bool { return s.isNew(m.X) }); i >= 0 {
		return &minima[i]
	}
	return nil
}

// Best returns the lowest new minimum from the starts, or nil.
func (s Search) Best(starts [][]float64) ([]float64, error) {
	minima, err := s.Minima(starts)
	if best := s.FirstNew(minima); best != nil {
		return best.X, err
	}
	return nil, err
}

func (s Search) descend(points [][]float64, free func(*domain.Axis) bool) ([]boxmin.Result, error) {
	starts := make([]boxmin.Start, len(points))
	for i, x := range points {
		starts[i] = boxmin.Start{X: x, Lower: slices.Clone(x), Upper: slices.Clone(x)}
		for _, a := range s.Space.Axes {
			if free(a) {
				starts[i].Lower[a.Column], starts[i].Upper[a.Column] = s.bounds(a.Column)
			}
		}
	}
	minima, err := boxmin.Minimize(s.addPenalties, starts, descents)
	for i := 0; i < len(minima) && s.Space.Constraints != nil; i++ { // a penalty leaves a small violation
		s.Space.Snap(minima[i].X)
	}
	return minima, err
}

func (s Search) bounds(column int) (low, high float64) {
	if s.Lower == nil {
		return 0, 1
	}
	return s.Lower[column], s.Upper[column]
}

// moveDiscrete replaces each point by the best of itself and its neighbours that is new.
// The neighbours of all points are one batch.
func (s Search) moveDiscrete(points [][]float64) (moved bool, _ error) {
	var candidates [][]float64
	offsets := []int{0}
	for _, x := range points {
		candidates = append(candidates, s.neighbours(x)...)
		offsets = append(offsets, len(candidates))
	}
	if len(candidates) == 0 {
		return false, nil
	}
	costs := make([]float64, len(candidates))
	if err := s.Cost(candidates, costs, nil); err != nil {
		return false, err
	}
	for i, x := range points {
		from, to := offsets[i], offsets[i+1]
		if best := s.selectLowest(candidates[from:to], costs[from:to], 1); len(best) > 0 && !slices.Equal(best[0], x) {
			points[i], moved = best[0], true
		}
	}
	return moved, nil
}

// neighbours returns x, and x with another category, or with one ordered
// variable moved by 1, 2, 4, … steps.
func (s Search) neighbours(x []float64) [][]float64 {
	all := [][]float64{x}
	for _, a := range s.Space.Axes {
		add := func(rank int) {
			if rank < 0 || rank >= a.Count() {
				return
			}
			next := slices.Clone(x)
			a.SetRank(next, rank)
			if low, high := s.bounds(a.Column); low <= next[a.Column] && next[a.Column] <= high {
				all = append(all, next)
			}
		}
		for choice := range a.Choices {
			add(choice)
		}
		for step := 1; step < a.Count() && len(a.Choices) == 0; step *= 2 {
			add(a.Rank(x) - step)
			add(a.Rank(x) + step)
		}
	}
	return all
}

// Around returns count points near the centres, at distances from a hundredth to
// a third of the cube. In many dimensions only some variables move.
func Around(h *domain.History, centres [][]float64, count int) [][]float64 {
	points, share := make([][]float64, count), min(1, 8/float64(len(h.Space.Axes)))
	for i := range points {
		x, radius := slices.Clone(centres[i%len(centres)]), 0.01*math.Pow(30, h.Random.Float64())
		for _, a := range h.Space.Axes {
			switch u := h.Random.Float64(); {
			case len(a.Choices) > 0 && u < radius*share:
				a.SetUnit(x, h.Random.Float64())
			case len(a.Choices) == 0 && u < share:
				x[a.Column] += radius * h.Random.NormFloat64()
			}
		}
		points[i] = h.Space.Snap(x)
	}
	return points
}
