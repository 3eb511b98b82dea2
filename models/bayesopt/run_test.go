package bayesopt_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

func TestAResumedRunIsTheUninterruptedOne(t *testing.T) {
	run := func(ctx context.Context, box bayesopt.BlackBox, from []bayesopt.Trial) ([]bayesopt.Trial, error) {
		o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 15, Seed: 4}))
		return o.Run(ctx, box, bayesopt.RunOptions{Trials: from, Workers: 3, Lockstep: true})
	}
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	counted := func(ctx context.Context, index int, p bayesopt.Point) bayesopt.Trial {
		calls.Add(1)
		return boxOf(bowl)(ctx, index, p)
	}
	part, err := run(ctx, func(ctx context.Context, index int, p bayesopt.Point) bayesopt.Trial {
		if index == 10 {
			cancel()
			return bayesopt.Trial{Err: ctx.Err()}
		}
		return counted(ctx, index, p)
	}, nil)
	if !errors.Is(err, context.Canceled) || len(part) != 12 || !part[10].Pending() {
		t.Fatalf("got %v and %v", part, err)
	}
	resumed, whole := must.Get(run(t.Context(), counted, part)), must.Get(run(t.Context(), boxOf(bowl), nil))
	if !reflect.DeepEqual(resumed, whole) || calls.Load() != 15 {
		t.Errorf("%d evaluations give\n%v, and not\n%v", calls.Load(), resumed, whole)
	}
}

// The first trial ends only when the last has begun.
func TestAFreeWorkerDoesNotWaitForASlowOne(t *testing.T) {
	last := make(chan struct{})
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 10}))
	trials := must.Get(o.Run(t.Context(), func(_ context.Context, index int, p bayesopt.Point) bayesopt.Trial {
		switch index {
		case 0:
			<-last
		case 5:
			panic("a bug")
		case 9:
			close(last)
		}
		return bayesopt.Trial{Values: bowl(p)}
	}, bayesopt.RunOptions{Workers: 2}))
	for i, trial := range trials {
		if trial.Pending() || (trial.Err != nil) != (i == 5) {
			t.Errorf("trial %d is %+v", i, trial)
		}
	}
}

func TestATrialThatCannotBeSavedStopsTheRun(t *testing.T) {
	full := errors.New("the disk is full")
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 10}))
	trials, err := o.Run(t.Context(), boxOf(bowl), bayesopt.RunOptions{Record: func(int, bayesopt.Trial) error { return full }})
	if !errors.Is(err, full) || len(trials) != 1 || !trials[0].Pending() {
		t.Errorf("got %v and %v", trials, err)
	}
}

func TestTheLargestIntMeansNoLimit(t *testing.T) {
	initial := func(budget int) int {
		return must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: budget})).InitialPoints()
	}
	if got, want := initial(math.MaxInt), initial(1000); got != want {
		t.Errorf("a budget without end starts with %d points, and a large one with %d", got, want)
	}
	o := must.Get(bayesopt.New(backend, square(), bayesopt.Options{Budget: 3}))
	if trials := must.Get(o.Run(t.Context(), boxOf(bowl), bayesopt.RunOptions{Workers: math.MaxInt})); len(trials) != 3 {
		t.Errorf("workers without end make %d trials of 3", len(trials))
	}
}
