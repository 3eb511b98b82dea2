package tasks

import (
	"strings"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

// shopInput has the parameters of every task that reads job-shop instances.
type shopInput struct {
	Instance     string         `param:"instance" help:"Of a file with many instances, read those whose names match this pattern, such as la0*."`
	JobRelease   pipelines.File `param:"job_release" help:"A table with the columns job and release: the time before which a job cannot start."`
	MachineStart pipelines.File `param:"machine_start" help:"A table with the columns machine and start: the time before which a machine is busy."`
	Columns      []string       `param:"columns" help:"Columns whose names are not recognised, as in job=Lot,machine=Cell,duration=Takt. With note=NAME, a column is copied to the schedule."`
	Exclude      []string       `param:"exclude" help:"Columns, sheets or JSON keys to skip. Any other that is neither used nor descriptive is an error."`
	Format       string         `param:"format" default:"auto" enum:"auto,pairs,matrices" help:"What rows of bare numbers hold: machine and duration pairs, or a matrix of durations and then one of machines."`
	tableInput
}

func (in *shopInput) options() shopfile.Options {
	return shopfile.Options{
		Table:    in.tableOptions(),
		Instance: in.Instance, Layout: in.Format, Columns: in.Columns, Exclude: in.Exclude,
		JobRelease: string(in.JobRelease), MachineStart: string(in.MachineStart),
	}
}

// read returns an item for each instance in a file, with its release times.
func (in *shopInput) read(path string) ([]pipelines.Item, error) { return in.readParallel(path, 1) }

func (in *shopInput) readParallel(path string, threads int) ([]pipelines.Item, error) {
	options := in.options()
	options.Threads = threads
	entries, err := shopfile.ReadFile(path, options)
	if err != nil {
		return nil, err
	}
	items := make([]pipelines.Item, len(entries))
	for i, entry := range entries {
		items[i] = pipelines.Item{Name: entry.Name, Notes: entry.Notes, Err: entry.Err}
		if entry.Build != nil {
			items[i].Value = entry.Build
		} else if entry.Err == nil {
			items[i].Value = entry.Problem
		}
	}
	return items, nil
}

// builtinShops returns the built-in instances that match a pattern such as ta0*.
func builtinShops(pattern string) ([]pipelines.Item, error) {
	problems, err := shopfile.Builtin(pattern)
	items := make([]pipelines.Item, len(problems))
	for i, problem := range problems {
		items[i] = pipelines.Item{Name: problem.Name, Value: problem}
	}
	return items, err
}

// problemOf returns the problem in an item from read or builtinShops.
func problemOf(item pipelines.Item) *shopfile.Problem {
	if build, isDeferred := item.Value.(func() *shopfile.Problem); isDeferred {
		return build()
	}
	return item.Value.(*shopfile.Problem)
}

// problem is problemOf for a task that schedules. Built-in instances never pass
// through read, so they get job_release and machine_start here.
func (in *shopInput) problem(item pipelines.Item) (*shopfile.Problem, error) {
	if strings.HasPrefix(item.Path, shopfile.BuiltinPrefix) {
		return problemOf(item).WithReleases(in.options())
	}
	return problemOf(item), nil
}

// readPlan returns a feasible schedule that keeps the machine orders of a
// user's plan. The plan may be stale: the unit is warned of what had to change.
func readPlan(u *pipelines.Unit, path string, problem *shopfile.Problem) (jobshop.Schedule, error) {
	schedule, warnings, err := problem.ReadPlan(path)
	warnAll(u, warnings)
	return schedule, err
}
