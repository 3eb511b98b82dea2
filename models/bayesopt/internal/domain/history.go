package domain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/sampling"
)

// Observation is a trial that gave values. Objectives are minimised, and a
// constraint holds if it is at most 0.
type Observation struct {
	X, Objectives, Constraints []float64
	Class                      string
	Boundary                   float64
}

// Feasible reports whether every constraint holds.
func (o Observation) Feasible() bool {
	return len(o.Constraints) == 0 || slices.Max(o.Constraints) <= 0
}

// Effort adds up what a method did.
type Effort struct {
	Fitting   time.Duration
	Searching time.Duration
	Jitter    float64
	Repeats   int
	Refits    int
}

// Fitted adds the time since a fit began.
func (e *Effort) Fitted(began time.Time) { e.Fitting += time.Since(began) }

// History is what a method knows when it is asked for points.
type History struct {
	Space           *Space
	Done            []Observation
	Failed, Pending [][]float64
	Random          *rand.Rand
	Effort          *Effort
	tried           map[uint64]bool
}

// Method adds count points to a history that has an observation, with [History.Propose].
type Method func(ctx context.Context, h *History, count int) error

// Hash identifies a list of values. Two lists collide with a chance of 2⁻⁶⁴.
func Hash(values []float64) (hash uint64) {
	for _, value := range values {
		hash = (hash ^ math.Float64bits(value+0) + 1) * 0x9E3779B97F4A7C15 // adding 0 turns −0 into 0
		hash = (hash ^ hash>>32) * 0xBF58476D1CE4E5B9
		hash ^= hash >> 29
	}
	return hash
}

// Mark records that a point, which is not coded, has been tried.
func (h *History) Mark(point []float64) {
	if h.tried == nil {
		h.tried = map[uint64]bool{}
	}
	h.tried[Hash(point)] = true
}

// Tried reports whether x is done, failed or pending, or is excluded by the space's constraints.
func (h *History) Tried(x []float64) bool {
	return h.tried[Hash(h.Space.Decode(x))] || !h.Space.IsAllowed(x)
}

// Points returns all that have been tried.
func (h *History) Points() [][]float64 {
	done, _ := Split(h.Done)
	return slices.Concat(done, h.Failed, h.Pending)
}

// Split returns the points, and the first objective at each.
func Split(observations []Observation) (x [][]float64, y []float64) {
	for _, o := range observations {
		x, y = append(x, o.X), append(y, o.Objectives[0])
	}
	return x, y
}

// Pessimistic is [Split] with the failed points too, at the worst value seen.
func (h *History) Pessimistic() (x [][]float64, y []float64) {
	x, y = Split(h.Done)
	return append(x, h.Failed...), append(y, slices.Repeat([]float64{slices.Max(y)}, len(h.Failed))...)
}

// Propose makes x pending, and returns it. If x is nil or has been tried, it takes
// a point far from the others instead. It returns nil if the space has none left.
func (h *History) Propose(x []float64) []float64 {
	if x != nil && h.Space.Constraints != nil {
		h.Space.Snap(x)
	}
	if x == nil || h.Tried(x) {
		if x = sampling.Farthest(h.Untried(32), h.Points()); x == nil {
			return nil
		}
	}
	h.Pending = append(h.Pending, h.Space.Snap(x))
	h.Mark(h.Space.Decode(x))
	return x
}

// Untried returns up to n random new points, and nil only if there are none.
func (h *History) Untried(n int) [][]float64 {
	for range 100 {
		if points := slices.DeleteFunc(h.Space.Draw(h.Random, n), h.Tried); len(points) > 0 {
			return points
		}
		if all := h.Space.All(2*len(h.tried) + 1000); all != nil {
			all = slices.DeleteFunc(all, h.Tried)
			sampling.Shuffle(h.Random, all)
			return all[:min(n, len(all))]
		}
	}
	return nil
}

// ProposeRandom proposes a uniformly random new point.
func (h *History) ProposeRandom() []float64 {
	return h.Propose(append(h.Untried(1), nil)[0])
}
