package shopfile

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/models/jobshop"
)

// sequenceEntry is the sort key of an operation in a plan.
type sequenceEntry struct {
	start, end    int64
	job, position int32
}

// compareEntries orders the operations of a feasible schedule so that each follows
// those before it in its job and on its machine, even among durations of 0.
func compareEntries(a, b sequenceEntry) int {
	switch {
	case a.start != b.start:
		return cmp.Compare(a.start, b.start)
	case a.end != b.end:
		return cmp.Compare(a.end, b.end)
	}
	return cmp.Or(cmp.Compare(a.job, b.job), cmp.Compare(a.position, b.position))
}

// ReadPlan reads a schedule that may be stale: since it was made, operations may
// have been done, jobs added, and times changed. It reentries the earliest schedule
// with the plan's order on each machine, and warnings about what did not match.
func (p *Problem) ReadPlan(path string) (jobshop.Schedule, []string, error) {
	s, err := p.readScheduleTable(path)
	if err != nil {
		return nil, nil, err
	}
	in := s.problem.Instance
	planned := make(jobshop.Schedule, in.Jobs())
	entries := make([]sequenceEntry, 0, in.Operations())
	matched := 0
	for job := range planned {
		var count int
		planned[job], count = s.matchFromEnd(job)
		entries, matched = appendEntries(entries, in, job, planned[job]), matched+count
	}
	if 2*matched < in.Operations() {
		return nil, nil, s.Errorf(0, "only %d of the instance's %d operations have a row with their job and machine; is it the plan of another instance?", matched, in.Operations())
	}
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, s.Errorf(0, format, args...).Error()) }
	if extra := s.rowCount - matched; extra > 0 {
		warn("%d rows match no operation of the instance, and were skipped", extra)
	}
	if missing := in.Operations() - matched; missing > 0 {
		warn("%d operations have no row, and were added to the plan", missing)
	} else if _, err := jobshop.Check(in, planned); err != nil {
		warn("the plan is not feasible as given, so only its order of operations was kept; lionet jobshop check gives the fault")
	}
	slices.SortFunc(entries, compareEntries)
	return buildEarliestSchedule(p.Instance, entries), warnings, nil
}

// matchFromEnd reentries a job's planned starts, or -1, and how many it found. It
// works from the last operation, since the first ones may be done and gone.
func (s *scheduleTable) matchFromEnd(job int) (starts []int64, matched int) {
	in, rows := s.problem.Instance, s.byJob[job]
	visits := map[int][]int{} // the rows on each machine
	for rank, row := range rows {
		visits[row.machine] = append(visits[row.machine], rank)
	}
	starts = slices.Repeat([]int64{-1}, in.JobLength(job))
	limit := len(rows)
	for position := len(starts) - 1; position >= 0; position-- {
		machine := in.Operation(job, position).Machine
		if s.columns[roleMachine] == nil {
			machine = -1
		}
		if earlier, _ := slices.BinarySearch(visits[machine], limit); earlier > 0 {
			limit = visits[machine][earlier-1]
			starts[position], matched = rows[limit].start, matched+1
		}
	}
	return starts, matched
}

// appendEntries keeps a job's entries in the job's order. An operation with no start
// goes with its neighbour, and a job with none goes last.
func appendEntries(entries []sequenceEntry, in *jobshop.Instance, job int, starts []int64) []sequenceEntry {
	last := sequenceEntry{start: math.MaxInt64, end: math.MaxInt64}
	if first := slices.IndexFunc(starts, func(start int64) bool { return start >= 0 }); first >= 0 {
		last = sequenceEntry{start: starts[first], end: starts[first]}
	}
	for position, start := range starts {
		if entry := (sequenceEntry{start: start, end: start + in.Operation(job, position).Duration}); entry.start > last.start || entry.start == last.start && entry.end > last.end {
			last = entry
		}
		last.job, last.position = int32(job), int32(position)
		entries = append(entries, last)
	}
	return entries
}

func buildEarliestSchedule(in *jobshop.Instance, entries []sequenceEntry) jobshop.Schedule {
	schedule := make(jobshop.Schedule, in.Jobs())
	jobFree, machineFree := make([]int64, in.Jobs()), make([]int64, in.Machines())
	for _, entry := range entries {
		job := int(entry.job)
		op := in.Operation(job, int(entry.position))
		start := max(jobFree[job], machineFree[op.Machine], in.JobRelease(job), in.MachineRelease(op.Machine))
		schedule[job] = append(schedule[job], start)
		jobFree[job], machineFree[op.Machine] = start+op.Duration, start+op.Duration
	}
	return schedule
}
