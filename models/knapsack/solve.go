package knapsack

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

const (
	defaultStates = 1 << 22
	mostStates    = 1 << 28 // links are numbered in 32 bits
)

// Options limit [Solve]. The zero value runs until the optimum is proved.
type Options struct {
	// Iterations is about the most states to process, or 0 for no limit.
	Iterations int64
	Deadline   time.Time
	// States is the number of states, by default 2^22, past which the dynamic
	// program gives way to a slower enumeration. Each costs up to 150 bytes.
	States int
}

// Result is a solution, and what is known of the optimum.
type Result struct {
	Items []int // in rising order
	Value int64
	// UpperBound is at least the optimum. It equals Value if Stop is [stop.Optimal].
	UpperBound int64
	Stop       stop.Reason
	Iterations int64
}

// Solve returns an optimal solution or, at a limit or the end of ctx, the best
// so far. It uses one thread and no random numbers.
func Solve(ctx context.Context, in *Instance, options Options) (Result, error) {
	if options.Iterations < 0 || options.States < 0 || options.States > mostStates {
		return Result{}, fmt.Errorf("iterations %d must not be negative, and states %d must be from 0 to %d", options.Iterations, options.States, mostStates)
	}
	r := reduce(in)
	meter := budget.New(ctx, options.Iterations, options.Deadline)
	c := newCore(r.pieces, r.capacity, limits{meter: meter, states: cmp.Or(options.States, defaultStates)})
	c.solve()
	return r.result(c.chosen(), c.best, c.upper, meter), nil
}

// piece is an item that needs a decision.
type piece struct {
	value, weight int64
	id            int32
}

// reduced is an instance without its obvious items, and divided by the common
// factors of its values and of its weights, which tightens every bound.
type reduced struct {
	pieces    []piece // by falling value per weight, with equal items together
	capacity  int64
	valueUnit int64
	free      []int // weightless items
	freeValue int64
}

func reduce(in *Instance) reduced {
	r := reduced{pieces: make([]piece, 0, len(in.items))}
	var weightUnit, total int64
	for i, item := range in.items {
		switch {
		case item.Value <= 0 || item.Weight > in.capacity:
		case item.Weight == 0:
			r.free, r.freeValue = append(r.free, i), r.freeValue+item.Value
		default:
			r.pieces = append(r.pieces, piece{item.Value, item.Weight, int32(i)})
			r.valueUnit, weightUnit, total = integer.GCD(r.valueUnit, item.Value), integer.GCD(weightUnit, item.Weight), total+item.Weight
		}
	}
	for i := range r.pieces {
		r.pieces[i].value /= r.valueUnit
		r.pieces[i].weight /= weightUnit
	}
	r.capacity = min(in.capacity, total) / max(weightUnit, 1)
	slices.SortFunc(r.pieces, func(a, b piece) int {
		if order := byEfficiency(a, b); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.weight, b.weight), cmp.Compare(a.id, b.id))
	})
	return r
}

// result translates a solution, given as positions among the pieces.
func (r reduced) result(positions []int, value, upper int64, meter *budget.Meter) Result {
	result := Result{
		Items: r.free, Value: r.freeValue + value*r.valueUnit, UpperBound: r.freeValue + upper*r.valueUnit,
		Stop: meter.Reason(), Iterations: meter.Spent(),
	}
	for _, at := range positions {
		result.Items = append(result.Items, int(r.pieces[at].id))
	}
	slices.Sort(result.Items)
	if value == upper {
		result.Stop = stop.Optimal
	}
	return result
}
