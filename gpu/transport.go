package gpu

import (
	"cmp"
	"context"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

var (
	transposeKernel       = kernel{"transport", "transport_transpose"}
	cheapestKernel        = kernel{"transport", "transport_cheapest"}
	logSumsKernel         = kernel{"transport", "transport_log_sums"}
	conditionalMeanKernel = kernel{"transport", "transport_means"}
)

// maxLaunchClocks bounds a launch, in clocks of a multiprocessor of a server GPU, so that an interrupt
// takes effect soon: about 10 ms.
var maxLaunchClocks = 2e7

// getFloat64Slowdown returns how many times slower than a server GPU's a multiprocessor is in float64.
func (b *Backend) getFloat64Slowdown() float64 {
	const serverFLOPS = 128 * 1.5e9
	return max(1, serverFLOPS*float64(b.device.Multiprocessors)/b.GetCapacity().FLOPS)
}

// getLaunchRowCount returns how many rows of a pass over all pairs one launch takes: all, or a multiple of alignment.
func (c transportCall) getLaunchRowCount(g deviceGround, clocksPerPair float64, alignment int) int {
	maxRowCount := maxLaunchClocks * float64(c.multiprocessors) / clocksPerPair / float64(g.columnCount)
	launchCount := ceilDiv(g.rowCount, max(1, int(maxRowCount)))
	return min(g.rowCount, roundUp(ceilDiv(g.rowCount, launchCount), alignment))
}

// forEachLaunch calls launch for each span of launchRowCount rows, and waits before each unless there is only one.
func (c transportCall) forEachLaunch(rowCount, launchRowCount int, launch func(rows span)) {
	for first := 0; first < rowCount && c.err == nil; first += launchRowCount {
		if launchRowCount < rowCount {
			c.waitUntilIdle()
		}
		launch(span{first, min(rowCount, first+launchRowCount)})
	}
}

// waitUntilIdle polls without sleeping for the usual length of a launch, as a sweep can take less
// time than a thread needs to wake. It fails once the context has ended.
func (c transportCall) waitUntilIdle() {
	const spinTimeout = 20 * time.Millisecond
	for startTime, idle := time.Now(), false; c.err == nil && !idle; {
		if time.Since(startTime) > spinTimeout {
			c.wait(c.ctx)
		}
		if c.err == nil {
			idle, c.err = c.driver.idle()
		}
		c.err = cmp.Or(c.err, c.ctx.Err())
	}
}

// launchWarpPerRow runs a kernel of transport.cu over all rows, gridY times.
func (c transportCall) launchWarpPerRow(k kernel, g deviceGround, gridY int, arguments ...any) {
	x, y := null, null
	if g.costs == null {
		x, y = g.x.columnMajor, g.y.columnMajor
	}
	clocksPerPair := float64(gridY) * (1 + float64(g.dimension)/8) * c.session.backend.getFloat64Slowdown()
	c.forEachLaunch(g.rowCount, c.getLaunchRowCount(g, clocksPerPair, blockThreads/warpSize), func(rows span) {
		config := perThread(warpSize * rows.size())
		config.slices = gridY
		c.launch(k, config, append([]any{g.costs, x, y, g.rowCount, g.columnCount, int32(g.dimension), g.power, rows.from}, arguments...)...)
	})
}

// Cheapest implements [kernels.Transport].
func (b *Backend) Cheapest(ctx context.Context, out []int32, ground kernels.Ground, potentials []float64, count int) error {
	session := b.newTransportSession()
	defer session.Close()
	return session.Cheapest(ctx, out, ground, potentials, count)
}

func (s *transportSession) Cheapest(ctx context.Context, out []int32, ground kernels.Ground, potentials []float64, count int) error {
	return s.run(ctx, ground.CheckCheapest(out, potentials, count), func(c transportCall) {
		g, columns := c.uploadGround(ground), allocate[int32](c.call, len(out))
		c.launchWarpPerRow(cheapestKernel, g, 1, upload(c.call, potentials), int32(count), columns)
		c.waitUntilIdle()
		download(c.call, out, columns)
	})
}

// Condition implements [kernels.Transport].
func (b *Backend) Condition(ctx context.Context, out kernels.Conditionals, k kernels.Gibbs) error {
	session := b.newTransportSession()
	defer session.Close()
	return session.Condition(ctx, out, k)
}

func (s *transportSession) Condition(ctx context.Context, out kernels.Conditionals, k kernels.Gibbs) error {
	const coordinatesPerBlock = 4 // kCoordinates in transport.cu
	return s.run(ctx, out.Check(k), func(c transportCall) {
		g, potentials, scale := c.uploadGround(k.Ground), upload(c.call, k.G), 1/k.Epsilon
		results, buffers := [][]float64{out.LogSums, out.Costs, out.Images, out.Gradients}, make([]address, 4)
		for i, result := range results {
			buffers[i] = allocate[float64](c.call, len(result))
		}
		if k.Matrix == nil && out.Images == nil && out.Gradients == nil {
			c.packClouds(&g)
			c.runDoublePass(g, potentials, scale, buffers[0], buffers[1])
		} else {
			c.launchWarpPerRow(logSumsKernel, g, 1, potentials, scale, buffers[0])
			if cmp.Or(buffers[1:]...) != null {
				gridY := max(1, ceilDiv(g.dimension, coordinatesPerBlock))
				c.launchWarpPerRow(conditionalMeanKernel, g, gridY, potentials, scale, buffers[0], buffers[1], buffers[2], buffers[3])
			}
		}
		c.waitUntilIdle()
		for i, result := range results {
			download(c.call, result, buffers[i])
		}
	})
}

func (s *transportSession) Project(out, points, directions []float64, dimension int) error {
	return s.backend.Project(out, points, directions, dimension)
}

// Project implements [kernels.Transport].
func (b *Backend) Project(out, points, directions []float64, dimension int) error {
	if err := kernels.CheckProjection(out, points, directions, dimension); err != nil || len(out) == 0 {
		return err
	}
	held := matrices{owner: b}
	defer held.Close()
	x, lines := held.filled(points, dimension), held.filled(directions, dimension)
	projections := held.matrix(lines.Rows, x.Rows)
	if held.err == nil {
		held.err = b.Multiply(projections, 1, lines, x.T(), 0)
	}
	if held.err != nil {
		return held.err
	}
	return b.Download(out, projections)
}
