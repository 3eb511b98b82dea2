package gpu

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	sinkhornUpdateKernel    = kernel{"sinkhorn", "sinkhorn_update"}
	sinkhornAddScaledKernel = kernel{"sinkhorn", "sinkhorn_add_scaled"}
	sinkhornTotalsKernel    = kernel{"sinkhorn", "sinkhorn_totals"}
)

// sinkhornSide is the rows or the columns of a scaling problem.
type sinkhornSide struct {
	ground    deviceGround // from this side to the other
	offset    int          // in the vectors that list the rows and then the columns
	baseIndex int          // a point whose potential is typical
}

// sweeper keeps all of a problem on the device, in memory that is linear in the points.
// Only a few totals come back from a sweep.
type sweeper struct {
	session     *transportSession
	ownsSession bool
	buffers     retainedBuffers

	rows, columns  sinkhornSide
	pointCount     int // of both sides
	scale, damping float64
	logWeights     address
	// A state lists all potentials, and then all log sums. A snapshot is an earlier state, by its precision.
	state                            address
	snapshots                        [doublePrecision + 1]address
	doubleReference, latestReference address // snapshots, or null
	control                          precisionControl
	started                          bool
}

// NewSinkhorn implements [kernels.Transport]. It stores no kernel, whatever the problem's Memory.
func (b *Backend) NewSinkhorn(p kernels.Scaling) (kernels.Sinkhorn, error) {
	return newSweeper(b.newTransportSession(), true, p)
}

func (s *transportSession) NewSinkhorn(p kernels.Scaling) (kernels.Sinkhorn, error) {
	return newSweeper(s, false, p)
}

func newSweeper(session *transportSession, ownsSession bool, p kernels.Scaling) (kernels.Sinkhorn, error) {
	s := &sweeper{session: session, ownsSession: ownsSession, pointCount: p.Rows + p.Columns, scale: 1 / p.Epsilon, damping: p.Damping}
	if err := session.run(context.Background(), p.Check(), func(c transportCall) { s.initialize(c, p) }); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *sweeper) initialize(c transportCall, p kernels.Scaling) {
	c.load(sinkhornUpdateKernel)
	g, roundoff := c.uploadGround(p.Ground), [...]float64{math.Inf(1), math.Inf(1)}
	if p.Matrix == nil {
		c.packClouds(&g)
		s.buffers.retain(c.call, g.rowTerms)
		s.buffers.retain(c.call, g.columnTerms)
	}
	s.rows, s.columns = sinkhornSide{ground: g}, sinkhornSide{ground: g.transpose(), offset: p.Rows}
	if p.Matrix == nil && p.Power == 2 && p.Tolerance > 0 && c.major >= 8 {
		roundoff = estimateRoundoff(g, s.scale, s.damping)
		c.packHalfTiles(g.x)
		c.packHalfTiles(g.y)
		s.rows.baseIndex, s.columns.baseIndex = chooseBaseIndex(g.x.cloud, p.LogA), chooseBaseIndex(g.y.cloud, p.LogB)
		for level := splitPrecision; level <= doublePrecision; level++ {
			s.snapshots[level] = s.buffers.retain(c.call, allocate[float64](c.call, 2*s.pointCount))
		}
	}
	s.logWeights = s.buffers.retain(c.call, allocate[float64](c.call, s.pointCount))
	overwrite(c.call, s.logWeights, p.LogA)
	overwrite(c.call, s.logWeights.plusDoubles(p.Rows), p.LogB)
	// The state is finite even if the first sweep is interrupted.
	s.state = s.buffers.retain(c.call, allocate[float64](c.call, 2*s.pointCount))
	c.copyVector(s.state, s.logWeights, s.pointCount)
	c.copyVector(s.state.plusDoubles(s.pointCount), s.logWeights, s.pointCount)
	overwrite(c.call, s.getPotentials(s.state, s.columns), p.G)
	s.control = newPrecisionControl(roundoff, p.Tolerance)
}

// chooseBaseIndex returns the central point, or the heaviest if the central one has a negligible weight.
func chooseBaseIndex(cloud *packedCloud, logWeights []float64) int {
	if heaviest := floats.MaxIdx(logWeights); logWeights[cloud.centralIndex] < logWeights[heaviest]-10 {
		return heaviest
	}
	return cloud.centralIndex
}

func (s *sweeper) Close() {
	if s.buffers.release(s.session.backend); s.ownsSession {
		s.session.Close()
	}
}

func (s *sweeper) getPotentials(state address, side sinkhornSide) address {
	return offsetUnlessNull(state, side.offset)
}

func (s *sweeper) getLogSums(state address, side sinkhornSide) address {
	return offsetUnlessNull(state, s.pointCount+side.offset)
}

func (s *sweeper) getLogWeights(side sinkhornSide) address {
	return s.logWeights.plusDoubles(side.offset)
}

func (c transportCall) copyVector(to, from address, count int) {
	c.launch(sinkhornAddScaledKernel, perThread(count), from, null, 0.0, count, to)
}

