package multilevel

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

func TestBucketsKeepTheOrderOfGains(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := rapid.Int64Range(-1<<54, 1<<54).Draw(t, "a"), rapid.Int64Range(-1<<54, 1<<54).Draw(t, "b")
		low, high := bucketOf(min(a, b)), bucketOf(max(a, b))
		if low < 0 || low > high || high >= buckets || low == high && max(a-b, b-a) > max(a, -a)/32 {
			t.Fatalf("the buckets are %d and %d", low, high)
		}
	})
}

// randomWorker has a graph in which each vertex has up to so many edges to random others.
func randomWorker(t *testing.T, n, degree int) *worker {
	random, lists := rand.New(rand.NewPCG(1, 2)), make([][]int32, n)
	for range n * degree / 2 {
		if a, b := random.IntN(n), random.IntN(n); a != b {
			lists[a], lists[b] = append(lists[a], int32(b)), append(lists[b], int32(a))
		}
	}
	g := &csr.Graph{First: []int32{0}, Mass: slices.Repeat([]int64{1}, n)}
	for v, list := range lists {
		for _, u := range list {
			g.To, g.Weight = append(g.To, u), append(g.Weight, 1+int64(u+int32(v))%3)
		}
		g.First = append(g.First, int32(len(g.To)))
	}
	w := &worker{clock: clock{meter: budget.New(t.Context(), 0, time.Time{})}, g: g, total: int64(n), limit: int64(n+1) / 2}
	w.seed(random)
	return w
}

func TestACycleReportsItsTrueScore(t *testing.T) {
	w := randomWorker(t, 501, 4)
	s := search{g: w.g}
	p := population{size: 4}
	for i := range 60 {
		r := s.fresh(w.random, i%2)
		if i >= 4 {
			r = s.offspring(w.random, &p, 2)
		}
		child := w.cycle(r)
		if want := w.g.Rate(child.Side, w.limit).Score; child.Score != want || want.Excess > 0 {
			t.Fatalf("the score is %+v; want %+v, without excess", child.Score, want)
		}
		p.admit(child)
	}
}

func TestDroppedLevelsBoundMemoryAndAreBuiltAgain(t *testing.T) {
	w := randomWorker(t, 30_000, 24)
	levels, _ := w.coarsen(recipe{coarsest: 50})
	kept, dropped := 0, 0
	for depth := 1; depth < len(levels); depth++ {
		if levels[depth].g != nil {
			kept += len(levels[depth].g.To)
			continue
		}
		dropped++
		g, side := w.graphAt(levels, depth), make([]uint8, levels[depth].count)
		for v := range side {
			side[v] = uint8(w.random.IntN(2))
		}
		coarse := g.Rate(side, 0).Score
		for finer := depth; finer > 0; finer-- {
			side = project(side, levels[finer].coarse)
		}
		if fine := w.g.Rate(side, 0).Score; coarse != fine {
			t.Errorf("level %d scores %+v, and the graph itself %+v", depth, coarse, fine)
		}
	}
	if dropped == 0 || kept > 3*len(w.g.To) {
		t.Errorf("%d levels were dropped, and %d arcs kept for a graph of %d", dropped, kept, len(w.g.To))
	}
}
