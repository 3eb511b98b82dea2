package gpu

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

var (
	packDoubleKernel     = kernel{"sinkhorn_double", "sinkhorn_pack_double"}
	pointTermsKernel     = kernel{"sinkhorn_double", "sinkhorn_point_terms"}
	squaredPassKernel    = kernel{"sinkhorn_double", "sinkhorn_pass_squared"}
	generalPassKernel    = kernel{"sinkhorn_double", "sinkhorn_pass_general"}
	mergeDoubleKernel    = kernel{"sinkhorn_double", "sinkhorn_merge_double"}
	packHalfKernel       = kernel{"sinkhorn_half", "sinkhorn_pack_half"}
	prepareColumnsKernel = kernel{"sinkhorn_half", "sinkhorn_prepare_columns"}
	mergeHalfKernel      = kernel{"sinkhorn_half", "sinkhorn_merge_half"}
)

const (
	passThreads    = 128 // kPassThreads
	pointAlignment = 32  // the points that a warp reads at once
)

// packedCloud is a cloud's centered points, in the layouts of kernels/cuda/sinkhorn_tiles.cuh.
type packedCloud struct {
	center               []float64
	centerAddress        address
	maxRadius, rmsRadius float64
	centralIndex         int // of the point nearest to the center
	doubleTiles          address
	// The float16 tiles hold multiplier times the coordinates. They are null until packHalfTiles.
	highTiles, lowTiles address
	multiplier          float64
}

// packClouds prepares a ground of points for the tiled passes. Its terms last until the call ends.
func (c transportCall) packClouds(g *deviceGround) {
	x, y := c.packCloud(g.x), c.packCloud(g.y)
	g.rowTerms, g.columnTerms = c.computePointTerms(g.x, x, y), c.computePointTerms(g.y, y, x)
}

func (c transportCall) computePointTerms(table *deviceTable, cloud, other *packedCloud) address {
	terms := allocate[float64](c.call, table.rowCount)
	c.launch(pointTermsKernel, perThread(table.rowCount),
		table.columnMajor, cloud.centerAddress, other.centerAddress, table.rowCount, int32(table.columnCount), terms)
	return terms
}

func (c transportCall) packCloud(table *deviceTable) *packedCloud {
	if table.cloud != nil {
		return table.cloud
	}
	const sampleSize = 256 // any point near the mean serves as the center
	count, dimension := table.rowCount, table.columnCount
	cloud, stride := &packedCloud{center: make([]float64, dimension)}, ceilDiv(count, sampleSize)
	for i := 0; i < count; i += stride {
		floats.AddScaled(cloud.center, 1/float64(ceilDiv(count, stride)), table.values[i*dimension:][:dimension])
	}
	c.load(packDoubleKernel)
	entryCount := roundUp(count, pointAlignment) * roundUp(dimension, 4)
	cloud.centerAddress, cloud.doubleTiles = c.retain(upload(c.call, cloud.center)), c.retain(allocate[float64](c.call, entryCount))
	squaredRadii := make([]float64, count)
	download(c.call, squaredRadii, c.computePointTerms(table, cloud, cloud))
	c.launch(packDoubleKernel, perThread(entryCount), table.columnMajor, cloud.centerAddress, count, int32(dimension), entryCount, cloud.doubleTiles)
	cloud.maxRadius, cloud.rmsRadius = math.Sqrt(floats.Max(squaredRadii)), math.Sqrt(floats.Sum(squaredRadii)/float64(count))
	cloud.centralIndex = floats.MinIdx(squaredRadii)
	if table.cloud = cloud; c.err != nil {
		delete(c.session.tables, table.tableKey)
	}
	return cloud
}

// getHalfStepCount returns the number of float16 tiles across a point: 1 or an even number.
func getHalfStepCount(dimension int) int {
	if dimension <= 16 {
		return 1
	}
	return 2 * ceilDiv(dimension, 32)
}

