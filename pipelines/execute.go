package pipelines

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/lionet-opt/lionet/internal/store"
)

// execute runs a job and stores its results.
func (r *runner) execute(ctx context.Context, s *step, j job) {
	at := j.entries[0].at
	defer r.folder.SetRunning(resultsOf(j.entries))()
	if units := r.load(s.task, j); len(units) > 0 {
		r.attempt(ctx, &Batch{runner: r, task: s.task, at: at, threads: j.threads, unitThreads: s.Threads, timeout: cmp.Or(s.Timeout, r.Timeout)}, units)
	}
	if at.pending.Add(-int64(len(j.entries))) == 0 {
		at.loaded.Clear()
	}
}

// load returns the job's units with their items, and fails those that it cannot read again.
func (r *runner) load(t *task, j job) []*Unit {
	changed := j.entries[0].at.verify()
	removeCheckpoints := j.entries[0].forced && r.folder.HasCheckpoints()
	var units []*Unit
	var failures []outcome
	for _, e := range j.entries {
		u, err := &Unit{entry: e}, changed
		for _, p := range e.parts {
			if p.item == nil {
				err = cmp.Or(err, p.reload(t, e.at, j.threads))
			}
			if err == nil {
				u.items, u.reading = append(u.items, *p.item), u.reading+p.took
			}
		}
		e.parts = nil
		if err == nil && removeCheckpoints {
			err = r.folder.Checkpoint(e.result).Remove()
		}
		if err != nil {
			failures = append(failures, outcome{entry: e, failure: err})
		} else {
			units = append(units, u)
		}
	}
	r.commit(j.threads, failures...)
	return units
}

// attempt calls the task on the units in the new batch b.
func (r *runner) attempt(ctx context.Context, b *Batch, units []*Unit) {
	b.start(units)
	err := b.call(ctx)
	took, interrupted := time.Since(b.started), ctx.Err() != nil
	if errors.As(err, new(timeoutError)) || !interrupted && len(units) > 1 && errors.As(err, new(*panicError)) {
		r.singleOut(ctx, b, took, err)
		return
	}

	var again []*Unit
	var cause error
	for _, u := range b.units {
		if failure := cmp.Or(u.err, err); !interrupted && b.fallsBack(failure) {
			again, cause = append(again, u), failure
			u.stage.Discard()
		}
	}
	if len(again) > 0 {
		warning := fmt.Sprintf("%s failed, so the work was done on the CPU: %v", b.deviceName(), cause)
		r.attempt(ctx, b.retry(warning), again)
	}
	total := 0.0
	for _, u := range b.units {
		total += u.entry.seconds()
	}
	outcomes, device := make([]outcome, 0, len(b.units)), b.deviceName()
	commandFiles := b.at.hashCommandFiles()
	for _, u := range b.units {
		failure := cmp.Or(u.err, err)
		if interrupted {
			failure = errInterrupted
		} else if len(again) > 0 && u == again[0] {
			again = again[1:]
			continue
		}
		result := u.entry.result
		b.sign(result, device, took.Seconds()*u.entry.seconds()/total+u.reading.Seconds()) // its share of the batch's time
		result.Metrics, result.Notes, result.Warnings, result.CommandFiles = u.metrics, u.notes, u.warnings, commandFiles
		outcomes = append(outcomes, outcome{u.entry, failure, u.stage, u.rows})
	}
	r.commit(b.threads, outcomes...)
}

// singleOut finds the unit at fault for a panic or a time-out, by running each of
// the batch alone. It reads nothing that a task that is still running may write.
func (r *runner) singleOut(ctx context.Context, b *Batch, took time.Duration, err error) {
	for _, u := range b.units {
		u.stage.Discard()
		if len(b.units) == 1 {
			b.sign(u.entry.result, b.deviceName(), took.Seconds())
			r.commit(1, outcome{entry: u.entry, failure: err})
		} else if ctx.Err() == nil {
			r.attempt(ctx, b.retry(b.fallback), []*Unit{u})
		}
	}
}

// sign records where and for how long a unit ran.
func (b *Batch) sign(result *store.Result, device string, seconds float64) {
	result.Device, result.Threads, result.Seconds = device, b.threads, math.Round(seconds*1e6)/1e6
}
