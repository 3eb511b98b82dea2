// Package flowshop orders the jobs of a permutation flow shop by iterated
// greedy search (Ruiz and Stützle, 2007), with local search on the partial
// order too (Dubois-Lacoste, Pagnozzi and Stützle, 2017).
package flowshop

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Problem asks for the order of jobs with the least makespan.
type Problem struct {
	Jobs, Machines int
	Times          []float64 // a row for each job
}

// Cost returns the makespan.
func (p *Problem) Cost(order []int) (end float64) {
	var room [32]float64
	free := append(room[:0], make([]float64, p.Machines)...)
	for _, job := range order {
		end = 0
		for m, time := range p.Times[job*p.Machines:][:len(free)] {
			end = max(end, free[m]) + time
			free[m] = end
		}
	}
	return end
}

// LowerBound is the longest job, or a machine's load with the shortest ways to it and from it.
func (p *Problem) LowerBound() (bound float64) {
	before, after := slices.Repeat([]float64{math.Inf(1)}, p.Machines), slices.Repeat([]float64{math.Inf(1)}, p.Machines)
	load := make([]float64, p.Machines)
	for times := range slices.Chunk(p.Times, p.Machines) {
		total, done := floats.Sum(times), 0.0
		for m, time := range times {
			before[m], after[m], load[m] = min(before[m], done), min(after[m], total-done-time), load[m]+time
			done += time
		}
		bound = max(bound, total)
	}
	for m := range load {
		bound = max(bound, before[m]+load[m]+after[m])
	}
	return bound
}

const (
	// removedJobs is the fewest that an iteration removes; it may take two more.
	removedJobs = 2
	// warmth is the temperature, as a share of the mean time of an operation.
	warmth = 0.05
)

// Solve returns a good order of at least five jobs. An iteration removes some jobs, puts them back and descends.
func Solve(run *search.Run, p *Problem) []int {
	// Whole ticks make max a conditional move. They are as fine as a float64 of the total.
	total := floats.Sum(p.Times)
	_, exponent := math.Frexp(total)
	ticks := make([]int64, len(p.Times))
	for i, time := range p.Times {
		ticks[i] = int64(math.Round(math.Ldexp(time, 53-exponent)))
	}
	temperature := warmth * math.Ldexp(total, 53-exponent) / float64(len(ticks))
	start := run.Initial
	if start == nil {
		start = construct(run, newInserter(p, ticks))
	}
	return search.Race(run, 20, func(random *rand.Rand) *lane {
		l := &lane{inserter: newInserter(p, ticks), run: run, random: random, temperature: temperature, best: slices.Clone(start), cost: p.Cost(start)}
		l.current, l.span = slices.Clone(start), l.load(start)
		l.lowest = l.span
		return l
	}, nil)
}

// construct is NEH: the longest job first, each at its best position.
func construct(run *search.Run, in *inserter) []int {
	lengths := make([]float64, in.Jobs)
	for job := range lengths {
		lengths[job] = floats.Sum(in.Times[job*in.Machines:][:in.Machines])
	}
	jobs := indices.Falling[int](lengths)
	for i, job := range jobs {
		if run.Expired() {
			return append(in.order, jobs[i:]...)
		}
		in.insert(job, i)
	}
	return in.order
}

type lane struct {
	*inserter
	run           *search.Run
	random        *rand.Rand
	temperature   float64
	current, best []int
	span, lowest  int64
	cost          float64
	visits        []int
}

func (l *lane) Cost() float64 { return l.cost }

func (l *lane) Order() []int { return l.best }

func (l *lane) Step(float64) {
	partial := slices.Clone(l.current)
	removed := make([]int, removedJobs+l.random.IntN(3))
	for k := range removed {
		i := l.random.IntN(len(partial))
		removed[k] = partial[i]
		partial = slices.Delete(partial, i, i+1)
	}
	span := l.descend(l.load(partial))
	for _, job := range removed {
		span = l.insert(job, l.random.IntN(len(l.order)+1))
	}
	if span = l.descend(span); float64(span-l.span) <= l.temperature*l.random.ExpFloat64() {
		l.span = span
		copy(l.current, l.order)
	}
	if span < l.lowest {
		l.lowest, l.cost = span, l.Problem.Cost(l.order)
		copy(l.best, l.order)
	}
}

// descend reinserts the jobs in random order until a whole pass gains nothing.
func (l *lane) descend(span int64) int64 {
	l.visits = append(l.visits[:0], l.order...)
	sampling.Shuffle(l.random, l.visits)
	for i, settled := 0, 0; settled < len(l.visits); i, settled = i+1, settled+1 {
		if i%16 == 15 && l.run.Expired() {
			break
		}
		if shorter := l.reinsert(l.visits[i%len(l.visits)], span, l.random.IntN(len(l.order))); shorter < span {
			span, settled = shorter, 0
		}
	}
	return span
}