func (c transportCall) packHalfTiles(table *deviceTable) {
	cloud, stepCount := table.cloud, getHalfStepCount(table.columnCount)
	if cloud.highTiles != null {
		return
	}
	c.load(packHalfKernel)
	_, exponent := math.Frexp(cloud.maxRadius)
	cloud.multiplier = math.Ldexp(1, 14-exponent)
	wordCount := roundUp(table.rowCount+16, pointAlignment) * stepCount * 8 // a pass prefetches one more tile
	high, low := c.retain(allocate[uint32](c.call, wordCount)), c.retain(allocate[uint32](c.call, wordCount))
	c.launch(packHalfKernel, perThread(wordCount),
		table.columnMajor, cloud.centerAddress, table.rowCount, int32(table.columnCount), int32(stepCount), cloud.multiplier, wordCount, high, low)
	if c.err == nil {
		cloud.highTiles, cloud.lowTiles = high, low
	}
}

// passTiling describes a kernel over all pairs.
type passTiling struct {
	blockRowCount, blockSliceCount int
	clocksPerPair                  float64
}

// chooseSliceLength returns the number of columns in a slice with which the busiest multiprocessor has the least work.
func (c transportCall) chooseSliceLength(rowCount, columnCount int, tiling passTiling) (bestLength int) {
	const (
		maxSliceCount         = 64
		overheadColumnCount   = 96 // what a block's start and end cost
		minResidentBlockCount = 4  // fewer do not hide latencies
	)
	maxLength, minWork := roundUp(columnCount, pointAlignment), math.MaxInt
	for sliceCount := 1; sliceCount <= maxSliceCount; sliceCount++ {
		length := roundUp(ceilDiv(maxLength, sliceCount), pointAlignment)
		blockCount := ceilDiv(rowCount, tiling.blockRowCount) * ceilDiv(ceilDiv(columnCount, length), tiling.blockSliceCount)
		// The last blocks of a multiprocessor run at low occupancy, which costs about one more block.
		if work := (max(minResidentBlockCount, ceilDiv(blockCount, c.multiprocessors)) + 1) * (length + overheadColumnCount); work < minWork {
			bestLength, minWork = length, work
		}
	}
	return bestLength
}

// passLaunch is one launch of a pass, whose partials last until the next.
type passLaunch struct {
	rows                    span
	config                  shape
	sliceLength, sliceCount int32
	partials                address
}

func (c transportCall) runTiledPass(g deviceGround, tiling passTiling, launch func(passLaunch)) {
	launchRowCount := c.getLaunchRowCount(g, tiling.clocksPerPair, tiling.blockRowCount)
	sliceLength := c.chooseSliceLength(launchRowCount, g.columnCount, tiling)
	sliceCount := ceilDiv(g.columnCount, sliceLength)
	partials := allocate[float64](c.call, 3*sliceCount*launchRowCount)
	defer c.pool.give(partials)
	c.forEachLaunch(g.rowCount, launchRowCount, func(rows span) {
		config := shape{blocks: ceilDiv(rows.size(), tiling.blockRowCount), slices: ceilDiv(sliceCount, tiling.blockSliceCount), threads: passThreads}
		launch(passLaunch{rows, config, int32(sliceLength), int32(sliceCount), partials})
	})
}

