package pipelines

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

// How long a shard sleeps before it asks again for a share that another has.
const (
	firstPause   = 20 * time.Millisecond
	longestPause = 5 * time.Second
)

// runShard runs this shard's share of a step. If a later step needs the step, it
// then sees the other shares to their end: it waits for one that a process has,
// and runs what is missing of one that nobody has. So shards may run at once, in
// turn or on folders of their own, and none waits for one that never comes.
func (r *runner) runShard(ctx context.Context, x *expansion) error {
	shares := store.Deal(x.entries, x.table.Results, slices.Index(r.steps, x.step), r.Shard.Count)
	var lookupErr error
	err := r.withClaims(ctx, x, []int{r.Shard.Index}, func(own int) {
		if lookupErr = r.adoptDone(x, shares[own], r.folder.Resume); lookupErr == nil {
			r.runEntries(ctx, x, shares[own])
		}
	})
	if err = cmp.Or(lookupErr, err); err != nil || r.Job.Step != "" || !r.needed(x.step) {
		return err
	}
	var others []int
	for i := 1; i < len(shares); i++ { // each shard starts elsewhere
		other := (r.Shard.Index + i) % len(shares)
		if shares[other] = r.missing(shares[other], r.folder.Done); len(shares[other]) > 0 {
			others = append(others, other)
		}
	}
	return r.withClaims(ctx, x, others, func(other int) {
		if missing := r.missing(shares[other], r.folder.Resume); len(missing) > 0 {
			r.display.Note(fmt.Sprintf("shard %d is not at work on %s, which a later step needs, so this one runs its units", other, x.ID))
			r.runEntries(ctx, x, missing)
		}
	})
}

func (r *runner) needed(s *step) bool {
	return slices.ContainsFunc(r.steps, func(later *step) bool { return slices.Contains(later.neededIDs(), s.ID) })
}

// missing returns the entries of another shard that are still to run. One that has
// failed while this shard was there is not tried again.
func (r *runner) missing(entries []*entry, find func(*store.Result) (*store.Result, error)) []*entry {
	r.lookUp(entries, find, false)
	return slices.DeleteFunc(entries, func(e *entry) bool {
		if e.result.Cached {
			return true
		}
		failure := r.folder.FailedMeanwhile(e.result)
		if failure != nil {
			e.result.Adopt(failure)
		}
		return failure != nil
	})
}

// withClaims calls do for each of the shares, as soon as no other process has it.
func (r *runner) withClaims(ctx context.Context, x *expansion, shares []int, do func(share int)) error {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		var taken []int
		for _, share := range shares {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			release, err := r.folder.Claim(x.ID, share)
			if err != nil {
				return err
			}
			if release == nil {
				taken = append(taken, share)
				continue
			}
			do(share)
			release()
		}
		if shares = taken; len(shares) == 0 {
			return ctx.Err()
		}
		if pause == firstPause {
			r.display.Note(fmt.Sprintf("waiting for other shards to finish their units of %s", x.ID))
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

// readNeeds takes the results of the steps that s needs from the folder, where
// the jobs before this one have left them.
func (r *runner) readNeeds(s *step) error {
	for _, id := range s.neededIDs() {
		t, err := r.folder.ReadTable(r.tables[id].Step)
		if err != nil {
			return err
		}
		if !t.Begun() {
			return fmt.Errorf("step %s needs step %s, which has not run; submit again", s.ID, id)
		}
		parallel.For(r.Threads, len(t.Results), func(_, i int) {
			if result := t.Results[i]; result.Status == store.OK && !r.folder.Intact(result) {
				result.Status = store.Waiting
			}
		})
		r.tables[id] = t
	}
	return nil
}
