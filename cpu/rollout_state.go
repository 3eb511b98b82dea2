package cpu

import (
	"math"

	"github.com/lionet-opt/lionet/internal/minheap"
	"github.com/lionet-opt/lionet/kernels"
)

// never is the earliest end on a machine for which no job waits.
const never = math.MaxInt64

// operation is what does not change about one.
type operation struct {
	duration, work int64   // work includes the job's later operations
	length         float32 // the duration in units of the mean
	machine        int32
	job            int32
	after          int32 // operations that follow in the job
}

// queuedJob is a job whose next operation waits for a machine.
type queuedJob struct {
	ready, duration, priority int64
	op                        int32
}

func (w *queuedJob) before(other *queuedJob) bool {
	return w.priority > other.priority || (w.priority == other.priority && w.op < other.op)
}

type machine struct {
	free, load                   int64
	queued, inbound, approaching int64               // the work that is 0, 1, and 2 or 3 machines away
	visible                      []queuedJob         // in order; at most kernels.VisibleJobs
	backlog                      minheap.Heap[int64] // the others' operations, by minus their priority
}

// scheduleState is a shop with some of its operations placed. It keeps up to date what
// the reference works out anew at each step, so that a step takes
// O(log machines + log jobs) time.
type scheduleState struct {
	operations []operation // shared by the shop's rollouts
	unit       float32     // 1 / the mean duration
	machines   []machine
	ends       tournament // each machine's earliest end
	loads      tournament // minus each machine's load
	readyAt    []int64    // per job, while it is in a backlog
	totals
	order []int32
}

type totals struct {
	liveJobs           int
	liveWork, jobBound int64
	makespan           int64
}

// reset makes f the state of a shop with nothing placed, in the memory that it has.
func (f *scheduleState) reset(shop kernels.Shop) {
	machines := len(shop.MachineRelease)
	f.operations, f.machines = resize(f.operations, len(shop.Machine)), resize(f.machines, machines)
	f.readyAt, f.totals = resize(f.readyAt, len(shop.JobRelease)), totals{}
	f.ends.reset(machines)
	f.loads.reset(machines)
	for m, release := range shop.MachineRelease {
		f.machines[m] = machine{free: release, visible: f.machines[m].visible[:0]}
	}
	for job, release := range shop.JobRelease {
		first, last := shop.JobStart[job], shop.JobStart[job+1]-1
		var work int64
		for op := last; op >= first; op-- {
			work += shop.Duration[op]
			f.operations[op] = operation{duration: shop.Duration[op], work: work, machine: shop.Machine[op], job: int32(job), after: last - op}
			f.machines[shop.Machine[op]].load += shop.Duration[op]
		}
		f.liveJobs++
		f.liveWork += work
		priority := work
		if release > 0 {
			priority = -release
		}
		f.arrive(first, release, priority)
	}
	f.unit = float32(float64(len(shop.Machine)) / float64(max(f.liveWork, 1)))
	for op := range f.operations {
		f.operations[op].length = f.units(f.operations[op].duration)
	}
	for m := range int32(machines) {
		f.loads.set(m, -f.machines[m].load)
	}
}

// copyFrom makes f a state like start, in the memory that it has.
func (f *scheduleState) copyFrom(start *scheduleState) {
	f.operations, f.unit, f.totals, f.order = start.operations, start.unit, start.totals, f.order[:0]
	f.ends, f.loads = append(f.ends[:0], start.ends...), append(f.loads[:0], start.loads...)
	f.readyAt, f.machines = append(f.readyAt[:0], start.readyAt...), resize(f.machines, len(start.machines))
	for i := range f.machines {
		m := &f.machines[i]
		visible, backlog := m.visible[:0], m.backlog
		*m = start.machines[i]
		backlog.CopyFrom(m.backlog)
		m.visible, m.backlog = append(visible, m.visible...), backlog
	}
}

func (f *scheduleState) units(time int64) float32 { return float32(time) * f.unit }

