package tasks

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

// scheduleMetrics declares what reportSchedule sets.
var scheduleMetrics = []pipelines.Metric{
	{Name: "operations", Help: "The number of operations."},
	{Name: "makespan", Help: "When the last operation ends, in the input's unit; in hours if the input has h:mm.", Best: pipelines.Lowest},
	{Name: "lower_bound", Help: "A time before which no schedule ends."},
	{Name: "best_known", Help: "The best published makespan, if the instance is a known benchmark."},
	{Name: "gap", Help: "Percent by which the makespan exceeds best_known.", Format: "%.2f%%", Mean: true, Best: pipelines.Lowest},
	{Name: "time_unit", Help: "The unit of the times, where the input names one: d, h, min, s or ms.", Detail: true},
}

// scheduleFiles declares what reportSchedule writes.
var scheduleFiles = []pipelines.Output{
	{Name: "schedule", Help: "CSV with a row for each operation: job, operation, machine, start, end, and the input's descriptive columns. If packed, a Parquet table that also has unit and instance.", Table: true},
	ganttFile,
}

var ganttFile = pipelines.Output{Name: "gantt", Help: "The schedule as an SVG chart, with its critical path."}

// reportSchedule verifies a solver's schedule, sets its metrics and writes its files.
func reportSchedule(u *pipelines.Unit, problem *shopfile.Problem, schedule jobshop.Schedule, lowerBound int64, gantt bool) error {
	makespan, err := jobshop.Check(problem.Instance, schedule)
	if err != nil {
		return fmt.Errorf("lionet made an infeasible schedule, which is a bug to report: %w", err)
	}
	if makespan < lowerBound {
		return fmt.Errorf("lionet found the lower bound %d for a makespan of %d, which is a bug to report", lowerBound, makespan)
	}
	describeSchedule(u, problem, makespan, lowerBound)
	if u.Packed() {
		u.WriteRows("schedule", func(rows pipelines.Rows) { problem.AppendSchedule(rows, schedule) })
	} else {
		err = u.WriteFile("schedule", "schedule.csv", func(w io.Writer) error { return problem.WriteSchedule(w, schedule) })
	}
	if err != nil || !gantt {
		return err
	}
	return writeGantt(u, problem, schedule)
}

func writeGantt(u *pipelines.Unit, problem *shopfile.Problem, schedule jobshop.Schedule) error {
	return u.WriteFile("gantt", "gantt.svg", func(w io.Writer) error { return problem.WriteGantt(w, schedule) })
}

// describeSchedule sets scheduleMetrics, and shows the reader's warnings.
func describeSchedule(u *pipelines.Unit, problem *shopfile.Problem, makespan, lowerBound int64) {
	warnAll(u, problem.Warnings)
	u.Set("operations", problem.Instance.Operations())
	u.Set("makespan", timeMetric(problem.Unit, makespan))
	u.Set("lower_bound", timeMetric(problem.Unit, lowerBound))
	if known, ok := problem.BestKnown(); ok {
		u.Set("best_known", timeMetric(problem.Unit, known.Upper))
		u.Set("gap", 100*float64(makespan-known.Upper)/float64(known.Upper))
	}
	if label := problem.Unit.Label(); label != "" {
		u.Set("time_unit", label)
	}
}

// timeMetric returns a time in the user's unit, exactly unless it is 0:20 or the like.
func timeMetric(unit shopfile.Unit, ticks int64) any {
	switch {
	case ticks%unit.Ticks() == 0:
		return ticks / unit.Ticks()
	case unit.IsClock():
		return unit.Value(ticks)
	}
	return json.Number(unit.Format(ticks))
}
