package baskets_test

import (
	"context"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/models/stop"
)

var methods = []baskets.Method{baskets.Auto, baskets.Sales, baskets.Exact, baskets.Walk, baskets.OMA, baskets.POMA, baskets.Spectral}

func partition(t *testing.T, problem *baskets.Problem, orders *baskets.Orders, options baskets.Options) baskets.Result {
	t.Helper()
	result, err := problem.Partition(t.Context(), orders, options)
	if err == nil {
		err = problem.Check(result.Layout)
	}
	if err != nil {
		t.Fatalf("%+v: %v", options, err)
	}
	return result
}

func equalProblem(t *testing.T, products, sections int) *baskets.Problem {
	t.Helper()
	problem, err := baskets.NewProblem(t.Context(), basketsim.Names(products), baskets.EqualSections(sections), nil)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

// eachSmall visits the feasible ones among some small problems.
func eachSmall(t *testing.T, count uint64, visit func(small, *baskets.Problem)) {
	for seed := range count {
		c := drawSmall(philox.New(seed, 1), 3)
		if problem, err := baskets.NewProblem(t.Context(), c.products, c.sections, c.rules); err == nil {
			visit(c, problem)
		}
	}
}

func TestExactMAPAndNoiseEqualEnumeration(t *testing.T) {
	eachSmall(t, 300, func(c small, problem *baskets.Problem) {
		var highest, evidence float64
		var marginal [101]float64
		for _, layout := range c.feasible() {
			for step, likelihood := range c.likelihoods(layout) {
				highest, evidence = max(highest, likelihood), evidence+likelihood
				marginal[step] += likelihood
			}
		}
		result := partition(t, problem, c.orders(), baskets.Options{Method: baskets.Exact})
		if got := c.likelihoods(result.Layout); !(slices.Max(got[:]) >= highest*(1-1e-9)) || result.Stop != stop.Optimal {
			t.Fatalf("%+v: %+v has the likelihood %g, and the highest is %g", c, result, slices.Max(got[:]), highest)
		}
		posterior, err := problem.Noise(t.Context(), c.orders(), result.Layout)
		for step, sum := range marginal {
			if err != nil || !(math.Abs(posterior[step]-sum/evidence) < 1e-9) {
				t.Fatalf("%+v: the posterior is %v (%v); want %g at %d", c, posterior, err, sum/evidence, step)
			}
		}
	})
}

func TestEveryMethodKeepsTheRulesFromAnyStart(t *testing.T) {
	eachSmall(t, 120, func(c small, problem *baskets.Problem) {
		for _, method := range methods {
			if len(c.rules) > 0 && slices.Index(methods, method) > 3 {
				continue
			}
			for _, initial := range []baskets.Layout{nil, {"p1": "1", "p2": "1", "p3": "1", "p4": "attic"}} {
				layout := partition(t, problem, c.orders(), baskets.Options{Method: method, Iterations: 60, Samples: 3, Epsilon: 0.3, Initial: initial}).Layout
				if !keeps(layout, c.rules) || !(math.Abs(layout.Tally(c.orders()).Cost(baskets.Doubling)-c.cost(layout)) < 1e-12) {
					t.Fatalf("%s on %+v: %v", method, c, layout)
				}
			}
		}
	})
}

func TestLiteralSearchFindsTheCheapestLayout(t *testing.T) {
	eachSmall(t, 200, func(c small, problem *baskets.Problem) {
		lowest := math.Inf(1)
		for _, layout := range c.feasible() {
			lowest = min(lowest, c.cost(layout))
		}
		if got := c.cost(partition(t, problem, c.orders(), baskets.Options{Literal: true}).Layout); !(got <= lowest+1e-9) {
			t.Errorf("%+v: the cost is %g, and the lowest %g", c, got, lowest)
		}
	})
}

func TestMethodsRecoverAHiddenPartition(t *testing.T) {
	problem := equalProblem(t, 12, 4)
	for _, method := range slices.Concat(methods[:1], methods[2:]) {
		misplaced := 0
		for seed := range uint64(10) {
			random := philox.New(seed, 2)
			hidden := basketsim.Plant(4, 3, random)
			layout := partition(t, problem, hidden.Requests(600, 0.9, random), baskets.Options{Method: method, Seed: seed}).Layout
			misplaced += hidden.Misplaced(layout, problem.Sections())
		}
		if misplaced > 2 { // a random layout misplaces about 55
			t.Errorf("%s misplaces %d objects in ten trials", method, misplaced)
		}
	}
}

func TestALargeWalkFindsThePartitionAndTheNoise(t *testing.T) {
	random, problem := philox.New(1, 3), equalProblem(t, 600, 4)
	hidden := basketsim.Plant(4, 150, random)
	orders := hidden.Requests(20_000, 0.8, random)
	layout := partition(t, problem, orders, baskets.Options{Method: baskets.Walk}).Layout
	posterior, err := problem.Noise(t.Context(), orders, layout)
	if misplaced := hidden.Misplaced(layout, problem.Sections()); err != nil || misplaced > 6 || posterior[79]+posterior[80] < 0.9 {
		t.Errorf("%d are misplaced, and the posterior is %v (%v)", misplaced, posterior, err)
	}
}

func shopOrders(generator basketsim.Shop, count int) *baskets.Orders {
	var shop baskets.Orders
	for order := range generator.Orders(count, 77) {
		shop.Add(order...)
	}
	return &shop
}

func TestTheDefaultGeneralises(t *testing.T) {
	problem := equalProblem(t, 120, 10)
	for affinity, most := range map[float64]float64{0: 1.02, 0.7: 0.8} {
		orders := shopOrders(basketsim.Shop{Products: 120, Families: 15, Size: 4, Affinity: affinity, Skew: 1}, 40_000)
		train, test := orders.Split(20, 1, func(fold int) bool { return fold == 0 })
		cost := func(options baskets.Options) float64 {
			return partition(t, problem, train, options).Layout.Tally(test).Cost(baskets.Doubling)
		}
		auto, sales, literal := cost(baskets.Options{}), cost(baskets.Options{Method: baskets.Sales}), cost(baskets.Options{Literal: true, Iterations: 100})
		if !(auto < most*sales && auto < literal) {
			t.Errorf("at affinity %g the default costs %g, sales %g and a literal fit %g", affinity, auto, sales, literal)
		}
	}
}

func TestAnOptimalInitialLayoutStays(t *testing.T) {
	random, problem := philox.New(5, 5), equalProblem(t, 30, 6)
	hidden, initial := basketsim.Plant(6, 5, random), baskets.Layout{}
	for s, section := range problem.Sections() {
		for _, product := range hidden[s] {
			initial[product] = section.Name
		}
	}
	orders := hidden.Requests(2000, 0.9, random)
	for _, method := range []baskets.Method{baskets.Auto, baskets.Walk, baskets.Spectral} {
		if got := partition(t, problem, orders, baskets.Options{Method: method, Initial: initial}).Layout; !maps.Equal(got, initial) {
			t.Errorf("%s moves products: %v", method, got)
		}
	}
}

func TestAnInterruptGivesAValidLayout(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	problem, orders := equalProblem(t, 60, 4), shopOrders(basketsim.Shop{Products: 60, Families: 5, Size: 4, Skew: 1}, 300)
	for _, method := range methods {
		result, err := problem.Partition(ctx, orders, baskets.Options{Method: method})
		if err != nil || problem.Check(result.Layout) != nil || result.Stop != stop.Interrupted && method != baskets.Spectral {
			t.Errorf("%s: got %+v and %v", method, result, err)
		}
	}
}

func TestOddShapes(t *testing.T) {
	var whole, singles baskets.Orders
	whole.Add(basketsim.Names(300)...)
	singles.Add("p001")
	for _, sections := range []int{1, 7, 300} {
		for _, orders := range []*baskets.Orders{&whole, &singles, {}} {
			for _, method := range []baskets.Method{baskets.Auto, baskets.Walk, baskets.POMA} {
				partition(t, equalProblem(t, 300, sections), orders, baskets.Options{Method: method, Iterations: 10, Samples: 1})
			}
		}
	}
}

func TestOnlyEnoughOrdersShowThatThereIsNoAffinity(t *testing.T) {
	problem := equalProblem(t, 120, 10)
	for _, c := range []struct {
		affinity float64
		orders   int
		want     bool
	}{{0, 2000, true}, {0, 20_000, true}, {0, 50, false}, {0, 0, false}, {0.4, 2000, false}, {0.25, 20_000, false}} {
		orders := shopOrders(basketsim.Shop{Products: 120, Families: 15, Size: 4, Affinity: c.affinity, Skew: 1}, c.orders)
		if got, err := problem.ShowNoAffinity(t.Context(), orders); err != nil || got != c.want {
			t.Errorf("%+v: got %t and %v", c, got, err)
		}
	}
}

func TestAnInterruptDoesNotChangeTheNoise(t *testing.T) {
	random, problem := philox.New(1, 3), equalProblem(t, 12, 3)
	orders := basketsim.Plant(3, 4, random).Requests(20, 0.6, random)
	layout := partition(t, problem, orders, baskets.Options{Method: baskets.Sales}).Layout
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	want, _ := problem.Noise(t.Context(), orders, layout)
	if got, err := problem.Noise(ended, orders, layout); err != nil || !slices.Equal(got, want) {
		t.Errorf("the posterior is %v (%v), and otherwise %v", got, err, want)
	}
}