func (f *scheduleState) done() bool { return len(f.order) == len(f.operations) }

// arrive makes an operation wait for its machine.
func (f *scheduleState) arrive(index int32, ready, priority int64) {
	op := &f.operations[index]
	m := &f.machines[op.machine]
	f.announce(index, 1)
	f.jobBound = max(f.jobBound, ready+op.work)
	w := queuedJob{ready, op.duration, priority, index}
	if len(m.visible) < kernels.VisibleJobs {
		m.show(w)
		f.ends.set(op.machine, min(f.ends.at(op.machine), max(ready, m.free)+op.duration))
		return
	}
	if last := m.visible[len(m.visible)-1]; w.before(&last) {
		m.visible = m.visible[:len(m.visible)-1]
		m.show(w)
		f.ends.set(op.machine, m.earliestEnd())
		w = last
	}
	f.readyAt[f.operations[w.op].job] = w.ready
	m.backlog.Push(-w.priority, w.op)
}

// announce adds a waiting operation and the next few of its job to their
// machines' totals, or with a sign of -1 takes them off.
func (f *scheduleState) announce(index int32, sign int64) {
	route := f.operations[index:][:1+min(f.operations[index].after, nextMachines)]
	f.machines[route[0].machine].queued += sign * route[0].duration
	if len(route) > 1 {
		f.machines[route[1].machine].inbound += sign * route[1].duration
	}
	for i := 2; i < len(route); i++ {
		f.machines[route[i].machine].approaching += sign * route[i].duration
	}
}

// place schedules the job at a position among those visible to a machine.
func (f *scheduleState) place(machine int32, position int) {
	m := &f.machines[machine]
	w := m.visible[position]
	m.visible = append(m.visible[:position], m.visible[position+1:]...)
	if m.backlog.Len() > 0 {
		key, op := m.backlog.Pop()
		m.visible = append(m.visible, queuedJob{f.readyAt[f.operations[op].job], f.operations[op].duration, -key, op})
	}
	m.free = max(m.free, w.ready) + w.duration
	m.load -= w.duration
	f.announce(w.op, -1)
	f.ends.set(machine, m.earliestEnd())
	f.loads.set(machine, -m.load)
	f.liveWork -= w.duration
	f.makespan = max(f.makespan, m.free)
	f.order = append(f.order, w.op)
	if f.operations[w.op].after == 0 {
		f.liveJobs--
		f.jobBound = max(f.jobBound, m.free)
		return
	}
	f.arrive(w.op+1, m.free, f.operations[w.op+1].work)
}

// show inserts a job among the visible ones.
func (m *machine) show(w queuedJob) {
	visible := append(m.visible, w)
	i := len(visible) - 1
	for ; i > 0 && w.before(&visible[i-1]); i-- {
		visible[i] = visible[i-1]
	}
	visible[i] = w
	m.visible = visible
}

func (m *machine) earliestEnd() int64 {
	end := int64(never)
	for i := range m.visible {
		end = min(end, max(m.visible[i].ready, m.free)+m.visible[i].duration)
	}
	return end
}

// step is the choice that a state faces next.
type step struct {
	machine   int32
	firstEnd  int64
	count     int
	positions [kernels.VisibleJobs]uint8 // of the candidates among the visible jobs
}

// advance places operations until there is a choice, which it describes in s.
// It returns false when the schedule is complete.
func (f *scheduleState) advance(s *step) bool {
	for !f.done() {
		machine, firstEnd := f.ends.least()
		m, count := &f.machines[machine], 0
		for i := range m.visible {
			// start < firstEnd, or start == firstEnd for a duration of 0.
			w := &m.visible[i]
			s.positions[count%kernels.VisibleJobs] = uint8(i)
			count += int(uint64(max(w.ready, m.free)+min(w.duration, 1)-firstEnd-1) >> 63)
		}
		if count > 1 {
			s.machine, s.firstEnd, s.count = machine, firstEnd, count
			return true
		}
		f.place(machine, int(s.positions[0]))
	}
	return false
}
