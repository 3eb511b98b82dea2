package transport

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport/internal/exact"
)

// A cost is prohibitive if it is above a gap of this ratio, and the plan can do without all such costs.
// People write them for pairs that must not be used. Clouds need a wider gap, as a few points can leave one by chance.
const minMatrixGapRatio, minCloudGapRatio = 10, 1e4

// computeCostScale returns the mean cost without prohibitive costs, to which ε and ρ are relative.
func (p *Problem) computeCostScale(ctx context.Context, kernel kernels.Transport, o *Options) (float64, error) {
	if p.ground.Matrix != nil {
		threshold, err := p.findProhibitiveCost(ctx, kernel, o)
		return p.computeMatrixMean(threshold), err
	}
	var sum, mass float64
	for _, group := range p.findSeparateGroups(o.Unbalanced > 0) {
		from, to := group[0], group[1]
		mean, err := between(from, to, p.ground.Power).computeCloudMean(ctx, kernel)
		if err != nil {
			return 0, err
		}
		weight := from.total / p.from.total * to.total / p.to.total
		sum, mass = sum+weight*mean, mass+weight
	}
	if sum > 0 {
		return sum / mass, nil
	}
	return p.computeCloudMean(ctx, kernel)
}

// computeMatrixMean returns the mean magnitude of the costs below a threshold, weighted by both masses.
func (p *Problem) computeMatrixMean(threshold float64) float64 {
	a, b := p.from.shares(), p.to.shares()
	var sum, mass float64
	for i, w := range a {
		for j, cost := range p.ground.Matrix[i*len(b):][:len(b)] {
			if cost < threshold {
				sum, mass = sum+w*b[j]*math.Abs(cost), mass+w*b[j]
			}
		}
	}
	return sum / mass
}

// computeCloudMean returns the mean cost, weighted by both masses.
func (p *Problem) computeCloudMean(ctx context.Context, kernel kernels.Transport) (float64, error) {
	if p.ground.Power == 2 {
		x, xVariance := p.from.moments()
		y, yVariance := p.to.moments()
		return xVariance + yVariance + squaredDistance(x, y), nil
	}
	a := p.from.shares()
	rows := kernels.Conditionals{LogSums: make([]float64, len(a)), Costs: make([]float64, len(a))}
	err := kernel.Condition(ctx, rows, kernels.Gibbs{Ground: p.ground, Epsilon: math.Inf(1), G: logarithms(p.to.shares())})
	return floats.Dot(a, rows.Costs), err
}

// findProhibitiveCost returns the least prohibitive cost of a matrix, or [exact.Forbidden].
func (p *Problem) findProhibitiveCost(ctx context.Context, kernel kernels.Transport, o *Options) (float64, error) {
	// Most rows can use their cheapest pair, even in an unbalanced plan.
	var rowMinima []float64
	for row := range slices.Chunk(p.ground.Matrix, p.ground.Columns) {
		rowMinima = append(rowMinima, slices.Min(row))
	}
	slices.Sort(rowMinima)
	candidates := listCostsAboveGaps(p.ground.Matrix, max(-rowMinima[0], rowMinima[len(rowMinima)/2]))
	if len(candidates) > 0 && o.Unbalanced == 0 {
		r, err := Solve(ctx, kernel, p, Options{Method: Exact, Deadline: o.Deadline})
		if err != nil && !errors.Is(err, ctx.Err()) {
			return 0, err
		}
		candidates = slices.DeleteFunc(candidates, func(threshold float64) bool {
			return err != nil || slices.ContainsFunc(r.moves, func(m exact.Move) bool { return p.ground.At(m.From, m.To) >= threshold })
		})
	}
	return append(candidates, exact.Forbidden)[0], nil
}

// listCostsAboveGaps returns, in ascending order, each cost that is at least minMatrixGapRatio times both
// the next lower positive cost and minCost.
func listCostsAboveGaps(costs []float64, minCost float64) (thresholds []float64) {
	const exponentCount, mantissaBits = 1 << 11, 52
	minima, maxima := slices.Repeat([]float64{math.Inf(1)}, exponentCount), make([]float64, exponentCount)
	for _, cost := range costs {
		if cost > 0 && cost < exact.Forbidden {
			exponent := math.Float64bits(cost) >> mantissaBits
			minima[exponent], maxima[exponent] = min(minima[exponent], cost), max(maxima[exponent], cost)
		}
	}
	lower := minCost
	for exponent, maxCost := range maxima {
		if maxCost > 0 && lower > 0 && minima[exponent] >= minMatrixGapRatio*lower {
			thresholds = append(thresholds, minima[exponent])
		}
		lower = max(lower, maxCost)
	}
	return thresholds
}
