package shopfile

import (
	"cmp"
	"io"

	"github.com/lionet-opt/lionet/internal/gantt"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// WriteGantt draws a schedule as SVG. It must have passed [jobshop.Check].
func (p *Problem) WriteGantt(w io.Writer, s jobshop.Schedule) error {
	in := p.Instance
	chart := gantt.Chart{
		Title: p.Name, Jobs: make([]string, in.Jobs()), Bars: make([]gantt.Bar, 0, in.Operations()),
		Axis: gantt.Axis{Label: cmp.Or(p.Unit.getClockNotation(), p.Unit.Label()), Format: p.Unit.Append, Sixtieths: p.Unit.sixtieths},
	}
	rowOf := make([]int, in.Machines()) // from 1; a machine with no work has no row
	for job, starts := range s {
		chart.Jobs[job] = p.JobID(job)
		for position := range starts {
			rowOf[in.Operation(job, position).Machine] = 1
		}
	}
	for machine, used := range rowOf {
		if used > 0 {
			chart.Rows = append(chart.Rows, gantt.Row{Name: p.MachineID(machine), From: in.MachineRelease(machine)})
			rowOf[machine] = len(chart.Rows)
		}
	}
	for job, starts := range s {
		for position, start := range starts {
			op := in.Operation(job, position)
			chart.Bars = append(chart.Bars, gantt.Bar{Row: rowOf[op.Machine] - 1, Job: job, Step: position, Start: start, End: start + op.Duration})
		}
	}
	chart.Critical = gantt.FindCriticalPath(chart.Bars, len(chart.Rows))
	return chart.WriteSVG(w)
}
