package graph_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/models/graph"
	"github.com/lionet-opt/lionet/models/stop"
)

var methods = []graph.Method{graph.Auto, graph.Exponential, graph.UMDA, graph.Tree}

type instance struct {
	n       int
	edges   []graph.Edge
	weights []float64
}

func (in *instance) join(from, to int, weight float64) {
	in.edges = append(in.edges, graph.Edge{From: int32(from), To: int32(to), Weight: weight})
}

// measure returns the cut, and by how much the sides differ.
func (in *instance) measure(side func(v int) uint8) (cut, difference float64) {
	for _, e := range in.edges {
		if side(int(e.From)) != side(int(e.To)) {
			cut += e.Weight
		}
	}
	for v := range in.n {
		weight := 1.0
		if in.weights != nil {
			weight = in.weights[v]
		}
		difference += weight * (1 - 2*float64(side(v)))
	}
	return cut, math.Abs(difference)
}

// bruteForce returns the least cut of the most even splits.
func (in *instance) bruteForce() (cut, difference float64) {
	cut, difference = math.Inf(1), math.Inf(1)
	for mask := range 1 << (in.n - 1) {
		if c, d := in.measure(func(v int) uint8 { return uint8(mask >> v & 1) }); d < difference || d == difference && c < cut {
			cut, difference = c, d
		}
	}
	return cut, difference
}

// bisect returns a result whose cut it has verified, and by how much the sides differ.
func (in *instance) bisect(ctx context.Context, t interface{ Fatalf(string, ...any) }, o graph.Options) (graph.Result, float64) {
	g, err := graph.New(in.n, in.edges, in.weights)
	if err != nil {
		t.Fatalf("%v", err)
	}
	r, err := graph.Bisect(ctx, g, o)
	if err != nil {
		t.Fatalf("%v", err)
	}
	cut, difference := in.measure(func(v int) uint8 { return r.Side[v] })
	if !(math.Abs(cut-r.Cut) <= 1e-9*cut) || r.Side[0] != 0 {
		t.Fatalf("%s reports the cut %v, but it is %v; vertex 0 is on side %d", o.Method, r.Cut, cut, r.Side[0])
	}
	return r, difference
}

func drawInstance(t *rapid.T, fewest, most int, weighted bool) *instance {
	in := &instance{n: rapid.IntRange(fewest, most).Draw(t, "n")}
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	scale := rapid.SampledFrom([]float64{1, 0.1, 1e-30, math.Pi, 1e12, 1e90}).Draw(t, "scale")
	for range rapid.IntRange(0, 4*in.n).Draw(t, "edges") {
		in.join(random.IntN(in.n), random.IntN(in.n), scale*float64(random.IntN(5)))
	}
	if weighted {
		in.weights = []float64{1}
		for range in.n - 1 {
			in.weights = append(in.weights, float64(random.IntN(7)))
		}
	}
	return in
}

func grid(rows, columns int) *instance {
	in := &instance{n: rows * columns}
	place := rand.New(rand.NewPCG(1, 2)).Perm(in.n)
	for v := range in.n {
		if (v+1)%columns != 0 {
			in.join(place[v], place[v+1], 1)
		}
		if v+columns < in.n {
			in.join(place[v], place[v+columns], 1)
		}
	}
	return in
}

func TestSmallGraphsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 2, 11, rapid.Bool().Draw(t, "weighted"))
		r, difference := in.bisect(t.Context(), t, graph.Options{})
		if cut, least := in.bruteForce(); difference != least || !(math.Abs(r.Cut-cut) <= 1e-9*cut) || r.Stop != stop.Optimal {
			t.Fatalf("got %+v; brute force gives the cut %v with sides %v apart", r, cut, least)
		}
	})
}

// Two interleaved copies of a graph, with heavy edges between twins, have its
// optimum twice, and are too large to be enumerated.
func TestTheSearchFindsTheOptimumOfTwinGraphs(t *testing.T) {
	for seed := range uint64(30) {
		random, small, twins := rand.New(rand.NewPCG(seed, 0)), &instance{n: 14}, &instance{n: 28}
		for range 30 {
			a, b, w := random.IntN(14), random.IntN(14), float64(1+random.IntN(9))
			small.join(a, b, w)
			twins.join(a, b, w)
			twins.join(a+14, b+14, w)
		}
		for v := range 14 {
			twins.join(v, v+14, 1000)
		}
		want, _ := small.bruteForce()
		if r, difference := twins.bisect(t.Context(), t, graph.Options{Seed: seed, Iterations: 40}); r.Cut != 2*want || difference != 0 {
			t.Errorf("seed %d: the cut is %v with sides %v apart; want %v", seed, r.Cut, difference, 2*want)
		}
	}
}

func TestEveryMethodBalancesAnyGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 2, 70, false)
		for _, method := range methods {
			o := graph.Options{Method: method, Iterations: 2000}
			if method == graph.Auto {
				o.Iterations = 12
			}
			if r, difference := in.bisect(t.Context(), t, o); difference != float64(in.n%2) || !r.Balanced || r.Iterations > o.Iterations {
				t.Fatalf("%s: got %+v", method, r)
			}
		}
	})
}

func TestVertexWeightsAreBalanced(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInstance(t, 40, 90, true)
		if r, difference := in.bisect(t.Context(), t, graph.Options{Iterations: 12}); difference > 1 || !r.Balanced {
			t.Fatalf("got %+v", r)
		}
	})
}

func TestAVertexHeavierThanTheRestStandsAlone(t *testing.T) {
	in := grid(6, 6)
	in.weights = slices.Repeat([]float64{1}, in.n)
	in.weights[5] = 50
	if r, difference := in.bisect(t.Context(), t, graph.Options{Iterations: 20}); difference != 15 || r.Balanced || r.Stop != stop.Iterations {
		t.Errorf("got %+v", r)
	}
}

func TestKnownOptima(t *testing.T) {
	star, cube, paths := &instance{n: 2001}, &instance{n: 512}, &instance{n: 600}
	for v := 1; v < star.n; v++ {
		star.join(0, v, 1)
	}
	for v := range cube.n {
		for bit := 1; bit < cube.n; bit *= 2 {
			cube.join(v, v^bit, 0.5)
		}
	}
	for v := 1; v < paths.n; v++ {
		if !slices.Contains([]int{170, 330, 420, 500, 560}, v) { // 170 + 90 + 40 is half
			paths.join(v-1, v, 1)
		}
	}
	for name, c := range map[string]struct {
		*instance
		cut float64
	}{"grid": {grid(40, 60), 40}, "star": {star, 1000}, "hypercube": {cube, 256}, "paths": {paths, 0}, "renumbered grid": {grid(20, 2600), 20}} {
		if r, difference := c.bisect(t.Context(), t, graph.Options{Target: c.cut}); r.Cut != c.cut || difference > 1 || r.Stop == stop.Iterations {
			t.Errorf("%s: the cut is %v with sides %v apart, and it stopped at %s; want %v", name, r.Cut, difference, r.Stop, c.cut)
		}
	}
}

func TestImbalanceIsUsedAndKept(t *testing.T) {
	in := &instance{n: 200}
	for v := range in.n { // rings of 103 and 97
		in.join(v, v/103*103+(v%103+1)%(103-v/103*6), 1)
	}
	for imbalance, cut := range map[float64]float64{0: 2, 0.029: 2, 0.03: 0} {
		if r, difference := in.bisect(t.Context(), t, graph.Options{Imbalance: imbalance, Iterations: 30}); r.Cut != cut || difference > 200*imbalance+1e-9 {
			t.Errorf("imbalance %v: the cut is %v with sides %v apart; want %v", imbalance, r.Cut, difference, cut)
		}
	}
}

func randomGraph(n, edges int) *instance {
	in, random := &instance{n: n}, rand.New(rand.NewPCG(3, 4))
	for range edges {
		in.join(random.IntN(n), random.IntN(n), 1)
	}
	return in
}

