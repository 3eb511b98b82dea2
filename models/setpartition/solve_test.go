package setpartition

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/construct"
	"github.com/lionet-opt/lionet/models/stop"
)

const none = math.MaxInt64

// byEnumeration tries every way to cover the first open element.
func byEnumeration(in *Instance) int64 {
	byFirst := make([][]Set, in.Elements())
	for j := range in.Len() {
		set := in.Set(j)
		byFirst[set.Elements[0]] = append(byFirst[set.Elements[0]], set)
	}
	known := map[string]int64{}
	var cheapest func(covered []byte) int64
	cheapest = func(covered []byte) int64 {
		first := slices.Index(covered, 0)
		if cost, found := known[string(covered)]; found || first < 0 {
			return cost
		}
		best := int64(none)
		for _, set := range byFirst[first] {
			if slices.ContainsFunc(set.Elements, func(e int) bool { return covered[e] > 0 }) {
				continue
			}
			next := slices.Clone(covered)
			for _, e := range set.Elements {
				next[e] = 1
			}
			if rest := cheapest(next); rest != none {
				best = min(best, set.Cost+rest)
			}
		}
		known[string(covered)] = best
		return best
	}
	return cheapest(make([]byte, in.Elements()))
}

// drawInstance draws sets within a window, which keeps enumeration cheap for many elements.
func drawInstance(t *rapid.T, sizes ...int) *Instance {
	elements := rapid.SampledFrom(sizes).Draw(t, "elements")
	costs := rapid.SampledFrom([][2]int64{{1, 1}, {0, 3}, {-50, 50}, {1, 1000}, {MaxCost - 9, MaxCost}, {-MaxCost, MaxCost}}).Draw(t, "costs")
	random := philox.New(rapid.Uint64().Draw(t, "seed"), 0)
	sets := make([]Set, elements*rapid.IntRange(0, 7).Draw(t, "density"))
	window := rapid.IntRange(2, 9).Draw(t, "window")
	for j := range sets {
		first := random.IntN(elements)
		sets[j] = Set{costs[0] + random.Int64N(costs[1]-costs[0]+1), []int{first}}
		for e := first + 1; e < min(elements, first+window); e++ {
			if random.IntN(3) == 0 {
				sets[j].Elements = append(sets[j].Elements, e)
			}
		}
	}
	in, err := New(elements, sets)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func expect(t rapid.TB, in *Instance, r Result, err error, optimum int64, mustProve bool) {
	t.Helper()
	cost, checkErr := in.Check(r.Sets)
	switch {
	case err != nil, r.Found && (checkErr != nil || cost != r.Cost):
	case r.Infeasible && optimum != none, r.LowerBound > optimum:
	case (r.Stop == stop.Optimal) != (r.Found && r.Cost == r.LowerBound):
	case mustProve && !r.Infeasible && r.Stop != stop.Optimal:
	default:
		return
	}
	t.Fatalf("got %+v, errors %v and %v; the sets cost %d, and the optimum is %d", r, err, checkErr, cost, optimum)
}

func TestSolveMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 0, 1, 4, 9, 14, 30, 70)
		optimum := byEnumeration(in)
		for _, iterations := range []int64{0, 1, 30} {
			result, err := Solve(context.Background(), in, Options{Iterations: iterations})
			expect(t, in, result, err, optimum, iterations == 0)
		}
	})
}

func newSearch(in *Instance, iterations int64) *search {
	return &search{matrix: in.m, outcome: unknownOutcome(in.m), meter: budget.New(context.Background(), iterations, time.Time{})}
}

// In a whole solve the first lane to finish hides the faults of the others.
func TestEachLaneAloneMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 4, 14, 22, 30)
		optimum := byEnumeration(in)
		for lane := 0; lane < 3 && in.Len() > 0; lane++ {
			s := newSearch(in, 0)
			relaxation := newSimplex(in.m, s.spend)
			if lane == 2 {
				s.root = s.ascend()
			} else {
				s.root = s.relaxRoot(relaxation)
			}
			if lane == 0 {
				s.branchAndBound(relaxation, &s.root)
			} else {
				s.deepen()
			}
			if !s.isClosed() || s.found != (optimum != none) || s.found && s.best != optimum {
				t.Fatalf("lane %d got %+v, and the optimum is %d", lane, s.outcome, optimum)
			}
		}
	})
}

func TestBranchAndBoundMatchesEnumerationOnWideGaps(t *testing.T) {
	for seed := range uint64(12) {
		in, _, _ := Generate(Shape{Kind: Random, Elements: 18, Sets: 400}, seed)
		s := newSearch(in, 0)
		relaxation := newSimplex(in.m, s.spend)
		s.root = s.relaxRoot(relaxation)
		s.branchAndBound(relaxation, &s.root)
		result, err := Solve(t.Context(), in, Options{})
		if expect(t, in, result, err, byEnumeration(in), true); s.best != result.Cost || !s.isClosed() {
			t.Errorf("seed %d: branch and bound got %+v, and the optimum is %d", seed, s.outcome, result.Cost)
		}
	}
}

