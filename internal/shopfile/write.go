package shopfile

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// WriteStandard writes an instance in the standard OR-Library format.
func WriteStandard(w io.Writer, in *jobshop.Instance) error {
	if hasReleases(in) {
		return errors.New("the standard format cannot hold release times")
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	_, _ = out.WriteString(strconv.Itoa(in.Jobs()) + " " + strconv.Itoa(in.Machines()) + "\n")
	var line []byte
	for job := range in.Jobs() {
		line = line[:0]
		for position := range in.JobLength(job) {
			op := in.Operation(job, position)
			line = append(strconv.AppendInt(line, int64(op.Machine), 10), ' ')
			line = append(strconv.AppendInt(line, op.Duration, 10), ' ')
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line)
	}
	return out.Flush()
}

func hasReleases(in *jobshop.Instance) bool {
	var latest int64
	for job := range in.Jobs() {
		latest = max(latest, in.JobRelease(job))
	}
	for machine := range in.Machines() {
		latest = max(latest, in.MachineRelease(machine))
	}
	return latest > 0
}

// WriteSchedule writes a schedule as CSV with the columns job, operation,
// machine, start, end and the descriptive ones. The schedule must have passed [jobshop.Check].
func (p *Problem) WriteSchedule(w io.Writer, s jobshop.Schedule) error {
	machines := make([]string, p.Instance.Machines())
	for machine := range machines {
		machines[machine] = formatCSVCell(p.MachineID(machine))
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	line := []byte("job,operation,machine,start,end")
	for _, column := range p.descriptions {
		line = append(append(line, ','), formatCSVCell(column.name)...)
	}
	_, _ = out.Write(append(line, '\n'))
	operation := 0
	for job, starts := range s {
		id := formatCSVCell(p.JobID(job))
		for position, start := range starts {
			op := p.Instance.Operation(job, position)
			line = append(append(line[:0], id...), ',')
			line = append(strconv.AppendInt(line, int64(position), 10), ',')
			line = append(append(line, machines[op.Machine]...), ',')
			line = append(p.Unit.Append(line, start), ',')
			line = p.Unit.Append(line, start+op.Duration)
			for i := range p.descriptions {
				line = append(append(line, ','), formatCSVCell(p.descriptions[i].get(operation))...)
			}
			line, operation = append(line, '\n'), operation+1
			_, _ = out.Write(line)
		}
	}
	return out.Flush()
}

// formatCSVCell also quotes semicolons and tabs, at which a spreadsheet in another
// locale would split the cell, and so expose the start of a formula.
func formatCSVCell(id string) string {
	id = table.Text(id)
	if strings.ContainsAny(id, ",;\t\"\r\n") {
		return `"` + strings.ReplaceAll(id, `"`, `""`) + `"`
	}
	return id
}
