package baskets

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// showNoAffinity reports whether blocks meet about as often as chance has it, in
// orders that are enough to have shown otherwise. Cross-validation of layouts is
// too noisy to tell that from an affinity worth a tenth of the cost.
func (c *pairCounts) showNoAffinity(orders *basketList) bool {
	const significance, largestError = 3, 0.02
	variance, standardError := c.liftVariance(orders.companions())
	return standardError < largestError && variance < significance*standardError
}

// liftVariance estimates how much pairs differ in their lift: the ratio of their
// meetings to the E that chance would give. For a Poisson count O, O(O − 1)/E has
// the mean lift²·E, and the variance 2 at a lift of 1. Fitting E takes a
// degree of freedom for each block, times the companions that it meets at once.
func (c *pairCounts) liftVariance(companions float64) (variance, standardError float64) {
	meetings := make([]float64, len(c.neighbours))
	met := 0
	for b, neighbours := range c.neighbours {
		for _, other := range neighbours {
			meetings[b] += float64(other.count)
		}
		met += oneIf(len(neighbours) > 0)
	}
	total := floats.Sum(meetings)
	if total == 0 {
		return 0, math.Inf(1)
	}
	factors, squares := chanceFactors(meetings), 0.0
	for b, neighbours := range c.neighbours {
		for _, other := range neighbours {
			squares += float64(other.count) * float64(other.count-1) / (factors[b] * factors[other.block])
		}
	}
	perBlock := 2 * float64(met) / total // each pair is in the sums twice
	return squares/total - 1 + companions*perBlock, perBlock
}

// companions returns the mean, over all meetings of two products, of the others in a product's order.
func (l *basketList) companions() float64 {
	var meetings, weighted float64
	for b, count := range l.counts {
		others := float64(len(l.basket(b)) - 1)
		meetings += float64(count) * (others + 1) * others
		weighted += float64(count) * (others + 1) * others * others
	}
	return weighted / max(1, meetings)
}

// chanceFactors returns f such that blocks i ≠ j that meet f[i]·f[j] times have
// the given meetings in all, by a damped proportional fit.
func chanceFactors(meetings []float64) []float64 {
	const rounds = 20
	factors := make([]float64, len(meetings))
	floats.ScaleTo(factors, 1/math.Sqrt(floats.Sum(meetings)), meetings)
	for range rounds {
		sum := floats.Sum(factors)
		for b, f := range factors {
			factors[b] = math.Sqrt(f * meetings[b] / (sum - f))
		}
	}
	return factors
}
