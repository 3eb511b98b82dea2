package jobshop

import (
	"errors"
	"fmt"
	"slices"
)

// The limits on an instance.
const (
	// MaxOperations also bounds the numbers of jobs and of machines.
	MaxOperations = 2_000_000
	// MaxTime bounds the sum of all durations plus the latest release, so that
	// every time is exact as an int64, and as a number in JSON.
	MaxTime = 1 << 53
)

// Operation is one step of a job. An operation of duration 0 still takes its
// turn on its machine: it may touch another operation, but not fall inside it.
type Operation struct {
	Machine  int // from 0
	Duration int64
}

// Spec describes an instance to [New].
type Spec struct {
	Machines int
	// Jobs lists each job's operations in the order in which they must run.
	// Jobs may differ in length, and may visit a machine more than once.
	Jobs [][]Operation
	// JobRelease and MachineRelease, if not nil, give the time before which
	// each job or machine cannot start.
	JobRelease, MachineRelease []int64
}

// Instance is a valid job-shop problem in integer time. It never changes, and
// is safe for concurrent use.
type Instance struct {
	// Operations are numbered job by job: job j owns jobStart[j] to jobStart[j+1]-1.
	jobStart       []int32
	machine        []int32 // per operation
	duration       []int64 // per operation
	jobRelease     []int64 // per job
	machineRelease []int64 // per machine
}

// New checks spec and returns its instance, which shares no memory with it.
func New(spec Spec) (*Instance, error) {
	if len(spec.Jobs) == 0 {
		return nil, errors.New("the instance has no jobs")
	}
	if spec.Machines < 1 || spec.Machines > MaxOperations {
		return nil, fmt.Errorf("the instance has %d machines; it needs 1 to %d", spec.Machines, MaxOperations)
	}
	count := 0
	for _, operations := range spec.Jobs {
		count = min(count+len(operations), MaxOperations)
	}
	in := &Instance{jobStart: make([]int32, 1, len(spec.Jobs)+1), machine: make([]int32, 0, count), duration: make([]int64, 0, count)}
	var err error
	if in.jobRelease, err = releases("job", spec.JobRelease, len(spec.Jobs)); err != nil {
		return nil, err
	}
	if in.machineRelease, err = releases("machine", spec.MachineRelease, spec.Machines); err != nil {
		return nil, err
	}
	horizon := max(slices.Max(in.jobRelease), slices.Max(in.machineRelease))
	for job, operations := range spec.Jobs {
		if horizon, err = in.addJob(operations, horizon); err != nil {
			return nil, fmt.Errorf("job %d %w", job, err)
		}
	}
	return in, nil
}

// addJob appends a job, and returns horizon plus its work.
func (in *Instance) addJob(operations []Operation, horizon int64) (int64, error) {
	if len(operations) == 0 {
		return 0, errors.New("has no operations")
	}
	if len(in.machine)+len(operations) > MaxOperations {
		return 0, fmt.Errorf("takes the instance past the limit of %d operations", MaxOperations)
	}
	for _, op := range operations {
		switch {
		case op.Machine < 0 || op.Machine >= in.Machines():
			return 0, fmt.Errorf("uses machine %d, but the machines are 0 to %d", op.Machine, in.Machines()-1)
		case op.Duration < 0:
			return 0, fmt.Errorf("has the negative duration %d", op.Duration)
		case op.Duration > MaxTime-horizon:
			return 0, fmt.Errorf("takes the sum of all durations past the limit of 2^53 (%d)", int64(MaxTime))
		}
		horizon += op.Duration
		in.machine = append(in.machine, int32(op.Machine))
		in.duration = append(in.duration, op.Duration)
	}
	in.jobStart = append(in.jobStart, int32(len(in.machine)))
	return horizon, nil
}

// releases returns a checked copy of times, or count zeros for nil.
func releases(owner string, times []int64, count int) ([]int64, error) {
	if times == nil {
		return make([]int64, count), nil
	}
	if len(times) != count {
		return nil, fmt.Errorf("there are %d %s release times for %d %[2]ss", len(times), owner, count)
	}
	for i, time := range times {
		if time < 0 || time > MaxTime {
			return nil, fmt.Errorf("%s %d has the release time %d, outside 0 to 2^53", owner, i, time)
		}
	}
	return slices.Clone(times), nil
}

// Jobs returns the number of jobs.
func (in *Instance) Jobs() int { return len(in.jobRelease) }

// Machines returns the number of machines, used or not.
func (in *Instance) Machines() int { return len(in.machineRelease) }

// Operations returns the number of operations in all jobs.
func (in *Instance) Operations() int { return len(in.machine) }

// JobLength returns the number of operations in a job.
func (in *Instance) JobLength(job int) int { return int(in.jobStart[job+1] - in.jobStart[job]) }

// Operation returns the operation at a position, from 0, in a job.
func (in *Instance) Operation(job, position int) Operation {
	op := in.index(job, position)
	return Operation{Machine: int(in.machine[op]), Duration: in.duration[op]}
}

// JobRelease returns the time before which a job cannot start.
func (in *Instance) JobRelease(job int) int64 { return in.jobRelease[job] }

// MachineRelease returns the time before which a machine cannot start.
func (in *Instance) MachineRelease(machine int) int64 { return in.machineRelease[machine] }

// index returns the number of an operation.
func (in *Instance) index(job, position int) int {
	if uint(position) >= uint(in.JobLength(job)) {
		panic(positionError{job, position}) // a call to Sprintf would prevent inlining
	}
	return int(in.jobStart[job]) + position
}

type positionError struct{ job, position int }

func (e positionError) Error() string {
	return fmt.Sprintf("jobshop: job %d has no operation %d", e.job, e.position)
}
