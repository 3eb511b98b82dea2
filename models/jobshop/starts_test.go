package jobshop_test

import (
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// repeatParts returns a shop whose jobs take the routes of a few generated parts in turn.
func repeatParts(jobCount, partCount, machineCount int, seed uint64) *jobshop.Instance {
	parts := generated(partCount, machineCount, seed)
	spec := jobshop.Spec{Machines: machineCount, Jobs: make([][]jobshop.Operation, jobCount)}
	for job := range spec.Jobs {
		for position := range machineCount {
			spec.Jobs[job] = append(spec.Jobs[job], parts.Operation(job%partCount, position))
		}
	}
	return must.Get(jobshop.New(spec))
}

func TestSolveWithoutTimeIsNoWorseThanAnyRule(t *testing.T) {
	for seed := range uint64(20) {
		in := repeatParts(18, 2+int(seed%3), 4, seed)
		options := jobshop.DispatchOptions{Seed: seed, Deadline: time.Now()}
		solution := solve(t.Context(), in, jobshop.SolveOptions{DispatchOptions: options})
		assertSound(t, in, solution.Result)
		for _, name := range ruleNames {
			options.Policy = must.Get(jobshop.Rule(name))
			if result := dispatch(options, in)[0]; result.Makespan < solution.Makespan {
				t.Errorf("seed %d: the search gives %d, and %s gives %d", seed, solution.Makespan, name, result.Makespan)
			}
		}
	}
}

func TestSolveComesNearTheBoundOnRepeatOrders(t *testing.T) {
	for seed := range uint64(4) {
		in := repeatParts(2000, 6, 8+4*int(seed), seed)
		solution := solve(t.Context(), in, jobshop.SolveOptions{Iterations: 1})
		assertSound(t, in, solution.Result)
		if solution.Makespan > solution.LowerBound*101/100 {
			t.Errorf("on %d machines the makespan is %d, over 1%% above the bound %d", in.Machines(), solution.Makespan, solution.LowerBound)
		}
	}
}
