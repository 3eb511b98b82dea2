package gpu

import (
	"context"

	"github.com/lionet-opt/lionet/internal/sinkhorn"
	"github.com/lionet-opt/lionet/kernels"
)

var (
	acceptPointKernel      = kernel{"sinkhorn", "sinkhorn_accept_point"}
	dotProductsKernel      = kernel{"sinkhorn", "sinkhorn_dot_products"}
	firstLoopKernel        = kernel{"sinkhorn", "sinkhorn_first_loop"}
	secondLoopKernel       = kernel{"sinkhorn", "sinkhorn_second_loop"}
	squarePotentialsKernel = kernel{"sinkhorn", "sinkhorn_square_potentials"}
	stiffnessKernel        = kernel{"sinkhorn", "sinkhorn_stiffness"}
)

// lbfgsVector indexes the vectors of a workspace, as Vector in kernels/cuda/sinkhorn_lbfgs.cuh does.
type lbfgsVector int

const (
	pointVector lbfgsVector = iota
	_
	plainStepVector
	directionVector
	stiffnessVector
	_
	historyVectors
)

const lbfgsScalarCount = 448 // kScalarCount

func getLbfgsWorkspaceLength(columnCount int) int {
	return lbfgsScalarCount + (int(historyVectors)+2*sinkhorn.HistoryLength)*columnCount
}

// ascent keeps the vectors of L-BFGS on the device. The host sees only the scalars of the line search.
type ascent struct {
	sweeper         *sweeper
	mass, tolerance float64

	workspace             address
	columnCount           int
	oldestSlot, pairCount int32
	hasStiffness, started bool
}

// directionTotals are the derivatives along a direction and along the plain step, and their maximum norms.
type directionTotals struct{ derivative, plainDerivative, norm, plainNorm float64 }

func (s *sweeper) NewAscent(mass, tolerance float64) (kernels.Ascent, error) {
	a := &ascent{sweeper: s, mass: mass, tolerance: tolerance, columnCount: s.rows.ground.columnCount}
	return a, s.session.run(context.Background(), nil, func(c transportCall) {
		a.workspace = s.buffers.retain(c.call, allocate[float64](c.call, getLbfgsWorkspaceLength(a.columnCount)))
		c.copyVector(a.getVector(pointVector), s.getPotentials(s.state, s.columns), a.columnCount)
	})
}

func (a *ascent) getVector(index lbfgsVector) address {
	return a.workspace.plusDoubles(lbfgsScalarCount + int(index)*a.columnCount)
}

// listArguments puts the description of the history before a kernel's other arguments.
func (a *ascent) listArguments(more ...any) []any {
	return append([]any{a.workspace, a.columnCount, a.oldestSlot, a.pairCount}, more...)
}

func (a *ascent) CopyG(g []float64) error {
	return a.sweeper.session.run(context.Background(), nil, func(c transportCall) {
		download(c.call, g[:a.columnCount], a.getVector(pointVector))
	})
}

func (a *ascent) Step(ctx context.Context, maxSweepCount int64) (residual float64, sweepCount int64, err error) {
	s := a.sweeper
	err = s.session.run(ctx, nil, func(c transportCall) {
		var totals sweepTotals
		evaluate := func(direction address, length float64) {
			c.launch(sinkhornAddScaledKernel, perThread(a.columnCount),
				a.getVector(pointVector), direction, length, a.columnCount, s.getPotentials(s.state, s.columns))
			if totals = s.evaluate(c, direction); c.err == nil {
				residual, sweepCount = totals.residual/a.mass, sweepCount+1
			}
		}
		if !a.started {
			evaluate(null, 0)
			a.acceptPoint(c, false)
			return
		}
		start := a.computeDirection(c)
		accepted, _ := sinkhorn.LineSearch{ // its error is c.err
			Derivative: start.derivative, DirectionNorm: start.norm, PlainStepNorm: start.plainNorm, Tolerance: a.tolerance, MaxTrialCount: maxSweepCount - 1,
		}.Run(func(length float64) (float64, float64, error) {
			evaluate(a.getVector(directionVector), length)
			return residual, totals.derivative, c.err
		})
		if !accepted {
			start.derivative = start.plainDerivative
			evaluate(a.getVector(plainStepVector), 1)
		}
		a.acceptPoint(c, totals.derivative < start.derivative)
	})
	return residual, sweepCount, err
}

// acceptPoint makes the sweeper's G the current point. With hasCurvature, the step to it joins the history.
func (a *ascent) acceptPoint(c transportCall, hasCurvature bool) {
	if c.err != nil {
		return
	}
	if hasCurvature && a.pairCount == sinkhorn.HistoryLength {
		a.oldestSlot = (a.oldestSlot + 1) % sinkhorn.HistoryLength
	} else if hasCurvature {
		a.pairCount++
	}
	s := a.sweeper
	c.launch(acceptPointKernel, perThread(a.columnCount), a.listArguments(
		s.getPotentials(s.state, s.columns), s.getLogWeights(s.columns), s.getLogSums(s.state, s.columns), s.damping, hasCurvature)...)
	a.started = true
}

func (a *ascent) computeDirection(c transportCall) (totals directionTotals) {
	const dotThreads = 1024 // kDotThreads
	logWeights := a.sweeper.getLogWeights(a.sweeper.columns)
	if pairCount := int(a.pairCount); pairCount > 0 {
		threads := min(dotThreads, roundUp(a.columnCount, warpSize))
		c.launch(dotProductsKernel, shape{blocks: 2 * pairCount, slices: 1, threads: threads}, a.listArguments(int32(0))...)
		c.launch(firstLoopKernel, perThread(a.columnCount), a.listArguments(logWeights, a.hasStiffness)...)
		c.launch(dotProductsKernel, shape{blocks: pairCount + 1, slices: 1, threads: threads}, a.listArguments(int32(1))...)
	}
	arguments := a.listArguments(logWeights, sinkhorn.ComputeMinLogWeight(a.mass, a.columnCount))
	for _, block := range c.downloadBlockTotals(secondLoopKernel, a.columnCount, 4, arguments...) {
		totals = directionTotals{totals.derivative + block[0], totals.plainDerivative + block[1], max(totals.norm, block[2]), max(totals.plainNorm, block[3])}
	}
	return totals
}

func (a *ascent) UpdatePreconditioner(ctx context.Context) error {
	const minStiffness = 1e-5 // as in estimate_inverse_hessian
	s := a.sweeper
	return s.session.run(ctx, nil, func(c transportCall) {
		g, stiffness := s.columns.ground, a.getVector(stiffnessVector)
		potentials := allocate[float64](c.call, g.columnCount)
		c.launch(squarePotentialsKernel, perThread(g.columnCount), s.getPotentials(s.state, s.rows), s.getLogWeights(s.rows), g.columnCount, s.damping, potentials)
		if s.control.roundoff[splitPrecision] <= minStiffness {
			c.runHalfPass(halfPass{ground: g, isSplit: true, scale: 2 * s.scale, baseColumn: s.rows.baseIndex, potentials: potentials, logSums: stiffness})
		} else {
			c.runDoublePass(g, potentials, 2*s.scale, stiffness, null)
		}
		c.launch(stiffnessKernel, perThread(a.columnCount),
			s.getPotentials(s.state, s.columns), s.getLogSums(s.state, s.columns), a.columnCount, s.damping, stiffness)
		a.hasStiffness = c.err == nil
	})
}
