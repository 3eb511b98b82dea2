// Package turbo is TuRBO-1, of Eriksson and others, "Scalable Global Optimization
// via Local Bayesian Optimization" (2019): Thompson sampling in one trust region.
package turbo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/surrogate"
)

// The side of the region doubles after so many successes in a row.
const (
	firstSide, leastSide, mostSide = 0.8, 1.0 / 128, 1.6
	successesToGrow                = 3
	mostCandidates                 = 1000
)

// New returns the method. A region that has shrunk away is followed by a new one,
// with so many initial points of its own.
func New(backend kernels.Gaussian, initial int) domain.Method {
	return func(ctx context.Context, h *domain.History, count int) error {
		x, y := domain.Split(h.Done)
		first, side := replay(y, initial, max(4, h.Space.Width))
		if x, y = x[first:], y[first:]; first > 0 && len(y) < initial {
			for range count {
				h.Propose(nil)
			}
			return nil
		}
		prior := surrogate.Matern(h.Space)
		prior.LengthScale, prior.Variance = surrogate.Log(0.5, 0, 0.005, 2), surrogate.Log(1, 0, 0.05, 20)
		prior.Noise = surrogate.Log(0.005, 0, 5e-4, 0.2)
		process, err := surrogate.Fit(ctx, backend, prior, x, y, h.Effort)
		if err != nil {
			return err
		}
		points := candidates(h, x[floats.MinIdx(y)], side, process.LengthScales)
		draws, err := process.Sample(slices.Concat(points...), count, h.Random.Uint64())
		if err != nil {
			return err
		}
		for draw := range slices.Chunk(draws, len(points)) {
			order := indices.Rising[int](draw)
			h.Propose(points[order[max(slices.IndexFunc(order, func(i int) bool { return !h.Tried(points[i]) }), 0)]])
		}
		return nil
	}
}

// replay returns the first trial of the present region and its side, which
// halves after patience failures in a row.
func replay(y []float64, initial, patience int) (first int, side float64) {
	side, streak, best := firstSide, 0, math.Inf(1) // a streak of failures is negative
	for i, value := range y {
		switch {
		case i < first+initial:
		case value < best-1e-3*math.Abs(best):
			streak = max(streak, 0) + 1
		default:
			streak = min(streak, 0) - 1
		}
		best = min(best, value)
		switch streak {
		case successesToGrow:
			side, streak = min(2*side, mostSide), 0
		case -patience:
			side, streak = side/2, 0
		}
		if side < leastSide {
			first, side, best = i+1, firstSide, math.Inf(1)
		}
	}
	return first, side
}

// candidates fills a box of volume sideᵈ, shaped as the length scales are. Beyond
// 20 dimensions a candidate leaves the centre in only some.
func candidates(h *domain.History, centre []float64, side float64, scales []float64) [][]float64 {
	d, unit := len(centre), stat.GeometricMean(scales, nil)
	points := make([][]float64, min(100*d, mostCandidates))
	for i := range points {
		x, surely := slices.Clone(centre), h.Random.IntN(d)
		for j := range x {
			if j == surely || h.Random.Float64() < 20/float64(d) {
				half := side * scales[j] / unit / 2
				low, high := max(x[j]-half, 0), min(x[j]+half, 1)
				x[j] = low + (high-low)*h.Random.Float64()
			}
		}
		points[i] = h.Space.Snap(x)
	}
	return points
}
