package knapsack

import (
	"context"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/construct"
	"github.com/lionet-opt/lionet/models/stop"
)

var classicKinds = []Kind{Uncorrelated, Weak, Strong, Inverse, AlmostStrong, SubsetSum, Circle}

func byEnumeration(items []Item, room int64) int64 {
	if len(items) == 0 {
		return 0
	}
	best := byEnumeration(items[1:], room)
	if items[0].Weight <= room {
		best = max(best, items[0].Value+byEnumeration(items[1:], room-items[0].Weight))
	}
	return best
}

// byTable is Bellman's recursion over every capacity.
func byTable(in *Instance) int64 {
	best := make([]int64, in.capacity+1)
	for _, item := range in.items {
		for room := in.capacity; room >= item.Weight; room-- {
			best[room] = max(best[room], best[room-item.Weight]+item.Value)
		}
	}
	return best[in.capacity]
}

func drawInstance(t *rapid.T, mostItems int) *Instance {
	top := rapid.SampledFrom([]int64{3, 30, 1e6, 3e16}).Draw(t, "top")
	offset, follows := rapid.Int64Range(-top/4, top/4).Draw(t, "offset"), rapid.Bool().Draw(t, "follows")
	items := make([]Item, rapid.IntRange(0, mostItems).Draw(t, "items"))
	var total int64
	for i := range items {
		items[i] = Item{rapid.Int64Range(-1, top).Draw(t, "value"), rapid.Int64Range(0, top).Draw(t, "weight")}
		if total += items[i].Weight; follows {
			items[i].Value = items[i].Weight + offset
		}
	}
	in, err := New(items, total/8*rapid.Int64Range(0, 8).Draw(t, "eighths")+rapid.Int64Range(0, 8).Draw(t, "more"))
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// expect checks a result that must be sound, and that must be optimal if it says so or mustProve.
func expect(t rapid.TB, in *Instance, result Result, err error, optimum int64, mustProve bool) {
	t.Helper()
	total, checkErr := in.Check(result.Items)
	proved := result.Stop == stop.Optimal
	if err != nil || checkErr != nil || total.Value != result.Value || result.UpperBound < optimum || proved != (result.Value == result.UpperBound) || mustProve && !proved {
		t.Fatalf("got value %d, bound %d, stop %s, errors %v and %v; the items are worth %d, and the optimum is %d",
			result.Value, result.UpperBound, result.Stop, err, checkErr, total.Value, optimum)
	}
}

func TestSolveMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 15)
		optimum := byEnumeration(in.items, in.capacity)
		for _, options := range []Options{{}, {States: 1}, {States: 8}, {Iterations: 5}, {States: 2, Iterations: 20}} {
			result, err := Solve(context.Background(), in, options)
			expect(t, in, result, err, optimum, options.Iterations == 0)
		}
	})
}

// Small instances end before the aids start, so this calls them at every step.
func TestAidsKeepTheOptimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 15)
		r, meter := reduce(in), budget.New(context.Background(), 0, time.Time{})
		c := newCore(r.pieces, r.capacity, limits{meter: meter, states: defaultStates})
		for c.spent = 1000; !c.isDone(); {
			if c.aid(); !c.isDone() {
				c.beam()
				c.step()
			}
		}
		expect(t, in, r.result(c.chosen(), c.best, c.upper, meter), nil, byEnumeration(in.items, in.capacity), true)
	})
}

func TestSolveMatchesBellmanOnEveryKind(t *testing.T) {
	for _, kind := range classicKinds {
		for seed := range uint64(12) {
			in, _, _ := Generate(Shape{Kind: kind, Items: 200, Fit: 10 + 12*int(seed), Range: 40 << (seed % 3 * 3)}, seed)
			optimum := byTable(in)
			for _, options := range []Options{{}, {Iterations: 6000}, {States: 200, Iterations: 100_000}} {
				result, err := Solve(t.Context(), in, options)
				expect(t, in, result, err, optimum, options.Iterations == 0)
			}
		}
	}
}

