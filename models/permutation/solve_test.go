package permutation_test

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/permutation"
	"github.com/lionet-opt/lionet/models/stop"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(41, uint64(seed))) }

func matrix(random *rand.Rand, rows, columns int) (m [][]float64) {
	for range rows {
		row := make([]float64, columns)
		for j := range row {
			row[j] = float64(random.IntN(100))
		}
		m = append(m, row)
	}
	return m
}

func mirrored(m [][]float64) [][]float64 {
	for i := range m {
		for j := range i {
			m[i][j] = m[j][i]
		}
	}
	return m
}

func points(random *rand.Rand, n int) permutation.Places {
	list := make([][3]float64, n)
	for i := range list {
		list[i] = [3]float64{random.Float64(), random.Float64()}
	}
	return permutation.Places{Points: list}
}

func deliveries(random *rand.Rand, places int, windows bool) permutation.Deliveries {
	d := permutation.Deliveries{Demands: matrix(random, 1, places)[0], Capacity: 250}
	if d.Demands[0] = 0; windows {
		d.Ready, d.Due, d.Service = []float64{0}, []float64{20}, slices.Repeat([]float64{0.2}, places)
		for range places - 1 {
			ready := 1 + 3*random.Float64()
			d.Ready, d.Due = append(d.Ready, ready), append(d.Due, ready+0.6)
		}
	}
	return d
}

// opaque hides what a problem is, as a user's own would.
type opaque struct{ permutation.Problem }

// family has a problem of each kind, with orders of about n items.
func family(seed, n int) map[string]permutation.Problem {
	r := seeded(seed)
	places := (n + 3) / 2
	return map[string]permutation.Problem{
		"tsp":          must.Get(permutation.NewTour(points(r, n))),
		"tsp matrix":   must.Get(permutation.NewTour(permutation.Places{Matrix: mirrored(matrix(r, n, n))})),
		"atsp":         must.Get(permutation.NewTour(permutation.Places{Matrix: matrix(r, n, n)})),
		"cvrp":         must.Get(permutation.NewRouting(points(r, places), deliveries(r, places, false))),
		"vrptw":        must.Get(permutation.NewRouting(points(r, places), deliveries(r, places, true))),
		"flowshop":     must.Get(permutation.NewFlowShop(matrix(r, n, 6))),
		"lop":          must.Get(permutation.NewLinearOrdering(matrix(r, n, n))),
		"qap":          must.Get(permutation.NewAssignment(matrix(r, n, n), matrix(r, n, n))),
		"qap, A sym":   must.Get(permutation.NewAssignment(mirrored(matrix(r, n, n)), matrix(r, n, n))),
		"qap, B sym":   must.Get(permutation.NewAssignment(matrix(r, n, n), mirrored(matrix(r, n, n)))),
		"a user's own": opaque{must.Get(permutation.NewLinearOrdering(matrix(r, n, n)))},
	}
}

func workFor(name string) int64 {
	switch {
	case name == "a user's own":
		return 20000
	case strings.Contains(name, "vrp"):
		return 2000
	}
	return 200
}

