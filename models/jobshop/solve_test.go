package jobshop_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/models/stop"
)

func solve(ctx context.Context, in *jobshop.Instance, options jobshop.SolveOptions) jobshop.Solution {
	return must.Get(jobshop.Solve(ctx, onThreads(options.Threads), in, options))
}

// fromRandom leaves all the work to the search.
func fromRandom(iterations int64) jobshop.SolveOptions {
	return jobshop.SolveOptions{
		DispatchOptions: jobshop.DispatchOptions{Policy: must.Get(jobshop.Rule("random")), Samples: 1}, Iterations: iterations,
	}
}

func TestSolveMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := must.Get(jobshop.New(awkwardSpec(t, 4, 3)))
		solution := solve(context.Background(), in, fromRandom(20_000))
		assertSound(t, in, solution.Result)
		if optimum := optimumByEnumeration(in); solution.Makespan != optimum {
			t.Fatalf("the makespan is %d, and the optimum %d", solution.Makespan, optimum)
		}
		if (solution.Stop == stop.Optimal) != (solution.Makespan == solution.LowerBound) {
			t.Fatalf("stopped with %s at %d, with the bound %d", solution.Stop, solution.Makespan, solution.LowerBound)
		}
	})
}

func TestSolveSwapsPastOperationsThatTakeNoTime(t *testing.T) {
	in := must.Get(jobshop.New(jobshop.Spec{Machines: 2, Jobs: [][]jobshop.Operation{route(1, 0, 0, 0, 1, 5), route(0, 5, 1, 0, 1, 3)}}))
	if got := solve(t.Context(), in, fromRandom(2000)).Makespan; got != 8 {
		t.Errorf("the makespan is %d, and the optimum 8", got)
	}
}

func TestSolveNearsAPublishedOptimum(t *testing.T) {
	const optimum = 1231
	in := must.Get(jobshop.Taillard(1))
	solution := solve(t.Context(), in, fromRandom(500_000))
	assertSound(t, in, solution.Result)
	if solution.Makespan < optimum || solution.Makespan > optimum*101/100 {
		t.Errorf("ta01 takes %d, and its optimum is %d", solution.Makespan, optimum)
	}
}

func TestIterationsAreRepeatableOnAnyThreads(t *testing.T) {
	for name, c := range map[string]struct {
		in     *jobshop.Instance
		target int64
		stop   stop.Reason
	}{
		"to the end":    {generated(15, 15, 1), 0, stop.Iterations},
		"to a target":   {must.Get(jobshop.Taillard(1)), 1270, stop.Target},
		"to the bound":  {generated(40, 10, 1), 0, stop.Optimal},
		"among windows": {generated(70, 70, 1), 0, stop.Iterations},
	} {
		options := jobshop.SolveOptions{Iterations: 60_001, Target: c.target}
		options.Threads = 1
		one := solve(t.Context(), c.in, options)
		options.Threads = 3
		if three := solve(t.Context(), c.in, options); !reflect.DeepEqual(one, three) {
			t.Errorf("%s: %d after %d moves on one thread, and %d after %d on three", name, one.Makespan, one.Iterations, three.Makespan, three.Iterations)
		}
		assertSound(t, c.in, one.Result)
		if one.Stop != c.stop || one.Iterations > options.Iterations {
			t.Errorf("%s: stopped with %s after %d moves", name, one.Stop, one.Iterations)
		}
	}
}

func TestInitialScheduleIsNeverMadeWorse(t *testing.T) {
	in := generated(15, 15, 2)
	good := solve(t.Context(), in, fromRandom(100_000))
	options := fromRandom(1)
	if cold := solve(t.Context(), in, options); cold.Makespan <= good.Makespan {
		t.Fatal("one move does as well as the initial schedule, so the check is empty")
	}
	options.Initial = good.Schedule
	if warm := solve(t.Context(), in, options); warm.Makespan > good.Makespan {
		t.Errorf("%d became %d", good.Makespan, warm.Makespan)
	}
}

func TestAnyInitialTimesGiveASchedule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in, options := must.Get(jobshop.New(awkwardSpec(t, 8, 6))), fromRandom(200)
		for job := range in.Jobs() {
			options.Initial = append(options.Initial, rapid.SliceOfN(rapid.Int64(), in.JobLength(job), in.JobLength(job)).Draw(t, "starts"))
		}
		assertSound(t, in, solve(context.Background(), in, options).Result)
	})
}

func TestInterruptGivesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in, options := generated(15, 15, 3), fromRandom(10_000_000)
	var reported []int64
	options.Progress = func(_ float64, makespan int64) {
		reported = append(reported, makespan)
		cancel()
	}
	solution := solve(ctx, in, options)
	assertSound(t, in, solution.Result)
	if solution.Stop != stop.Interrupted || solution.Makespan > slices.Min(reported) {
		t.Errorf("stopped with %s at %d, after reporting %v", solution.Stop, solution.Makespan, reported)
	}
}

func TestPastDeadlineStillGivesASchedule(t *testing.T) {
	in := generated(15, 15, 4)
	solution := solve(t.Context(), in, jobshop.SolveOptions{DispatchOptions: jobshop.DispatchOptions{Deadline: time.Now()}})
	assertSound(t, in, solution.Result)
	if solution.Stop != stop.TimeLimit {
		t.Errorf("stopped with %s", solution.Stop)
	}
}

func TestSolveNeedsABudget(t *testing.T) {
	if _, err := jobshop.Solve(t.Context(), onThreads(1), generated(3, 3, 1), jobshop.SolveOptions{}); err == nil {
		t.Error("there is no error")
	}
}

func TestSamplesWithoutEndLeaveItToTheDeadline(t *testing.T) {
	in, deadline := generated(15, 15, 4), time.Now().Add(100*time.Millisecond)
	options := jobshop.SolveOptions{DispatchOptions: jobshop.DispatchOptions{Samples: math.MaxInt, Deadline: deadline}}
	assertSound(t, in, solve(t.Context(), in, options).Result)
}
