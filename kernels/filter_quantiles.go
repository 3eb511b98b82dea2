package kernels

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/finite"
)

// A bin with more than maxBinWeight, as heavy tails and atoms give, gets a histogram of its own.
const (
	maxBinWeight = 0.05
	maxZoomCount = 6
)

// storeEstimates describes each component of the cloud in step t of an output.
func (r *filterRun) storeEstimates(output []float64, t int) error {
	for j, mean := range r.summary.Mean {
		estimate := output[(t*r.Dimension+j)*r.EstimateLength():][:r.EstimateLength()]
		deviation := math.Sqrt(r.summary.Variance[j])
		if !finite.Is(mean + deviation) {
			return ErrStateNotFinite
		}
		if estimate[0], estimate[1] = mean, deviation; len(r.Quantiles) == 0 {
			continue
		}
		below, above := r.QuantileRange()
		if err := r.findQuantiles(estimate[2:], r.Quantiles, j, mean-deviation*below, mean+deviation*above, maxZoomCount); err != nil {
			return err
		}
	}
	return nil
}

// findQuantiles reads quantiles from a histogram from low to high, taking the weight as uniform within a bin.
func (r *filterRun) findQuantiles(quantiles, levels []float64, component int, low, high float64, remainingZooms int) error {
	const innerBins = HistogramBins - 2
	width := (high - low) / innerBins
	if !(width > 1e-290) {
		for i := range quantiles {
			quantiles[i] = low
		}
		return nil
	}
	if r.histogram == nil {
		r.histogram = new([HistogramBins]float64)
	}
	if err := r.cloud.Histogram(r.histogram, component, low-width/2, width); err != nil {
		return err
	}
	sums, sum := r.histogram[:innerBins+1], 0.0
	for bin, weight := range sums {
		sum += weight
		sums[bin] = sum
	}
	zoomStarts := map[int]float64{} // by the index of the level
	for i, level := range levels {
		bin, _ := slices.BinarySearch(sums[1:innerBins], level)
		start, weight := low+float64(bin)*width, sums[bin+1]-sums[bin]
		quantiles[i] = start + width*min(1, max(0, level-sums[bin])/max(weight, 1e-300))
		if weight > maxBinWeight && remainingZooms > 0 {
			zoomStarts[i] = start
		}
	}
	for i, start := range zoomStarts {
		if err := r.findQuantiles(quantiles[i:i+1], levels[i:i+1], component, start, start+width, remainingZooms-1); err != nil {
			return err
		}
	}
	return nil
}
