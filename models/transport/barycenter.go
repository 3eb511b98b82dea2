package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
)

// BarycenterOptions configure [Barycenter]. Zero values mean the defaults.
type BarycenterOptions struct {
	Shares []float64 // of the clouds, 0 or more; equal
	// Initial has the weights of the result, and the points to start from. Without
	// it the result has Count points of equal weight: as many as the largest cloud.
	Initial *Cloud
	Count   int
	Seed    uint64
	// Epsilon, if it is not 0, smooths the plans by Sinkhorn's method, as [Options.Epsilon] does.
	Epsilon    float64
	Tolerance  float64 // the mean squared move at which to end, over the objective; 10⁻⁶
	Iterations int64   // 100
	Deadline   time.Time
	Threads    int // clouds to solve at once; by default one for every core
	Progress   func(done float64)
}

// Barycenter places points to minimise the mean squared W2 to some clouds. In turn
// it solves each plan, and moves each point to the mean of its images (Cuturi and
// Doucet, 2014). The minimum that it finds is local.
func Barycenter(ctx context.Context, kernel kernels.Transport, clouds []*Cloud, o BarycenterOptions) (*Descent, error) {
	if err := o.settle(clouds); err != nil {
		return nil, err
	}
	meter := budget.New(ctx, cmp.Or(o.Iterations, 100), o.Deadline)
	limited, cancel := until(ctx, o.Deadline)
	defer cancel()
	best, centre := &Descent{Cloud: o.Initial, Objective: math.NaN()}, o.Initial
	for {
		value, images, err := o.meanImages(limited, kernel, centre, clouds)
		if err != nil && !errors.Is(err, limited.Err()) {
			return nil, err
		} else if err != nil {
			best.Stop = meter.Reason()
			return best, nil
		}
		best = &Descent{centre, value, meter.Spent(), stop.Finished}
		if centre.meanSquaredMove(images) <= cmp.Or(o.Tolerance, 1e-6)*value {
			return best, nil
		}
		if meter.Done() {
			best.Stop = meter.Reason()
			return best, nil
		}
		centre = centre.movedTo(images)
		if meter.Spend(1); o.Progress != nil {
			o.Progress(meter.Fraction())
		}
	}
}

func (o *BarycenterOptions) settle(clouds []*Cloud) error {
	if len(o.Shares) == 0 {
		o.Shares = slices.Repeat([]float64{1}, len(clouds))
	}
	total := floats.Sum(o.Shares)
	switch {
	case len(clouds) == 0 || len(o.Shares) != len(clouds):
		return fmt.Errorf("transport: there are %d clouds and %d shares", len(clouds), len(o.Shares))
	case !(total > 0 && total <= largest) || slices.Min(o.Shares) < 0:
		return errors.New("transport: shares must be 0 or more, and not all 0")
	case o.Count < 0 || o.Iterations < 0 || !(o.Epsilon >= 0 && o.Tolerance >= 0):
		return errors.New("transport: no option of a barycenter may be below 0")
	}
	if o.Shares = divided(o.Shares, total); o.Initial == nil {
		longest := slices.MaxFunc(clouds, func(a, b *Cloud) int { return cmp.Compare(len(a.order), len(b.order)) })
		o.Initial = resample(longest, cmp.Or(o.Count, len(longest.order)), o.Seed)
	}
	for _, c := range clouds {
		if err := sameDimension(o.Initial, c); err != nil {
			return err
		}
	}
	return nil
}

// resample draws points of equal weight at even steps of the mass, in spatial order.
// It shakes them a little, since points that coincide might never part.
func resample(c *Cloud, count int, seed uint64) *Cloud {
	d, shares, random := c.dimension, c.shares(), philox.New(seed, 0)
	_, variance := c.moments()
	points, offset := make([]float64, 0, count*d), random.Float64()
	for i, passed := 0, shares[0]; len(points) < count*d; {
		for ; passed*float64(count) < float64(len(points)/d)+offset && i+1 < len(shares); i++ {
			passed += shares[i+1]
		}
		for _, x := range c.sorted[i*d:][:d] {
			points = append(points, x+1e-6*math.Sqrt(variance)*random.NormFloat64())
		}
	}
	drawn, _ := newCloud(points, d, slices.Repeat([]float64{1 / float64(count)}, count)) // the weights are sound
	return drawn
}

// meanImages returns the objective at a centre, and where its points should go.
func (o *BarycenterOptions) meanImages(ctx context.Context, kernel kernels.Transport, centre *Cloud, clouds []*Cloud) (float64, []float64, error) {
	options := Options{Method: Exact}
	if o.Epsilon > 0 {
		options = Options{Epsilon: o.Epsilon, Tolerance: 1e-5}
	}
	costs, images, failures := make([]float64, len(clouds)), make([][]float64, len(clouds)), make([]error, len(clouds))
	parallel.For(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), len(clouds), func(_, s int) {
		if failures[s] = ctx.Err(); failures[s] != nil || o.Shares[s] == 0 {
			return
		}
		r, err := solveSquared(ctx, kernel, centre, clouds[s], options)
		if failures[s] = cmp.Or(err, ctx.Err()); failures[s] == nil {
			costs[s] = r.Cost
			images[s], failures[s] = r.Map(ctx)
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return 0, nil, err
	}
	mean := centre.Points()
	for s, image := range images {
		for at, x := range image {
			if !math.IsNaN(x) { // a point without weight stays
				mean[at] += o.Shares[s] * (x - centre.points[at])
			}
		}
	}
	return floats.Dot(o.Shares, costs), mean, nil
}
