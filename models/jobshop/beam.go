package jobshop

import (
	"context"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop/internal/beam"
)

// mostPerPass bounds the rollouts of a pass, and so the memory of its tree.
const mostPerPass = 1 << 16

// beamSearch is [DecodeBeam] on one instance. It makes passes, each with a new
// tree. Every other pass builds the schedule from its end, unless there are
// release times.
type beamSearch struct {
	*Instance
	forwards, backwards kernels.Shop
	pass                beamPass

	order           []int32 // the best of all passes
	makespan, bound int64
	finished        bool
}

type beamPass struct {
	*beam.Tree
	backwards bool
	first     int // the number of its first rollout
	// began and ends are shares of the budget, of which a pass has up to half.
	began, ends float64
}

func newBeamSearch(in *Instance, seed uint64, first int) *beamSearch {
	shops := shopsOf([]*Instance{in, in.mirror()}, seed)
	s := &beamSearch{Instance: in, forwards: shops[0], backwards: shops[1], bound: LowerBound(in)}
	s.open(0, first, false)
	return s
}

// beamOrders searches all instances side by side, so that they share kernel calls.
func (o *DispatchOptions) beamOrders(ctx context.Context, kernel kernels.JobShop, job sampling) (orders [][]int32, err error) {
	searches := make([]*beamSearch, len(job.instances))
	for i, in := range job.instances {
		searches[i] = newBeamSearch(in, o.Seed, job.first)
	}
	live, began := slices.Clone(searches), time.Now()
	for next, count := job.first, 1; count > 0 && len(live) > 0; {
		drawn := time.Now()
		if err = o.extend(ctx, kernel, live, next, count); err != nil {
			break
		}
		next += count
		done := float64(next-job.first) / float64(job.last-job.first)
		affordable := float64(min(o.BeamWidth, job.last-next))
		if !job.deadline.IsZero() {
			done = max(done, time.Since(began).Seconds()/job.deadline.Sub(began).Seconds())
			affordable = min(affordable, 0.8*float64(count)*time.Until(job.deadline).Seconds()/max(time.Since(drawn).Seconds(), 1e-9))
		}
		for _, s := range live {
			s.advance(min(done, 1), next)
		}
		live, count = slices.DeleteFunc(live, func(s *beamSearch) bool { return s.finished }), int(max(affordable, 0))
		if job.progress != nil {
			job.progress(min(done, 1))
		}
	}
	for _, s := range searches {
		if s.order != nil {
			orders = append(orders, s.order)
		}
	}
	return orders, err
}

// extend draws up to count sequences from each tree, in rollouts numbered from
// first. The trees that give the same number share a call.
func (o *DispatchOptions) extend(ctx context.Context, kernel kernels.JobShop, searches []*beamSearch, first, count int) error {
	type call struct {
		searches []*beamSearch
		shops    []kernels.Shop
		guides   []kernels.Guide
	}
	calls := make([]call, count+1)
	for _, s := range searches {
		shop, guides := s.forwards, s.pass.Draw(count)
		if s.pass.backwards {
			shop = s.backwards
		}
		c := &calls[len(guides)]
		c.searches, c.shops, c.guides = append(c.searches, s), append(c.shops, shop), append(c.guides, guides...)
	}
	for size, c := range calls {
		if c.searches == nil {
			continue
		}
		decoding := o.decoding(first, size)
		decoding.Guides = c.guides
		outcomes, err := o.decode(ctx, kernel, c.shops, decoding)
		if err != nil {
			return err
		}
		for i, s := range c.searches {
			s.pass.Add(outcomes[i].Paths, outcomes[i].Makespans)
			s.consider(outcomes[i].Order)
		}
	}
	return nil
}

func (s *beamSearch) open(done float64, first int, backwards bool) {
	s.pass = beamPass{
		Tree: beam.New(philox.New(^s.forwards.Key, uint64(first))), first: first, began: done, ends: min(done+0.5, 1),
		backwards: backwards && max(slices.Max(s.jobRelease), slices.Max(s.machineRelease)) == 0,
	}
}

func (s *beamSearch) consider(order []int32) {
	if s.pass.backwards {
		kernels.ReflectOrder(order)
	}
	if _, makespan := s.schedule(order); s.order == nil || makespan < s.makespan {
		s.order, s.makespan = order, makespan
	}
}

// advance commits to the square of the pass's progress, since the first choices
// have the most below them to explore.
func (s *beamSearch) advance(done float64, next int) {
	pass := s.pass
	if s.finished = s.makespan == s.bound || done >= 1 || (pass.Exhausted() && pass.Root() == 0); s.finished {
		return
	}
	progress := min(max((done-pass.began)/(pass.ends-pass.began), float64(next-pass.first)/mostPerPass), 1)
	if pass.Commit(progress * progress); pass.Exhausted() {
		s.open(done, next, !pass.backwards)
	}
}
