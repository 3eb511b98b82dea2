package cpu

import (
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

// The features are defined, and explained, in kernels/reference_features.go.
const (
	ownOffset      = 11
	blockingOffset = 23
	routeOffset    = 25
	nextOffset     = 37
	nextWidth      = 9
	queueLength    = 8
	nextMachines   = 3
	routeLength    = 16
)

type featureRow = [kernels.CandidateFeatures]float32

// stepSummary is what the candidates of one step have in common.
type stepSummary struct {
	now, bound, maxLoad int64
	// The two largest amounts of remaining work among the candidates.
	maxWork, secondWork int64
	startSum            int64   // of their starts after now
	meanWork            float32 // of the live jobs
	perMeanWork         float32
	slackScale          float32 // 1 / the load below the top at which a machine stops being critical
}

// listCandidates fills the start of operations with those of a step, and returns it.
func (f *scheduleState) listCandidates(s *step, operations []int32) []int32 {
	visible := f.machines[s.machine].visible
	for i, position := range s.positions[:s.count] {
		operations[i] = visible[position].op
	}
	return operations[:s.count]
}

// describe writes a row of features, not yet clipped, for each candidate.
func (f *scheduleState) describe(s *step, features []float32) {
	m := &f.machines[s.machine]
	var shared [ownOffset]float32
	view := f.summarizeStep(s, &shared)
	for i, position := range s.positions[:s.count] {
		w := &m.visible[position]
		row, start := (*featureRow)(features[i*kernels.CandidateFeatures:]), max(w.ready, m.free)
		*(*[ownOffset]float32)(row[:]) = shared
		f.describeOwn(row, s, &view, w, start)
		f.describeBlocking(row, s, &view, w, start)
		f.describeRoute(row, &view, w.op)
		f.describeNext(row, &view, w.op, start)
	}
}

func (f *scheduleState) summarizeStep(s *step, shared *[ownOffset]float32) stepSummary {
	m := &f.machines[s.machine]
	view := stepSummary{now: never}
	var contending int64
	for _, position := range s.positions[:s.count] {
		w := &m.visible[position]
		start, work := max(w.ready, m.free), f.operations[w.op].work
		view.now, view.startSum, contending = min(view.now, start), view.startSum+start, contending+w.duration
		view.maxWork, view.secondWork = max(view.maxWork, work), max(view.secondWork, min(view.maxWork, work))
	}
	view.startSum -= int64(s.count) * view.now
	index, _ := f.loads.least()
	bottleneck := &f.machines[index]
	bottleneckFree := max(bottleneck.free, view.now)
	view.maxLoad = bottleneck.load
	view.bound = max(f.jobBound, bottleneckFree+view.maxLoad)
	view.meanWork = f.units(f.liveWork) / float32(f.liveJobs)
	view.perMeanWork = float32(f.liveJobs) / float32(max(f.liveWork, 1))
	view.slackScale = f.unit / (f.units(view.maxLoad)/4 + 2)
	*shared = [ownOffset]float32{
		2 * float32(len(f.order)) / float32(len(f.operations)),
		float32(s.count) / 4,
		float32(f.liveJobs) / float32(len(f.machines)) / 2,
		f.units(f.jobBound-bottleneckFree-view.maxLoad) / 8,
		f.units(view.maxLoad-m.load) / 4,
		2 * float32(m.load) / float32(max(view.maxLoad, 1)),
		f.units(m.queued-contending) / 2,
		f.units(m.inbound) / 2,
		f.units(m.approaching) / 4,
		f.units(bottleneckFree-view.now+bottleneck.queued) / 4,
		f.units(view.bound-view.now) / 32,
	}
	return view
}

func (f *scheduleState) describeOwn(row *featureRow, s *step, view *stepSummary, w *queuedJob, start int64) {
	op, unit := &f.operations[w.op], f.unit
	end, rivalWork, rivals := start+op.duration, view.maxWork, int64(s.count-1)
	if op.work == view.maxWork {
		rivalWork = view.secondWork
	}
	own := row[ownOffset:blockingOffset]
	own[0] = op.length
	own[1] = float32(start-view.now) * unit * 2
	own[2] = float32(end-s.firstEnd) * unit
	own[3] = float32(start-w.ready) * unit / 4
	own[4] = float32(op.work-op.duration) * unit / 8
	own[5] = 4 / float32(2+op.after)
	own[6] = float32(rivalWork-op.work) * unit / 2
	own[7] = 2 * float32(op.work) / float32(max(view.bound-view.now, 1))
	own[8] = float32(f.jobBound-start-op.work) * unit / 4
	own[9] = (float32(op.work)*unit - view.meanWork) / 4
	own[10] = float32(rivals*(end-view.now)-view.startSum+start-view.now) * unit / float32(rivals)
	own[11] = float32(end+rivalWork-view.bound) * unit / 4
}

func (f *scheduleState) describeBlocking(row *featureRow, s *step, view *stepSummary, w *queuedJob, start int64) {
	m, end := &f.machines[s.machine], start+w.duration
	var delay float32
	lateWork := int64(-1)
	for i := range m.visible {
		other := &m.visible[i]
		if other == w || other.ready >= end {
			continue
		}
		work := f.operations[other.op].work
		urgency := float32(work) * view.perMeanWork
		if delay += float32(end-max(other.ready, m.free)) * urgency * urgency; other.ready >= s.firstEnd {
			lateWork = max(lateWork, work)
		}
	}
	if row[blockingOffset], row[blockingOffset+1] = delay*f.unit/2, 0; lateWork >= 0 {
		row[blockingOffset+1] = nonNegative(2 + f.units(lateWork-f.operations[w.op].work)/4)
	}
}

func (f *scheduleState) describeRoute(row *featureRow, view *stepSummary, index int32) {
	route := f.operations[index+1:][:min(f.operations[index].after, routeLength)]
	machines, unit := f.machines, f.unit
	sums, distance := (*[nextOffset - routeOffset]float32)(row[routeOffset:]), float32(0)
	clear(sums[:])
	for i := range route {
		op := &route[i]
		m, length := &machines[op.machine], op.length
		critical := nonNegative(1 - float32(view.maxLoad-m.load)*view.slackScale)
		steep, soon := critical*critical, 3/(3+distance)
		starving := 3 / (1 + float32(2*m.queued+m.inbound)*unit) * soon * soon
		inSight := max(m.free-view.now, 0) + m.queued + m.inbound + m.approaching
		if i < nextMachines {
			inSight -= op.duration
		}
		backlog := nonNegative(float32(inSight)*unit - distance)
		distance += length
		sums[6] += float32(m.queued) * soon
		sums[7] += backlog * soon
		sums[9] += starving * length
		if critical == 0 {
			continue
		}
		sharp, short := steep*steep, 2/(2+backlog)
		sums[0] += critical * length
		sums[1] += critical * length * soon
		sums[2] += sharp * length
		sums[3] += sharp * length * soon * soon
		sums[4] += steep
		sums[5] += steep * length / (3 + float32(op.work-op.duration)*unit)
		sums[8] += steep * length * soon * short * short
		sums[10] += starving * length * steep
		sums[11] += starving * sharp * sharp
	}
	for i, scale := range [...]float32{0.25, 0.5, 0.5, 1, 0.25, 1.5, unit / 8, 0.125, 1, 0.25} {
		sums[i] *= scale
	}
}

func (f *scheduleState) describeNext(row *featureRow, view *stepSummary, index int32, start int64) {
	half, quarter := f.unit/2, f.unit/4
	next := f.operations[index+1:][:min(f.operations[index].after, nextMachines)]
	jobEnd := start + f.operations[index].work
	for k := range next {
		op, out := &next[k], (*[nextWidth]float32)(row[nextOffset+k*nextWidth:])
		m, arrival := &f.machines[op.machine], jobEnd-op.work
		inTime, firstWork := float32(6), int64(0)
		if len(m.visible) > 0 {
			inTime = min(inTime, float32(f.ends.at(op.machine)-arrival)*half)
			firstWork = f.operations[m.visible[0].op].work
		}
		out[0] = op.length
		out[1] = float32(view.maxLoad-m.load) * quarter
		out[2] = float32(m.queued) * half
		out[3] = float32(m.inbound) * half
		out[4] = float32(m.approaching) * quarter
		out[5] = f.units(m.busyUntil(view.now, arrival) - arrival)
		out[6] = float32(max(m.free, view.now)-arrival) * half
		out[7] = inTime
		out[8] = float32(op.work-firstWork) * quarter
	}
	if len(next) < nextMachines {
		clear(row[nextOffset+len(next)*nextWidth:])
	}
}

// busyUntil plays through the first jobs in the queue that are there before a time.
func (m *machine) busyUntil(now, before int64) int64 {
	busy := max(m.free, now)
	for i := range m.visible[:min(len(m.visible), queueLength)] {
		w := &m.visible[i]
		if end := max(busy, w.ready) + w.duration; w.ready < before {
			busy = end
		}
	}
	return busy
}

// nonNegative is max(x, 0) without the built-in's care for NaN and -0, which
// makes that several times slower.
func nonNegative(x float32) float32 {
	bits := math.Float32bits(x)
	return math.Float32frombits(bits &^ uint32(int32(bits)>>31))
}