func TestRootBoundsMatchGonumsSimplex(t *testing.T) {
	for seed := range uint64(5) {
		in, _, _ := Generate(Shape{Kind: Crew, Elements: 20, Sets: 400}, seed)
		a := mat.NewDense(in.Elements(), in.Len(), nil)
		for j := range in.Len() {
			for _, e := range in.Set(j).Elements {
				a.Set(e, j, 1)
			}
		}
		want, _, err := lp.Simplex(floatsOf(in.m.costs), a, slices.Repeat([]float64{1}, in.Elements()), 1e-9, nil)
		s, volume := newSearch(in, 0), newSearch(in, 0)
		relaxation := newSimplex(in.m, s.spend)
		s.root = s.relaxRoot(relaxation)
		volume.root = volume.ascend()
		if err != nil || !(math.Abs(s.root.bound-want) < 0.03) || !(volume.root.bound <= want && volume.root.bound > 0.97*want) {
			t.Errorf("seed %d: got %v, and %v by ascent; gonum has %v, %v", seed, s.root.bound, volume.root.bound, want, err)
		}
		relaxation.rebuild(in.m, s.spend)
		if status := relaxation.solve(s.allColumns(), math.Inf(1), 0); status != optimal {
			t.Errorf("seed %d: the rebuilt basis has status %d", seed, status)
		}
	}
}

func TestNeighbourhoodsFindAGoodPartitionAlone(t *testing.T) {
	in, _, _ := Generate(Shape{Kind: Crew, Elements: 70, Sets: 400, Size: 3}, 1)
	exact, _ := Solve(t.Context(), in, Options{})
	s := newSearch(in, 600)
	s.root = s.ascend()
	s.improve()
	result := join([]*matrix{in.m}, []outcome{s.outcome}, s.meter)
	if expect(t, in, result, nil, exact.Cost, false); !result.Found || float64(result.Cost) > 1.03*float64(exact.Cost) {
		t.Errorf("got %d, and the optimum is %d", result.Cost, exact.Cost)
	}
}

func TestManyElementsGetAPartitionAndABound(t *testing.T) {
	in, planted, _ := Generate(Shape{Elements: simplexRows + 500, Sets: 4 * simplexRows, Size: 3}, 1)
	optimum, err := in.Check(planted)
	if err != nil {
		t.Fatal(err)
	}
	result, err := Solve(t.Context(), in, Options{Iterations: 50_000})
	expect(t, in, result, err, optimum, true)
}

func TestSingleElementSetsGiveAPartitionWithoutTime(t *testing.T) {
	in, _, _ := Generate(Shape{Kind: Crew, Elements: 20, Sets: 300}, 1)
	result, err := Solve(t.Context(), in, Options{Deadline: time.Now()})
	if expect(t, in, result, err, byEnumeration(in), false); !result.Found || result.Stop != stop.TimeLimit {
		t.Errorf("got %+v", result)
	}
}

func TestPairsCannotCoverAnOddNumber(t *testing.T) {
	var sets []Set
	for a := range 41 {
		for b := range a {
			sets = append(sets, Set{1, []int{a, b}})
		}
	}
	in, _ := New(41, sets)
	if result, err := Solve(t.Context(), in, Options{Iterations: 1000}); err != nil || !result.Infeasible {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestLongChainsMatchEnumeration(t *testing.T) {
	random := philox.New(1, 0)
	const elements = quickRows + 100
	var sets []Set
	for e := range elements - 4 {
		for range 5 {
			set := Set{Cost: 100 + random.Int64N(100), Elements: []int{e}}
			for _, gap := range random.Perm(4)[:random.IntN(3)] {
				set.Elements = append(set.Elements, e+1+gap)
			}
			sets = append(sets, set)
		}
	}
	for e := range elements {
		sets = append(sets, Set{300, []int{e}})
	}
	in, _ := New(elements, sets)
	result, err := Solve(t.Context(), in, Options{Iterations: 30_000})
	optimum := byEnumeration(in)
	if expect(t, in, result, err, optimum, false); !result.Found || float64(result.Cost) > 1.02*float64(optimum) {
		t.Errorf("got %d, and the optimum is %d", result.Cost, optimum)
	}
}

func TestPlantedPartitionsAreOptimal(t *testing.T) {
	in, planted, _ := Generate(Shape{Elements: 12, Sets: 300}, 2)
	if cost, err := in.Check(planted); err != nil || cost != byEnumeration(in) {
		t.Errorf("the planted sets cost %d, %v; the optimum is %d", cost, err, byEnumeration(in))
	}
}

func TestConstructMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 0, 1, 4, 6)
		optimum := byEnumeration(in)
		for _, order := range []construct.Order{construct.DepthFirst, construct.LimitedDiscrepancy, construct.Restarting} {
			result, err := Construct(context.Background(), in, construct.Options{Order: order, Unguided: true})
			expect(t, in, result, err, optimum, order != construct.Restarting)
			result, err = Construct(context.Background(), in, construct.Options{Order: order, Iterations: 80, Rounds: 2})
			expect(t, in, result, err, optimum, false)
		}
	})
}

func TestBadInstancesAndSolutionsAreRefused(t *testing.T) {
	for _, set := range []Set{{1, nil}, {1, []int{0, 0}}, {1, []int{2}}, {1, []int{-1}}, {MaxCost + 1, []int{0}}} {
		if _, err := New(2, []Set{set}); err == nil {
			t.Errorf("%v is accepted", set)
		}
	}
	in, _ := New(2, []Set{{1, []int{0}}, {1, []int{0, 1}}})
	for _, chosen := range [][]int{{0}, {0, 1}, {2}, {1, 1}} {
		if _, err := in.Check(chosen); err == nil {
			t.Errorf("%v is accepted", chosen)
		}
	}
}
