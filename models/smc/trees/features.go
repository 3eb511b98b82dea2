package trees

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/models/smc/trees/internal/mic"
)

// MIC returns the maximal information coefficient of paired values, from 0 for no relation to 1
// for a noiseless one of any shape. It leaves out the pairs with a NaN. It is the approximation
// of Reshef et al. (2011) on grids of up to n^0.6 cells, as in minepy, and takes time in about
// n^1.8. It panics if the lengths differ.
func MIC(x, y []float64) float64 {
	if len(x) != len(y) {
		panic("trees: MIC of values that are not paired")
	}
	var whole []int
	for i := range x {
		if !math.IsNaN(x[i]) && !math.IsNaN(y[i]) {
			whole = append(whole, i)
		}
	}
	return mic.Of(gather(x, whole), gather(y, whole))
}

// columnMICs returns that of each column with the target, on at most 1,000 random rows.
// Those that time does not allow stay 0.
func columnMICs(d Data, random *rand.Rand, meter *budget.Meter, threads int) []float64 {
	const mostRows = 1000
	rows := random.Perm(len(d.Y))[:min(len(d.Y), mostRows)]
	coefficients, y := make([]float64, d.columns()), gather(d.Y, rows)
	parallel.For(threads, len(coefficients), func(_, column int) {
		if !meter.Expired() {
			coefficients[column] = MIC(gather(d.column(column), rows), y)
		}
	})
	return coefficients
}

// featureOdds is the distribution from which the first trees take their features.
type featureOdds struct {
	cumulative []float64 // nil if it is uniform
	logExcess  []float64 // of each probability over the prior's
	order      []int
}

// newFeatureOdds is (1 − ω)·MIC/ΣMIC + ω/F (paper 12, equation 17), or uniform without coefficients.
func newFeatureOdds(features []feature, coefficients []float64) featureOdds {
	const omega = 0.01
	count := float64(len(features))
	odds, shares := featureOdds{logExcess: make([]float64, len(features))}, make([]float64, len(features))
	for i, f := range features {
		if odds.order = append(odds.order, i); coefficients != nil {
			shares[i] = coefficients[f.column]
		}
	}
	if total := floats.Sum(shares); total > 0 {
		for i := range shares {
			shares[i] = (1-omega)*shares[i]/total + omega/count
			odds.logExcess[i] = math.Log(shares[i] * count)
		}
		odds.cumulative = floats.CumSum(shares, shares)
	}
	return odds
}

func (o featureOdds) draw(random *rand.Rand) int {
	if o.cumulative == nil {
		return random.IntN(len(o.order))
	}
	feature, _ := slices.BinarySearch(o.cumulative[:len(o.cumulative)-1], random.Float64())
	return feature
}

// drawNth is draw for the nth, from 0, of several. Uniform ones do not repeat.
func (o featureOdds) drawNth(random *rand.Rand, n int) int {
	if o.cumulative != nil {
		return o.draw(random)
	}
	other := n + random.IntN(len(o.order)-n)
	o.order[n], o.order[other] = o.order[other], o.order[n]
	return o.order[n]
}
