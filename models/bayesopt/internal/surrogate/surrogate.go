// Package surrogate fits the Gaussian processes that stand in for a black box.
package surrogate

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
	"github.com/lionet-opt/lionet/models/gp"
)

// Belief is a normal prior within bounds. A deviation of 0 makes it flat, with
// the search starting at Mean. The zero value fixes a parameter at 0.
type Belief struct{ Mean, Deviation, Low, High float64 }

// Log returns a belief about a logarithm, from a median and bounds on the value.
func Log(median, deviation, low, high float64) Belief {
	return Belief{math.Log(median), deviation, math.Log(low), math.Log(high)}
}

// Prior describes a process on the unit cube, for values on a [Scale].
type Prior struct {
	Profile                      kernels.Profile // SquaredExponential or Matern52
	Groups                       []int           // which length scale each column has
	LengthScale, Variance, Noise Belief          // of their logarithms
	Mean, Bend                   Belief
	Scale                        *Scale // if nil, that of the observations
}

// Matern returns the usual prior: Matern 5/2, with a length scale for each
// variable that grows as √d, as the distances between points do.
func Matern(space *domain.Space) Prior {
	return Prior{
		Profile: kernels.Matern52, Groups: space.AxisOfColumns(),
		LengthScale: Log(0.3*math.Sqrt(float64(len(space.Axes))), 0.8, 0.005, 100),
		Variance:    Log(1, 1.5, 0.01, 1e4),
		Noise:       Log(1e-4, 3, 1e-8, 2),
		Mean:        Belief{0, 1, -5, 5},
	}
}

// The most observations that choose the parameters, and that a process has seen.
const (
	mostFitted = 400
	mostSeen   = 2000
)

// Process is a posterior, in the units of its Scale.
type Process struct {
	*gp.Model
	Scale           Scale
	LengthScales    []float64 // of each column
	Variance, Noise float64

	data  gp.Data // with the beliefs
	refit func(context.Context) (*gp.Model, error)
}

// Fit chooses the most probable parameters, and conditions the process on the observations.
func Fit(ctx context.Context, backend kernels.Gaussian, prior Prior, x [][]float64, y []float64, effort *domain.Effort) (*Process, error) {
	defer effort.Fitted(time.Now())
	if slices.Min(y) == slices.Max(y) {
		prior.Bend = Belief{}
		prior.Variance, prior.LengthScale = fixed(prior.Variance), fixed(prior.LengthScale) // equal values would make both degenerate
	}
	p := &posterior{backend: backend, prior: prior, beliefs: []Belief{prior.Variance, prior.Noise, prior.Mean, prior.Bend}}
	p.beliefs = append(p.beliefs, slices.Repeat([]Belief{prior.LengthScale}, slices.Max(prior.Groups)+1)...)
	p.x, p.y = thin(x, y, mostFitted)
	theta, err := p.mode(ctx)
	if err != nil {
		return nil, err
	}
	process := &Process{
		Scale: p.scale(theta[bend]), LengthScales: p.lengthScales(theta),
		Variance: math.Exp(theta[logVariance]), Noise: math.Exp(theta[logNoise]),
	}
	x, y = thin(x, y, mostSeen)
	if err := process.Condition(ctx, backend, prior.Profile, theta[constantMean], x, y); err != nil {
		return nil, err
	}
	effort.Jitter = max(effort.Jitter, process.Jitter()/process.Variance)
	return process, nil
}

func fixed(b Belief) Belief { return Belief{Mean: b.Mean, Low: b.Mean, High: b.Mean} }

// Condition sets the model of a process whose other fields are set.
func (p *Process) Condition(ctx context.Context, backend kernels.Gaussian, profile kernels.Profile, mean float64, x [][]float64, y []float64) (err error) {
	shape := gp.Matern52
	if profile == kernels.SquaredExponential {
		shape = gp.SquaredExponential
	}
	p.data = gp.Data{X: slices.Concat(x...), Y: p.Scale.All(y)}
	p.refit = func(ctx context.Context) (*gp.Model, error) {
		return gp.Fit(ctx, backend, p.data, gp.Options{
			Start: gp.Hyperparameters{Kernel: gp.NewKernel(shape, p.Variance, p.LengthScales...), Noise: p.Noise, Mean: mean},
			Fixed: gp.FixAll, RawInputs: true, RawTarget: true, Method: gp.Exact,
		})
	}
	p.Model, err = p.refit(ctx)
	return err
}

// Shorten multiplies the length scales by a factor, which adds doubt between the observations.
func (p *Process) Shorten(ctx context.Context, factor float64) (err error) {
	floats.Scale(factor, p.LengthScales)
	p.Model, err = p.refit(ctx)
	return err
}

// thin keeps the lowest values for half of the limit, and every so many of the
// rest, up to the highest.
func thin(x [][]float64, y []float64, limit int) (keptX [][]float64, keptY []float64) {
	if len(y) <= limit {
		return x, y
	}
	order, half := indices.Rising[int](y), limit/2
	for i := range limit {
		rank := i
		if i >= half {
			rank = half + (i-half)*(len(y)-1-half)/(limit-1-half)
		}
		keptX, keptY = append(keptX, x[order[rank]]), append(keptY, y[order[rank]])
	}
	return keptX, keptY
}

// Means returns the posterior mean at each point.
func (p *Process) Means(points [][]float64) ([]float64, error) {
	means := make([]float64, len(points))
	return means, p.Predict(gp.Prediction{Mean: means}, slices.Concat(points...))
}

// Believe adds an observation at x of the posterior mean, or of floor if that is
// higher, and returns it. This takes the doubt from a point whose trial is under way.
func (p *Process) Believe(x []float64, floor float64) (float64, error) {
	means, err := p.Means([][]float64{x})
	if err != nil {
		return 0, err
	}
	belief := max(means[0], floor)
	p.data.X, p.data.Y = append(p.data.X, x...), append(p.data.Y, belief)
	p.Model, err = p.With(x, belief, 0)
	return belief, err
}

// Moments returns the mean and variance at the points, with their gradients if asked.
func (p *Process) Moments(points [][]float64, gradients bool) (gp.Prediction, error) {
	x := slices.Concat(points...)
	into := gp.Prediction{Mean: make([]float64, len(points)), Variance: make([]float64, len(points))}
	if gradients {
		into.MeanGradient, into.VarianceGradient = make([]float64, len(x)), make([]float64, len(x))
	}
	return into, p.Predict(into, x)
}
