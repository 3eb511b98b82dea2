package shopfile

import (
	"errors"

	"github.com/lionet-opt/lionet/models/jobshop"
)

// Checked is a user's schedule that is feasible.
type Checked struct {
	// Problem is the one that was asked, or a copy in a finer unit if the
	// schedule's times need one. Schedule and Makespan are in its ticks.
	Problem  *Problem
	Schedule jobshop.Schedule
	Makespan int64
}

// ReadSchedule reads a table with a row for each operation, and checks it. The
// error gives the line of the first fault, in the user's names and unit.
func (p *Problem) ReadSchedule(path string) (Checked, error) {
	s, err := p.readScheduleTable(path)
	if err != nil {
		return Checked{}, err
	}
	if s.unknownJobErr != nil {
		return Checked{}, s.unknownJobErr
	}
	schedule := make(jobshop.Schedule, len(s.byJob))
	for job := range schedule {
		if schedule[job], err = s.matchExactly(job); err != nil {
			return Checked{}, err
		}
	}
	makespan, err := jobshop.Check(s.problem.Instance, schedule)
	if fault, isFault := errors.AsType[*jobshop.ScheduleError](err); isFault {
		return Checked{}, s.explainFault(fault)
	}
	return Checked{s.problem, schedule, makespan}, err
}

// matchExactly returns a job's starts, if it has one row for each operation.
func (s *scheduleTable) matchExactly(job int) ([]int64, error) {
	p, rows := s.problem, s.byJob[job]
	starts := make([]int64, 0, p.Instance.JobLength(job))
	for rank, row := range rows {
		switch {
		case row.position < 0 || row.position >= cap(starts):
			return nil, s.Errorf(row.Line, "the row is for none of the %d operations of job %s", cap(starts), quote(p.JobID(job)))
		case row.position < rank:
			return nil, s.Errorf(row.Line, "%s has two rows: this one and line %d", p.describeOperation(job, row.position), rows[rank-1].Line)
		case row.position > rank:
			return nil, s.Errorf(row.Line, "%s, which comes before this one, has no row", p.describeOperation(job, rank))
		}
		if err := s.checkRow(job, rank); err != nil {
			return nil, err
		}
		starts = append(starts, row.start)
	}
	if len(starts) < cap(starts) {
		return nil, s.Errorf(0, "%s has no row", p.describeOperation(job, len(starts)))
	}
	return starts, nil
}

// checkRow compares a row's machine and end with the instance.
func (s *scheduleTable) checkRow(job, position int) error {
	p, row := s.problem, s.byJob[job][position]
	op := p.Instance.Operation(job, position)
	if s.columns[roleMachine] != nil && row.machine != op.Machine {
		return s.Errorf(row.Line, "%s is on machine %s, but belongs on machine %s",
			p.describeOperation(job, position), quote(row.Cell(s.columns[roleMachine].Index)), quote(p.MachineID(op.Machine)))
	}
	if s.columns[roleEnd] != nil && row.end-row.start != op.Duration {
		return s.Errorf(row.Line, "%s runs from %s to %s, but its duration is %s",
			p.describeOperation(job, position), p.Unit.Format(row.start), p.Unit.Format(row.end), p.Unit.Format(op.Duration))
	}
	return nil
}

func (s *scheduleTable) explainFault(fault *jobshop.ScheduleError) error {
	p, row := s.problem, s.byJob[fault.Job][fault.Position]
	name, start := p.describeOperation(fault.Job, fault.Position), p.Unit.Format(row.start)
	machine := p.Instance.Operation(fault.Job, fault.Position).Machine
	switch fault.Fault {
	case jobshop.FaultJobRelease:
		return s.Errorf(row.Line, "%s starts at %s, before its job is released at %s", name, start, p.Unit.Format(p.Instance.JobRelease(fault.Job)))
	case jobshop.FaultMachineRelease:
		return s.Errorf(row.Line, "%s starts at %s, before machine %s is available at %s",
			name, start, quote(p.MachineID(machine)), p.Unit.Format(p.Instance.MachineRelease(machine)))
	case jobshop.FaultPrecedence, jobshop.FaultOverlap:
		other := s.byJob[fault.OtherJob][fault.OtherPosition]
		end := p.Unit.Format(other.start + p.Instance.Operation(fault.OtherJob, fault.OtherPosition).Duration)
		if fault.Fault == jobshop.FaultPrecedence {
			return s.Errorf(row.Line, "%s starts at %s, before the job's previous operation (line %d) ends at %s", name, start, other.Line, end)
		}
		return s.Errorf(row.Line, "%s starts at %s on machine %s, and overlaps %s (line %d), which ends at %s",
			name, start, quote(p.MachineID(machine)), p.describeOperation(fault.OtherJob, fault.OtherPosition), other.Line, end)
	case jobshop.FaultRange:
	}
	return s.Errorf(row.Line, "%s %s", name, fault.Fault)
}
