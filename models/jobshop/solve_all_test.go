package jobshop_test

import (
	"context"
	"errors"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/models/stop"
)

// searchDevice runs the search as a GPU does, by the reference.
var searchDevice kernels.JobShop = kernels.Reference{}

func scaleInstance(in *jobshop.Instance, factor, offset int64) *jobshop.Instance {
	spec := jobshop.Spec{Machines: in.Machines(), Jobs: make([][]jobshop.Operation, in.Jobs())}
	for job := range spec.Jobs {
		for position := range in.JobLength(job) {
			op := in.Operation(job, position)
			op.Duration = op.Duration*factor + offset
			spec.Jobs[job] = append(spec.Jobs[job], op)
		}
	}
	return must.Get(jobshop.New(spec))
}

func TestDeviceSearchMatchesEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := must.Get(jobshop.New(awkwardSpec(t, 4, 3)))
		solution := must.Get(jobshop.Solve(context.Background(), searchDevice, in, fromRandom(20_000)))
		assertSound(t, in, solution.Result)
		if optimum := optimumByEnumeration(in); solution.Makespan != optimum {
			t.Fatalf("the makespan is %d, expected the optimum %d", solution.Makespan, optimum)
		}
	})
}

// Where a job has two operations in a row on one machine, N7 may have no move that is known to be acyclic.
func TestDeviceSearchUsesItsBudgetOnRepeatedMachines(t *testing.T) {
	const iterations = 60
	for seed := range uint64(300) {
		base, spec := generated(3, 3, seed), jobshop.Spec{Machines: 3, Jobs: make([][]jobshop.Operation, 3)}
		for job := range spec.Jobs {
			for position := range base.JobLength(job) {
				op := base.Operation(job, position)
				spec.Jobs[job] = append(spec.Jobs[job], jobshop.Operation{Machine: op.Machine, Duration: 1 + op.Duration%7}, op)
			}
		}
		solution := must.Get(jobshop.Solve(t.Context(), searchDevice, must.Get(jobshop.New(spec)), fromRandom(iterations)))
		if solution.Stop != stop.Optimal && solution.Iterations != iterations {
			t.Fatalf("seed %d: stopped at %d, above the bound %d, after %d moves", seed, solution.Makespan, solution.LowerBound, solution.Iterations)
		}
	}
}

func TestDeviceSearchNearsAPublishedOptimum(t *testing.T) {
	const optimum = 1231
	in := must.Get(jobshop.Taillard(1))
	solution := must.Get(jobshop.Solve(t.Context(), searchDevice, in, fromRandom(100_000)))
	assertSound(t, in, solution.Result)
	if solution.Makespan < optimum || solution.Makespan > optimum*102/100 || solution.Stop != stop.Iterations {
		t.Errorf("ta01 stops with %s at %d, and its optimum is %d", solution.Stop, solution.Makespan, optimum)
	}
}

func TestSolveAllEqualsSolveOnEachInstance(t *testing.T) {
	huge := scaleInstance(generated(8, 8, 1), 1<<30, 1)
	if jobshop.SearchesOnGPU(huge) {
		t.Fatal("no instance is left to the CPU")
	}
	instances := []*jobshop.Instance{
		generated(8, 8, 1), generated(20, 3, 1), huge, generated(8, 8, 2), generated(10, 6, 3), scaleInstance(generated(8, 8, 1), 1<<30, 0),
	}
	options := jobshop.SolveAllOptions{Iterations: 5000, Targets: []int64{0, 0, 0, 1 << 20, 0, 0}}
	options.Threads = 3
	for name, kernel := range map[string]kernels.JobShop{"cpu": onThreads(2), "device": searchDevice} {
		solutions := must.Get(jobshop.SolveAll(t.Context(), kernel, instances, options))
		for i, in := range instances {
			single := jobshop.SolveOptions{DispatchOptions: jobshop.DispatchOptions{Threads: 1}, Iterations: options.Iterations, Target: options.Targets[i]}
			assertSound(t, in, solutions[i].Result)
			if expected := must.Get(jobshop.Solve(t.Context(), kernel, in, single)); !reflect.DeepEqual(solutions[i], expected) {
				t.Errorf("%s, instance %d: %d after %d moves, expected %d after %d", name, i, solutions[i].Makespan, solutions[i].Iterations, expected.Makespan, expected.Iterations)
			}
			if solutions[i].Iterations > options.Iterations {
				t.Errorf("%s, instance %d: %d moves exceed the budget", name, i, solutions[i].Iterations)
			}
		}
		if stops := [3]stop.Reason{solutions[0].Stop, solutions[1].Stop, solutions[3].Stop}; stops != [3]stop.Reason{stop.Iterations, stop.Optimal, stop.Target} {
			t.Errorf("%s: the stop reasons are %v", name, stops)
		}
		if name == "device" && solutions[5].Makespan != solutions[0].Makespan<<30 {
			t.Errorf("scaling all times by 2^30 turns %d into %d", solutions[0].Makespan, solutions[5].Makespan)
		}
	}
}

