package transport_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/transport"
)

// drawRegions returns decimal weights whose sums agree within each of some regions, and each bin's region.
func drawRegions(random *rand.Rand, hasEqualWeights bool) (a, b []float64, regions []int) {
	for region := range 2 + random.IntN(3) {
		size := 2 + random.IntN(12)
		supply, demand := slices.Repeat([]float64{1}, size), slices.Repeat([]float64{1}, size)
		for count := 0; count < 5*size && !hasEqualWeights; count++ {
			supply[random.IntN(size)]++
			demand[random.IntN(size)]++
		}
		for i := range size {
			a, b, regions = append(a, supply[i]/100), append(b, demand[i]/100), append(regions, region)
		}
	}
	return a, b, regions
}

func TestAProhibitiveCostActsAsAnInfiniteOne(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 3))
		a, b, regions := drawRegions(random, seed%4 == 0)
		ordinary := make([]float64, len(a)*len(b))
		for index := range ordinary {
			ordinary[index] = float64(5 + random.IntN(35))
		}
		solveWith := func(prohibitive float64, o transport.Options) *transport.Result {
			costs := slices.Clone(ordinary)
			for index := range costs {
				if regions[index/len(b)] != regions[index%len(b)] {
					costs[index] = prohibitive * float64(1+index%3*int(seed%2))
				}
			}
			return must.Get(transport.Solve(t.Context(), backend(1), must.Get(transport.NewMatrixProblem(a, b, costs)), o))
		}
		for _, o := range []transport.Options{exactly, {Method: transport.Sinkhorn}, {Unbalanced: 1}} {
			expected := solveWith(math.Inf(1), o)
			for _, prohibitive := range []float64{9999, 1e9, 1e18, 1e30, 1e99} {
				actual := solveWith(prohibitive, o)
				if !actual.Converged || math.Abs(actual.Cost/expected.Cost-1) > 1e-9 || actual.Cost-actual.LowerBound > 1e-8 {
					t.Errorf("seed %d, %+v, cost %g: got %v above %v (converged: %v), expected %v",
						seed, o, prohibitive, actual.Cost, actual.LowerBound, actual.Converged, expected.Cost)
				}
			}
		}
	}
}

func TestAHugeCostCountsWhereThePlanNeedsIt(t *testing.T) {
	problem := must.Get(transport.NewMatrixProblem([]float64{0.7, 0.3}, []float64{0.6, 0.4}, []float64{1, 1e18, 1e18, 2}))
	for _, method := range []transport.Method{transport.Exact, transport.Sinkhorn} {
		r := must.Get(transport.Solve(t.Context(), backend(1), problem, transport.Options{Method: method}))
		if near(t, "the cost", r.Cost, 1e17, 1e-4); !r.Converged {
			t.Errorf("%s has not converged", method)
		}
	}
	// A faint point is no remainder of rounding.
	x, y := sample{[]float64{0, 1e9}, []float64{1, 1e-16}, 1}, sample{[]float64{1}, []float64{1}, 1}
	near(t, "the cost", solve(t, x, y, 2, exactly).Cost, 101, 1e-2)
}

func TestFarGroupsOfPointsAreSolvedAsIfAlone(t *testing.T) {
	for _, dimension := range []int{1, 3} {
		x, y := normal(1, 20, dimension), normal(2, 30, dimension)
		x.weights, y.weights = shares(x.weights), shares(y.weights)
		addFarCopy := func(s sample) sample {
			far := slices.Clone(s.weights)
			for i := range far {
				far[i] *= 0.3
			}
			return sample{slices.Concat(s.points, s.shifted(1e7).points), slices.Concat(s.weights, far), dimension}
		}
		for _, method := range []transport.Method{transport.Exact, transport.Sinkhorn} {
			o := transport.Options{Method: method}
			actual, expected := solve(t, addFarCopy(x), addFarCopy(y), 2, o), solve(t, x, y, 2, o)
			if near(t, string(method), actual.Cost, expected.Cost, 1e-5); !actual.Converged || actual.Cost-actual.LowerBound > 1e-8 {
				t.Errorf("%s in %d dimensions: got %+v", method, dimension, actual)
			}
		}
		withOutlier := sample{slices.Concat(x.points, slices.Repeat([]float64{1e7}, dimension)), append(slices.Clone(x.weights), 0.01), dimension}
		for _, swapsSides := range []bool{false, true} {
			from, to, expectedFrom, expectedTo := withOutlier, y, x, y
			if swapsSides {
				from, to, expectedFrom, expectedTo = to, from, expectedTo, expectedFrom
			}
			o := transport.Options{Unbalanced: 1}
			actual := solve(t, from, to, 2, o)
			if near(t, "the unbalanced cost", actual.Cost, solve(t, expectedFrom, expectedTo, 2, o).Cost, 1e-4); !actual.Converged {
				t.Errorf("an outlier in %d dimensions: got %+v", dimension, actual)
			}
		}
	}
}

func TestSizeNeverChangesTheDefaultMethod(t *testing.T) {
	for count, expectedError := range map[int]string{100_001: "", 200_001: "set the method to exact"} {
		cloud := normal(1, count, 2).equal().cloud()
		r, err := transport.Solve(t.Context(), backend(1), must.Get(transport.NewProblem(cloud, cloud, 2)), transport.Options{Iterations: 1})
		if expectedError == "" && (err != nil || r.Method != transport.Exact) || expectedError != "" && (err == nil || !strings.Contains(err.Error(), expectedError)) {
			t.Errorf("%d points: got the error %v, expected %q", count, err, expectedError)
		}
	}
}
