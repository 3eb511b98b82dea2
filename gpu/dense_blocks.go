package gpu

import "github.com/lionet-opt/lionet/kernels"

var (
	addKernel           = kernel{"dense", "dense_add"}
	clearCountersKernel = kernel{"dense", "dense_clear_counters"}
	sumColumnsKernel    = kernel{"dense", "dense_column_sums"}
	factorPanelKernel   = kernel{"dense", "dense_factor_panel"}
	checkPivotsKernel   = kernel{"dense", "dense_check_pivots"}
	solvePanelKernel    = kernel{"dense", "dense_solve_panel"}
	solveVectorsKernel  = kernel{"dense", "dense_solve_vectors"}
	invertBlocksKernel  = kernel{"dense", "dense_invert_blocks"}

	// denseKernels has one kernel of each module that a matrix may need.
	denseKernels = []kernel{addKernel, covariancesKernel}
)

const (
	panelRows = 64 // kPanel in dense_panel.cuh
	blockSide = 16 // kSide in dense.cu
)

func getBlockShape(blockCount int) shape {
	return shape{blocks: blockCount, slices: 1, threads: blockThreads}
}

func (c denseCall) add(out view, alpha float64, a view, beta float64) {
	c.launchAdd(out, alpha, a, beta, false)
}

func (c denseCall) launchAdd(out view, alpha float64, a view, beta float64, isSymmetric bool) {
	c.launch(addKernel, getBlockShape(ceilDiv(out.rows, 2*blockSide)*ceilDiv(out.columns, 2*blockSide)),
		out.address, out.rowStep, a.address, a.rowStep, a.columnStep, out.rows, out.columns, alpha, beta, isSymmetric)
}

func (c denseCall) sumColumns(out, a view, isSquared bool) {
	c.launch(sumColumnsKernel, getBlockShape(ceilDiv(a.columns, blockSide)),
		out.address, out.rowStep, a.address, a.rowStep, a.columnStep, a.rows, a.columns, isSquared)
}

// allocateCounters returns count int32 values of 0, without waiting for the device.
func (c denseCall) allocateCounters(count int) address {
	counters := allocate[int32](c.call, count)
	c.launch(clearCountersKernel, perThread(count), counters, int32(count))
	return counters
}

// splitRows divides n > panelRows rows at a multiple of panelRows, or of largeTile if n exceeds that.
// Recursion on the two parts puts nearly all the work into large products.
func splitRows(n int) (first, second span) {
	middle := panelRows
	if n > largeTile {
		middle = roundUp(n/2, largeTile)
	}
	return span{0, middle}, span{middle, n}
}

// solve replaces X by T⁻¹X.
func (o denseOperation) solve(x, t view, triangle kernels.Triangle) {
	if x.size() == 0 {
		return
	}
	if x.rows <= panelRows || x.columns <= maxVectorCount {
		o.substitute(x, t, triangle)
		return
	}
	first, second := splitRows(x.rows)
	if triangle == kernels.Upper {
		first, second = second, first
	}
	o.solve(x.rowsOf(first), t.part(first, first), triangle)
	o.multiply(denseProduct{out: x.rowsOf(second), a: t.part(second, first), b: x.rowsOf(first), alpha: -1, beta: 1})
	o.solve(x.rowsOf(second), t.part(second, second), triangle)
}

// maxVectorCount is the most columns that dense_solve_vectors takes. It reads the triangle once for each.
const maxVectorCount = 16

// substitute is solve in one launch, for at most panelRows rows or maxVectorCount columns.
func (c denseCall) substitute(x, t view, triangle kernels.Triangle) {
	if triangle == kernels.Upper { // in reverse order, the unknowns have a lower triangle
		x, t = x.reverseRows(), t.reverseRows().reverseColumns()
	}
	if x.rows <= panelRows {
		c.launch(solvePanelKernel, getBlockShape(ceilDiv(x.columns, panelRows)),
			x.address, x.rowStep, t.address, t.rowStep, t.columnStep, int32(x.rows), x.columns)
		return
	}
	c.launch(solveVectorsKernel, getBlockShape(ceilDiv(x.rows, panelRows)*x.columns),
		x.address, x.rowStep, t.address, t.rowStep, t.columnStep, int32(x.rows), int32(x.columns), c.allocateCounters(1+x.columns))
}

