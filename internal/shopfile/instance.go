package shopfile

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// parsedInstance is the result of every format: a problem whose times are as they were written, without Instance and Unit.
type parsedInstance struct {
	Problem
	source       *table.Grid
	machineCount int
	jobs         [][]operation
	releases     []release
	// releaseIndexes has the index into releases of each job and machine that has one.
	releaseIndexes map[resource]int
}

type operation struct {
	machine  int
	duration timeValue
}

func newParsedInstance(source *table.Grid) *parsedInstance {
	return &parsedInstance{source: source, Problem: Problem{file: source.File, Notes: slices.Clip(source.Notes), Warnings: slices.Clip(source.Warnings)}}
}

// toParsedInstance is the inverse of [parsedInstance.build], for adding times that may need a finer unit.
func (p *Problem) toParsedInstance() *parsedInstance {
	source := &table.Grid{File: p.file}
	in := &parsedInstance{Problem: *p, source: source, machineCount: p.Instance.Machines(), jobs: make([][]operation, p.Instance.Jobs())}
	for job := range in.jobs {
		for position := range p.Instance.JobLength(job) {
			op := p.Instance.Operation(job, position)
			in.jobs[job] = append(in.jobs[job], operation{op.Machine, p.Unit.toTimeValue(op.Duration, source)})
		}
		_ = in.addRelease(release{resource: resource{roleJob, job}, timeValue: p.Unit.toTimeValue(p.Instance.JobRelease(job), source)}) // the first cannot conflict
	}
	for machine := range in.machineCount {
		_ = in.addRelease(release{resource: resource{roleMachine, machine}, timeValue: p.Unit.toTimeValue(p.Instance.MachineRelease(machine), source)})
	}
	return in
}

func (in *parsedInstance) addNote(source *table.Grid, line int, format string, args ...any) {
	in.Notes = append(slices.Clip(in.Notes), source.Errorf(line, format, args...).Error())
}

// addDescription adds a descriptive column, with the text that getText returns for each operation.
func (in *parsedInstance) addDescription(name string, getText func(job, machine int) string) {
	column := operationLabels{name: name}
	for job, operations := range in.jobs {
		for _, op := range operations {
			column.codes, column.labels = append(column.codes, int32(len(column.labels))), append(column.labels, getText(job, op.machine))
		}
	}
	in.appendDescription(column)
}

func (in *parsedInstance) listDurations(yield func(*timeValue) bool) {
	for _, operations := range in.jobs {
		for i := range operations {
			if !yield(&operations[i].duration) {
				return
			}
		}
	}
}

// build returns the problem in the coarsest unit in which its times, and scheduleTimes, are integers.
func (in *parsedInstance) build(scheduleTimes ...timeValue) (_ *Problem, err error) {
	if in.Unit, err = in.selectUnit(scheduleTimes); err != nil {
		return nil, err
	}
	spec := jobshop.Spec{
		Machines: in.machineCount, Jobs: make([][]jobshop.Operation, len(in.jobs)),
		JobRelease: make([]int64, len(in.jobs)), MachineRelease: make([]int64, in.machineCount),
	}
	operationCount, totalWork := 0, int64(0)
	for _, operations := range in.jobs {
		operationCount += len(operations)
	}
	buffer := make([]jobshop.Operation, operationCount)
	for job, operations := range in.jobs {
		spec.Jobs[job], buffer = buffer[:len(operations)], buffer[len(operations):]
		for position := range operations {
			op := &operations[position]
			ticks, _ := op.duration.toTicks(in.Unit)
			if totalWork += ticks; totalWork > jobshop.MaxTime {
				return nil, op.duration.errorf("with job %s, the sum of all durations exceeds %s", quote(in.JobID(job)), describeTimeLimit(in.Unit))
			}
			spec.Jobs[job][position] = jobshop.Operation{Machine: op.machine, Duration: ticks}
		}
	}
	if err := in.convertReleases(&spec, totalWork); err != nil {
		return nil, err
	}
	problem := in.Problem
	if problem.Instance, err = jobshop.New(spec); err != nil {
		return nil, in.source.Errorf(0, "%w", err)
	}
	return &problem, nil
}

// selectUnit also gives the durations' unit to the releases that have none.
func (in *parsedInstance) selectUnit(scheduleTimes []timeValue) (Unit, error) {
	var smallest, largest, clock timeUnit
	var firstRounded *timeValue
	hasDecimals := false
	for t := range in.listDurations {
		if t.unit != 0 {
			smallest, largest, clock = min(cmp.Or(smallest, t.unit), t.unit), max(largest, t.unit), max(clock, t.clock)
		}
		if hasDecimals = hasDecimals || t.decimals != 0; t.isRounded && firstRounded == nil {
			firstRounded = t
			in.addNote(t.source, int(t.line), "this duration, and any other with more than %d decimals, was rounded to %d", maxDecimals, roundedDecimals)
		}
	}
	base := cmp.Or(clock, smallest)
	if base == 0 && !hasDecimals && len(in.releases)+len(scheduleTimes) == 0 {
		return Unit{}, nil
	}
	for t := range in.listDurations {
		if err := t.checkUnit(base, true); err != nil {
			return Unit{}, t.errorf("the duration %w", err)
		}
	}
	otherTimes := slices.Clip(scheduleTimes)
	for i := range in.releases {
		r := &in.releases[i]
		if err := r.checkUnit(base, clock != 0 || smallest != largest); err != nil {
			return Unit{}, r.errorf("the release time %w", err)
		}
		r.isPlainNumber, r.unit = r.unit == 0, cmp.Or(r.unit, base)
		otherTimes = append(otherTimes, r.timeValue)
	}
	for unit := range listRefinements(base, clock != 0) {
		if areExact(in.listDurations, unit) && !slices.ContainsFunc(otherTimes, unit.isTooCoarseFor) {
			return unit, nil
		}
	}
	return Unit{}, in.source.Errorf(0, "no unit with at most %d decimals holds all the times exactly", maxDecimals)
}

func areExact(times iter.Seq[*timeValue], unit Unit) bool {
	for t := range times {
		if unit.isTooCoarseFor(*t) {
			return false
		}
	}
	return true
}

func (u Unit) isTooCoarseFor(t timeValue) bool {
	_, isExact := t.toTicks(u)
	return !isExact
}

func describeTimeLimit(unit Unit) string {
	limit := fmt.Sprintf("the limit of 2^53 (%d)", int64(jobshop.MaxTime))
	if unit.Ticks() == 1 {
		return limit
	}
	return fmt.Sprintf("%s steps of %s; write fewer decimals", limit, unit.Format(1))
}

// checkOperationCount is called before the operations are stored.
func checkOperationCount(source *table.Grid, line, count int) error {
	if count > jobshop.MaxOperations {
		return source.Errorf(line, "the instance exceeds the limit of %d operations", jobshop.MaxOperations)
	}
	return nil
}