// downloadBlockTotals runs a reduction over pointCount threads, whose last parameter is its output.
// It returns the fieldCount totals of each block.
func (c transportCall) downloadBlockTotals(k kernel, pointCount, fieldCount int, arguments ...any) [][]float64 {
	config := perThread(pointCount)
	totals := make([]float64, config.blocks*fieldCount)
	buffer := allocate[float64](c.call, len(totals))
	defer c.pool.give(buffer)
	c.launch(k, config, append(arguments, buffer)...)
	c.waitUntilIdle()
	download(c.call, totals, buffer)
	return slices.Collect(slices.Chunk(totals, fieldCount))
}

func (s *sweeper) Sweep(ctx context.Context, count int, relaxation float64) (residual float64, err error) {
	err = s.session.run(ctx, nil, func(c transportCall) {
		for ; count > 0 && c.err == nil; count-- {
			if !s.started {
				residual, s.started = s.evaluate(c, null).residual, true
				continue
			}
			level := s.control.choosePrecision()
			for range min(count-1, s.control.countUnmeasuredSweeps(level)) {
				s.update(c, s.columns, relaxation)
				s.sweepRows(c, level, relaxation)
				count--
			}
			s.update(c, s.columns, relaxation)
			s.sweepRows(c, level, relaxation)
			totals, _ := s.measureSweep(c, level, null)
			residual = totals.residual
		}
	})
	return residual, err
}

// evaluate sets the optimal F for G. It repeats that in a higher precision if the residual turns out to need one.
func (s *sweeper) evaluate(c transportCall, direction address) sweepTotals {
	for level := s.control.choosePrecision(); ; level = max(level+1, s.control.choosePrecision()) {
		s.sweepRows(c, level, 1)
		if totals, isAccurate := s.measureSweep(c, level, direction); isAccurate || c.err != nil {
			return totals
		}
	}
}

func (s *sweeper) update(c transportCall, side sinkhornSide, relaxation float64) {
	count := side.ground.rowCount
	c.launch(sinkhornUpdateKernel, perThread(count),
		s.getPotentials(s.state, side), s.getLogWeights(side), s.getLogSums(s.state, side), count, s.damping, relaxation)
}

// sweepRows sums the rows, updates F, and sums the columns.
func (s *sweeper) sweepRows(c transportCall, level precision, relaxation float64) {
	s.computeLogSums(c, level, s.rows, s.columns)
	s.update(c, s.rows, relaxation)
	s.computeLogSums(c, level, s.columns, s.rows)
}

// measureSweep waits for the totals of a sweep, and keeps it as a reference. The residual includes the estimated error.
func (s *sweeper) measureSweep(c transportCall, level precision, direction address) (totals sweepTotals, isAccurate bool) {
	sums := make([]float64, 5)
	for _, blockSums := range c.downloadBlockTotals(sinkhornTotalsKernel, s.pointCount, len(sums), s.state, s.logWeights,
		s.getLogSums(s.state, s.rows), s.columns.offset, s.pointCount, s.damping, s.doubleReference, s.latestReference, direction) {
		floats.Add(sums, blockSums)
	}
	totals = sweepTotals{residual: sums[0], mass: sums[1], doubleDrift: sums[2], latestDrift: sums[3], derivative: sums[4]}
	if c.err != nil {
		return totals, false
	}
	estimatedError, isAccurate := s.control.recordSweep(level, totals)
	if snapshot := s.snapshots[level]; s.control.isReference(level) {
		c.copyVector(snapshot, s.state, 2*s.pointCount)
		if s.latestReference = snapshot; level == doublePrecision {
			s.doubleReference = snapshot
		}
	}
	totals.residual += estimatedError
	return totals, isAccurate
}

func (s *sweeper) computeLogSums(c transportCall, level precision, side, other sinkhornSide) {
	potentials, logSums := s.getPotentials(s.state, other), s.getLogSums(s.state, side)
	if level == doublePrecision {
		c.runDoublePass(side.ground, potentials, s.scale, logSums, null)
		return
	}
	reference := s.latestReference
	if level == splitPrecision {
		reference = s.doubleReference
	}
	c.runHalfPass(halfPass{
		ground: side.ground, isSplit: level == splitPrecision, scale: s.scale, baseColumn: other.baseIndex, potentials: potentials, logSums: logSums,
		referencePotentials: s.getPotentials(reference, other), referenceLogSums: s.getLogSums(reference, side),
	})
}

func (s *sweeper) Potentials(f, g, logSums []float64) error {
	rowCount, columnCount := s.rows.ground.rowCount, s.rows.ground.columnCount
	return s.session.run(context.Background(), nil, func(c transportCall) {
		download(c.call, f[:min(len(f), rowCount)], s.getPotentials(s.state, s.rows))
		download(c.call, g[:min(len(g), columnCount)], s.getPotentials(s.state, s.columns))
		download(c.call, logSums[:min(len(logSums), columnCount)], s.getLogSums(s.state, s.columns))
	})
}

func (s *sweeper) Restart(g []float64) error {
	s.started = false
	return s.session.run(context.Background(), nil, func(c transportCall) {
		overwrite(c.call, s.getPotentials(s.state, s.columns), g[:s.rows.ground.columnCount])
	})
}
