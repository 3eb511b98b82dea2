package eda

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

func filled(t *testing.T, size int, s Settings) *engine {
	run := &search.Run{Meter: budget.New(t.Context(), 0, time.Time{}), Target: math.Inf(-1)}
	e := newEngine(run, Problem{Size: size, Cost: func([]int) float64 { return 1 }}, s)
	e.populate()
	return e
}

// The paper lists five pairs for the order distance, and then says 2.
func TestThePapersExampleOfDistances(t *testing.T) {
	r := newRuler(5)
	r.from([]int{0, 1, 2, 3, 4})
	for kind, want := range map[Kind]int{Edge: 2, Node: 4, Order: 5} {
		if got := r.distance(kind, []int{4, 1, 0, 2, 3}); got != want {
			t.Errorf("distance %d is %d, want %d", kind, got, want)
		}
	}
}

func TestModelsDrawOrdersByTheirLikelihood(t *testing.T) {
	const draws = 40000
	e := filled(t, 4, Settings{Models: []Kind{Edge, Node, Order}, Population: 5, BiasRatio: 0.2})
	for _, a := range e.arms {
		seen, total := map[[4]int]float64{}, 0.0
		for range draws {
			order := indices.Below[int](4)
			a.resample(order, 4)
			seen[[4]int(order)] += 1.0 / draws
		}
		for _, order := range combin.Permutations(4, 4) {
			want := math.Exp(a.logLikelihood(order))
			total += want
			if a.kind == Node { // it fills the positions in random order
				want = nodeChance(a.model.(*nodeHistogram), order)
			}
			if got := seen[[4]int(order)]; !(math.Abs(got-want) < 0.008) {
				t.Errorf("model %d draws %v with the chance %.4f, want %.4f", a.kind, order, got, want)
			}
		}
		if !(math.Abs(total-1) < 1e-12) {
			t.Errorf("the chances of model %d add up to %v", a.kind, total)
		}
	}
}

func nodeChance(h *nodeHistogram, order []int) (mean float64) {
	for _, positions := range combin.Permutations(4, 4) {
		chance := 1.0 / 24
		for i, position := range positions {
			sum := 0.0
			for _, later := range positions[i:] {
				sum += h.row(position)[order[later]] + h.bias
			}
			chance *= (h.row(position)[order[position]] + h.bias) / sum
		}
		mean += chance
	}
	return mean
}

func TestPlackettLuceRecoversItsWeights(t *testing.T) {
	want := []float64{0.5, 0.3, 0.15, 0.05}
	e := filled(t, 4, Settings{Models: []Kind{Order}, Population: 10000, BiasRatio: 1e-6})
	for _, order := range e.population {
		e.takeRun(order, 4)
		for i := range order {
			order[i] = e.draw(want, 0)
		}
	}
	m := e.arms[0].model.(*plackettLuce)
	m.follow()
	if !slices.EqualFunc(m.weights, want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 }) {
		t.Errorf("got %v, want %v", m.weights, want)
	}
}

func TestASegmentIsAShareOfTheTemplate(t *testing.T) {
	e, sum := filled(t, 30, Settings{Models: []Kind{Edge, Node, Order}, Population: 9, BiasRatio: 1, CutPoints: 3}), 0
	for i := range 6000 {
		order, length := indices.Below[int](30), e.segmentLength()
		e.arms[i%3].resample(order, length)
		e.ruler.from(indices.Below[int](30))
		if sum += length; e.ruler.distance(Node, order) > length {
			t.Fatalf("%v differs in more than %d positions", order, length)
		}
	}
	if mean := float64(sum) / 6000; math.Abs(mean-10) > 0.3 {
		t.Errorf("a segment has %v of 30 positions on average", mean)
	}
}

func TestConfidenceBounds(t *testing.T) {
	a := arm{pulls: 1000, wins: 100}
	if plain, tuned := a.bound(5, false), a.bound(5, true); math.Abs(plain-0.2) > 1e-12 || math.Abs(tuned-0.1-math.Sqrt(0.005*0.19)) > 1e-12 {
		t.Errorf("got %v and %v", plain, tuned)
	}
}

func TestATournamentPicksTheNearestMember(t *testing.T) {
	e := filled(t, 12, Settings{Models: []Kind{Node}, Distances: []Kind{Order}, Window: 21, Population: 20, BiasRatio: 1})
	order := slices.Clone(e.population[7])
	order[0], order[1] = order[1], order[0]
	e.offer(child{order: order, cost: 0, arm: &e.arms[0], template: 2})
	if e.costs[7] != 0 || e.costs[2] != 1 || e.arms[0].wins != 1 {
		t.Errorf("the costs are %v after %d wins", e.costs, e.arms[0].wins)
	}
}
