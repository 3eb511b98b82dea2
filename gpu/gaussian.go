package gpu

import "github.com/lionet-opt/lionet/kernels"

var (
	packPointsKernel  = kernel{"gaussian", "gaussian_pack_points"}
	covariancesKernel = kernel{"gaussian", "gaussian_covariances"}
	contractKernel    = kernel{"gaussian", "gaussian_contract"}
)

const stripRows, pairThreads = 8, 128 // kStripRows and kPairThreads in gaussian.cu

// deviceFactor is Factor in gaussian.cu.
type deviceFactor struct {
	variance                            float64
	profile, from, to, remainingFactors int32
}

// devicePairs is a [kernels.Pairs] as the kernels read it.
type devicePairs struct {
	factors, points address
	factorCount     int32
	pitch, zOffset  int
}

func (c denseCall) uploadPairs(p kernels.Pairs) devicePairs {
	const maxGridY = 1<<16 - 1
	var factors []deviceFactor
	for _, term := range p.Terms {
		if len(term.Factors) == 0 {
			term.Factors = []kernels.Factor{{Profile: kernels.Linear}}
		}
		for i, f := range term.Factors {
			factors = append(factors, deviceFactor{term.Variance, int32(f.Profile), int32(f.From), int32(f.To), int32(len(term.Factors) - i)})
		}
	}
	x, z := c.view(p.X), c.view(p.Z)
	d := devicePairs{factors: upload(c.call, factors), factorCount: int32(len(factors)), zOffset: roundUp(x.rows, stripRows)}
	d.pitch = d.zOffset + roundUp(z.rows, stripRows)
	d.points = allocate[float64](c.call, d.pitch*x.columns)
	s := perThread(d.pitch)
	s.slices = max(1, min(x.columns, maxGridY))
	c.launch(packPointsKernel, s, d.points, d.pitch, d.zOffset,
		x.address, x.rowStep, x.columnStep, z.address, z.rowStep, z.columnStep, x.rows, z.rows, int32(x.columns))
	return d
}

// splitPairs divides the rows of X into at most maxSliceCount slices, for about threadCount threads in all.
// It depends on the sizes alone, so that every GPU adds in the same order.
func splitPairs(p kernels.Pairs, threadCount, maxSliceCount int) (s shape, sliceRows int) {
	s = shape{blocks: ceilDiv(p.Z.Rows, pairThreads), threads: pairThreads}
	sliceCount := max(1, min(threadCount/(s.blocks*pairThreads), maxSliceCount))
	sliceRows = roundUp(max(1, ceilDiv(p.X.Rows, sliceCount)), stripRows)
	s.slices = max(1, ceilDiv(p.X.Rows, sliceRows))
	return s, sliceRows
}

// Covariances implements [kernels.Gaussian].
func (b *Backend) Covariances(result kernels.Matrix, p kernels.Pairs) error {
	const threadCount, maxSliceCount = 1 << 21, 1 << 12
	return b.dense(p.Check(result), func(c denseCall) {
		out := c.view(result)
		if out.size() == 0 {
			return
		}
		d := c.uploadPairs(p)
		s, sliceRows := splitPairs(p, threadCount, maxSliceCount)
		c.launch(covariancesKernel, s, out.address, out.rowStep, d.factors, d.factorCount, d.points, d.pitch, d.zOffset,
			out.rows, out.columns, sliceRows, p.UpperOnly)
	})
}

// Contract implements [kernels.Gaussian].
func (b *Backend) Contract(result kernels.Matrix, p kernels.Pairs, w kernels.Weights) error {
	const threadCount, maxSliceCount, maxPartialSums = 1 << 18, 256, 1 << 25
	return b.dense(w.Check(result, p), func(c denseCall) {
		out := c.view(result)
		if out.size() == 0 {
			return
		}
		d := c.uploadPairs(p)
		s, sliceRows := splitPairs(p, threadCount, min(maxSliceCount, maxPartialSums/out.size()))
		partial, sums := c.temporary(s.slices, out.size()), c.temporary(out.size(), 1)
		matrix, left, right := c.view(w.Matrix), c.view(w.Left), c.view(w.Right)
		c.launch(contractKernel, s, partial.address, d.factors, int32(len(p.Terms)), int32(p.Z.Columns), d.points, d.pitch, d.zOffset,
			matrix.address, matrix.rowStep, matrix.columnStep, left.address, left.rowStep, right.address, right.rowStep,
			p.X.Rows, out.rows, sliceRows)
		c.sumColumns(sums, partial, false)
		c.add(out, 1, view{sums.address, out.rows, out.columns, 1, out.rows}, 0)
	})
}
