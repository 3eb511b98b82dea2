package shopfile

import (
	"strconv"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// idTypes says which ids a typed file gave as strings. Others are written as integers where they are such.
type idTypes struct{ instance, job, machine bool }

func appendID(column *columnar.Column, id string, isText bool, count int) {
	if isText {
		column.AppendString(id)
	} else {
		column.AppendID(id)
	}
	column.RepeatLast(count - 1)
}

// appendOperations appends the columns instance, job, operation and machine, with a row for each operation.
func (p *Problem) appendOperations(rows columnar.Rows) {
	in := p.Instance
	appendID(rows.Column("instance"), p.Name, p.textIDs.instance, in.Operations())
	jobs, positions, machines := rows.Column("job"), rows.Column("operation"), rows.Column("machine")
	numbers := p.appendMachineNumbers(make([]int64, 0, 64))
	for job := range in.Jobs() {
		appendID(jobs, p.JobID(job), p.textIDs.job, in.JobLength(job))
		for position := range in.JobLength(job) {
			positions.AppendInt(int64(position))
			if machine := in.Operation(job, position).Machine; numbers != nil {
				machines.AppendInt(numbers[machine])
			} else {
				machines.AppendString(p.MachineIDs[machine])
			}
		}
	}
}

// appendMachineNumbers appends each machine's id, or returns nil unless all are integers.
func (p *Problem) appendMachineNumbers(numbers []int64) []int64 {
	for machine := range p.Instance.Machines() {
		number, err := strconv.ParseInt(p.MachineID(machine), 10, 64)
		if err != nil || p.textIDs.machine || strconv.FormatInt(number, 10) != p.MachineID(machine) {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// AppendInstance appends the operations with their durations, in the form that [ReadFile] reads from Parquet.
// The instance must have no release times.
func (p *Problem) AppendInstance(rows columnar.Rows) {
	p.appendOperations(rows)
	durations := rows.Column("duration")
	for job := range p.Instance.Jobs() {
		for position := range p.Instance.JobLength(job) {
			p.Unit.appendValue(durations, p.Instance.Operation(job, position).Duration)
		}
	}
}

// AppendSchedule appends the operations with their start, end and descriptive columns. The schedule must have passed [jobshop.Check].
func (p *Problem) AppendSchedule(rows columnar.Rows, schedule jobshop.Schedule) {
	p.appendOperations(rows)
	starts, ends := rows.Column("start"), rows.Column("end")
	for _, description := range p.descriptions {
		column := rows.Column(description.name)
		column.PadWithNulls(starts.Len()) // earlier problems may lack the column
		for operation := range description.codes {
			column.AppendString(description.get(operation))
		}
	}
	for job, times := range schedule {
		for position, start := range times {
			p.Unit.appendValue(starts, start)
			p.Unit.appendValue(ends, start+p.Instance.Operation(job, position).Duration)
		}
	}
}

func (u Unit) appendValue(column *columnar.Column, ticks int64) {
	if u.decimals == 0 && u.sixtieths == 0 {
		column.AppendInt(ticks)
	} else {
		column.AppendFloat(u.Value(ticks))
	}
}
