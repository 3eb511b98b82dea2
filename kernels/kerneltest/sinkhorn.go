package kerneltest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// cloudShape describes two normal clouds under the squared distance. Epsilon is a fraction of the mean cost.
// Both clouds are moved by Origin in each coordinate, and the second also by Offset.
type cloudShape struct {
	Rows, Columns, Dimension         int
	Epsilon, Origin, Offset, Damping float64
}

// cloudShapes have a dimension for each kernel on tensor cores, and sizes around their tiles and blocks.
var cloudShapes = []cloudShape{
	{1, 1, 1, 1, 0, 1, 1}, {130, 47, 3, 0.02, 1e6, 0, 1}, {33, 70, 2, 1e-7, 0, 1e3, 1}, {17, 16, 16, 0.05, 0, 0.5, 0.9},
	{15, 33, 17, 0.05, 0, 0.5, 1}, {35, 49, 64, 0.03, -100, 0.5, 1}, {20, 17, 33, 0.1, 0, 0, 1}, {16, 18, 70, 0.03, 0, 0.5, 1},
}

func (s cloudShape) newScaling() kernels.Scaling {
	p := groundShape{s.Rows, s.Columns, s.Dimension, 2, s.Epsilon * float64(s.Dimension) * (2 + s.Offset*s.Offset)}.scaling()
	floats.AddConst(s.Origin, p.X)
	floats.AddConst(s.Origin+s.Offset, p.Y)
	floats.AddConst(-floats.LogSumExp(p.LogA), p.LogA)
	floats.AddConst(-floats.LogSumExp(p.LogB), p.LogB)
	for j := range p.G { // the potential that cancels the offset
		p.G[j] = p.LogB[j] + 2*s.Offset*(floats.Sum(p.Y[j*s.Dimension:][:s.Dimension])-float64(s.Dimension)*(s.Origin+s.Offset))/p.Epsilon
	}
	p.Damping = s.Damping
	return p
}

func listSinkhornCases(backend kernels.Transport) []Case {
	newCase := func(name string, check func(kernels.Transport, kernels.Scaling) error) Case {
		return Case{"transport/" + name, func() error {
			return each(cloudShapes, func(s cloudShape) error { return check(backend, s.newScaling()) })
		}}
	}
	cases := []Case{
		newCase("offset clouds", conditionals),
		newCase("one sweep in reduced precision", checkRoughSweep),
		newCase("steps of L-BFGS", checkAscentSteps),
		newCase("convergence in reduced precision", checkConvergence),
	}
	if batches, ok := backend.(kernels.SinkhornBatches); ok {
		cases = append(cases, Case{"transport/batches of pairs", func() error { return checkBatches(batches) }})
	}
	return cases
}

func checkRoughSweep(backend kernels.Transport, p kernels.Scaling) error {
	var potentials [2][]float64
	p.Tolerance = 1
	for side, b := range []kernels.Transport{backend, kernels.Reference{}} {
		s, err := b.NewSinkhorn(p)
		if err != nil {
			return err
		}
		defer s.Close()
		potentials[side] = make([]float64, p.Rows+p.Columns)
		_, err = s.Sweep(context.Background(), 1, 1)
		if err := cmp.Or(err, s.Potentials(potentials[side][:p.Rows], nil, potentials[side][p.Rows:])); err != nil {
			return err
		}
	}
	maxError := 1e-4
	if p.Dimension > 32 {
		maxError = 1e-2
	}
	if difference := floats.Distance(potentials[0], potentials[1], math.Inf(1)); !(difference <= maxError) {
		return fmt.Errorf("the potentials F or the log sums differ by %v, expected at most %v", difference, maxError)
	}
	return nil
}

// runAscent takes up to maxStepCount steps, and returns G and the number of sweeps.
func runAscent(backend kernels.Transport, p kernels.Scaling, tolerance float64, maxStepCount int) (g []float64, sweepCount int64, err error) {
	s, err := backend.NewSinkhorn(p)
	if err != nil {
		return nil, 0, err
	}
	defer s.Close()
	ascent, err := s.NewAscent(1, tolerance)
	for step, residual := 0, math.Inf(1); err == nil && step < maxStepCount && residual > tolerance; step++ {
		var count int64
		residual, count, err = ascent.Step(context.Background(), 100)
		if sweepCount += count; err == nil && step%20 == 3 {
			err = ascent.UpdatePreconditioner(context.Background())
		}
	}
	if err != nil {
		return nil, 0, err
	}
	g = make([]float64, p.Columns)
	return g, sweepCount, ascent.CopyG(g)
}

func checkAscentSteps(backend kernels.Transport, p kernels.Scaling) error {
	const tolerance, stepCount = 1e-5, 7
	actual, actualCount, err := runAscent(backend, p, tolerance, stepCount)
	expected, expectedCount, referenceErr := runAscent(kernels.Reference{}, p, tolerance, stepCount)
	if err := cmp.Or(err, referenceErr); err != nil {
		return err
	}
	if actualCount != expectedCount {
		return fmt.Errorf("%d steps took %d sweeps, expected %d", stepCount, actualCount, expectedCount)
	}
	return near("G", actual, expected, 1e-8)
}

// checkConvergence asks for a residual far below float32's rounding, in about as many sweeps as float64 needs.
func checkConvergence(backend kernels.Transport, p kernels.Scaling) error {
	const tolerance, maxStepCount = 2e-8, 300
	p.Tolerance = tolerance
	g, actualCount, err := runAscent(backend, p, tolerance, maxStepCount)
	_, expectedCount, referenceErr := runAscent(kernels.Reference{}, p, tolerance, maxStepCount)
	if err := cmp.Or(err, referenceErr); err != nil {
		return err
	}
	p.G = slices.Clone(g)
	oracle, err := kernels.Reference{}.NewSinkhorn(p)
	if err != nil {
		return err
	}
	residual, err := oracle.Sweep(context.Background(), 1, 1)
	if err == nil && (!(residual <= 2*tolerance) || actualCount > 3*expectedCount/2+5) {
		err = fmt.Errorf("the residual is %v after %d sweeps, expected at most %v after about %d", residual, actualCount, 2*tolerance, expectedCount)
	}
	return err
}