func solve(t *testing.T, p permutation.Problem, o permutation.Options) permutation.Result {
	t.Helper()
	result, err := permutation.Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	for i, item := range slices.Sorted(slices.Values(result.Order)) {
		if item != i {
			t.Fatalf("%v is no permutation", result.Order)
		}
	}
	if len(result.Order) != p.Size() || !near(p.Cost(result.Order), result.Cost) {
		t.Fatalf("%d of %d items cost %v, but are said to cost %v", len(result.Order), p.Size(), p.Cost(result.Order), result.Cost)
	}
	return result
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func bruteForce(p permutation.Problem, order []int, fixed int) float64 {
	if fixed == len(order) {
		return p.Cost(order)
	}
	least := math.Inf(1)
	for i := fixed; i < len(order); i++ {
		order[fixed], order[i] = order[i], order[fixed]
		least = min(least, bruteForce(p, order, fixed+1))
		order[fixed], order[i] = order[i], order[fixed]
	}
	return least
}

func TestAutoMatchesBruteForce(t *testing.T) {
	for _, n := range []int{1, 2, 5, 9} { // 9 is the first that is searched
		for name, p := range family(n, n) {
			if strings.Contains(name, "vrp") {
				continue // a penalty could pay; see the next test
			}
			got, want := solve(t, p, permutation.Options{Iterations: workFor(name)}), bruteForce(p, seeded(0).Perm(n), 0)
			if !near(got.Cost, want) || n < 9 && got.Stop != stop.Optimal {
				t.Errorf("%s of %d: got %v (%s), want %v", name, n, got.Cost, got.Stop, want)
			}
		}
	}
}

// bestRoutes finds each set's best route by search, and the best split into sets by dynamic programming.
func bestRoutes(distance [][]float64, d permutation.Deliveries) float64 {
	sets := 1 << (len(distance) - 1)
	route := slices.Repeat([]float64{math.Inf(1)}, sets)
	var extend func(set, at int, length, load, clock float64)
	extend = func(set, at int, length, load, clock float64) {
		if clock+distance[at][0] <= d.Due[0] {
			route[set] = min(route[set], length+distance[at][0])
		}
		for next := 1; next < len(distance); next++ {
			start := max(clock+distance[at][next], d.Ready[next])
			if bit := 1 << (next - 1); set&bit == 0 && start <= d.Due[next] && load+d.Demands[next] <= d.Capacity {
				extend(set|bit, next, length+distance[at][next], load+d.Demands[next], start+d.Service[next])
			}
		}
	}
	extend(0, 0, 0, 0, 0)
	route[0] = 0
	best := slices.Clone(route)
	for range d.Vehicles - 1 {
		for set := sets - 1; set > 0; set-- {
			for part := set; part > 0; part = (part - 1) & set {
				best[set] = min(best[set], route[part]+best[set^part])
			}
		}
	}
	return best[sets-1]
}

func TestRoutingMatchesAnExactMethod(t *testing.T) {
	const places = 9
	for seed := range 24 {
		r := seeded(seed)
		distance := matrix(r, places, places) // where detours can be shorter
		if seed%2 == 0 {
			mirrored(distance)
		}
		d := permutation.Deliveries{Demands: matrix(r, 1, places)[0], Capacity: 170, Vehicles: 3 + seed%3/2}
		d.Demands[0], d.Ready, d.Service = 0, matrix(r, 1, places)[0], matrix(r, 1, places)[0]
		d.Ready[0], d.Due = 0, slices.Repeat([]float64{[]float64{220, 1e6}[seed/12]}, places)
		d.Due[0] += 200
		want := bestRoutes(distance, d)
		p, err := permutation.NewRouting(permutation.Places{Matrix: distance}, d)
		var got permutation.Result
		if err == nil {
			got, err = permutation.Solve(t.Context(), p, permutation.Options{Iterations: 20000})
		}
		if math.IsInf(want, 1) != (err != nil) || err == nil && got.Cost != want {
			t.Errorf("seed %d: got %v and the error %v, want %v", seed, got.Cost, err, want)
		}
	}
}

func heldKarp(d [][]float64) float64 {
	n := len(d)
	path := slices.Repeat([]float64{math.Inf(1)}, n<<n) // from city 0 through a set, by its last city
	path[1*n] = 0
	for set := 3; set < 1<<n; set += 2 {
		for rest := set - 1; rest > 0; rest &= rest - 1 {
			last := bits.TrailingZeros(uint(rest))
			for before := range n {
				path[set*n+last] = min(path[set*n+last], path[(set^1<<last)*n+before]+d[before][last])
			}
		}
	}
	best := math.Inf(1)
	for last := 1; last < n; last++ {
		best = min(best, path[(1<<n-1)*n+last]+d[last][0])
	}
	return best
}

func TestToursMatchHeldAndKarp(t *testing.T) {
	for seed := range 8 {
		d := matrix(seeded(seed), 14, 14)
		d[1][2], d[3][5] = 1e12, -40
		if seed%2 == 0 {
			mirrored(d)
		}
		got := solve(t, must.Get(permutation.NewTour(permutation.Places{Matrix: d})), permutation.Options{Iterations: 400})
		if want := heldKarp(d); got.Cost != want {
			t.Errorf("seed %d: got %v, want %v", seed, got.Cost, want)
		}
	}
}

func TestLargeToursNeedNoMatrix(t *testing.T) {
	const side = 80
	layouts := map[string]struct {
		at      func(i int) [3]float64
		optimum float64
	}{
		"grid":       {func(i int) [3]float64 { return [3]float64{float64(i % side), 0, float64(i / side)} }, side * side},
		"line":       {func(i int) [3]float64 { return [3]float64{float64(i)} }, 2 * (side*side - 1)},
		"four spots": {func(i int) [3]float64 { return [3]float64{float64(i % 2), float64(i / 2 % 2)} }, 4},
	}
	for name, layout := range layouts {
		var places permutation.Places
		for _, i := range seeded(1).Perm(side * side) {
			places.Points = append(places.Points, layout.at(i))
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		p := must.Get(permutation.NewTour(places))
		got := solve(t, p, permutation.Options{Iterations: 100})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; got.Cost > 1.01*layout.optimum || used > 40<<20 {
			t.Errorf("%s: length %v in %d bytes, and the optimum is %v", name, got.Cost, used, layout.optimum)
		}
	}
}

func TestIterationsGiveOneResultOnAnyThreads(t *testing.T) {
	problems := family(1, 30)
	problems["tour in pieces"] = must.Get(permutation.NewTour(points(seeded(1), 5000)))
	problems["vrp in regions"] = must.Get(permutation.NewRouting(points(seeded(1), 700), deliveries(seeded(2), 700, true)))
	for name, p := range problems {
		o := permutation.Options{Iterations: workFor(name) + 1, Seed: 3}
		one := solve(t, p, o)
		o.Threads = 3
		if many := solve(t, p, o); !slices.Equal(one.Order, many.Order) || one.Stop == stop.Iterations && one.Iterations != o.Iterations {
			t.Errorf("%s: %v in %d iterations on one thread, %v on three", name, one.Cost, one.Iterations, many.Cost)
		}
		if first := solve(t, p, permutation.Options{Iterations: 1, Seed: 3}); strings.Contains(name, " in ") && one.Cost >= first.Cost {
			t.Errorf("%s: the search left %v at %v", name, first.Cost, one.Cost)
		}
	}
}

func TestInitialTargetDeadlineAndInterrupt(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, p := range family(2, 24) {
		good := solve(t, p, permutation.Options{Iterations: workFor(name)})
		if good.Stop == stop.Optimal {
			continue
		}
		for _, method := range []permutation.Method{permutation.Auto, permutation.UCB1} {
			if got := solve(t, p, permutation.Options{Method: method, Initial: good.Order, Iterations: 1}); got.Cost > good.Cost+1e-9 {
				t.Errorf("%s, %s: started at %v and ended at %v", name, method, good.Cost, got.Cost)
			}
		}
		if got := solve(t, p, permutation.Options{Target: &good.Cost, Deadline: time.Now().Add(time.Minute), Threads: 2}); got.Stop != stop.Target || got.Cost > good.Cost+1e-9 {
			t.Errorf("%s: %s at %v, for a target of %v", name, got.Stop, got.Cost, good.Cost)
		}
		if got := solve(t, p, permutation.Options{Deadline: time.Now().Add(-time.Second)}); got.Stop != stop.TimeLimit {
			t.Errorf("%s: a past deadline gives %s", name, got.Stop)
		}
		if got, err := permutation.Solve(ended, p, permutation.Options{}); err != nil || got.Stop != stop.Interrupted || len(got.Order) != p.Size() {
			t.Errorf("%s: an interrupt gives %+v and the error %v", name, got, err)
		}
	}
}

type costFunc func(order []int) float64

func (costFunc) Size() int { return 12 }

func (f costFunc) Cost(order []int) float64 { return f(order) }

func TestForbiddenAndUndefinedCosts(t *testing.T) {
	for _, method := range []permutation.Method{permutation.Auto, permutation.UCB1Tuned} {
		o := permutation.Options{Method: method, Iterations: 5000}
		narrow := costFunc(func(order []int) float64 {
			if order[0] != 7 {
				return math.Inf(1)
			}
			return float64(order[1])
		})
		if got := solve(t, narrow, o); got.Cost != 0 {
			t.Errorf("%s: got %v", method, got.Order)
		}
		if _, err := permutation.Solve(t.Context(), costFunc(func([]int) float64 { return math.Inf(1) }), o); !errors.Is(err, permutation.ErrInfeasible) {
			t.Errorf("%s: all forbidden gives %v", method, err)
		}
		if _, err := permutation.Solve(t.Context(), costFunc(func([]int) float64 { return math.NaN() }), o); err == nil || !strings.Contains(err.Error(), "NaN") {
			t.Errorf("%s: NaN gives %v", method, err)
		}
	}
}

func TestEveryWayOfLearningFindsASmallOptimum(t *testing.T) {
	p := family(3, 7)["lop"]
	want := solve(t, p, permutation.Options{}).Cost
	for _, method := range []permutation.Method{"ehbsa", "nhbsa", "pleda", "mix", "enumeration", "bayesian", "ucb1", "ucb1-tuned"} {
		for _, l := range []permutation.Learning{{}, {NoTemplate: true}, {Replacement: "edge"}, {Replacement: "node", Window: 99}, {Replacement: "order"}, {Replacement: "model"}} {
			l.BiasRatio = 0.3
			got := solve(t, p, permutation.Options{Method: method, Learning: l, Iterations: 30001, Target: &want})
			var samples int64
			for _, period := range got.History {
				for _, count := range period.Samples {
					samples += count
				}
			}
			if got.Cost != want || samples != max(0, got.Iterations-14) {
				t.Errorf("%s, %+v: %v, want %v; %d samples in %d iterations", method, l, got.Cost, want, samples, got.Iterations)
			}
		}
	}
	if got := solve(t, family(3, 2)["tsp"], permutation.Options{Method: permutation.Enumeration}); got.Iterations != 80000 {
		t.Errorf("two items take %d iterations by default", got.Iterations)
	}
}

func TestEachModelSuitsItsProblem(t *testing.T) {
	problems := family(4, 30)
	cost := func(name string, method permutation.Method) float64 {
		return solve(t, problems[name], permutation.Options{Method: method, Iterations: 60000}).Cost
	}
	if edge, node, bandit := cost("tsp", "ehbsa"), cost("tsp", "nhbsa"), cost("tsp", "ucb1-tuned"); edge >= node || bandit > 1.03*edge {
		t.Errorf("on a tour the edge histogram gives %v, the node histogram %v and the bandit %v", edge, node, bandit)
	}
	if edge, node := cost("qap", "ehbsa"), cost("qap", "nhbsa"); node >= edge {
		t.Errorf("on an assignment the edge histogram gives %v, and the node histogram %v", edge, node)
	}
}

func TestRefusals(t *testing.T) {
	three := permutation.Places{Points: [][3]float64{{0, 0}, {3, 4}, {6, 8}}}
	routing := func(d permutation.Deliveries) error { return errorOf(permutation.NewRouting(three, d)) }
	solving := func(o permutation.Options) error {
		return errorOf(permutation.Solve(t.Context(), family(1, 3)["tsp"], o))
	}
	demands := []float64{0, 6, 6}
	for want, err := range map[string]error{
		"either a matrix or points":  errorOf(permutation.NewTour(permutation.Places{})),
		"row 1 of the distances":     errorOf(permutation.NewTour(permutation.Places{Matrix: [][]float64{{0, 1}, {1}}})),
		"point 0":                    errorOf(permutation.NewTour(permutation.Places{Points: [][3]float64{{math.NaN()}}})),
		"cannot be negative":         errorOf(permutation.NewFlowShop([][]float64{{1, -1}})),
		"exact only up to 2^53":      errorOf(permutation.NewAssignment([][]float64{{1e9}}, [][]float64{{1e9}})),
		"capacity of a vehicle is 5": routing(permutation.Deliveries{Demands: demands, Capacity: 5}),
		"at least 2 vehicles":        routing(permutation.Deliveries{Demands: demands, Capacity: 10, Vehicles: 1}),
		"arrives before 10":          routing(permutation.Deliveries{Demands: demands, Capacity: 10, Due: []float64{99, 9, 9}}),
		"is back at 20":              routing(permutation.Deliveries{Demands: demands, Capacity: 10, Due: []float64{19, 99, 99}}),
		"initial order":              solving(permutation.Options{Initial: []int{0, 1, 1}}),
		`no method "ucb2"`:           solving(permutation.Options{Method: "ucb2"}),
		"on the method auto":         solving(permutation.Options{Learning: permutation.Learning{Window: 2}}),
		"window has no effect":       solving(permutation.Options{Method: "ucb1", Learning: permutation.Learning{Window: 2}}),
		"each of the 2 models":       solving(permutation.Options{Method: "mix", Learning: permutation.Learning{Shares: []float64{1}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q in it", err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
