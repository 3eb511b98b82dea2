package gp

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/kernels"
)

// chooseInducing picks up to most of the candidates, each with a chance in proportion
// to the variance that those before it leave unexplained: randomly pivoted Cholesky
// (Chen, Epperly, Tropp and Webber, 2022), in growing batches. It stops early once
// the mean of that variance is below enough.
func chooseInducing(ctx context.Context, backend kernels.Gaussian, e *embedding, candidates []float64, most int, enough float64, random *rand.Rand) ([]float64, error) {
	const leastBatch, growth = 4, 6
	a, d := &algebra{backend: backend}, e.dimensions()
	candidates = distinctRows(candidates, d)
	count, features := len(candidates)/d, e.embed(candidates)
	prior := e.variances(features, count)
	enough = max(enough, inducingJitters[0]*average(prior))
	open, unexplained := indices.Below[int](count), slices.Clone(prior)
	var inducing []float64
	for most = min(most, count); a.err == nil; a.err = cmp.Or(a.err, ctx.Err()) {
		chosen := len(inducing) / d
		batch := min(max(leastBatch, chosen/growth), most-chosen)
		for _, i := range drawByWeight(open, unexplained, random)[:batch] {
			inducing = append(inducing, row(candidates, i, d)...)
		}
		if open = open[batch:]; chosen+batch == most {
			break
		}
		floats.SubTo(unexplained, prior, a.explained(e, inducing, features, count))
		if average(unexplained) < enough {
			break
		}
	}
	return inducing, a.close()
}

func distinctRows(points []float64, dimensions int) []float64 {
	rows := slices.SortedFunc(slices.Chunk(points, dimensions), slices.Compare)
	return slices.Concat(slices.CompactFunc(rows, slices.Equal)...)
}

// drawByWeight orders items as draws without replacement do (Efraimidis and Spirakis, 2006).
func drawByWeight(items []int, weights []float64, random *rand.Rand) []int {
	keys := make([]float64, len(weights))
	for _, i := range items {
		keys[i] = weights[i] / random.ExpFloat64()
	}
	slices.SortStableFunc(items, func(i, j int) int { return cmp.Compare(keys[j], keys[i]) })
	return items
}

// explained returns the variance that the inducing points explain, for count rows of features.
func (a *algebra) explained(e *embedding, inducing, features []float64, count int) (variances []float64) {
	a.scoped(func() {
		p := newExact(len(inducing)/e.dimensions(), e.width, a.matrix)
		p.factorPrior(a, e, e.embed(inducing), nil, inducingJitters)
		for from, size := 0, getBatchSize(a.backend, p.points.Rows); from < count; from += size {
			a.scoped(func() {
				rows := min(size, count-from)
				cross := a.cross(e.pairs(p.points, a.upload(features[from*e.width:][:rows*e.width], rows, e.width)))
				a.whiten(cross, p.factor)
				variances = append(variances, a.columnSquares(cross)...)
			})
		}
	})
	return variances
}
