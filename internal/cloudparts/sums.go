// Package cloudparts joins what the CPU backend computes on the blocks of a cloud of
// particles. kernels/cuda/resampling.cuh makes the same plan on a GPU.
package cloudparts

import (
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

// The places in a part's sums. Its weights w are relative to its own largest.
const (
	Top     = iota // the largest log-weight, or −MaxFloat64 if that is more
	Sum            // Σw
	Squares        // Σw²
	Moments        // from here on, for each component: the mean m, or 0 without weight, and Σw·(x − m)²
)

// Stride returns how many sums a part has.
func Stride(dimension int) int { return Moments + 2*dimension }

// Scale turns a log-weight into a share of the whole: exp(logWeight − Top)/Sum.
type Scale struct{ Top, Sum float64 }

// Join describes the whole from the sums of its parts. It sets each part's
// factor, which turns the part's weights into shares of the whole.
func Join(result *kernels.CloudSummary, factors, sums []float64) (s Scale, err error) {
	stride := len(sums) / len(factors)
	s.Top = -math.MaxFloat64
	for part := range factors {
		s.Top = max(s.Top, sums[part*stride+Top])
	}
	var squares float64
	for part := range factors {
		own := sums[part*stride:]
		factor := math.Exp(own[Top] - s.Top)
		factors[part], s.Sum, squares = factor, s.Sum+factor*own[Sum], squares+factor*factor*own[Squares]
	}
	if result.WeightTotals, err = kernels.NewWeightTotals(s.Top, s.Sum, squares); err != nil {
		return s, err
	}
	for part := range factors {
		factors[part] /= s.Sum
	}
	for j := range result.Mean {
		result.Mean[j], result.Variance[j] = joinMoments(factors, sums, Moments+2*j)
	}
	return s, nil
}

// joinMoments adds the variance between the parts to that within them.
func joinMoments(factors, sums []float64, at int) (mean, variance float64) {
	stride := len(sums) / len(factors)
	for part, factor := range factors {
		own := sums[part*stride:]
		mean += factor * own[Sum] * own[at]
	}
	for part, factor := range factors {
		own := sums[part*stride:]
		variance += factor*own[at+1] + factor*own[Sum]*(own[at]-mean)*(own[at]-mean)
	}
	return mean, variance
}

// HistogramUnit is the whole weight in a histogram's fixed point. Sums in it
// do not depend on their order.
const HistogramUnit = 1 << 52
