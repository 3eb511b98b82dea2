package bayesopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// BlackBox evaluates the trial with an index, and returns it with its Values or
// its Err. The Point may be left out. It should return soon after ctx ends.
type BlackBox func(ctx context.Context, index int, point Point) Trial

// RunOptions configures [Optimizer.Run].
type RunOptions struct {
	// Trials are those to go on from. They count towards the budget, and the pending ones are evaluated first, as far as it allows.
	Trials []Trial
	// Workers is how many trials run at once; 0 means 1.
	Workers int
	// Lockstep starts trials in rounds, each after the last has ended, which makes the
	// search repeatable. Otherwise a worker that is free gets a new point at once.
	Lockstep bool
	// Record, if not nil, gets each new trial when it is chosen, and each trial when it
	// has ended. Calls do not overlap. An error stops the search.
	Record func(index int, t Trial) error
}

// Run evaluates points until there are [Options.Budget] trials or no new points,
// and returns all trials. A failed trial does not stop it. After an error or the
// end of ctx it waits for the trials under way; those that then fail stay pending.
func (o *Optimizer) Run(ctx context.Context, box BlackBox, options RunOptions) ([]Trial, error) {
	if o.options.Budget == 0 || options.Workers < 0 {
		return nil, errors.New("a run needs a budget, and a number of workers that is not negative")
	}
	if _, err := o.history(options.Trials); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	r := &run{Optimizer: o, RunOptions: options, box: box, stop: stop}
	r.Trials, r.Workers = slices.Clone(r.Trials), min(cmp.Or(r.Workers, 1), o.options.Budget)
	r.ended = make(chan ending, r.Workers)
	for i, t := range r.Trials {
		if t.Pending() {
			r.waiting = append(r.waiting, i)
		}
	}
	ended := len(r.Trials) - len(r.waiting)
	r.waiting = r.waiting[:min(len(r.waiting), max(o.options.Budget-ended, 0))]
	for r.start(ctx); r.running > 0; r.start(ctx) {
		r.finish(<-r.ended)
		for len(r.ended) > 0 {
			r.finish(<-r.ended)
		}
	}
	return r.Trials, context.Cause(ctx)
}

type run struct {
	*Optimizer
	RunOptions
	box     BlackBox
	stop    context.CancelCauseFunc
	waiting []int // pending, and not yet started
	running int
	ended   chan ending
}

type ending struct {
	index int
	trial Trial
}

func (r *run) start(ctx context.Context) {
	count := min(r.Workers-r.running-len(r.waiting), r.options.Budget-len(r.Trials))
	if count > 0 && ctx.Err() == nil && (!r.Lockstep || r.running+len(r.waiting) == 0) {
		points, err := r.Suggest(ctx, r.Trials, count)
		if err != nil {
			r.stop(err)
		}
		for _, point := range points {
			r.waiting, r.Trials = append(r.waiting, len(r.Trials)), append(r.Trials, Trial{Point: point})
			r.record(len(r.Trials) - 1)
		}
	}
	for ; len(r.waiting) > 0 && r.running < r.Workers && ctx.Err() == nil; r.waiting = r.waiting[1:] {
		r.running++
		go r.evaluate(ctx, r.waiting[0], r.Trials[r.waiting[0]].Point)
	}
}

func (r *run) evaluate(ctx context.Context, index int, point Point) {
	var t Trial
	defer func() {
		if cause := recover(); cause != nil {
			t.Err = fmt.Errorf("the black box panicked: %v", cause)
		}
		if t.Err == nil {
			t.Err = r.options.checkOutcome(t)
		}
		switch t.Point = point; {
		case t.Err != nil && ctx.Err() != nil:
			t = Trial{Point: point}
		case t.Err != nil:
			t = Trial{Point: point, Err: t.Err}
		}
		r.ended <- ending{index, t}
	}()
	t = r.box(ctx, index, slices.Clone(point))
}

func (r *run) finish(e ending) {
	if r.running--; !e.trial.Pending() {
		r.Trials[e.index] = e.trial
		r.record(e.index)
	}
}

func (r *run) record(index int) {
	if r.Record != nil {
		if err := r.Record(index, r.Trials[index]); err != nil {
			r.stop(err)
		}
	}
}
