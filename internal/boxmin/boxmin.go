// Package boxmin minimises a smooth function within bounds, from many starts at
// once. The starts advance in step, so one kernel call serves them all. gonum's
// methods take neither bounds nor batches.
package boxmin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Func sets the value and the gradient at each point. A value that is not
// finite marks a point to stay away from.
type Func func(points [][]float64, values []float64, gradients [][]float64) error

// Start is a first point, and the bounds of the descent from it.
type Start struct{ X, Lower, Upper []float64 }

// Settings say when a descent ends.
type Settings struct {
	Evaluations int     // the most for each start
	Tolerance   float64 // the least gain in value that is worth another step
	FirstStep   float64 // the length of a step taken without curvature
}

// Result is the lowest point of one descent.
type Result struct {
	X     []float64
	Value float64
}

// Minimize runs projected L-BFGS with a backtracking line search from each start.
func Minimize(f Func, starts []Start, settings Settings) ([]Result, error) {
	all := make([]*descent, len(starts))
	values, gradients := make([]float64, len(starts)), make([][]float64, len(starts))
	for i, start := range starts {
		all[i] = newDescent(start, settings)
		gradients[i] = make([]float64, len(start.X))
	}
	active, points := slices.Clone(all), make([][]float64, 0, len(starts))
	for round := 0; round < settings.Evaluations && len(active) > 0; round++ {
		points = points[:0]
		for _, d := range active {
			points = append(points, d.trial)
		}
		if err := f(points, values[:len(active)], gradients[:len(active)]); err != nil {
			return nil, err
		}
		going := active[:0]
		for i, d := range active {
			if d.advance(values[i], gradients[i]) {
				going = append(going, d)
			}
		}
		active = going
	}
	results := make([]Result, len(all))
	for i, d := range all {
		results[i] = Result{d.X, d.value}
	}
	return results, nil
}

const (
	memory        = 8    // curvature pairs
	sufficient    = 1e-4 // Armijo's constant
	maxBacktracks = 8
)

type descent struct {
	Start
	Settings
	value                      float64
	gradient, direction, trial []float64
	step                       float64
	backtracks                 int
	moves, turns               [][]float64 // the latest changes of X and of the gradient
}

func newDescent(start Start, settings Settings) *descent {
	n := len(start.X)
	start.X = slices.Clone(start.X)
	d := &descent{
		Start: start, Settings: settings, value: math.Inf(1),
		gradient: make([]float64, n), direction: make([]float64, n), trial: make([]float64, n),
	}
	d.place()
	copy(d.X, d.trial)
	return d
}

// advance takes the value at the trial point, and reports whether it has set another.
func (d *descent) advance(value float64, gradient []float64) bool {
	if sum := value + floats.Sum(gradient); !finite.Is(sum) {
		value = math.Inf(1)
	}
	if math.IsInf(d.value, 1) {
		d.value = value
		copy(d.gradient, gradient)
		return !math.IsInf(value, 1) && d.aim()
	}
	slope := 0.0
	for j, g := range d.gradient {
		slope += g * (d.trial[j] - d.X[j])
	}
	if value >= d.value+sufficient*min(slope, 0) {
		return d.backtrack(value, slope)
	}
	gain, informed := d.value-value, len(d.moves) > 0
	d.remember(gradient)
	d.value = value
	copy(d.X, d.trial)
	copy(d.gradient, gradient)
	return (gain > d.Tolerance || !informed) && d.aim()
}

// backtrack shortens the step to the minimum of a parabola. If that keeps
// failing, it tries once more without the curvature.
func (d *descent) backtrack(value, slope float64) bool {
	if d.backtracks++; d.backtracks > maxBacktracks || slope >= 0 || -slope < d.Tolerance/10 {
		informed := len(d.moves) > 0
		d.moves, d.turns = nil, nil
		return informed && d.aim()
	}
	d.step *= min(max(-slope/(2*(value-d.value-slope)), 0.1), 0.5)
	d.place()
	return true
}

func (d *descent) remember(gradient []float64) {
	n := len(gradient)
	move, turn := floats.SubTo(make([]float64, n), d.trial, d.X), floats.SubTo(make([]float64, n), gradient, d.gradient)
	for j := range turn {
		if move[j] == 0 { // a coordinate that is held tells nothing of the curvature along the others
			turn[j] = 0
		}
	}
	if floats.Dot(move, turn) <= 1e-10*floats.Dot(turn, turn) {
		d.FirstStep = 2 * floats.Norm(move, 2) // the function is concave here
		d.moves, d.turns = nil, nil
		return
	}
	oldest := max(len(d.moves)+1-memory, 0)
	d.moves, d.turns = append(d.moves[oldest:], move), append(d.turns[oldest:], turn)
}

// aim sets a new direction by the two-loop recursion, and reports whether there is one.
func (d *descent) aim() bool {
	p := d.direction
	floats.ScaleTo(p, -1, d.gradient)
	d.hold()
	norm := floats.Norm(p, 2)
	if norm < 1e-12 {
		return false
	}
	scale := d.FirstStep / norm
	var weights [memory]float64
	for i, move := range slices.Backward(d.moves) {
		weights[i] = floats.Dot(move, p) / floats.Dot(move, d.turns[i])
		floats.AddScaled(p, -weights[i], d.turns[i])
	}
	if last := len(d.moves) - 1; last >= 0 {
		scale = floats.Dot(d.moves[last], d.turns[last]) / floats.Dot(d.turns[last], d.turns[last])
	}
	floats.Scale(scale, p)
	for i, move := range d.moves {
		floats.AddScaled(p, weights[i]-floats.Dot(d.turns[i], p)/floats.Dot(move, d.turns[i]), move)
	}
	d.hold()
	d.step, d.backtracks = 1, 0
	d.place()
	return true
}

// hold stops the coordinates that the gradient presses against a bound.
func (d *descent) hold() {
	for j, g := range d.gradient {
		if d.X[j] <= d.Lower[j] && g >= 0 || d.X[j] >= d.Upper[j] && g <= 0 {
			d.direction[j] = 0
		}
	}
}

func (d *descent) place() {
	for j := range d.trial {
		d.trial[j] = min(max(d.X[j]+d.step*d.direction[j], d.Lower[j]), d.Upper[j])
	}
}
