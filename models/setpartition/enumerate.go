package setpartition

import (
	"math"
	"slices"
)

// maxStacked bounds the candidates along a path, to 128 MB.
const maxStacked = 1 << 23

// deepen enumerates the partitions within a growing allowance of reduced cost.
// Each round that ends raises the lower bound.
func (s *search) deepen() {
	if len(s.root.ranking) == 0 {
		s.raise(s.best)
		return
	}
	const growth = 1.3
	allowance := max(1, s.root.reduced[s.root.ranking[min(len(s.root.ranking)-1, s.rows)]])
	for ; !s.isOver(); allowance *= growth {
		before := s.work
		if allowance*growth >= s.root.slack(s.best) {
			allowance = math.Inf(1)
		}
		if !s.enumerate(s.root.ranking, &s.root, allowance, math.MaxInt64) {
			return
		}
		s.raise(s.root.least(min(allowance, math.MaxFloat32)))
		// Where partitions are rare, a dive without an allowance finds one sooner.
		if math.IsInf(allowance, 1) || !s.found && s.enumerate(s.root.ranking, &s.root, math.Inf(1), s.work+(s.work-before)/2) {
			s.raise(s.best)
		}
	}
}

// enumeration is a depth-first search for exact covers that solves no linear programs.
type enumeration struct {
	*search
	prices    *prices
	allowance float64
	workEnd   int64
	gaveUp    bool

	stack   []candidate
	path    []int32
	covered []bool
	counts  []int32
	shares  []float64
}

type candidate struct {
	signature uint64
	reduced   float32 // rounded down
	column    int32
}

// enumerate offers the best partition of some columns, sorted by reduced cost,
// whose reduced costs are within an allowance. It reports whether it got to the end.
func (s *search) enumerate(columns []int32, p *prices, allowance float64, workEnd int64) bool {
	e := enumeration{
		search: s, prices: p, allowance: allowance, workEnd: workEnd,
		covered: make([]bool, s.rows), counts: make([]int32, s.rows), shares: make([]float64, s.rows),
	}
	for _, j := range columns {
		if p.reduced[j] > e.limit() {
			break
		}
		e.stack = append(e.stack, candidate{s.signatures[j], math.Nextafter32(float32(p.reduced[j]), 0), j})
	}
	e.visit(0, 0, s.rows)
	return !e.gaveUp && !s.isOver()
}

func (e *enumeration) limit() float64 { return min(e.allowance, e.prices.slack(e.best)) }

// visit covers the open rows with the candidates on the stack from a place on.
func (e *enumeration) visit(from int, spent float64, open int) {
	if open == 0 {
		e.offer(e.path)
		return
	}
	if e.gaveUp = e.work >= e.workEnd || len(e.stack) > maxStacked || !e.enter(); e.gaveUp {
		return
	}
	end := len(e.stack)
	row, least := e.scarcestRow(e.stack[from:])
	if spent+least*(1-roundoff(e.rows)) > e.limit() || row < 0 {
		return
	}
	for i := from; i < end && !e.gaveUp; i++ {
		c := e.stack[i]
		if c.signature&(1<<(row%64)) == 0 || !e.has(c.column, row) {
			continue
		}
		room := e.limit() - spent - float64(c.reduced)
		if room < 0 {
			break
		}
		e.mark(c.column, e.covered, true)
		e.path = append(e.path, c.column)
		e.pushCompatible(e.stack[from:end], c, room)
		e.visit(end, spent+float64(c.reduced), open-len(e.column(c.column)))
		e.stack, e.path = e.stack[:end], e.path[:len(e.path)-1]
		e.mark(c.column, e.covered, false)
	}
}

func (e *enumeration) pushCompatible(candidates []candidate, chosen candidate, room float64) {
	stack, isExact, work := e.stack, e.rows <= 64, 20
	for _, c := range candidates {
		if float64(c.reduced) > room {
			break
		}
		if work += 2; c.signature&chosen.signature == 0 || !isExact && !e.touches(c.column, e.covered) {
			stack = append(stack, c)
		}
	}
	if e.stack = stack; !isExact {
		work *= 4
	}
	e.spend(work)
}

// scarcestRow returns the open row with the fewest candidates, or -1 if one has
// none. Each open row also costs at least the least reduced cost per row of its candidates.
func (e *enumeration) scarcestRow(candidates []candidate) (row int32, least float64) {
	clear(e.counts)
	work := 2 * e.rows
	for _, c := range candidates {
		column := e.column(c.column)
		share := float64(c.reduced) / float64(len(column))
		for _, r := range column {
			if e.counts[r]++; e.counts[r] == 1 || share < e.shares[r] {
				e.shares[r] = share
			}
		}
		work += 10 + 2*len(column)
	}
	e.spend(work)
	row = int32(slices.Index(e.covered, false))
	for r, count := range e.counts {
		switch {
		case e.covered[r]:
			continue
		case count == 0:
			return -1, 0
		case count < e.counts[row]:
			row = int32(r)
		}
		least += e.shares[r]
	}
	return row, least
}
