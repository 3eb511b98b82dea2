package setpartition

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/models/construct"
	"github.com/lionet-opt/lionet/models/stop"
)

// Construct searches with the greedy order and the features of Telelis and
// Stamatopoulos. The order is the cheapest set first, and the features are the
// mean size and the mean cost of the chosen sets. It sets options.Maximize itself.
// The bound is the sum over the elements of the least cost per element.
func Construct(ctx context.Context, in *Instance, options construct.Options) (Result, error) {
	m := in.m
	c := &covering{matrix: m, order: m.allColumns(), covered: make([]bool, m.rows), reached: make([]bool, m.rows)}
	slices.SortFunc(c.order, func(a, b int32) int { return cmp.Or(cmp.Compare(m.costs[a], m.costs[b]), cmp.Compare(a, b)) })
	options.Maximize = false
	found, err := construct.Search(ctx, c, options)
	if err != nil {
		return Result{}, err
	}
	if !found.Found && found.Stop == stop.Optimal {
		return Result{Infeasible: true, Stop: stop.Finished, Iterations: found.Iterations}, nil
	}
	known := unknownOutcome(m)
	result := Result{Found: found.Found, Sets: found.Choices, LowerBound: known.lower, Stop: found.Stop, Iterations: found.Iterations}
	slices.Sort(result.Sets)
	for _, j := range result.Sets {
		result.Cost += m.costs[j]
	}
	const exactFloats = 1 << 53 // the search compares costs as floats
	switch {
	case !found.Found:
	case result.Cost == known.lower || found.Stop == stop.Optimal && max(known.best, -known.lower) <= exactFloats:
		result.LowerBound, result.Stop = result.Cost, stop.Optimal
	case found.Stop == stop.Optimal:
		result.Stop = stop.Finished
	}
	return result, nil
}

// covering is a [construct.Problem] whose choices are sets.
type covering struct {
	*matrix
	order            []int32
	path             []int32
	cost             int64
	size             int
	covered, reached []bool
}

// Choices leaves out the sets that overlap the path or pass the bar, and all if they miss an open element.
func (c *covering) Choices(dst, open []int, bar float64) []int {
	if len(c.path) == 0 {
		for _, j := range c.order {
			open = append(open, int(j))
		}
	}
	if len(c.order) > 0 && c.costs[c.order[0]] < 0 {
		bar = math.Inf(1) // a later set may lower the cost again
	}
	copy(c.reached, c.covered)
	before := len(dst)
	for _, j := range open {
		if float64(c.cost+c.costs[j]) < bar && !c.touches(int32(j), c.covered) {
			dst = append(dst, j)
			c.mark(int32(j), c.reached, true)
		}
	}
	if slices.Contains(c.reached, false) {
		return dst[:before]
	}
	return dst
}

func (c *covering) Push(j int) {
	c.path, c.cost, c.size = append(c.path, int32(j)), c.cost+c.costs[j], c.size+len(c.column(int32(j)))
	c.mark(int32(j), c.covered, true)
}

func (c *covering) Pop() {
	j := c.path[len(c.path)-1]
	c.path, c.cost, c.size = c.path[:len(c.path)-1], c.cost-c.costs[j], c.size-len(c.column(j))
	c.mark(j, c.covered, false)
}

func (c *covering) Features(dst []float64) []float64 {
	count := float64(len(c.path))
	return append(dst, float64(c.size)/count, float64(c.cost)/count)
}

func (c *covering) Objective() (float64, bool) { return float64(c.cost), c.size == c.rows }
