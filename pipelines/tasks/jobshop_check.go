package tasks

import (
	"context"

	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

type shopCheckParams struct {
	Schedule pipelines.File `param:"schedule" required:"true" help:"A table with a row for each operation: job, operation, machine, start, end."`
	Plots    bool           `param:"plots" default:"true" help:"Draw the schedule."`
	shopInput
}

func init() {
	pipelines.Register(pipelines.Task[shopCheckParams]{
		Name:    "jobshop.check",
		Summary: "Verify a schedule against its instance",
		Help: "The schedule may come from lionet, another solver or a spreadsheet. It passes if every operation has one row, " +
			"runs on its machine for its duration, follows the operation before it in its job, overlaps no other, " +
			"and respects the release times. Otherwise the unit fails, with the line of the first fault.",
		Examples: []string{"lionet jobshop check examples/workshop.csv --schedule schedule.csv"},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "The instance: a file, or builtin:ta01 to builtin:ta80."},
		Metrics:  scheduleMetrics,
		Files:    []pipelines.Output{ganttFile},
		Read:     func(path string, p *shopCheckParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  builtinShops,
		Run:      checkShop,
	})
}

func checkShop(_ context.Context, u *pipelines.Unit, p *shopCheckParams) error {
	problem, err := p.problem(u.Input())
	if err != nil {
		return err
	}
	checked, err := problem.ReadSchedule(string(p.Schedule))
	if err != nil {
		return err
	}
	describeSchedule(u, checked.Problem, checked.Makespan, jobshop.LowerBound(checked.Problem.Instance))
	if !p.Plots {
		return nil
	}
	return writeGantt(u, checked.Problem, checked.Schedule)
}