func TestDeviceSearchIsNoWorseThanItsStarts(t *testing.T) {
	in := generated(12, 12, 2)
	good := solve(t.Context(), in, fromRandom(50_000))
	greedy := must.Get(jobshop.Dispatch(t.Context(), searchDevice, []*jobshop.Instance{in}, jobshop.DispatchOptions{}))[0]
	options := jobshop.SolveOptions{Iterations: 1}
	if cold := must.Get(jobshop.Solve(t.Context(), searchDevice, in, options)); cold.Makespan > greedy.Makespan || cold.Makespan <= good.Makespan {
		t.Fatalf("one move gives %d, expected more than %d and at most %d", cold.Makespan, good.Makespan, greedy.Makespan)
	}
	options.Initial = good.Schedule
	if warm := must.Get(jobshop.Solve(t.Context(), searchDevice, in, options)); warm.Makespan > good.Makespan {
		t.Errorf("%d became %d", good.Makespan, warm.Makespan)
	}
}

func TestTimedDeviceSearchesGiveSchedules(t *testing.T) {
	instances := []*jobshop.Instance{generated(10, 10, 1), generated(10, 10, 2), generated(6, 6, 3)} // the last with the host
	for _, limit := range []time.Duration{1, 50 * time.Millisecond} {
		options := jobshop.SolveAllOptions{TimeLimit: limit}
		options.Threads = 2
		for i, solution := range must.Get(jobshop.SolveAll(t.Context(), searchDevice, instances, options)) {
			assertSound(t, instances[i], solution.Result)
			if solution.Stop != stop.TimeLimit && solution.Stop != stop.Optimal {
				t.Errorf("limit %v, instance %d: stopped with %s", limit, i, solution.Stop)
			}
		}
	}
}

func TestInterruptedSolveAllGivesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	instances, reported := []*jobshop.Instance{generated(10, 10, 1), generated(10, 10, 2), generated(15, 15, 3)}, make([]int64, 3)
	solutions, err := jobshop.SolveAll(ctx, searchDevice, instances, jobshop.SolveAllOptions{
		Iterations:       100_000,
		InstanceProgress: func(i int, _ float64, makespan int64) { reported[i] = makespan; cancel() },
	})
	if !errors.Is(err, context.Canceled) || solutions[2].Schedule != nil {
		t.Fatalf("got %v, and a makespan of %d for the instance that did not start", err, solutions[2].Makespan)
	}
	for i, solution := range solutions[:2] {
		assertSound(t, instances[i], solution.Result)
		if solution.Stop != stop.Interrupted || solution.Makespan != reported[i] {
			t.Errorf("instance %d stopped with %s at %d, after reporting %d", i, solution.Stop, solution.Makespan, reported[i])
		}
	}
}

func TestSolveAllValidatesItsOptions(t *testing.T) {
	for _, options := range []jobshop.SolveAllOptions{{}, {Iterations: -1}, {Iterations: 1, Targets: []int64{1, 2}}, {Iterations: 1, Initials: []jobshop.Schedule{{}}}} {
		if _, err := jobshop.SolveAll(t.Context(), searchDevice, []*jobshop.Instance{generated(3, 3, 1)}, options); err == nil {
			t.Errorf("%+v gives no error", options)
		}
	}
}
