package transport

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/models/transport/internal/spatial"
)

// largest bounds coordinates, weights and costs, so that their products stay finite.
const largest = 1e100

// Cloud is a distribution on some points, or a histogram without them. It never changes.
type Cloud struct {
	points    []float64
	weights   []float64 // as they were given
	dimension int
	total     float64

	// The solvers see only the points with weight, in spatial order.
	order                 []int32
	sorted, sortedWeights []float64
	box                   spatial.Box // of the sorted points
}

// NewCloud copies points, which lists the coordinates of one after another.
// Weights are 0 or more, and not all 0. If they are nil, each point has an equal share of 1.
func NewCloud(points []float64, dimension int, weights []float64) (*Cloud, error) {
	if dimension < 1 || len(points) == 0 || len(points)%dimension != 0 {
		return nil, fmt.Errorf("transport: %d coordinates are not points of %d dimensions", len(points), dimension)
	}
	copied := make([]float64, len(points))
	var hasInvalid atomic.Bool
	spatial.ForChunks(len(points), 1, func(from, to int) {
		if copy(copied[from:to], points[from:to]); slices.ContainsFunc(copied[from:to], isInvalidCoordinate) {
			hasInvalid.Store(true)
		}
	})
	if hasInvalid.Load() {
		at := slices.IndexFunc(copied, isInvalidCoordinate)
		return nil, fmt.Errorf("transport: point %d has the coordinate %v", at/dimension, points[at])
	}
	count := len(points) / dimension
	if weights == nil {
		weights = slices.Repeat([]float64{1 / float64(count)}, count)
	} else if len(weights) != count {
		return nil, fmt.Errorf("transport: %d points have %d weights", count, len(weights))
	}
	return newCloud(copied, dimension, weights)
}

func isInvalidCoordinate(x float64) bool { return !(math.Abs(x) <= largest) }

func newCloud(points []float64, dimension int, weights []float64) (*Cloud, error) {
	c := &Cloud{points: points, weights: slices.Clone(weights), dimension: dimension, total: floats.SumCompensated(weights)}
	for i, w := range weights {
		if !(w >= 0 && w <= largest) {
			return nil, fmt.Errorf("transport: weight %d is %v", i, w)
		}
	}
	if c.total == 0 {
		return nil, errors.New("transport: all weights are 0")
	}
	for i, w := range weights {
		if w/c.total > 0 {
			c.order = append(c.order, int32(i))
		}
	}
	c.sortPoints()
	return c, nil
}

// sortPoints puts order into spatial order, and sets the fields that follow from it.
func (c *Cloud) sortPoints() {
	if c.dimension > 0 {
		spatial.Order(c.order, c.points, c.dimension)
	}
	c.sorted, c.sortedWeights = c.gather(c.points, c.dimension), c.gather(c.weights, 1)
	c.box = spatial.FindBox(c.sorted, c.dimension)
}

// Len returns the number of points.
func (c *Cloud) Len() int { return len(c.weights) }

// Dimension returns the number of coordinates of a point.
func (c *Cloud) Dimension() int { return c.dimension }

// Points returns a copy of the coordinates.
func (c *Cloud) Points() []float64 { return slices.Clone(c.points) }

// Weights returns a copy of the weights, scaled to a sum of 1.
func (c *Cloud) Weights() []float64 { return divided(c.weights, c.total) }

func divided(values []float64, by float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = v / by
	}
	return out
}

// shares returns the sorted weights, scaled to a sum of 1.
func (c *Cloud) shares() []float64 { return divided(c.sortedWeights, c.total) }

// gather puts rows of some width into the solvers' order.
func (c *Cloud) gather(rows []float64, width int) []float64 {
	out := make([]float64, len(c.order)*width)
	spatial.ForChunks(len(c.order), width, func(from, to int) {
		for position := from; position < to; position++ {
			copy(out[position*width:], rows[int(c.order[position])*width:][:width])
		}
	})
	return out
}

// scatter undoes gather. Points without weight get the filler.
func (c *Cloud) scatter(rows []float64, width int, filler float64) []float64 {
	out := slices.Repeat([]float64{filler}, c.Len()*width)
	for at, i := range c.order {
		copy(out[int(i)*width:], rows[at*width:][:width])
	}
	return out
}

// movedTo returns the same weights at other points, which it keeps.
func (c *Cloud) movedTo(points []float64) *Cloud {
	moved := *c
	moved.points, moved.order = points, slices.Clone(c.order)
	moved.sortPoints()
	return &moved
}

// meanSquaredMove returns what it costs to take each point to its place among others.
func (c *Cloud) meanSquaredMove(to []float64) (mean float64) {
	moves := floats.SubTo(make([]float64, len(to)), to, c.points)
	for i, w := range c.Weights() {
		move := moves[i*c.dimension:][:c.dimension]
		mean += w * floats.Dot(move, move)
	}
	return mean
}

// moments returns the mean, and the mean squared distance from it.
func (c *Cloud) moments() (mean []float64, variance float64) {
	d, shares := c.dimension, c.shares()
	mean = slices.Clone(c.sorted[:d])
	const groupSize = 8 // coordinates in a cache line
	spatial.ForChunks((d+groupSize-1)/groupSize, groupSize*len(shares), func(from, to int) {
		from, to = from*groupSize, min(d, to*groupSize)
		sums, origin := slices.Clone(mean[from:to]), c.sorted[from:to]
		for i, w := range shares {
			for k, x := range c.sorted[i*d+from : i*d+to] {
				sums[k] += w * (x - origin[k])
			}
		}
		copy(mean[from:], sums)
	})
	squaredDistances := make([]float64, len(shares))
	spatial.ForChunks(len(shares), d, func(from, to int) {
		for i := from; i < to; i++ {
			squaredDistances[i] = squaredDistance(c.sorted[i*d:][:d], mean)
		}
	})
	for i, w := range shares {
		variance += w * squaredDistances[i]
	}
	return mean, variance
}

func squaredDistance(x, y []float64) (sum float64) {
	for k := range x {
		sum += (x[k] - y[k]) * (x[k] - y[k])
	}
	return sum
}

func logarithms(values []float64) []float64 {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(v)
	}
	return logs
}
