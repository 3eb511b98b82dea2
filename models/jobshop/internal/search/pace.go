package search

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// These were compared on generated shops of 10,000 and 100,000 operations.
const (
	// leastBusy is the share of the horizon for which the mean job and machine must work.
	leastBusy = 0.8
	// pacingShare of a search's budget is the most that pacing takes.
	pacingShare         = 0.2
	secondsPerPacedStep = 40e-9 // for one operation in one round
	// memory is the share of past disagreement that a round keeps. With none the
	// rounds stall, and with all of it they wander.
	memory = 0.9
	// Pacing looks at its schedule every so many rounds, and gives up after some looks without a gain.
	roundsPerLook, idleLooks = 16, 12
)

// Paced returns a starting order for a large shop in which every job and machine is
// busy for most of the horizon, a lower bound; for any other, or without the budget, nil.
//
// Each job there has to keep an even pace, which neither a dispatcher nor local moves aim at.
// So the jobs and the machines each keep start times that suit them alone and end by the
// horizon, and the alternating direction method of multipliers (Boyd and others, 2011, §9.1)
// draws the two together. They meet only if the horizon can nearly be kept.
func (s *Search) Paced(ctx context.Context, horizon int64) []int32 {
	rounds := int(pacingShare * s.Seconds() / secondsPerPacedStep / float64(len(s.Machine)))
	if len(s.Machine) <= largestWhole || rounds < roundsPerLook || !s.isBusy(horizon) {
		return nil
	}
	end := time.Now().Add(time.Until(s.Deadline) / 2)
	p, best := newPacer(s.problem, horizon, s.Threads), (*plan)(nil)
	for round, idle := 1, 0; round <= rounds && idle < idleLooks; round++ {
		if ctx.Err() != nil || (!s.Deadline.IsZero() && time.Until(end) <= 0) {
			break
		}
		if p.round(); round%roundsPerLook != 0 {
			continue
		}
		if next := s.plan(p.order()); best == nil || next.makespan < best.makespan {
			best, idle = next, 0
		} else {
			idle++
		}
		if best.makespan <= s.Target {
			break
		}
	}
	if best == nil {
		return nil
	}
	return best.order
}

func (p *problem) isBusy(horizon int64) bool {
	var work float64
	for _, duration := range p.Duration {
		work += float64(duration)
	}
	return work > leastBusy*float64(horizon)*float64(max(len(p.JobRelease), len(p.MachineRelease)))
}

// pacer holds the middle of each operation twice: as its job wants it, and as its machine does.
type pacer struct {
	*problem
	horizon        float64
	jobs, machines [][]slot
	byJob, debt    []float64 // per operation; the debt is the scaled multiplier
	wanted         []float64 // per operation: where the machine draws it
	runs           [][]run   // scratch, per thread
}

// slot is an operation in the sequence of a job or a machine.
type slot struct {
	middle, duration float64
	op               int32
}

// newPacer spreads each job's idle time evenly along it.
func newPacer(shop *problem, horizon int64, threads int) *pacer {
	n := len(shop.Machine)
	p := &pacer{
		problem: shop, horizon: float64(horizon), runs: make([][]run, threads),
		jobs: make([][]slot, len(shop.JobRelease)), machines: make([][]slot, len(shop.MachineRelease)),
		byJob: make([]float64, n), debt: make([]float64, n), wanted: make([]float64, n),
	}
	for job, release := range shop.JobRelease {
		var work float64
		for op := shop.JobStart[job]; op < shop.JobStart[job+1]; op++ {
			duration, machine := float64(shop.Duration[op]), shop.Machine[op]
			own := slot{work + duration/2, duration, op}
			p.jobs[job], p.machines[machine], work = append(p.jobs[job], own), append(p.machines[machine], own), work+duration
		}
		for _, own := range p.jobs[job] {
			p.byJob[own.op] = float64(release) + own.middle*float64(horizon-release)/max(work, 1)
		}
	}
	return p
}

// round fits each machine to the jobs' times, in the order of those, and then each job to the machines'.
func (p *pacer) round() {
	parallel.For(len(p.runs), len(p.machines), func(worker, machine int) {
		slots := p.machines[machine]
		for i := range slots {
			slots[i].middle = p.byJob[slots[i].op] + p.debt[slots[i].op]
		}
		slices.SortStableFunc(slots, func(a, b slot) int { return cmp.Compare(a.middle, b.middle) })
		p.runs[worker] = space(slots, float64(p.MachineRelease[machine]), p.horizon, p.runs[worker])
		for _, own := range slots {
			p.debt[own.op] = memory * (p.debt[own.op] + p.byJob[own.op] - own.middle)
			p.wanted[own.op] = own.middle - p.debt[own.op]
		}
	})
	parallel.For(len(p.runs), len(p.jobs), func(worker, job int) {
		slots := p.jobs[job]
		for i := range slots {
			slots[i].middle = p.wanted[slots[i].op]
		}
		p.runs[worker] = space(slots, float64(p.JobRelease[job]), p.horizon, p.runs[worker])
		for _, own := range slots {
			p.byJob[own.op] = own.middle
		}
	})
}

// order lists the operations by their middles, which rounding must not let fall along a job.
func (p *pacer) order() []int32 {
	order, middles := make([]int32, len(p.byJob)), slices.Clone(p.byJob)
	for op := range order {
		if order[op] = int32(op); op > 0 && p.jobOf[op] == p.jobOf[op-1] {
			middles[op] = max(middles[op], middles[op-1])
		}
	}
	sortBy(order, func(op int32) float64 { return middles[op] })
	return order
}

// run is some slots without a gap between them, and the sum of the idle times that they want before them.
type run struct{ idle, count float64 }

// space moves slots as little as it can, in least squares, so that they follow each other
// between two times. The idle time before a slot cannot fall from one to the next, so this is
// isotonic regression, by pooling adjacent violators. It returns its scratch for the next call.
func space(slots []slot, from, to float64, runs []run) []run {
	runs, work := runs[:0], 0.0
	for _, own := range slots {
		last := run{own.middle - own.duration/2 - work, 1}
		for len(runs) > 0 && runs[len(runs)-1].idle*last.count > last.idle*runs[len(runs)-1].count {
			before := runs[len(runs)-1]
			runs, last = runs[:len(runs)-1], run{before.idle + last.idle, before.count + last.count}
		}
		runs, work = append(runs, last), work+own.duration
	}
	done := 0.0
	for _, r := range runs {
		idle := max(from, min(r.idle/r.count, to-work))
		for i := range slots[:int(r.count)] {
			slots[i].middle, done = idle+done+slots[i].duration/2, done+slots[i].duration
		}
		slots = slots[int(r.count):]
	}
	return runs
}
