package jobshop_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

var ruleNames = []string{"spt", "mwkr", "mopnr", "fdd-mwkr", "fifo", "random"}

func everyPolicy() []*jobshop.Policy {
	policies := []*jobshop.Policy{jobshop.DefaultPolicy()}
	for _, name := range ruleNames {
		policies = append(policies, must.Get(jobshop.Rule(name)))
	}
	return policies
}

func dispatch(options jobshop.DispatchOptions, instances ...*jobshop.Instance) []jobshop.Result {
	return must.Get(jobshop.Dispatch(context.Background(), onThreads(options.Threads), instances, options))
}

func TestEveryPolicySchedulesAwkwardShops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := must.Get(jobshop.New(awkwardSpec(t, 70, 6)))
		for _, policy := range everyPolicy() {
			greedy := dispatch(jobshop.DispatchOptions{Policy: policy}, in)[0]
			sampled := dispatch(jobshop.DispatchOptions{Policy: policy, Samples: 5}, in)[0]
			assertSound(t, in, greedy)
			assertSound(t, in, sampled)
			if sampled.Makespan > greedy.Makespan {
				t.Fatalf("sampling gives %d, and greedy %d", sampled.Makespan, greedy.Makespan)
			}
		}
	})
}

func TestRulesChooseAsDefined(t *testing.T) {
	// All five jobs wait for machine 0 at time 9.
	in := must.Get(jobshop.New(jobshop.Spec{
		Machines: 2, MachineRelease: []int64{9, 0}, JobRelease: []int64{2, 9, 1, 0, 1},
		Jobs: [][]jobshop.Operation{route(0, 1), route(0, 9, 1, 20), route(0, 4, 1, 1, 1, 1), route(0, 5), route(0, 2, 1, 12)},
	}))
	for name, want := range map[string]int{"spt": 0, "mwkr": 1, "mopnr": 2, "fifo": 3, "fdd-mwkr": 4} {
		schedule := dispatch(jobshop.DispatchOptions{Policy: must.Get(jobshop.Rule(name))}, in)[0].Schedule
		if schedule[want][0] != 9 {
			t.Errorf("%s does not start with job %d: %v", name, want, schedule)
		}
	}
}

func TestRulesNeverLeaveAMachineIdleWhileAJobWaits(t *testing.T) {
	in := generated(12, 5, 1)
	for _, name := range ruleNames {
		schedule := dispatch(jobshop.DispatchOptions{Policy: must.Get(jobshop.Rule(name)), Samples: 4}, in)[0].Schedule
		busy, waiting := map[[2]int64]bool{}, [][2]int64{} // machine and time
		for job, starts := range schedule {
			var now int64
			for position, start := range starts {
				op := in.Operation(job, position)
				for ; now < start+op.Duration; now++ {
					if slot := [2]int64{int64(op.Machine), now}; now < start {
						waiting = append(waiting, slot)
					} else {
						busy[slot] = true
					}
				}
			}
		}
		if i := slices.IndexFunc(waiting, func(slot [2]int64) bool { return !busy[slot] }); i >= 0 || len(waiting) == 0 {
			t.Errorf("%s: of %d moments of waiting, number %d has an idle machine", name, len(waiting), i)
		}
	}
}

func TestScalingDurationsKeepsTheOrder(t *testing.T) {
	in := generated(15, 10, 2)
	options := jobshop.DispatchOptions{Samples: 8}
	plain := dispatch(options, in)[0].Schedule
	for _, factor := range []int64{7, 1<<31 - 1, 1e12} {
		spec := jobshop.Spec{Machines: in.Machines(), Jobs: make([][]jobshop.Operation, in.Jobs())}
		want := make(jobshop.Schedule, in.Jobs())
		for job, starts := range plain {
			for position, start := range starts {
				op := in.Operation(job, position)
				op.Duration *= factor
				spec.Jobs[job], want[job] = append(spec.Jobs[job], op), append(want[job], start*factor)
			}
		}
		if got := dispatch(options, must.Get(jobshop.New(spec)))[0].Schedule; !reflect.DeepEqual(got, want) {
			t.Errorf("times %d gives another schedule", factor)
		}
	}
}

func TestResultDependsOnNeitherThreadsNorBatchNorRounds(t *testing.T) {
	in := generated(20, 10, 3)
	for _, policy := range everyPolicy() {
		options := jobshop.DispatchOptions{Policy: policy, Samples: 37, Seed: 5, Threads: 1}
		alone := dispatch(options, in)[0]
		options.Threads, options.Deadline = 3, time.Now().Add(time.Hour)
		if among := dispatch(options, generated(5, 5, 1), in, generated(40, 3, 1))[1]; !reflect.DeepEqual(alone, among) {
			t.Errorf("the makespan is %d alone, and %d among others", alone.Makespan, among.Makespan)
		}
	}
}

func TestPastDeadlineGivesTheGreedySchedule(t *testing.T) {
	in := generated(20, 10, 3)
	late := dispatch(jobshop.DispatchOptions{Samples: 1 << 20, Deadline: time.Now()}, in)
	if !reflect.DeepEqual(late, dispatch(jobshop.DispatchOptions{}, in)) {
		t.Error("the schedule is not the greedy one")
	}
}

func TestDispatchStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, policy := range everyPolicy() {
		_, err := jobshop.Dispatch(ctx, onThreads(1), []*jobshop.Instance{generated(5, 5, 1)}, jobshop.DispatchOptions{Policy: policy})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got the error %v", err)
		}
	}
}

func TestInterruptedSamplingGivesItsBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in := generated(20, 10, 3)
	results, err := jobshop.Dispatch(ctx, onThreads(1), []*jobshop.Instance{in}, jobshop.DispatchOptions{
		Samples: 1 << 20, Deadline: time.Now().Add(time.Hour), Progress: func(float64, int64) { cancel() },
	})
	if !errors.Is(err, context.Canceled) || len(results) != 1 {
		t.Fatalf("got %d results, and the error %v", len(results), err)
	}
	assertSound(t, in, results[0])
}

func TestStoredPolicyDispatchesAlike(t *testing.T) {
	var file bytes.Buffer
	if err := jobshop.DefaultPolicy().Write(&file); err != nil || file.Len() > 2e6 {
		t.Fatalf("wrote %d bytes, %v", file.Len(), err)
	}
	in, stored := generated(20, 10, 4), must.Get(jobshop.ReadPolicy(&file))
	if !reflect.DeepEqual(dispatch(jobshop.DispatchOptions{Policy: stored}, in), dispatch(jobshop.DispatchOptions{}, in)) {
		t.Error("the stored policy gives another schedule")
	}
}

func TestSamplingEndsAtTheLowerBound(t *testing.T) {
	in, rounds := generated(60, 3, 1), 0
	options := jobshop.DispatchOptions{Samples: 1 << 20, Deadline: time.Now().Add(time.Hour), Progress: func(float64, int64) { rounds++ }}
	if result := dispatch(options, in)[0]; result.Makespan != result.LowerBound || rounds > 3 {
		t.Errorf("%d rounds give %d, and the bound is %d", rounds, result.Makespan, result.LowerBound)
	}
}
