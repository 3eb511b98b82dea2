package jobshop

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
)

// Fault is a way in which a schedule can be infeasible.
type Fault string

// The faults that [Check] finds.
const (
	FaultRange          Fault = "lies outside the times 0 to 2^53"
	FaultJobRelease     Fault = "starts before its job is released"
	FaultMachineRelease Fault = "starts before its machine is available"
	FaultPrecedence     Fault = "starts before the end of its job's previous operation"
	FaultOverlap        Fault = "overlaps another operation on its machine"
)

// ScheduleError says which operation makes a schedule infeasible, and why.
type ScheduleError struct {
	Fault         Fault
	Job, Position int
	// OtherJob and OtherPosition give the operation that has not ended yet, for
	// [FaultPrecedence] and [FaultOverlap]. Otherwise they are -1.
	OtherJob, OtherPosition int
}

func (e *ScheduleError) Error() string {
	message := fmt.Sprintf("operation %d of job %d %s", e.Position, e.Job, e.Fault)
	if e.Fault == FaultOverlap {
		message += fmt.Sprintf(": operation %d of job %d", e.OtherPosition, e.OtherJob)
	}
	return message
}

// booking is the time for which an operation holds its machine.
type booking struct {
	start, end    int64
	job, position int32
}

// bookingPool holds the bookings by machine, since a large batch calls Check for each instance.
var bookingPool = sync.Pool{New: func() any { return new([][]booking) }}

// Check verifies a schedule against the definition of the problem, and returns
// its makespan. It shares no code with the solvers. An infeasible schedule
// gives a [*ScheduleError], and one of the wrong shape a plain error.
func Check(in *Instance, s Schedule) (makespan int64, err error) {
	if len(s) != in.Jobs() {
		return 0, fmt.Errorf("the schedule has %d jobs, but the instance has %d", len(s), in.Jobs())
	}
	scratch := bookingPool.Get().(*[][]booking)
	defer bookingPool.Put(scratch)
	*scratch = slices.Grow((*scratch)[:0], in.Machines())[:in.Machines()]
	bookings := *scratch
	for machine := range bookings {
		bookings[machine] = bookings[machine][:0]
	}
	for job, starts := range s {
		if err := checkJob(in, job, starts); err != nil {
			return 0, err
		}
		for position, start := range starts {
			op := in.Operation(job, position)
			end := start + op.Duration
			bookings[op.Machine] = append(bookings[op.Machine], booking{start, end, int32(job), int32(position)})
			makespan = max(makespan, end)
		}
	}
	for _, onMachine := range bookings {
		if err := checkMachine(onMachine); err != nil {
			return 0, err
		}
	}
	return makespan, nil
}

func checkJob(in *Instance, job int, starts []int64) error {
	if len(starts) != in.JobLength(job) {
		return fmt.Errorf("job %d has %d operations in the schedule, but %d in the instance",
			job, len(starts), in.JobLength(job))
	}
	var previousEnd int64
	for position, start := range starts {
		op := in.Operation(job, position)
		switch {
		case start < 0 || start > MaxTime-op.Duration:
			return &ScheduleError{FaultRange, job, position, -1, -1}
		case start < previousEnd:
			return &ScheduleError{FaultPrecedence, job, position, job, position - 1}
		case start < in.JobRelease(job):
			return &ScheduleError{FaultJobRelease, job, position, -1, -1}
		case start < in.MachineRelease(op.Machine):
			return &ScheduleError{FaultMachineRelease, job, position, -1, -1}
		}
		previousEnd = start + op.Duration
	}
	return nil
}

// checkMachine sorts by end among equal starts, so that an operation of
// duration 0 may touch the start of another.
func checkMachine(bookings []booking) error {
	slices.SortFunc(bookings, func(a, b booking) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Compare(a.end, b.end)
	})
	for i := 1; i < len(bookings); i++ {
		if before, after := bookings[i-1], bookings[i]; after.start < before.end {
			return &ScheduleError{FaultOverlap, int(after.job), int(after.position), int(before.job), int(before.position)}
		}
	}
	return nil
}
