package construct

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/stop"
)

// digits is a plain tree whose choice 10·position + digit writes a digit.
type digits struct {
	length, base int
	objective    func(path []int) float64
	path         []int
	leaves       []string
}

func (d *digits) Choices(dst, _ []int, _ float64) []int {
	for digit := 0; digit < d.base && len(d.path) < d.length; digit++ {
		dst = append(dst, 10*len(d.path)+digit)
	}
	return dst
}
func (d *digits) Push(choice int) { d.path = append(d.path, choice%10) }
func (d *digits) Pop()            { d.path = d.path[:len(d.path)-1] }

func mean(path []int) (mean float64) {
	for _, digit := range path {
		mean += float64(digit) / float64(len(path))
	}
	return mean
}

func (d *digits) Features(dst []float64) []float64 { return append(dst, mean(d.path)) }

func (d *digits) Objective() (float64, bool) {
	d.leaves = append(d.leaves, strings.NewReplacer("[", "", "]", "", " ", "").Replace(fmt.Sprint(d.path)))
	return d.objective(d.path), true
}

func TestOrdersVisitTheLeavesAsPublished(t *testing.T) {
	for _, c := range []struct {
		order Order
		want  string
		stop  stop.Reason
	}{
		{DepthFirst, "000 001 010 011 100 101 110 111", stop.Optimal},
		{LimitedDiscrepancy, "000 100 010 001 000 110 101 100 011 010 001 000 111 110 101 100 011 010 001 000", stop.Optimal},
		{Restarting, "000 100", stop.Finished},
	} {
		d := &digits{length: 3, base: 2, objective: mean}
		result, err := Search(t.Context(), d, Options{Order: c.order, Maximize: true, Unguided: true})
		if got := strings.Join(d.leaves, " "); err != nil || got != c.want || result.Stop != c.stop || len(d.path) > 0 {
			t.Errorf("%s visited %s and gave %+v, %v; want %s", c.order, got, result, err, c.want)
		}
	}
}

func TestGuidanceBeatsTheGreedyOrderWithinItsBudget(t *testing.T) {
	for _, order := range []Order{DepthFirst, LimitedDiscrepancy, Restarting} {
		options := Options{Order: order, Maximize: true, Iterations: 2000, Unguided: true}
		plain, _ := Search(t.Context(), &digits{length: 12, base: 10, objective: mean}, options)
		options.Unguided = false
		guided, err := Search(t.Context(), &digits{length: 12, base: 10, objective: mean}, options)
		if err != nil || guided.Objective <= plain.Objective || guided.Iterations > 2000 || plain.Iterations > 2000 {
			t.Errorf("%s: guided %+v, %v; unguided %+v", order, guided, err, plain)
		}
	}
}

func TestOnlyTheBestDistinctExamplesAreKept(t *testing.T) {
	s := search{Options: Options{Examples: 25}, problem: &digits{path: []int{1}}, seen: map[string]bool{}}
	for i := range 40 {
		s.record([]int{i, 100}, float64(i*7%40))
		s.record([]int{100, i}, float64(i*7%40))
	}
	if len(s.examples) != 25 || s.examples[0].cost != 0 || s.examples[24].cost != 24 {
		t.Errorf("got %v", s.examples)
	}
}

func TestSortFrontAgreesWithAWholeSort(t *testing.T) {
	random := philox.New(1, 0)
	for count := 1; count <= 12; count++ {
		ranks := make([]rank, 10)
		for i := range ranks {
			ranks[i] = rank{float64(random.IntN(3)), float64(random.IntN(2)), i}
		}
		want, front := slices.SortedFunc(slices.Values(ranks), rank.compare), min(count, len(ranks))
		sortFront(ranks, count)
		if slices.SortFunc(ranks[front:], rank.compare); !slices.Equal(ranks, want) {
			t.Errorf("%d: got %v, want %v", count, ranks, want)
		}
	}
}

func TestAnInterruptAndBadOptions(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := Search(ctx, &digits{length: 3, base: 2}, Options{}); err != nil || result.Found || result.Stop != stop.Interrupted {
		t.Errorf("got %+v, %v", result, err)
	}
	for _, options := range []Options{{Order: "bfs"}, {Rounds: -1}} {
		if _, err := Search(ctx, &digits{}, options); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
}

// equationOne is the paper's formula as it is written.
func equationOne(examples []example, scales, query []float64, f kernel, k int) float64 {
	distance := func(e example) float64 {
		return math.Hypot((e.features[0]-query[0])*scales[0], (e.features[1]-query[1])*scales[1])
	}
	var sum, weights float64
	for _, e := range slices.SortedFunc(slices.Values(examples), func(a, b example) int { return cmp.Compare(distance(a), distance(b)) })[:k] {
		weight := 1 / math.Pow(distance(e), float64(f.power))
		if f.exponential {
			weight = math.Exp(-1 / weight)
		}
		sum, weights = sum+weight*e.cost, weights+weight
	}
	return sum / weights
}

func TestFitMatchesThePapersLoops(t *testing.T) {
	chosen := map[kernel]bool{}
	for seed := range uint64(60) {
		random := philox.New(seed, 0)
		examples := []example{{[]float64{0, 0}, 0}, {[]float64{1, 500}, 2}}
		for range 10 {
			x, y := random.Float64(), random.Float64()
			examples = append(examples, example{[]float64{x, 500 * y}, x + y + float64(seed%4)*random.NormFloat64()/4})
		}
		scales := []float64{1, 1.0 / 500}
		loss := func(f kernel, k int) (loss float64) {
			for i, e := range examples {
				loss += math.Abs(equationOne(slices.Delete(slices.Clone(examples), i, i+1), scales, e.features, f, k) - e.cost)
			}
			return loss
		}
		r := fit(examples)
		chosen[r.kernel] = true
		for _, f := range kernels {
			for k := 1; k < len(examples); k++ {
				if !(loss(r.kernel, r.k) <= loss(f, k)+1e-9) {
					t.Fatalf("seed %d: %v with k = %d beats the chosen %v with %d", seed, f, k, r.kernel, r.k)
				}
			}
		}
		query := []float64{0.3, 700}
		if got, _ := r.predict(query); !(math.Abs(got-equationOne(examples, scales, query, r.kernel, r.k)) < 1e-9) {
			t.Errorf("seed %d: predicted %v", seed, got)
		}
	}
	if len(chosen) < 5 {
		t.Errorf("only %v were ever chosen", chosen)
	}
}

func TestPredictionsAtAnExampleAndFarAway(t *testing.T) {
	for _, f := range kernels {
		r := regression{examples: []example{{[]float64{0}, 3}, {[]float64{1}, 5}}, scales: []float64{1}, kernel: f, k: 2}
		at, _ := r.predict([]float64{1})
		far, _ := r.predict([]float64{1e6})
		if !f.exponential && at != 5 || !(far >= 4 && far <= 5) {
			t.Errorf("%v predicts %v at an example and %v far away", f, at, far)
		}
	}
}
