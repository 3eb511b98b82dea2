package kerneltest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

type pairBatchShape struct {
	Dimension              int
	Power, RelativeEpsilon float64
	Sizes                  []int
}

// The pairs of a shape are each cloud with the next, and the first with itself.
var pairBatchShapes = []pairBatchShape{{2, 2, 0.03, []int{1, 33, 7}}, {5, 1, 0.3, []int{16, 70}}, {1, 3, 1, []int{2, 270}}}

func checkBatches(backend kernels.SinkhornBatches) error {
	return each(pairBatchShapes, func(s pairBatchShape) error {
		batch := kernels.SinkhornBatch{
			Dimension: s.Dimension, Power: s.Power, RelativeEpsilon: s.RelativeEpsilon, Tolerance: 1e-9, MaxSweepCount: 500,
			Divergence: slices.Max(s.Sizes) < 100, Pairs: [][2]int32{{0, 0}},
		}
		random := newRandom(s.Dimension)
		for index, size := range s.Sizes {
			size = min(size, backend.GetMaxBatchCloudSize(s.Dimension))
			weights := doubleNormals(random, size)
			for i := range weights {
				weights[i] = math.Exp(weights[i] / 2)
			}
			floats.Scale(1/floats.Sum(weights), weights)
			batch.Clouds = append(batch.Clouds, kernels.WeightedCloud{Points: doubleNormals(random, size*s.Dimension), Weights: weights})
			batch.Pairs = append(batch.Pairs, [2]int32{int32(index), int32((index + 1) % len(s.Sizes))})
		}
		results := make([]kernels.PairResult, len(batch.Pairs))
		if err := backend.SolveSinkhornBatch(context.Background(), results, batch); err != nil {
			return err
		}
		for index, pair := range batch.Pairs {
			if err := checkPairResult(results[index], batch, batch.Clouds[pair[0]], batch.Clouds[pair[1]]); err != nil {
				return fmt.Errorf("pair %v: %w", pair, err)
			}
		}
		return nil
	})
}

func checkPairResult(actual kernels.PairResult, batch kernels.SinkhornBatch, from, to kernels.WeightedCloud) error {
	if !actual.Converged {
		return fmt.Errorf("no convergence within %d sweeps", batch.MaxSweepCount)
	}
	meanCost, _, err := solvePair(batch, from, to, math.Inf(1))
	epsilon := batch.RelativeEpsilon * cmp.Or(meanCost, 1)
	cost, value, pairErr := solvePair(batch, from, to, epsilon)
	if err = cmp.Or(err, pairErr, near("Cost", []float64{actual.Cost}, []float64{cost}, 1e-7)); err != nil || !batch.Divergence {
		return err
	}
	_, fromValue, fromErr := solvePair(batch, from, from, epsilon)
	_, toValue, toErr := solvePair(batch, to, to, epsilon)
	return cmp.Or(fromErr, toErr, near("Divergence", []float64{actual.Divergence}, []float64{value - fromValue/2 - toValue/2}, 1e-7))
}

// solvePair returns the cost and the dual value of a pair, by the reference.
func solvePair(batch kernels.SinkhornBatch, from, to kernels.WeightedCloud, epsilon float64) (cost, value float64, err error) {
	p := kernels.Scaling{Damping: 1}
	for _, weight := range from.Weights {
		p.LogA = append(p.LogA, math.Log(weight))
	}
	for _, weight := range to.Weights {
		p.LogB = append(p.LogB, math.Log(weight))
	}
	p.Ground = kernels.Ground{Rows: len(p.LogA), Columns: len(p.LogB), X: from.Points, Y: to.Points, Dimension: batch.Dimension, Power: batch.Power}
	p.Epsilon, p.G = epsilon, p.LogB
	if p.G, _, err = runAscent(kernels.Reference{}, p, 1e-10, 1000); err != nil {
		return 0, 0, err
	}
	rows := kernels.Conditionals{LogSums: make([]float64, p.Rows), Costs: make([]float64, p.Rows)}
	err = kernels.Reference{}.Condition(context.Background(), rows, p.Gibbs)
	value = floats.Dot(to.Weights, p.G) - floats.Dot(to.Weights, p.LogB) - floats.Dot(from.Weights, rows.LogSums)
	return floats.Dot(from.Weights, rows.Costs), epsilon * value, err
}
