package cpu

import (
	"context"
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

// exactCutoff is the exponent past which an entry is lost in its row's sum: e⁻⁴⁵ is 3·10⁻²⁰.
const exactCutoff = 45

// Cheapest implements [kernels.Transport].
func (b *Backend) Cheapest(ctx context.Context, out []int32, ground kernels.Ground, potentials []float64, count int) error {
	if err := ground.CheckCheapest(out, potentials, count); err != nil {
		return err
	}
	t := b.newTiling(ground, potentials)
	defer t.release()
	return t.eachBand(ctx, 1, 0, func(b *band) {
		b.reduce(b.values, 1)
		for r := range b.rows {
			b.selectLeast(out[(b.first+r)*count:][:count], r)
		}
	})
}

// selectLeast starts at the block with the least value, after which few others
// need a look. Of ties it takes those nearest to the diagonal, so that the rows
// of a problem with many equal costs do not all choose the same columns.
func (b *band) selectLeast(best []int32, r int) {
	row, minima := b.row(r)[:b.Columns], b.rowMinima(r)
	diagonal := (b.first + r) * b.Columns / b.Rows
	start := -1
	for _, run := range b.reach {
		for block := run.from / bandBlock; block < run.to/bandBlock; block++ {
			if minima[block] == b.least[r] && (start < 0 || block == diagonal/bandBlock) {
				start = block
			}
		}
	}
	found, limit := 0, math.Inf(1)
	for _, part := range [2]span{{start, len(minima)}, {0, start}} {
		for _, run := range b.reach {
			for block := max(part.from, run.from/bandBlock); block < min(part.to, run.to/bandBlock); block++ {
				if minima[block] < limit || found < len(best) {
					found, limit = insertLeast(best, found, limit, row, block, diagonal)
				}
			}
		}
	}
}

// insertLeast merges a block into the columns that are found so far, of which the last has the limit as its value.
func insertLeast(best []int32, found int, limit float64, row []float64, block, diagonal int) (int, float64) {
	for offset := range bandBlock {
		j := block*bandBlock + (diagonal+offset)%bandBlock
		if j >= len(row) || row[j] >= limit && found == len(best) {
			continue
		}
		found = min(found+1, len(best))
		at := found - 1
		for ; at > 0 && row[best[at-1]] > row[j]; at-- {
			best[at] = best[at-1]
		}
		best[at] = int32(j)
		limit = row[best[found-1]]
	}
	return found, limit
}

// Condition implements [kernels.Transport].
func (b *Backend) Condition(ctx context.Context, out kernels.Conditionals, k kernels.Gibbs) error {
	if err := out.Check(k); err != nil {
		return err
	}
	t := b.newTiling(k.Ground, k.G)
	defer t.release()
	var coordinates []float64 // of the columns, one coordinate after another
	if out.Images != nil || out.Gradients != nil {
		coordinates = make([]float64, k.Dimension*t.width)
		for at, y := range k.Y {
			coordinates[at%k.Dimension*t.width+at/k.Dimension] = y - k.Y[at%k.Dimension]
		}
	}
	return t.eachBand(ctx, 1/k.Epsilon, exactCutoff, func(b *band) {
		if b.spare == nil {
			b.spare = takeDoubles(len(b.values))
		}
		b.values, b.spare = b.spare, b.values
		b.reduce(b.spare, 1/k.Epsilon)
		b.findRuns(exactCutoff)
		b.exponentiate()
		for r := range b.rows {
			b.describe(out, r, coordinates)
		}
	})
}

// describe needs the kernel in the values, and the costs in the spare. The
// coordinates count from the first column's, so that a far origin costs no digits.
func (b *band) describe(out kernels.Conditionals, r int, coordinates []float64) {
	i, d := b.first+r, b.Dimension
	row, costs, sum := b.row(r), b.spare[r*b.width:][:b.width], b.sums[r]
	out.LogSums[i] = math.Log(sum) - b.least[r]
	if out.Costs != nil {
		out.Costs[i] = b.product(row, costs) / sum
	}
	for k := 0; k < d && out.Images != nil; k++ {
		out.Images[i*d+k] = b.Y[k] + b.product(row, coordinates[k*b.width:])/sum
	}
	if out.Gradients == nil {
		return
	}
	total := sum
	if b.Power != 2 {
		total = b.weighBySlope(row, costs)
	}
	for k := range d {
		out.Gradients[i*d+k] = b.Power * (total*(b.X[i*d+k]-b.Y[k]) - b.product(row, coordinates[k*b.width:])) / sum
	}
}

// weighBySlope multiplies a row by |x − y|^(p−2), and returns its sum.
func (b *band) weighBySlope(row, costs []float64) (sum float64) {
	for _, run := range b.runs {
		for j := run.from; j < run.to; j++ {
			if costs[j] == 0 {
				row[j] = 0
			} else if row[j] > 0 {
				row[j] *= math.Pow(costs[j], 1-2/b.Power)
			}
			sum += row[j]
		}
	}
	return sum
}

// Project implements [kernels.Transport].
func (b *Backend) Project(out, points, directions []float64, dimension int) error {
	if err := kernels.CheckProjection(out, points, directions, dimension); err != nil || len(out) == 0 {
		return err
	}
	matrix := func(values []float64, columns int) kernels.Matrix {
		return kernels.Matrix{Memory: kernels.HostMemory(values), Rows: len(values) / columns, Columns: columns, RowStep: columns, ColumnStep: 1}
	}
	return b.Multiply(matrix(out, len(points)/dimension), 1, matrix(directions, dimension), matrix(points, dimension).T(), 0)
}
