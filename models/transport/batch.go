package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// BatchResult is the part of a [Result] that [SolveBatch] gives. Unless Converged, the pair is left for [Solve].
type BatchResult struct {
	Converged        bool
	Cost, Divergence float64
	Iterations       int64
}

// SolveBatch solves many pairs of small clouds at once by [Sinkhorn], on a backend that can: a GPU. pairs has
// indices into clouds. It skips a pair that is too large, too slow to converge, has prohibitive costs, or that
// [NewProblem] rejects;
// and all pairs under another method, Unbalanced or Relaxation. If ctx ends or Deadline passes, it returns the results so far.
func SolveBatch(ctx context.Context, kernel kernels.Transport, clouds []*Cloud, pairs [][2]int, power float64, o Options) ([]BatchResult, error) {
	results := make([]BatchResult, len(pairs))
	backend, ok := kernel.(kernels.SinkhornBatches)
	if !ok || len(clouds) == 0 || o.Unbalanced != 0 || o.Relaxation != 0 {
		return results, nil
	}
	if !o.asksForSinkhorn() {
		return results, nil
	}
	if err := o.settle(between(clouds[0], clouds[0], power)); err != nil {
		return nil, err
	}
	batch := kernels.SinkhornBatch{
		Dimension: clouds[0].dimension, Power: power, RelativeEpsilon: o.Epsilon, Tolerance: o.Tolerance,
		MaxSweepCount: int(min(cmp.Or(o.Iterations, defaultSweepCount), math.MaxInt32)), Divergence: o.Divergence,
	}
	maxSize, batchIndices := backend.GetMaxBatchCloudSize(batch.Dimension), make([]int32, len(clouds))
	for index, cloud := range clouds {
		if batchIndices[index] = -1; len(cloud.order) <= maxSize && cloud.dimension == batch.Dimension {
			batchIndices[index] = int32(len(batch.Clouds))
			batch.Clouds = append(batch.Clouds, kernels.WeightedCloud{Points: cloud.sorted, Weights: cloud.shares()})
		}
	}
	for index, pair := range pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(clouds) {
			return nil, fmt.Errorf("transport: pairs[%d] is %v, out of range for %d clouds", index, pair, len(clouds))
		}
	}
	isEligible := make([]bool, len(pairs))
	parallel.For(o.Threads, len(pairs), func(_, index int) {
		if from, to := pairs[index][0], pairs[index][1]; min(batchIndices[from], batchIndices[to]) >= 0 {
			problem, err := NewProblem(clouds[from], clouds[to], power)
			isEligible[index] = err == nil && problem.findSeparateGroups(false) == nil // a batch scales ε by the plain mean
		}
	})
	var resultIndices []int
	for index, pair := range pairs {
		if isEligible[index] {
			batch.Pairs, resultIndices = append(batch.Pairs, [2]int32{batchIndices[pair[0]], batchIndices[pair[1]]}), append(resultIndices, index)
		}
	}
	if len(batch.Pairs) == 0 {
		return results, nil
	}
	limited, cancel := until(ctx, o.Deadline)
	defer cancel()
	solved := make([]kernels.PairResult, len(batch.Pairs))
	if err := backend.SolveSinkhornBatch(limited, solved, batch); err != nil && !errors.Is(err, limited.Err()) {
		return nil, err
	}
	for position, r := range solved {
		if !o.Divergence {
			r.Divergence = math.NaN()
		}
		results[resultIndices[position]] = BatchResult{r.Converged, r.Cost, r.Divergence, int64(r.SweepCount)}
	}
	return results, nil
}
