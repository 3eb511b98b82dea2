package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/models/graph/internal/eda"
	"github.com/lionet-opt/lionet/models/graph/internal/multilevel"
	"github.com/lionet-opt/lionet/models/stop"
)

// Method is a way to search.
type Method string

// The methods. All but Auto are the paper's: they run on one thread, balance
// only the number of vertices, and take at most 5,000 of them.
const (
	Auto        Method = "auto"        // evolves multilevel bisections, or tries all on up to 20 vertices
	Exponential Method = "exponential" // the distance-based exponential model
	UMDA        Method = "umda"        // independent vertices
	Tree        Method = "tree"        // a dependency tree
)

var paperModels = map[Method]func(vertices int) eda.Model{Exponential: eda.Exponential, UMDA: eda.UMDA, Tree: eda.Tree}

const (
	mostPaperVertices = 5000
	mostPopulation    = 100_000
	defaultCycles     = 200
)

// Options describe a search. The zero value runs 200 cycles of [Auto].
type Options struct {
	Method Method
	// Imbalance, from 0 to under 1, is the share by which a side may pass half
	// the total weight, rounded up. A hundredth of the mean vertex weight is always
	// allowed, as finely graded weights seldom split evenly.
	Imbalance float64
	// Iterations is the most cycles of [Auto], or evaluations of the other
	// methods, for which the default is 100n². Without a deadline the result
	// is the same for any number of threads.
	Iterations int64
	// Deadline ends the search. A few passes over the edges follow it.
	Deadline time.Time
	// Target ends the search at a balanced bisection with this cut or less.
	Target float64
	// Initial has a side for each vertex, for [Auto] to start from. It need not be balanced.
	Initial []uint8
	// Population is that of the paper's methods; by default 10n.
	Population int
	Seed       uint64
	Threads    int // by default all
	// Progress, if set, is told the share of the budget that is used, and the best cut.
	Progress func(done, cut float64)
}

// Result is a bisection.
type Result struct {
	Side    []uint8 // 0 or 1 for each vertex; vertex 0 is on side 0
	Cut     float64
	Weights [2]float64 // of the sides
	// Limit is the weight that a side may have. If vertex weights allow no such
	// split, or none was found, Balanced is false and Side is the most even one found.
	Limit      float64
	Balanced   bool
	Stop       stop.Reason
	Iterations int64
}

// Bisect searches for the balanced bisection with the least cut. If ctx ends it
// returns the best so far; an error is a fault of the options.
func Bisect(ctx context.Context, g *Graph, o Options) (Result, error) {
	o.Method = cmp.Or(o.Method, Auto)
	if err := o.check(g); err != nil {
		return Result{}, err
	}
	n, limit := g.Vertices(), sideLimit(&g.arcs, o.Imbalance)
	meter := budget.New(ctx, o.iterations(n), o.Deadline)
	order, components := g.arcs.BreadthFirst()
	bound := lowerBound(&g.arcs, components, limit)
	goal := max(bound, int64(min(g.edgeUnit.scaled(o.Target)*(1+1e-15), 1<<62)))
	progress := func(cut int64) {
		if o.Progress != nil {
			o.Progress(meter.Fraction(), g.edgeUnit.weight(cut))
		}
	}
	var side []uint8
	enumerated := o.Method == Auto && n <= mostEnumerated
	switch {
	case enumerated:
		side = enumerate(&g.arcs, limit)
	case o.Method == Auto:
		side = multilevel.Search(&g.arcs, multilevel.Options{
			Limit: limit, Goal: goal, Initial: o.Initial, Order: order,
			Seed: o.Seed, Threads: cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), Meter: meter, Progress: progress,
		})
	default:
		side = eda.Run(&g.arcs, paperModels[o.Method], eda.Options{
			Population: cmp.Or(o.Population, 10*n), Goal: goal, Seed: o.Seed, Meter: meter, Progress: progress,
		})
	}
	result, cut := g.describe(side, limit)
	result.Stop, result.Iterations = meter.Reason(), meter.Spent()
	if enumerated || result.Balanced && cut <= bound {
		result.Stop = stop.Optimal
	} else if result.Balanced && cut <= goal {
		result.Stop = stop.Target
	}
	return result, nil
}

func (o *Options) iterations(vertices int) int64 {
	switch {
	case o.Iterations > 0:
		return o.Iterations
	case o.Method != Auto:
		return 100 * int64(vertices) * int64(vertices)
	case o.Deadline.IsZero():
		return defaultCycles
	}
	return 0
}

func (o *Options) check(g *Graph) error {
	switch {
	case !(o.Imbalance >= 0 && o.Imbalance < 1):
		return fmt.Errorf("the imbalance is %v, but must be from 0 to under 1", o.Imbalance)
	case o.Iterations < 0 || o.Threads < 0 || o.Target < 0 || math.IsNaN(o.Target):
		return errors.New("iterations, threads and target must be 0 or more")
	case o.Initial != nil && (len(o.Initial) != g.Vertices() || slices.Max(o.Initial) > 1):
		return fmt.Errorf("the initial bisection must have a 0 or a 1 for each of the %d vertices", g.Vertices())
	case o.Method == Auto && o.Population != 0:
		return errors.New("the method auto sizes its own population")
	case o.Method == Auto:
		return nil
	case paperModels[o.Method] == nil:
		return fmt.Errorf("unknown method %q; write auto, exponential, umda or tree", o.Method)
	case o.Imbalance != 0 || o.Initial != nil:
		return fmt.Errorf("the method %s takes no imbalance and no initial bisection; use auto", o.Method)
	case slices.Min(g.arcs.Mass) != slices.Max(g.arcs.Mass):
		return fmt.Errorf("the method %s balances the number of vertices, but these differ in weight; use auto", o.Method)
	case g.Vertices() > mostPaperVertices:
		return fmt.Errorf("the method %s takes at most %d vertices, and the graph has %d; use auto", o.Method, mostPaperVertices, g.Vertices())
	case o.Population != 0 && (o.Population < 4 || o.Population > mostPopulation):
		return fmt.Errorf("the population is %d, but must be from 4 to %d", o.Population, mostPopulation)
	}
	return nil
}

// describe returns the result for some sides, and its cut in ticks.
func (g *Graph) describe(side []uint8, limit int64) (Result, int64) {
	var load [2]int64
	mirror := side[0]
	for v := range side {
		side[v] ^= mirror
		load[side[v]] += g.arcs.Mass[v]
	}
	cut, weight := g.arcs.Cut(side), g.vertexUnit.weight
	return Result{
		Side: side, Cut: g.edgeUnit.weight(cut), Weights: [2]float64{weight(load[0]), weight(load[1])},
		Limit: weight(limit), Balanced: max(load[0], load[1]) <= limit,
	}, cut
}
