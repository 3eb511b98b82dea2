package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// mostUnits is about the total of the whole numbers that stand for weights.
const mostUnits = 1 << 61

// remainderBits says how much of the total the rounding of weights can explain: 2⁻⁵⁰.
const remainderBits = 50

// wholeMasses turns both sides' weights into positive whole numbers with one
// total, so that flows are exact and ties are seen as ties. Counts and equal
// weights keep their exact ratios.
func wholeMasses(a, b []float64) (supply, demand []int64, total int64) {
	supply, sumA := counts(a)
	demand, sumB := counts(b)
	if supply == nil || demand == nil {
		return rounded(a), rounded(b), mostUnits
	}
	for i := range supply {
		supply[i] *= sumB
	}
	for j := range demand {
		demand[j] *= sumA
	}
	return supply, demand, sumA * sumB
}

func allEqual(weights []float64) bool { return slices.Min(weights) == slices.Max(weights) }

// counts returns nil unless the weights are equal, or whole with a small sum.
func counts(weights []float64) (whole []int64, sum int64) {
	if allEqual(weights) {
		return slices.Repeat([]int64{1}, len(weights)), int64(len(weights))
	}
	if floats.Sum(weights) > 1<<30 || slices.ContainsFunc(weights, func(w float64) bool { return w != math.Trunc(w) }) {
		return nil, 0
	}
	for _, w := range weights {
		whole, sum = append(whole, int64(w)), sum+int64(w)
	}
	return whole, sum
}

func rounded(weights []float64) []int64 {
	whole, sum, left := make([]int64, len(weights)), floats.SumCompensated(weights), int64(mostUnits)
	for i, w := range weights {
		whole[i] = max(1, int64(w/sum*mostUnits))
		left -= whole[i]
	}
	whole[floats.MaxIdx(weights)] += left
	return whole
}

// flow is a whole mass on the arc from a row to a column.
type flow struct {
	row, column int32
	mass        int64
}

// northWest ships supplies to demands in their order, and uses both up.
func northWest(flows []flow, supply, demand []int64) []flow {
	for i, j := 0, 0; i < len(supply) && j < len(demand); {
		if mass := min(supply[i], demand[j]); mass > 0 {
			flows = append(flows, flow{int32(i), int32(j), mass})
			supply[i], demand[j] = supply[i]-mass, demand[j]-mass
		}
		if supply[i] == 0 {
			i++
		} else {
			j++
		}
	}
	return flows
}
