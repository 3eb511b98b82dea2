package tasks

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

const (
	// trialTime is how long auto searches on the CPU before it starts a GPU, since many shops are
	// solved in less time than that start takes.
	trialTime = 200 * time.Millisecond
	// minGPUSearchTime is the wall time from which auto gives a timed batch to a GPU. It covers the
	// trial, the start of the driver and the first compilation of the kernels.
	minGPUSearchTime = 2 * time.Second
	// minGPUSearchSeconds is the CPU time from which auto gives a budget in iterations to a GPU. It
	// is the same for any number of threads, since the two devices find different schedules.
	minGPUSearchSeconds = 30
	// maxSearchThreads is the most that a search with a budget in iterations keeps busy.
	maxSearchThreads = 40
)

// estimateSearchSeconds returns the time of a budget in iterations on one core.
func (p *solveParams) estimateSearchSeconds(in *jobshop.Instance) float64 {
	return float64(p.Iterations) * (500e-9 + 1.5e-9*float64(min(in.Operations(), kernels.MaxTabuSlots)))
}

func (p *solveParams) estimateSearchDemand(in *jobshop.Instance) pipelines.Demand {
	switch {
	case p.TimeLimit == 0:
		return pipelines.Demand{Seconds: p.estimateSearchSeconds(in), Threads: maxSearchThreads}
	case jobshop.SearchesOnGPU(in):
		return pipelines.Demand{Alone: true, GPUTime: p.TimeLimit}
	}
	return pipelines.Demand{Alone: true}
}

// searchBatch is the units of a batch that are ready to be searched.
type searchBatch struct {
	units     []*pipelines.Unit
	instances []*jobshop.Instance
	options   jobshop.SolveAllOptions
}

func (s *solveBatch) search(ctx context.Context, b *pipelines.Batch) error {
	batch := s.prepareSearches(b)
	if len(batch.units) == 0 {
		return nil
	}
	seconds := s.estimateGPUWork(b, batch)
	var solutions []jobshop.Solution
	var err error
	if s.Iterations == 0 && b.MustStartGPU(seconds) {
		solutions, err = batch.tryOnCPU(ctx, b)
	}
	if solutions == nil && err == nil {
		if s.kernel, err = pipelines.Kernel[kernels.JobShop](b, seconds); err == nil {
			solutions, err = jobshop.SolveAll(ctx, s.kernel, batch.instances, batch.options)
		}
	}
	if err != nil && ctx.Err() == nil {
		return err
	}
	solved := make(map[*pipelines.Unit]jobshop.Solution, len(solutions))
	for i, solution := range solutions {
		solved[batch.units[i]] = solution
	}
	b.Each(func(_ int, u *pipelines.Unit) error {
		if solved[u].Schedule == nil {
			return ctx.Err() // interrupted before its first schedule
		}
		reportStop(u, solved[u].Stop, solved[u].Iterations)
		return s.report(u, solved[u].Result)
	})
	return nil
}

// prepareSearches fails the units whose target or initial schedule is invalid, and returns the others.
func (s *solveBatch) prepareSearches(b *pipelines.Batch) *searchBatch {
	batch := &searchBatch{options: jobshop.SolveAllOptions{DispatchOptions: s.options, Iterations: s.Iterations, TimeLimit: s.TimeLimit}}
	operationCount := 0
	for _, u := range b.Units() {
		problem := s.problems[u]
		if problem == nil {
			continue
		}
		var initial jobshop.Schedule
		target, err := problem.Ticks(s.Target)
		if err != nil {
			err = fmt.Errorf("target %w", err)
		} else if s.Initial != "" {
			initial, err = readPlan(u, string(s.Initial), problem)
		}
		if err != nil {
			u.Fail(err)
			continue
		}
		batch.units, batch.instances = append(batch.units, u), append(batch.instances, problem.Instance)
		batch.options.Targets, batch.options.Initials = append(batch.options.Targets, target), append(batch.options.Initials, initial)
		operationCount += problem.Instance.Operations()
	}
	if count := len(batch.units); count > 0 && s.TimeLimit > 0 {
		writing := time.Duration(operationCount/min(count, b.Threads())) * writingAnOperation
		roundCount := time.Duration(b.CountRounds(count))
		batch.options.Deadline = s.deadlineFor(batch.units[0], writing).Add((roundCount - 1) * s.TimeLimit)
		batch.options.TimeLimit = max(s.TimeLimit*roundCount/time.Duration(count), 1)
	}
	batch.options.InstanceProgress = func(i int, done float64, makespan int64) {
		batch.units[i].Progress(done, "best "+s.problems[batch.units[i]].Unit.Format(makespan))
	}
	return batch
}

// estimateGPUWork returns the estimate by which auto chooses the device: infinite if the batch pays
// for starting a GPU.
func (s *solveBatch) estimateGPUWork(b *pipelines.Batch, batch *searchBatch) (seconds float64) {
	for _, in := range batch.instances {
		if !jobshop.SearchesOnGPU(in) {
			continue
		}
		work := batch.options.TimeLimit.Seconds() * float64(b.Threads())
		if s.Iterations > 0 && (s.TimeLimit == 0 || s.estimateSearchSeconds(in) < work) {
			work = s.estimateSearchSeconds(in)
		}
		seconds += work
	}
	minSeconds := float64(minGPUSearchSeconds)
	if s.TimeLimit > 0 {
		minSeconds = minGPUSearchTime.Seconds() * float64(b.Threads())
	}
	switch {
	case seconds >= minSeconds:
		return math.Inf(1)
	case s.TimeLimit > 0 && !b.MustStartGPU(seconds):
		return seconds // a GPU that is running takes the last batch of a step too
	}
	return 0
}

// tryOnCPU returns the solutions if every search completes within trialTime. Otherwise it returns
// nil, and makes the schedules that it found the initial ones.
func (batch *searchBatch) tryOnCPU(ctx context.Context, b *pipelines.Batch) (solutions []jobshop.Solution, _ error) {
	kernel, err := pipelines.CPUKernel[kernels.JobShop](b)
	if err != nil {
		return nil, err
	}
	options := jobshop.SolveOptions{DispatchOptions: batch.options.DispatchOptions}
	options.Deadline = time.Now().Add(trialTime)
	for i, in := range batch.instances {
		options.Target, options.Initial = batch.options.Targets[i], batch.options.Initials[i]
		solution, err := jobshop.Solve(ctx, kernel, in, options)
		if err != nil {
			return solutions, err
		}
		solutions, batch.options.Initials[i] = append(solutions, solution), solution.Schedule
		if solution.Stop == stop.TimeLimit {
			return nil, nil
		}
	}
	return solutions, nil
}
