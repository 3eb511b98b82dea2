package kernels

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// SinkhornBatches is implemented by a backend that solves many small problems in one call.
type SinkhornBatches interface {
	// GetMaxBatchCloudSize returns the number of points above which a cloud is too large for a batch.
	GetMaxBatchCloudSize(dimension int) int
	// SolveSinkhornBatch sets a result for each pair. It may give up on a pair before MaxSweepCount, to keep
	// launches short. If ctx ends, it returns that error, and the results that it has set are valid.
	SolveSinkhornBatch(ctx context.Context, out []PairResult, batch SinkhornBatch) error
}

// SinkhornBatch asks for the balanced entropic plans between pairs of clouds, in float64.
type SinkhornBatch struct {
	Clouds    []WeightedCloud
	Pairs     [][2]int32 // indices of the rows' cloud and of the columns'
	Dimension int
	Power     float64

	RelativeEpsilon float64 // a fraction of each pair's mean cost
	Tolerance       float64 // for the L1 error of the marginals
	MaxSweepCount   int
	Divergence      bool
}

// WeightedCloud has a positive weight for each point, with a sum of 1.
type WeightedCloud struct{ Points, Weights []float64 }

// PairResult describes the plan of one pair.
type PairResult struct {
	Converged bool // the other fields are valid only then
	// Cost is Σ PᵢⱼCᵢⱼ. Divergence is the debiased Sinkhorn divergence, if the batch asks for it.
	Cost, Divergence float64
	SweepCount       int
}

// Check reports whether the parts of the batch match each other, out, and a backend's maxCloudSize.
func (b *SinkhornBatch) Check(out []PairResult, maxCloudSize int) error {
	if b.Dimension < 1 || !(b.Power > 0) || !(b.RelativeEpsilon > 0) || math.IsInf(b.RelativeEpsilon, 0) {
		return fmt.Errorf("kernels: Dimension, Power and RelativeEpsilon must be positive, got %d, %v and %v", b.Dimension, b.Power, b.RelativeEpsilon)
	}
	err := checkLength("the result", out, len(b.Pairs))
	for index, cloud := range b.Clouds {
		if size := len(cloud.Weights); size < 1 || size > maxCloudSize {
			return fmt.Errorf("kernels: cloud %d has %d points, expected 1 to %d", index, size, maxCloudSize)
		}
		err = cmp.Or(err, checkLength("Points", cloud.Points, len(cloud.Weights)*b.Dimension))
	}
	for _, pair := range b.Pairs {
		if min(pair[0], pair[1]) < 0 || int(max(pair[0], pair[1])) >= len(b.Clouds) {
			return fmt.Errorf("kernels: the pair %v is out of range for %d clouds", pair, len(b.Clouds))
		}
	}
	return err
}
