package gp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/lionet-opt/lionet/internal/boxmin"
)

// longestReach is the most that a step of Newton's method changes a coordinate.
const longestReach = 2

// newton aims at the least of a quadratic model of the loss, within a box. It ends a
// climb, by giving no direction, when the model promises less than half the tolerance.
type newton struct {
	search
	curvature *mat.SymDense
	reach     float64           // of the box, in each coordinate
	last      optimize.Location // from which it aimed
	promised  float64           // by the latest direction
	err       error
}

func (n *newton) InitDirection(at *optimize.Location, direction []float64) float64 {
	n.reach = longestReach
	n.curvature, n.err = n.curved.information(n.space)
	return n.aim(at, direction)
}

func (n *newton) NextDirection(at *optimize.Location, direction []float64) float64 {
	step := floats.SubTo(slices.Clone(at.X), at.X, n.last.X)
	turn := floats.SubTo(slices.Clone(at.X), at.Gradient, n.last.Gradient)
	length := floats.Norm(step, math.Inf(1))
	if length < 0.9*floats.Norm(direction, math.Inf(1)) { // the line search cut it short
		n.reach = max(length, n.reach/4)
	} else if n.last.F-at.F > n.promised/2 {
		n.reach = min(2*n.reach, longestReach)
	}
	// The old curvature is good enough to tell that the climb is over.
	n.learn(step, turn)
	if n.solve(at, direction); !n.arrived(at, direction) {
		if n.curvature, n.err = n.curved.information(n.space); length < 1 {
			n.learn(step, turn)
		}
	}
	return n.aim(at, direction)
}

func (n *newton) aim(at *optimize.Location, direction []float64) (step float64) {
	if n.solve(at, direction); n.err != nil || n.arrived(at, direction) {
		clear(direction)
	}
	n.last = optimize.Location{X: slices.Clone(at.X), F: at.F, Gradient: slices.Clone(at.Gradient)}
	return 1
}

// learn is the update of BFGS. Under a kernel that suits the data badly, the information can
// be half the true curvature, and the steps would swing to and fro.
func (n *newton) learn(step, turn []float64) {
	const leastRatio = 0.3 // a flatter step has run onto a plateau
	s, y := mat.NewVecDense(len(step), step), mat.NewVecDense(len(step), turn)
	var expected mat.VecDense
	expected.MulVec(n.curvature, s)
	if seen, known := mat.Dot(s, y), mat.Dot(s, &expected); known > 0 && seen > leastRatio*known {
		n.curvature.SymRankOne(n.curvature, -1/known, &expected)
		n.curvature.SymRankOne(n.curvature, 1/seen, y)
	}
}

// solve sets the direction and its promise. It scales the coordinates to a curvature of 1.
func (n *newton) solve(at *optimize.Location, direction []float64) {
	const leastCurvature = 1e-12
	count := len(direction)
	scales, start := make([]float64, count), boxmin.Start{X: make([]float64, count)}
	for i, p := range n.free {
		low, high := p.bounds()
		scales[i] = math.Sqrt(max(n.curvature.At(i, i), leastCurvature))
		start.Lower = append(start.Lower, scales[i]*max(-n.reach, min(low-at.X[i], 0)))
		start.Upper = append(start.Upper, scales[i]*min(n.reach, max(high-at.X[i], 0)))
	}
	model := func(points [][]float64, values []float64, gradients [][]float64) error {
		step, slope := floats.DivTo(direction, points[0], scales), gradients[0]
		mat.NewVecDense(count, slope).MulVec(n.curvature, mat.NewVecDense(count, step))
		values[0] = floats.Dot(step, at.Gradient) + floats.Dot(step, slope)/2
		floats.Add(slope, at.Gradient)
		floats.Div(slope, scales)
		return nil
	}
	results, _ := boxmin.Minimize(model, []boxmin.Start{start}, boxmin.Settings{Evaluations: 200, Tolerance: 1e-9, FirstStep: 1}) // the model never fails
	floats.DivTo(direction, results[0].X, scales)
	n.promised = -results[0].Value
}

// arrived is false while a value rushes back from an extreme. The loss is so flat there
// that a step promises little, however much lies beyond it.
func (n *newton) arrived(at *optimize.Location, direction []float64) bool {
	if !(n.promised > 0) { // also where the curvature is not finite
		return true
	}
	for i, p := range n.free {
		if p.kind != FixMean && math.Abs(direction[i]) > 0.99*n.reach && direction[i]*(at.X[i]-math.Log(p.usual)) < 0 {
			return false
		}
	}
	return n.promised < n.tolerance/2
}

// hasty takes the first step if it gains enough, and otherwise leaves the line to a search.
// A new direction is a better use of an evaluation than a longer step.
type hasty struct {
	optimize.Linesearcher
	step, enough float64
}

func (h *hasty) Init(value, slope, step float64) optimize.Operation {
	const leastShare = 0.05 // of what the slope promises
	h.step, h.enough = step, value+leastShare*step*slope
	return h.Linesearcher.Init(value, slope, step)
}

func (h *hasty) Iterate(value, slope float64) (optimize.Operation, float64, error) {
	if value <= h.enough {
		return optimize.MajorIteration, h.step, nil
	}
	h.enough = math.Inf(-1)
	return h.Linesearcher.Iterate(value, slope)
}
