package permutation_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/permutation"
)

func mapped(m [][]float64, f func(float64) float64) [][]float64 {
	for _, row := range m {
		for j := range row {
			row[j] = f(row[j])
		}
	}
	return m
}

// Costs that are linear in the numbers keep their best order under a change of unit.
func TestTheUnitDoesNotMatter(t *testing.T) {
	const n = 10
	for name, build := range map[string]func([][]float64) (permutation.Problem, error){
		"flowshop": permutation.NewFlowShop,
		"lop":      permutation.NewLinearOrdering,
		"atsp": func(m [][]float64) (permutation.Problem, error) {
			return permutation.NewTour(permutation.Places{Matrix: m})
		},
		"qap": func(m [][]float64) (permutation.Problem, error) {
			return permutation.NewAssignment(m, mapped(matrix(seeded(2), n, n), func(x float64) float64 { return float64(int(x) % 2) }))
		},
	} {
		o := permutation.Options{Iterations: 200}
		plain := must.Get(build(matrix(seeded(1), n, n)))
		want := solve(t, plain, o).Cost
		for _, unit := range []float64{1e-9, 0.1, 1e12 + 1} {
			got := solve(t, must.Get(build(mapped(matrix(seeded(1), n, n), func(x float64) float64 { return x * unit }))), o)
			if plain.Cost(got.Order) != want || unit > 1 && got.Cost != float64(int64(want)*int64(unit)) {
				t.Errorf("%s in units of %g: got %v, which is %v of them, want %v", name, unit, got.Cost, plain.Cost(got.Order), want)
			}
		}
		if _, err := build(mapped(matrix(seeded(1), n, n), func(x float64) float64 { return x * 1e14 })); err == nil {
			t.Errorf("%s takes sums that cannot be exact", name)
		}
	}
}

func TestProblemsOfZerosEnd(t *testing.T) {
	const n = 12
	zeros := slices.Repeat([][]float64{make([]float64, n)}, n)
	spot := permutation.Places{Points: make([][3]float64, n)}
	for name, p := range map[string]permutation.Problem{
		"tsp":       must.Get(permutation.NewTour(spot)),
		"no demand": must.Get(permutation.NewRouting(spot, permutation.Deliveries{Demands: zeros[0], Capacity: 1, Due: zeros[0]})),
		"flowshop":  must.Get(permutation.NewFlowShop(zeros)),
		"lop":       must.Get(permutation.NewLinearOrdering(zeros)),
		"qap":       must.Get(permutation.NewAssignment(zeros, zeros)),
	} {
		for _, method := range []permutation.Method{permutation.Auto, permutation.Bayesian, permutation.UCB1Tuned} {
			if got := solve(t, p, permutation.Options{Method: method, Iterations: 200}); got.Cost != 0 {
				t.Errorf("%s, %s: got %v", name, method, got.Cost)
			}
		}
	}
}

func TestAFleetThatIsExactlyFull(t *testing.T) {
	const vehicles = 6
	random, demands := seeded(3), []float64{0}
	for range vehicles { // tenths, whose sums round
		for _, tenths := range []int{1, 2, 3} {
			first := 1 + random.IntN(10*tenths-1)
			demands = append(demands, float64(first)/10, float64(10*tenths-first)/10)
		}
	}
	p := must.Get(permutation.NewRouting(points(random, len(demands)), permutation.Deliveries{Demands: demands, Capacity: 6, Vehicles: vehicles}))
	for _, route := range p.Routes(solve(t, p, permutation.Options{Iterations: 8000}).Order) {
		load := 0.0
		for _, customer := range route {
			load += demands[customer]
		}
		if !near(load, 6) {
			t.Errorf("the route %v carries %v", route, load)
		}
	}
}

func TestDemandsThatAddUpButDoNotPack(t *testing.T) {
	demands := append([]float64{0}, slices.Repeat([]float64{4}, 10)...)
	p := must.Get(permutation.NewRouting(points(seeded(1), 11), permutation.Deliveries{Demands: demands, Capacity: 10, Vehicles: 4}))
	for _, method := range []permutation.Method{permutation.Auto, permutation.EHBSA} {
		if got, err := permutation.Solve(t.Context(), p, permutation.Options{Method: method, Iterations: 500}); !errors.Is(err, permutation.ErrInfeasible) {
			t.Errorf("%s: got %v and the error %v", method, got.Order, err)
		}
	}
}

func TestACustomerInReachOnlyByADetourIsServed(t *testing.T) {
	for _, places := range []int{3, 14} {
		matrix := make([][]float64, places)
		for i := range matrix {
			matrix[i] = slices.Repeat([]float64{1}, places)
		}
		matrix[0][2], matrix[2][0] = 99, 99
		if places == 3 {
			matrix[2][0] = 1
		}
		d := permutation.Deliveries{Demands: make([]float64, places), Capacity: 1, Due: slices.Repeat([]float64{20}, places)}
		p, err := permutation.NewRouting(permutation.Places{Matrix: matrix}, d)
		if err != nil {
			t.Fatal(err)
		}
		if result, err := permutation.Solve(t.Context(), p, permutation.Options{Iterations: 400}); err != nil || result.Cost != float64(places) {
			t.Errorf("%d places: got %+v and the error %v", places, result, err)
		}
	}
}
