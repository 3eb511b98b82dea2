package tasks

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

// writingAnOperation is the time kept for checking and writing a schedule.
const writingAnOperation = 2 * time.Microsecond

// solveBatch is the units of a batch whose problems are sound.
type solveBatch struct {
	*solveParams
	problems map[*pipelines.Unit]*shopfile.Problem
	kernel   kernels.JobShop // nil for a rule
	options  jobshop.DispatchOptions
}

func solve(ctx context.Context, b *pipelines.Batch, p *solveParams) error {
	policy, err := pipelines.Once(b, "policy", func() (*jobshop.Policy, error) { return loadPolicy(p.Policy) })
	if err != nil {
		return err
	}
	s := solveBatch{solveParams: p, problems: map[*pipelines.Unit]*shopfile.Problem{}, options: jobshop.DispatchOptions{
		Policy: policy, Samples: p.Samples, Temperature: p.Temperature, Seed: b.Seed(), Threads: b.Threads(),
		Decode: p.decode(), Deviations: p.deviations(), BeamWidth: p.BeamWidth,
	}}
	for _, u := range b.Units() {
		problem, err := p.problemFor(policy, u.Input())
		if err != nil {
			u.Fail(err)
			continue
		}
		s.problems[u] = problem
		s.options.Deadline = p.deadlineFor(u, time.Duration(problem.Instance.Operations())*writingAnOperation) // without a search, such a unit is alone
	}
	if p.searches() {
		return s.search(ctx, b)
	}
	if policy.Kind() != "" {
		if s.kernel, err = pipelines.Kernel[kernels.JobShop](b, s.secondsForAGPU()); err != nil {
			return err
		}
	}
	return s.dispatch(ctx, b)
}

func (p *solveParams) problemFor(policy *jobshop.Policy, item pipelines.Item) (*shopfile.Problem, error) {
	problem, err := p.problem(item)
	if err != nil {
		return nil, err
	}
	if err := policy.CheckSize(problem.Instance); err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(item.Path, item.Name), err)
	}
	return problem, nil
}

// secondsForAGPU is the construction that a GPU could speed up. It gives each rollout a
// warp or a block, so it needs many. A search that sizes its own sampling has none to
// speak of: that takes a twentieth of its time on the CPU.
func (s *solveBatch) secondsForAGPU() (seconds float64) {
	const leastRollouts = 32 // a judgement: no GPU was measured
	if len(s.problems)*s.Samples < leastRollouts {
		return 0
	}
	for _, problem := range s.problems {
		seconds += s.options.Policy.Seconds(problem.Instance) * float64(s.Samples)
	}
	return seconds
}

func (s *solveBatch) dispatch(ctx context.Context, b *pipelines.Batch) error {
	var instances []*jobshop.Instance
	place := map[*pipelines.Unit]int{}
	for _, u := range b.Units() {
		if problem := s.problems[u]; problem != nil {
			place[u], instances = len(instances), append(instances, problem.Instance)
		}
	}
	s.options.Progress = func(done float64, _ int64) {
		for u := range place {
			u.Progress(done, "")
		}
	}
	results, err := jobshop.Dispatch(ctx, s.kernel, instances, s.options)
	if err != nil && ctx.Err() == nil {
		return err
	}
	b.Each(func(_ int, u *pipelines.Unit) error {
		if place[u] >= len(results) {
			return err // interrupted before its first schedule
		}
		if s.Iterations > 0 || s.Target != "" { // no error, as a sweep may try both kinds of improve
			u.Warn("iterations and target have no effect with improve none; samples or time_limit sets the work")
		}
		return s.report(u, results[place[u]])
	})
	return err
}

func (s *solveBatch) report(u *pipelines.Unit, result jobshop.Result) error {
	u.Set("optimal", result.Makespan == result.LowerBound)
	return reportSchedule(u, s.problems[u], result.Schedule, result.LowerBound, s.Plots)
}
