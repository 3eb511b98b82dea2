// Package tally gathers the rollouts of a job shop that end on several threads.
package tally

import (
	"sync"

	"github.com/lionet-opt/lionet/kernels"
)

// Tally hands out the choosers of one shop's rollouts, and builds their outcome.
type Tally struct {
	shop     kernels.Shop
	index    int
	decoding kernels.Decoding

	lock    sync.Mutex
	best    int
	outcome kernels.Outcome
}

// Open returns a tally for each shop of a batch.
func Open(shops []kernels.Shop, decoding kernels.Decoding) []Tally {
	tallies := make([]Tally, len(shops))
	for i, shop := range shops {
		t := &tallies[i]
		t.shop, t.index, t.decoding = shop, i, decoding
		if t.outcome.Makespans = make([]int64, decoding.Count); decoding.Guides != nil {
			t.outcome.Paths = make([][]kernels.Choice, decoding.Count)
		}
	}
	return tallies
}

// Outcomes returns the shops' outcomes, once every rollout is recorded.
func Outcomes(tallies []Tally) []kernels.Outcome {
	outcomes := make([]kernels.Outcome, len(tallies))
	for i := range tallies {
		outcomes[i] = tallies[i].outcome
	}
	return outcomes
}

// Chooser returns that of a rollout, from 0 to the decoding's count.
func (t *Tally) Chooser(rollout int) kernels.Chooser {
	return t.decoding.Chooser(t.shop, t.index, rollout)
}

// Record notes a finished rollout, and copies its order if it is the best.
func (t *Tally) Record(rollout int, chooser *kernels.Chooser, order []int32, makespan int64) {
	t.lock.Lock()
	defer t.lock.Unlock()
	o := &t.outcome
	if o.Makespans[rollout] = makespan; o.Paths != nil {
		o.Paths[rollout] = chooser.Path()
	}
	if least := o.Makespans[t.best]; o.Order == nil || makespan < least || (makespan == least && rollout < t.best) {
		t.best, o.Order = rollout, append(o.Order[:0], order...)
	}
}
