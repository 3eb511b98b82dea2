package qap

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

func TestTheGradientGivesTheBestSwap(t *testing.T) {
	const n = 11
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(symmetric bool) []float64 {
		m := make([]float64, n*n)
		for i := range m {
			if m[i] = float64(random.IntN(30) - 5); symmetric {
				m[i%n*n+i/n] = m[i]
			}
		}
		return m
	}
	for kind := range 4 {
		p := &Problem{n, draw(kind&1 == 0), draw(kind&2 == 0)}
		s := newTabu(&search.Run{Meter: budget.New(t.Context(), 0, time.Time{})}, p, p.gradientTerms(), curvature(n, p.A), curvature(n, p.B), random)
		s.load(random.Perm(n))
		for range 30 {
			cost, want := p.Cost(s.order), math.Inf(1)
			for i := range n {
				for j := range i {
					s.order[i], s.order[j] = s.order[j], s.order[i]
					want = min(want, p.Cost(s.order)-cost)
					s.order[i], s.order[j] = s.order[j], s.order[i]
				}
			}
			if _, _, got := s.bestSwap(1, 0); got != want {
				t.Fatalf("kind %d: the best swap changes the cost by %v, want %v", kind, got, want)
			}
			pair := random.Perm(n)
			s.swap(pair[0], pair[1])
		}
	}
}
