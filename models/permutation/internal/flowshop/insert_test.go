package flowshop

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

func TestReinsertFindsTheBestPosition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		p := &Problem{Jobs: 12, Machines: 1 + trial%5}
		var ticks []int64
		for range p.Jobs * p.Machines {
			time := random.Int64N(30)
			ticks, p.Times = append(ticks, time), append(p.Times, float64(time))
		}
		in := newInserter(p, ticks)
		in.load(random.Perm(p.Jobs - 1))
		span := in.insert(p.Jobs-1, 3)
		for _, job := range random.Perm(p.Jobs) {
			want := p.Cost(in.order)
			for to := range p.Jobs {
				moved := slices.Clone(in.order)
				search.Move(moved, slices.Index(moved, job), to)
				want = min(want, p.Cost(moved))
			}
			if span = in.reinsert(job, span, random.IntN(p.Jobs)); float64(span) != want || p.Cost(in.order) != want || p.LowerBound() > want {
				t.Fatalf("got %d for an order of makespan %v, want %v; the bound is %v", span, p.Cost(in.order), want, p.LowerBound())
			}
		}
	}
}