// These classes of Pisinger's defeat the linear bound: many ties, or a capacity that no weights fill.
func TestSolveMatchesBellmanOnStructuredClasses(t *testing.T) {
	for name, item := range map[string]func(w int64) Item{
		"spanner":         func(w int64) Item { return Item{(1 + w%10) * (37 + w%20/10*54), (1 + w%10) * (17 + w%20/10*54)} },
		"multiple strong": func(w int64) Item { return Item{w + 60 + 30*max(0, 1-w%6), w} },
		"profit ceiling":  func(w int64) Item { return Item{(w + 2) / 3 * 3, w} },
		"similar weights": func(w int64) Item { return Item{w, 500 + w*w%11} },
		"nearly all even": func(w int64) Item { return Item{2 * w, 2*w + max(0, 3-w)} },
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(8) {
				random, items := philox.New(seed, 0), make([]Item, 300)
				for i := range items {
					items[i] = item(1 + random.Int64N(300))
				}
				in, _ := New(items, 1001+2500*int64(seed))
				result, err := Solve(t.Context(), in, Options{})
				expect(t, in, result, err, byTable(in), true)
			}
		})
	}
}

func TestLargeCoefficientsAreProvedWithLittleWork(t *testing.T) {
	for _, kind := range []Kind{Strong, Inverse, AlmostStrong, SubsetSum} {
		in, _, _ := Generate(Shape{Kind: kind, Items: 5000, Range: 1e6}, 1)
		result, err := Solve(t.Context(), in, Options{Iterations: 2e7})
		expect(t, in, result, err, result.Value, true)
	}
}

func TestPlantedItemsAreOptimal(t *testing.T) {
	in, planted, _ := Generate(Shape{Items: 500, Fit: 15}, 3)
	if total, err := in.Check(planted); err != nil || total.Value != byTable(in) || len(planted) != 15 {
		t.Errorf("%d planted items have %+v, %v; the optimum is %d", len(planted), total, err, byTable(in))
	}
}

func TestConstructMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 8)
		optimum := byEnumeration(in.items, in.capacity)
		for _, order := range []construct.Order{construct.DepthFirst, construct.LimitedDiscrepancy, construct.Restarting} {
			result, err := Construct(context.Background(), in, construct.Options{Order: order, Unguided: true})
			expect(t, in, result, err, optimum, order != construct.Restarting && optimum < 1<<50 && result.UpperBound < 1<<53)
			result, err = Construct(context.Background(), in, construct.Options{Order: order, Iterations: 60, Rounds: 2})
			expect(t, in, result, err, optimum, false)
		}
	})
}

func TestFeaturesAreThePapers(t *testing.T) {
	p := &packing{Instance: &Instance{items: []Item{{6, 2}, {4, 4}}}, path: []load{{}}}
	p.Push(0)
	p.Push(1)
	if got, want := [3]float64(p.Features(nil)), [3]float64{2, 5, (6.0/2 + 4.0/4) / (1.0/2 + 1.0/4)}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnInterruptKeepsASolution(t *testing.T) {
	in, _, _ := Generate(Shape{Kind: Strong, Items: 100}, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result, err := Solve(ctx, in, Options{})
	if expect(t, in, result, err, byTable(in), false); result.Stop != stop.Interrupted || result.Value == 0 {
		t.Errorf("got %+v", result)
	}
}

func TestBadInstancesAndSolutionsAreRefused(t *testing.T) {
	for _, items := range [][]Item{{{1, -1}}, {{math.MinInt64, 1}}, {{MaxTotal, 1}, {1, 1}}, {{1, 1}, {1, math.MaxInt64}}} {
		if _, err := New(items, 1); err == nil {
			t.Errorf("%v is accepted", items)
		}
	}
	in, _ := New([]Item{{1, 1}, {1, 3}}, 3)
	for _, chosen := range [][]int{{0, 0}, {2}, {-1}, {0, 1}} {
		if _, err := in.Check(chosen); err == nil {
			t.Errorf("%v is accepted", chosen)
		}
	}
}
