package jobshop_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func onThreads(threads int) *cpu.Backend { return must.Get(cpu.New(cpu.Options{Threads: threads})) }

func generated(jobs, machines int, seed uint64) *jobshop.Instance {
	return must.Get(jobshop.Generate(jobshop.Shape{Jobs: jobs, Machines: machines}, seed))
}

// awkwardSpec has recirculation, unequal jobs, unused machines, releases, ties and durations of 0.
func awkwardSpec(t *rapid.T, jobs, length int) jobshop.Spec {
	spec := jobshop.Spec{Machines: rapid.IntRange(1, 4).Draw(t, "machines")}
	spec.Jobs = rapid.SliceOfN(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) jobshop.Operation {
		return jobshop.Operation{Machine: rapid.IntRange(0, spec.Machines-1).Draw(t, "machine"), Duration: rapid.Int64Range(0, 9).Draw(t, "duration")}
	}), 1, length), 1, jobs).Draw(t, "jobs")
	if rapid.Bool().Draw(t, "releases") {
		spec.JobRelease = rapid.SliceOfN(rapid.Int64Range(0, 12), len(spec.Jobs), len(spec.Jobs)).Draw(t, "job releases")
		spec.MachineRelease = rapid.SliceOfN(rapid.Int64Range(0, 12), spec.Machines, spec.Machines).Draw(t, "machine releases")
	}
	return spec
}

// optimumByEnumeration tries every order in which the operations can be placed.
func optimumByEnumeration(in *jobshop.Instance) int64 {
	next, jobFree, machineFree := make([]int, in.Jobs()), make([]int64, in.Jobs()), make([]int64, in.Machines())
	best := int64(math.MaxInt64)
	var place func(left int)
	place = func(left int) {
		if makespan := slices.Max(jobFree); left == 0 || makespan >= best {
			best = min(best, makespan)
			return
		}
		for job, position := range next {
			if position == in.JobLength(job) {
				continue
			}
			op := in.Operation(job, position)
			jobWas, machineWas := jobFree[job], machineFree[op.Machine]
			end := max(jobWas, machineWas, in.JobRelease(job), in.MachineRelease(op.Machine)) + op.Duration
			next[job], jobFree[job], machineFree[op.Machine] = position+1, end, end
			place(left - 1)
			next[job], jobFree[job], machineFree[op.Machine] = position, jobWas, machineWas
		}
	}
	place(in.Operations())
	return best
}

func assertSound(t rapid.TB, in *jobshop.Instance, result jobshop.Result) {
	t.Helper()
	if makespan, err := jobshop.Check(in, result.Schedule); err != nil || makespan != result.Makespan || makespan < result.LowerBound {
		t.Fatalf("makespan %d with the bound %d; the checker gives %d, %v", result.Makespan, result.LowerBound, makespan, err)
	}
}

func TestLowerBoundLiesBetweenSimpleBoundsAndTheOptimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := awkwardSpec(t, 4, 3)
		sums := make([]int64, spec.Machines+len(spec.Jobs)) // loads, then jobs
		for job, operations := range spec.Jobs {
			for _, op := range operations {
				sums[op.Machine] += op.Duration
				sums[spec.Machines+job] += op.Duration
			}
		}
		in := must.Get(jobshop.New(spec))
		if bound, optimum := jobshop.LowerBound(in), optimumByEnumeration(in); bound < slices.Max(sums) || bound > optimum {
			t.Fatalf("the bound is %d, outside %d to %d", bound, slices.Max(sums), optimum)
		}
	})
}

func TestLowerBoundCountsHeadsAndTails(t *testing.T) {
	// Machine 0 cannot start before 5, works for 6, and is followed by at least 4.
	in := must.Get(jobshop.New(jobshop.Spec{Machines: 5, Jobs: [][]jobshop.Operation{route(1, 5, 0, 3, 2, 4), route(3, 5, 0, 3, 4, 4)}}))
	if bound := jobshop.LowerBound(in); bound != 15 {
		t.Errorf("the bound is %d, want 15", bound)
	}
}

// route makes a job of machine and duration pairs.
func route(pairs ...int) (job []jobshop.Operation) {
	for pair := range slices.Chunk(pairs, 2) {
		job = append(job, jobshop.Operation{Machine: pair[0], Duration: int64(pair[1])})
	}
	return job
}
