package setpartition

import (
	"iter"
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
)

const (
	// turnWork is the work between two looks at the clock. A unit is about one
	// matrix entry, or a nanosecond.
	turnWork = 200_000
	// smallRows is the size up to which a neighbourhood search adds nothing.
	smallRows = 64
	// quickRows is the size up to which all lanes wait for the linear relaxation.
	quickRows = 400
	// simplexRows is the size past which the simplex method's dense inverse is too large, at 72 MB.
	simplexRows = 3000
)

// search solves one part. Its methods are lanes that take turns by work done,
// not by time, and share the best partition.
type search struct {
	*matrix
	outcome
	meter     *budget.Meter
	seed      uint64
	workLimit int64 // or 0
	isNested  bool  // it searches a neighbourhood

	root    prices
	work    int64
	turnEnd int64
	yield   func(struct{}) bool // ends the turn of the running lane, if any
	halted  bool
}

// lane is a way to search, with its share of the work. Enumeration suits few
// rows, branch and bound more, and neighbourhoods the most.
type lane struct {
	run   func()
	share int64
}

func (s *search) run() {
	lanes := []lane{{s.deepen, 1}}
	switch {
	case s.rows <= quickRows:
		lp := newSimplex(s.matrix, s.spend)
		s.root = s.relaxRoot(lp)
		lanes = append(lanes, lane{func() { s.branchAndBound(lp, &s.root) }, max(2, min(12, int64(s.rows*s.rows/800)))})
	case s.rows <= simplexRows:
		s.root = s.ascend()
		lanes = append(lanes, lane{func() {
			lp := newSimplex(s.matrix, s.spend)
			root := s.relaxRoot(lp)
			s.branchAndBound(lp, &root)
		}, 12})
	default:
		s.root = s.ascend()
	}
	if s.rows > smallRows && !s.isNested {
		lanes = append(lanes, lane{s.improve, max(4, int64(s.rows/100))})
	}
	if !s.meter.Done() {
		s.takeTurns(lanes)
	}
}

func (s *search) takeTurns(lanes []lane) {
	resumes, used := make([]func() (struct{}, bool), len(lanes)), make([]int64, len(lanes))
	for i, l := range lanes {
		resume, end := iter.Pull(func(yield func(struct{}) bool) {
			var pause func(struct{}) bool
			pause = func(struct{}) bool {
				goesOn := yield(struct{}{})
				s.yield = pause
				return goesOn
			}
			s.yield = pause
			l.run()
		})
		defer end()
		resumes[i] = resume
	}
	for len(lanes) > 0 && !s.isOver() {
		i, before := slices.Index(used, slices.Min(used)), s.work
		_, alive := resumes[i]()
		if used[i] += (s.work - before) / lanes[i].share; !alive {
			lanes, resumes, used = slices.Delete(lanes, i, i+1), slices.Delete(resumes, i, i+1), slices.Delete(used, i, i+1)
		}
	}
	s.halted = true
}

func (s *search) isOver() bool { return s.halted || s.isClosed() }

// spend counts work, during which other lanes may run, and reports whether to go on.
func (s *search) spend(work int) bool {
	if s.work += int64(work); s.work >= s.turnEnd && !s.isOver() {
		s.turnEnd = s.work + turnWork
		s.halted = s.meter.Expired() || s.workLimit > 0 && s.work >= s.workLimit
		if s.yield != nil {
			s.yield(struct{}{})
		}
	}
	return !s.isOver()
}

// enter counts a node, and reports whether to visit it.
func (s *search) enter() bool {
	if s.halted = s.halted || s.meter.Left() == 0; s.isOver() {
		return false
	}
	s.meter.Spend(1)
	return true
}

// offer takes a partition if it is the best so far.
func (s *search) offer(columns []int32) {
	var cost int64
	for _, j := range columns {
		cost += s.costs[j]
	}
	if cost < s.best {
		s.found, s.best, s.columns = true, cost, slices.Clone(columns)
	}
}

// raise records that every partition that beats the best costs at least bound.
func (s *search) raise(bound int64) { s.lower = max(s.lower, min(bound, s.best)) }
