package kernels

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// never is the earliest end on a machine for which no job waits.
const never = math.MaxInt64

// Rollout implements [JobShop].
func (Reference) Rollout(ctx context.Context, batch Rollouts) ([]Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	if batch.Trace != nil {
		batch.Trace.Reset()
	}
	embedding := batch.Embedding
	if len(batch.Encoder.Layers) > 0 {
		embedding = output(new(EncoderInput).BuildPass(batch.Encoder, batch.Shops))
	}
	outcomes := make([]Outcome, len(batch.Shops))
	var firstOperation int32
	for i, shop := range batch.Shops {
		for r := range batch.Count {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			chooser := batch.Chooser(shop, i, r)
			order, makespan := rollout(batch, shop, &chooser, embedding, firstOperation)
			outcomes[i].add(order, makespan, batch.Decoding, &chooser)
		}
		firstOperation += int32(len(shop.Machine))
	}
	return outcomes, nil
}

// add appends a finished rollout.
func (o *Outcome) add(order []int32, makespan int64, decoding Decoding, chooser *Chooser) {
	if o.Order == nil || makespan < slices.Min(o.Makespans) {
		o.Order = order
	}
	if o.Makespans = append(o.Makespans, makespan); decoding.Guides != nil {
		o.Paths = append(o.Paths, chooser.Path())
	}
}

func rollout(batch Rollouts, shop Shop, chooser *Chooser, embedding []float32, firstOperation int32) ([]int32, int64) {
	f := newFloor(shop)
	var steps int32
	for len(f.order) < len(shop.Machine) {
		s := f.survey()
		chosen := 0
		if len(s.candidates) > 1 {
			pass := Pass{Network: batch.Decoder, Width: CandidateFeatures, Shift: embedding}
			var operations []int32
			for _, job := range s.candidates {
				pass.Input = append(pass.Input, s.features(job)...)
				operations = append(operations, firstOperation+f.next[job])
			}
			if embedding != nil {
				pass.ShiftRow = operations
			}
			scores := output(pass)
			chosen = chooser.Choose(scores)
			steps++
			if t := batch.Trace; t != nil {
				t.Features, t.Operation = append(t.Features, pass.Input...), append(t.Operation, operations...)
				t.Score = append(t.Score, scores...)
				t.Candidates, t.Chosen = append(t.Candidates, uint8(len(scores))), append(t.Chosen, uint8(chosen))
			}
		}
		f.place(s.candidates[chosen])
	}
	if batch.Trace != nil {
		batch.Trace.Steps = append(batch.Trace.Steps, steps)
	}
	return f.order, slices.Max(f.ready)
}

// floor is a shop with some of its operations placed.
type floor struct {
	Shop
	unit  float64 // 1 / the mean duration
	work  []int64 // per operation: its duration and those after it in its job
	next  []int32 // per job: its first unplaced operation
	ready []int64 // per job: when that can start, machines apart
	free  []int64 // per machine
	load  []int64 // per machine: the durations of its unplaced operations
	order []int32
}

func newFloor(shop Shop) *floor {
	f := &floor{
		Shop: shop, work: make([]int64, len(shop.Machine)), load: make([]int64, len(shop.MachineRelease)),
		next: slices.Clone(shop.JobStart), ready: slices.Clone(shop.JobRelease), free: slices.Clone(shop.MachineRelease),
	}
	var total int64
	for job := range shop.JobRelease {
		var work int64
		for op := shop.JobStart[job+1] - 1; op >= shop.JobStart[job]; op-- {
			work += shop.Duration[op]
			f.work[op] = work
			f.load[shop.Machine[op]] += shop.Duration[op]
		}
		total += work
	}
	f.unit = float64(len(shop.Machine)) / float64(max(total, 1))
	return f
}

// after returns how many operations of a job follow its next one; -1 once it is done.
func (f *floor) after(job int) int32 { return f.JobStart[job+1] - f.next[job] - 1 }
func (f *floor) start(job int) int64 { return max(f.ready[job], f.free[f.Machine[f.next[job]]]) }
func (f *floor) end(job int) int64   { return f.start(job) + f.Duration[f.next[job]] }

func (f *floor) priority(job int) int64 {
	if f.next[job] == f.JobStart[job] && f.JobRelease[job] > 0 {
		return -f.JobRelease[job]
	}
	return f.work[f.next[job]]
}

func (f *floor) place(job int) {
	op, end := f.next[job], f.end(job)
	f.ready[job], f.free[f.Machine[op]] = end, end
	f.load[f.Machine[op]] -= f.Duration[op]
	f.next[job]++
	f.order = append(f.order, op)
}

// survey is the floor as one step sees it.
type survey struct {
	*floor
	// Per machine:
	visible     [][]int // jobs
	earliestEnd []int64 // of those
	queued      []int64 // the durations of all jobs' next operations on it
	inbound     []int64 // the durations of the operations on it that follow those
	approaching []int64 // and of the two that follow each of these in its job

	liveJobs   int
	liveWork   int64
	jobBound   int64 // the latest that a job would end if it never waited again
	bottleneck int   // the first of the machines with the highest load
	machine    int   // on which the step places an operation
	candidates []int // jobs
}

func (f *floor) survey() survey {
	machines := len(f.free)
	s := survey{
		floor: f, visible: make([][]int, machines), earliestEnd: make([]int64, machines),
		queued: make([]int64, machines), inbound: make([]int64, machines), approaching: make([]int64, machines),
		bottleneck: slices.Index(f.load, slices.Max(f.load)),
	}
	for job := range f.ready {
		s.count(job)
	}
	for machine, jobs := range s.visible {
		slices.SortStableFunc(jobs, func(a, b int) int { return cmp.Compare(f.priority(b), f.priority(a)) })
		s.visible[machine] = jobs[:min(len(jobs), VisibleJobs)]
		s.earliestEnd[machine] = never
		for _, job := range s.visible[machine] {
			s.earliestEnd[machine] = min(s.earliestEnd[machine], f.end(job))
		}
	}
	firstEnd := slices.Min(s.earliestEnd)
	s.machine = slices.Index(s.earliestEnd, firstEnd)
	for _, job := range s.visible[s.machine] {
		if f.start(job) < firstEnd || f.end(job) == firstEnd {
			s.candidates = append(s.candidates, job)
		}
	}
	return s
}

// count adds a job to the totals.
func (s *survey) count(job int) {
	if s.after(job) < 0 {
		s.jobBound = max(s.jobBound, s.ready[job])
		return
	}
	op := s.next[job]
	s.jobBound = max(s.jobBound, s.ready[job]+s.work[op])
	s.liveJobs++
	s.liveWork += s.work[op]
	s.visible[s.Machine[op]] = append(s.visible[s.Machine[op]], job)
	s.queued[s.Machine[op]] += s.Duration[op]
	if s.after(job) > 0 {
		s.inbound[s.Machine[op+1]] += s.Duration[op+1]
	}
	for ahead := op + 2; ahead <= op+min(s.after(job), nextMachines); ahead++ {
		s.approaching[s.Machine[ahead]] += s.Duration[ahead]
	}
}
