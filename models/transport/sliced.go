package transport

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/stop"
)

// solveBySlices averages the exact cost along random lines (Rabin, Peyré, Delon and Bernot, 2011).
func (r *Result) solveBySlices(ctx context.Context, o *Options) error {
	const valuesAtOnce = 1 << 21
	g, meter := r.problem.ground, budget.New(ctx, 0, o.Deadline)
	a, b := r.problem.from.shares(), r.problem.to.shares()
	batch := min(o.Projections, max(min(o.Threads, 8), valuesAtOnce/(g.Rows+g.Columns+g.Dimension)))
	x, y := make([]float64, batch*g.Rows), make([]float64, batch*g.Columns)
	lines := make([][2]line, min(o.Threads, batch))
	var costs []float64
	for len(costs) < o.Projections && (costs == nil || !meter.Expired()) {
		first, count := len(costs), min(batch, o.Projections-len(costs))
		directions := randomDirections(o.Seed, first, count, g.Dimension)
		err := cmp.Or(r.kernel.Project(x[:count*g.Rows], g.X, directions, g.Dimension), r.kernel.Project(y[:count*g.Columns], g.Y, directions, g.Dimension))
		if err != nil {
			return err
		}
		costs = append(costs, make([]float64, count)...)
		parallel.For(len(lines), count, func(worker, l int) {
			costs[first+l] = lineCost(lines[worker][0].sort(x[l*g.Rows:], a), lines[worker][1].sort(y[l*g.Columns:], b), g.Power)
		})
		o.Progress(float64(len(costs)) / float64(o.Projections))
	}
	mean, deviation := stat.MeanStdDev(costs, nil)
	r.Cost, r.StandardError, r.Iterations = mean, stat.StdErr(deviation, float64(len(costs))), int64(len(costs))
	if r.Converged, r.Stop = len(costs) == o.Projections, stop.Finished; !r.Converged {
		r.Stop = meter.Reason()
	}
	return nil
}

// randomDirections returns unit vectors, each of which depends on the seed and its number alone.
func randomDirections(seed uint64, first, count, dimension int) []float64 {
	directions := make([]float64, count*dimension)
	for l := range count {
		direction, random := directions[l*dimension:][:dimension], philox.New(seed, uint64(first+l))
		for k := range direction {
			direction[k] = random.NormFloat64()
		}
		floats.Scale(1/floats.Norm(direction, 2), direction)
	}
	return directions
}

// atom is a weighted point on a line.
type atom struct{ place, weight float64 }

// line is the memory for sorting one projection.
type line struct {
	atoms  []atom
	starts []int32
}

// sort deals the points into as many equal buckets, and then sorts within them.
// Projections are smooth enough that few buckets have more than a handful.
func (l *line) sort(places, weights []float64) []atom {
	const handful = 12
	n := len(weights)
	if places = places[:n]; l.atoms == nil {
		l.atoms, l.starts = make([]atom, n), make([]int32, n+1)
	}
	low := floats.Min(places)
	scale := min(float64(n-1)/max(floats.Max(places)-low, math.SmallestNonzeroFloat64), math.MaxFloat64)
	clear(l.starts)
	for _, x := range places {
		l.starts[int((x-low)*scale)]++
	}
	for k := range n {
		l.starts[k+1] += l.starts[k]
	}
	for i, x := range places {
		start := &l.starts[int((x-low)*scale)]
		*start--
		l.atoms[*start] = atom{x, weights[i]}
	}
	for k := range n {
		if l.starts[k+1]-l.starts[k] > handful {
			slices.SortFunc(l.atoms[l.starts[k]:l.starts[k+1]], func(a, b atom) int { return cmp.Compare(a.place, b.place) })
		}
	}
	for i, a := range l.atoms {
		for ; i > 0 && l.atoms[i-1].place > a.place; i-- {
			l.atoms[i] = l.atoms[i-1]
		}
		l.atoms[i] = a
	}
	return l.atoms
}

// lineCost pairs sorted atoms in order, and uses their weights up.
func lineCost(x, y []atom, power float64) (cost float64) {
	for i, j := 0, 0; i < len(x) && j < len(y); {
		mass, distance := min(x[i].weight, y[j].weight), math.Abs(x[i].place-y[j].place)
		if power == 2 {
			cost += mass * distance * distance
		} else {
			cost += mass * math.Pow(distance, power)
		}
		if x[i].weight -= mass; x[i].weight == 0 {
			i++
		}
		if y[j].weight -= mass; y[j].weight == 0 {
			j++
		}
	}
	return cost
}