// The bound is the cut between the vertices of high and of low expected degree. A cycle alone reaches 0.87 of it.
func TestHubsStayTogether(t *testing.T) {
	in, random := &instance{n: 20_000}, rand.New(rand.NewPCG(7, 8))
	place := random.Perm(in.n)
	rank := func() int { return int(float64(in.n) * math.Pow(random.Float64(), 4)) }
	bound := 0.0
	for range 5 * in.n {
		a, b := rank(), rank()
		if in.join(place[a], place[b], 1); a < in.n/2 != (b < in.n/2) {
			bound++
		}
	}
	if r, difference := in.bisect(t.Context(), t, graph.Options{Iterations: 1}); r.Cut > 0.8*bound || difference != 0 {
		t.Errorf("the cut is %v with sides %v apart; want well under %v", r.Cut, difference, bound)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	in := randomGraph(800, 2000)
	one, _ := in.bisect(t.Context(), t, graph.Options{Iterations: 30, Threads: 1})
	three, _ := in.bisect(t.Context(), t, graph.Options{Iterations: 30, Threads: 3})
	if !slices.Equal(one.Side, three.Side) || one.Iterations != 30 {
		t.Errorf("the cuts are %v and %v after %d iterations", one.Cut, three.Cut, one.Iterations)
	}
}

func TestASearchIsNoWorseThanItsStart(t *testing.T) {
	for _, in := range []*instance{randomGraph(800, 2000), randomGraph(50_000, 40_000)} {
		good, _ := in.bisect(t.Context(), t, graph.Options{Iterations: 6})
		if r, _ := in.bisect(t.Context(), t, graph.Options{Iterations: 1, Initial: good.Side, Seed: 9}); r.Cut > good.Cut {
			t.Errorf("the cut rose from %v to %v", good.Cut, r.Cut)
		}
		if _, difference := in.bisect(t.Context(), t, graph.Options{Iterations: 1, Initial: make([]uint8, in.n)}); difference != 0 {
			t.Errorf("from one side, the sides end %v apart", difference)
		}
	}
}

func TestAnEndedSearchStillBalances(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	in := grid(11, 11)
	for _, method := range methods {
		interrupted, a := in.bisect(ended, t, graph.Options{Method: method})
		late, b := in.bisect(t.Context(), t, graph.Options{Method: method, Deadline: time.Now()})
		if interrupted.Stop != stop.Interrupted || late.Stop != stop.TimeLimit || a != 1 || b != 1 {
			t.Errorf("%s stopped at %s and %s, with sides %v and %v apart", method, interrupted.Stop, late.Stop, a, b)
		}
	}
}

func TestThePapersModelsFindAPlantedBisection(t *testing.T) {
	in, random := &instance{n: 41}, rand.New(rand.NewPCG(5, 6))
	for range 400 {
		a := random.IntN(in.n)
		in.join(a, a%2+2*random.IntN(20), 1)
	}
	in.join(0, 1, 1)
	in.join(2, 3, 1)
	for _, method := range methods[1:] {
		if r, _ := in.bisect(t.Context(), t, graph.Options{Method: method}); r.Cut != 2 || r.Iterations > 100*41*41 {
			t.Errorf("%s: the cut is %v after %d evaluations; want 2", method, r.Cut, r.Iterations)
		}
	}
}

func TestBadGraphsAndOptionsAreRefused(t *testing.T) {
	for want, c := range map[string]struct {
		instance
		graph.Options
	}{
		"has 1":                {instance: instance{n: 1}},
		"joins 0 and 2":        {instance: instance{n: 2, edges: []graph.Edge{{To: 2}}}},
		"the weight NaN":       {instance: instance{n: 2, edges: []graph.Edge{{To: 1, Weight: math.NaN()}}}},
		"the weight -1":        {instance: instance{n: 2, weights: []float64{1, -1}}},
		"nothing to balance":   {instance: instance{n: 2, weights: []float64{0, 0}}},
		"1 weights for 2":      {instance: instance{n: 2, weights: []float64{1}}},
		"unknown method":       {instance{n: 2}, graph.Options{Method: "lattice"}},
		"imbalance is 3":       {instance{n: 2}, graph.Options{Imbalance: 3}},
		"a 0 or a 1":           {instance{n: 2}, graph.Options{Initial: []uint8{0, 2}}},
		"differ in weight":     {instance{n: 2, weights: []float64{1, 2}}, graph.Options{Method: graph.UMDA}},
		"at most 5000":         {instance{n: 5001}, graph.Options{Method: graph.Tree}},
		"takes no imbalance":   {instance{n: 2}, graph.Options{Method: graph.Tree, Imbalance: 0.1}},
		"its own population":   {instance{n: 2}, graph.Options{Population: 9}},
		"the population is -1": {instance{n: 2}, graph.Options{Method: graph.Tree, Population: -1}},
	} {
		g, err := graph.New(c.n, c.edges, c.weights)
		if err == nil {
			_, err = graph.Bisect(t.Context(), g, c.Options)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
