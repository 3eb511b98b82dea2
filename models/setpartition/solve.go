package setpartition

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/models/stop"
)

// Options limit [Solve]. The zero value runs until there is a proof.
type Options struct {
	// Iterations is the most nodes to visit, or 0 for no limit.
	Iterations int64
	Deadline   time.Time
	Seed       uint64 // of the neighbourhood search
}

// Result is a partition, if one was found, and what is known of the optimum.
type Result struct {
	Found bool
	Sets  []int // in rising order
	Cost  int64
	// Infeasible is set if it is proved that there is no partition.
	Infeasible bool
	// LowerBound is at most the optimum. It equals Cost if Stop is [stop.Optimal].
	LowerBound int64
	// Stop is [stop.Finished] if Infeasible is set.
	Stop       stop.Reason
	Iterations int64
}

// Solve returns an optimal partition or, at a limit or the end of ctx, the best
// so far. It uses one thread.
func Solve(ctx context.Context, in *Instance, options Options) (Result, error) {
	if options.Iterations < 0 {
		return Result{}, fmt.Errorf("iterations %d must not be negative", options.Iterations)
	}
	meter := budget.New(ctx, options.Iterations, options.Deadline)
	parts, feasible := reduce(in.m, meter)
	outcomes := make([]outcome, len(parts))
	if !feasible || !solveParts(parts, outcomes, meter, options.Seed) {
		return Result{Infeasible: true, Stop: stop.Finished, Iterations: meter.Spent()}, nil
	}
	for i, part := range parts {
		if !outcomes[i].found {
			outcomes[i].packGreedily(part)
		}
	}
	return join(parts, outcomes, meter), nil
}

// solveParts goes round the open parts with growing shares of work, so that a
// hard one does not starve the rest. It returns false if one has no partition.
func solveParts(parts []*matrix, outcomes []outcome, meter *budget.Meter, seed uint64) (feasible bool) {
	var open []int
	for i, part := range parts {
		outcomes[i], open = unknownOutcome(part), append(open, i)
	}
	for share := int64(10_000_000); len(open) > 0 && !meter.Done(); share *= 4 {
		if len(open) == 1 {
			share = 0
		}
		for _, i := range open {
			if meter.Done() {
				break
			}
			s := search{matrix: parts[i], outcome: outcomes[i], meter: meter, seed: seed, workLimit: share}
			if s.run(); s.isClosed() && !s.found {
				return false
			}
			outcomes[i] = s.outcome
		}
		if open = slices.DeleteFunc(open, func(i int) bool { return outcomes[i].isClosed() }); share == 0 {
			break
		}
	}
	return true
}

func join(parts []*matrix, outcomes []outcome, meter *budget.Meter) Result {
	result := Result{Found: true, Stop: meter.Reason(), Iterations: meter.Spent()}
	for i, o := range outcomes {
		result.Found = result.Found && o.found
		result.Cost += o.best * parts[i].unit
		result.LowerBound += min(o.lower, o.best) * parts[i].unit
		for _, j := range o.columns {
			result.Sets = append(result.Sets, int(parts[i].ids[j]))
		}
	}
	if slices.Sort(result.Sets); !result.Found {
		result.Sets, result.Cost = nil, 0
	} else if result.Cost == result.LowerBound {
		result.Stop = stop.Optimal
	}
	return result
}

// outcome is what is known of one part.
type outcome struct {
	found   bool
	columns []int32
	best    int64 // their cost or, if none are found, a cost to beat
	lower   int64 // a partition that beats best costs at least this
}

func unknownOutcome(m *matrix) outcome {
	least, most := m.shares()
	return outcome{best: integer.Sum(most) + 1, lower: integer.Sum(least)}
}

// packGreedily is the last resort when a limit comes before any partition. It takes
// linear time, and succeeds if each row has a column of its own.
func (o *outcome) packGreedily(m *matrix) {
	all, rates := m.allColumns(), floatsOf(m.costs)
	for _, j := range all {
		rates[j] /= float64(len(m.column(j)))
	}
	cheap := m.bestOfEachRow(all, rates)
	slices.SortStableFunc(cheap, func(a, b int32) int { return cmp.Compare(rates[a], rates[b]) })
	packing, covered := outcome{found: true, lower: o.lower}, make([]bool, m.rows)
	for _, j := range slices.Concat(cheap, all) {
		if !m.touches(j, covered) {
			m.mark(j, covered, true)
			packing.columns, packing.best = append(packing.columns, j), packing.best+m.costs[j]
		}
	}
	if !slices.Contains(covered, false) {
		*o = packing
	}
}

func (o *outcome) isClosed() bool { return o.lower >= o.best }