// factor replaces the upper triangle of a by its Cholesky factor. It continues after a pivot that is
// not positive, so that the host waits only once.
func (o denseOperation) factor(a view) (isIndefinite bool) {
	if a.rows == 0 {
		return false
	}
	// The panel kernel's counter and cuSOLVER's result share the flag: both are 0 after a success.
	flag := o.allocateCounters(1)
	if o.library != nil {
		o.library.factor(o.call, a, flag)
	} else {
		o.factorRows(a, flag)
	}
	o.launch(checkPivotsKernel, perThread(a.rows), a.address, a.rowStep, a.rows, flag)
	result := []int32{0}
	download(o.call, result, flag)
	return result[0] != 0
}

// factorRows factors rows that start on the diagonal and extend to the last column, with two launches
// for each panelRows of them.
func (c denseCall) factorRows(a view, counter address) {
	if a.rows <= panelRows {
		c.launch(factorPanelKernel, getBlockShape(max(1, ceilDiv(a.columns-a.rows, panelRows))),
			a.address, a.rowStep, int32(a.rows), int32(a.columns), counter)
		return
	}
	first, second := splitRows(a.rows)
	trailing := span{second.from, a.columns}
	c.factorRows(a.rowsOf(first), counter)
	denseOperation{denseCall: c}.multiply(denseProduct{
		out: a.part(second, trailing), a: a.part(first, second).transposed(), b: a.part(first, trailing),
		alpha: -1, beta: 1, structure: upperResult,
	})
	c.factorRows(a.part(second, trailing), counter)
}

// invert replaces U by V = U⁻¹, and then by VVᵀ.
func (o denseOperation) invert(u view) {
	if u.rows == 0 {
		return
	}
	scratch := o.temporary(u.rows, getRowStride(u.rows, u.rows)).part(span{0, u.rows}, span{0, u.rows})
	o.invertTriangle(u, scratch)
	o.multiplyByTranspose(scratch, u)
	o.launchAdd(u, 1, scratch, 0, true)
}

// invertTriangle inverts diagonal blocks of doubling size: V₁₂ = −V₁₁U₁₂V₂₂. The pairs of one size are a batch.
func (o denseOperation) invertTriangle(u, scratch view) {
	n := u.rows
	o.launch(invertBlocksKernel, getBlockShape(ceilDiv(n, panelRows)), u.address, u.rowStep, int32(n))
	for size := panelRows; size < n; size *= 2 {
		first, second := span{0, size}, span{size, min(2*size, n)}
		pairCount := ceilDiv(n-size, 2*size)
		batch := diagonalBatch{count: pairCount, step: 2 * size, lastColumns: min(size, n-(2*pairCount-1)*size)}
		corner, partial := u.part(first, second), scratch.part(first, second)
		o.multiplyBatch(denseProduct{out: partial, a: u.part(first, first), b: corner, alpha: 1, structure: upperA}, batch)
		o.multiplyBatch(denseProduct{out: corner, a: partial, b: u.part(second, second), alpha: -1, structure: upperB}, batch)
	}
}

// multiplyByTranspose sets the upper triangle of out to that of VVᵀ, for the upper triangular V.
// No library routine does that out of place, so a library gets the off-diagonal blocks.
func (o denseOperation) multiplyByTranspose(out, v view) {
	if o.library == nil || v.rows < 2*max(o.minLibrarySize, panelRows)+1 {
		o.multiply(denseProduct{out: out, a: v, b: v.transposed(), alpha: 1, structure: upperResult | lowerB})
		return
	}
	first, second := splitRows(v.rows)
	corner, last := v.part(first, second), v.part(second, second)
	o.multiplyByTranspose(out.part(first, first), v.part(first, first))
	o.multiplyByTranspose(out.part(second, second), last)
	o.multiply(denseProduct{out: out.part(first, first), a: corner, b: corner.transposed(), alpha: 1, beta: 1, structure: upperResult})
	o.multiply(denseProduct{out: out.part(first, second), a: corner, b: last.transposed(), alpha: 1, structure: lowerB})
}