// runDoublePass computes each row's log sum in float64, and between points its mean cost, unless meanCosts is null.
func (c transportCall) runDoublePass(g deviceGround, potentials address, scale float64, logSums, meanCosts address) {
	if g.costs != null {
		c.launchWarpPerRow(logSumsKernel, g, 1, potentials, scale, logSums)
		return
	}
	const maxExponentMagnitude = 1e4 // its rounding error is 10⁻¹²
	x, y, centerDistance := g.x.cloud, g.y.cloud, g.getCenterDistance()
	diameter := x.maxRadius + centerDistance + y.maxRadius
	isGeneral := g.power != 2 || !(scale*diameter*diameter <= maxExponentMagnitude)
	tiling := passTiling{blockRowCount: 64, blockSliceCount: 2, clocksPerPair: float64(g.dimension+20) / 64 * c.session.backend.getFloat64Slowdown()}
	if isGeneral {
		tiling.clocksPerPair *= 3
	}
	c.runTiledPass(g, tiling, func(l passLaunch) {
		first, rowCount := l.rows.from, l.rows.size()
		arguments := []any{
			x.doubleTiles.plusDoubles(first * roundUp(g.dimension, 4)), y.doubleTiles, g.rowTerms.plusDoubles(first), g.columnTerms,
			potentials, rowCount, g.columnCount, int32(g.dimension), scale, l.sliceLength, l.sliceCount, l.partials,
		}
		if isGeneral {
			coordinates := []any{g.x.columnMajor.plusDoubles(first), g.rowCount, g.y.columnMajor, centerDistance * centerDistance, g.power}
			c.launch(generalPassKernel, l.config, slices.Concat(arguments, coordinates)...)
		} else {
			c.launch(squaredPassKernel, l.config, arguments...)
		}
		c.launch(mergeDoubleKernel, perThread(rowCount), l.partials, rowCount, l.sliceCount, logSums.plusDoubles(first), offsetUnlessNull(meanCosts, first))
	})
}

func offsetUnlessNull(vector address, index int) address {
	if vector == null {
		return null
	}
	return vector.plusDoubles(index)
}

// halfPass is a pass over all pairs on float16 tiles; see kernels/cuda/sinkhorn_half.cu.
type halfPass struct {
	ground              deviceGround
	isSplit             bool
	scale               float64
	baseColumn          int // its potential is subtracted from all before they are rounded
	potentials, logSums address
	// The log sums at other potentials, in a higher precision. Both may be null.
	referencePotentials, referenceLogSums address
}

func (c transportCall) runHalfPass(p halfPass) {
	g, x, y := p.ground, p.ground.x.cloud, p.ground.y.cloud
	stepCount := getHalfStepCount(g.dimension)
	kind, width, productCount := "coarse", "any", stepCount
	if p.isSplit {
		kind, productCount = "split", 3*stepCount
	}
	if stepCount <= 4 {
		width = strconv.Itoa(16 * stepCount)
	}
	passKernel := kernel{"sinkhorn_half", "sinkhorn_pass_" + kind + "_" + width}
	paddedCount := roundUp(g.columnCount, 16)
	columnValues := allocate[float32](c.call, 2*paddedCount)
	defer c.pool.give(columnValues)
	c.launch(prepareColumnsKernel, perThread(paddedCount),
		p.potentials, p.referencePotentials, g.columnTerms, g.columnCount, p.baseColumn, p.scale, columnValues)
	productScale := float32(min(2*math.Log2E*p.scale/x.multiplier/y.multiplier, math.MaxFloat32)) // the limit is for a cloud of radius 0
	tiling := passTiling{blockRowCount: 128, blockSliceCount: 1, clocksPerPair: float64(productCount+8) / 128}
	c.runTiledPass(g, tiling, func(l passLaunch) {
		first, rowCount := l.rows.from, l.rows.size()
		tileOffset := address(first * stepCount * 32)
		c.launch(passKernel, l.config, x.highTiles+tileOffset, x.lowTiles+tileOffset, y.highTiles, y.lowTiles,
			columnValues, rowCount, g.columnCount, int32(stepCount), productScale, p.referencePotentials != null, l.sliceLength, l.partials)
		c.launch(mergeHalfKernel, perThread(rowCount), l.partials, rowCount, l.sliceCount, g.rowTerms.plusDoubles(first), g.columnTerms,
			p.potentials, p.baseColumn, p.scale, offsetUnlessNull(p.referenceLogSums, first), p.logSums.plusDoubles(first))
	})
}
