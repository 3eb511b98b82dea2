package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// Objective is a function of a cloud, for [Flow] to lower.
type Objective interface {
	// Evaluate returns the value at a cloud, and sets gradient to its derivatives
	// in the cloud's Points. A value that is not finite marks a cloud to stay away from.
	Evaluate(ctx context.Context, cloud *Cloud, gradient []float64) (float64, error)
}

type squaredW2 struct {
	kernel kernels.Transport
	target *Cloud
}

// SquaredW2 returns the exact squared 2-Wasserstein distance to a target.
func SquaredW2(kernel kernels.Transport, target *Cloud) Objective { return squaredW2{kernel, target} }

func (o squaredW2) Evaluate(ctx context.Context, cloud *Cloud, gradient []float64) (float64, error) {
	if err := sameDimension(cloud, o.target); err != nil {
		return 0, err
	}
	r, err := Solve(ctx, o.kernel, between(cloud, o.target, 2), Options{Method: Exact})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	slopes, err := r.Gradient(ctx)
	copy(gradient, slopes)
	return r.Cost, err
}

func sameDimension(a, b *Cloud) error {
	if a.dimension != b.dimension {
		return fmt.Errorf("transport: the clouds have %d and %d dimensions", a.dimension, b.dimension)
	}
	return nil
}

type smoothedKL struct {
	kernel  kernels.Transport
	target  *Cloud
	epsilon float64 // twice the squared bandwidth
}

// SymmetricKL returns (KL(p‖q) + KL(q‖p))/2, where p and q are the cloud and the
// target, each smoothed by a normal kernel whose standard deviation is the
// bandwidth. For 0 it takes Scott's rule on the target.
//
// The integral is sampled at the points of both clouds, as draws from (p + q)/2.
// With r = log(p/q) it is then the mean of r·tanh(r/2), which is never negative.
func SymmetricKL(kernel kernels.Transport, target *Cloud, bandwidth float64) (Objective, error) {
	if bandwidth == 0 {
		_, variance := target.moments()
		shares, d := target.shares(), float64(target.dimension)
		if bandwidth = math.Sqrt(variance/d) * math.Pow(floats.Dot(shares, shares), 1/(d+4)); bandwidth == 0 {
			return nil, errors.New("transport: the target is a single place, so it needs a bandwidth")
		}
	}
	if !(bandwidth >= 1e-50 && bandwidth <= largest) {
		return nil, fmt.Errorf("transport: the bandwidth cannot be %v", bandwidth)
	}
	return smoothedKL{kernel, target, 2 * bandwidth * bandwidth}, nil
}

// density returns the logarithm of Σⱼ exp(logWeightsⱼ − |z − centreⱼ|²/ε) at each
// place z, and −ε times its gradient.
func (o smoothedKL) density(ctx context.Context, places, centres, logWeights []float64) (kernels.Conditionals, error) {
	d := o.target.dimension
	ground := kernels.Ground{Rows: len(places) / d, Columns: len(logWeights), X: places, Y: centres, Dimension: d, Power: 2}
	out := kernels.Conditionals{LogSums: make([]float64, ground.Rows), Gradients: make([]float64, len(places))}
	return out, o.kernel.Condition(ctx, out, kernels.Gibbs{Ground: ground, Epsilon: o.epsilon, G: logWeights})
}

func (o smoothedKL) Evaluate(ctx context.Context, cloud *Cloud, gradient []float64) (value float64, err error) {
	if err := sameDimension(cloud, o.target); err != nil {
		return 0, err
	}
	d, logA := cloud.dimension, logarithms(cloud.shares())
	places, weights := slices.Concat(cloud.sorted, o.target.sorted), slices.Concat(cloud.shares(), o.target.shares())
	p, pErr := o.density(ctx, places, cloud.sorted, logA)
	q, qErr := o.density(ctx, places, o.target.sorted, logarithms(o.target.shares()))
	if err := cmp.Or(pErr, qErr); err != nil {
		return 0, err
	}
	pulls := make([]float64, len(weights)) // the value's slope in r
	for z, w := range weights {
		r := p.LogSums[z] - q.LogSums[z]
		t := math.Tanh(r / 2)
		value, pulls[z] = value+w/2*r*t, w/2*(t+r*(1-t*t)/2)
	}
	// A point moves both as a place and as a centre of p. The kernel sums in the log domain, so each sign goes alone.
	slopes := make([]float64, len(cloud.sorted))
	for at := range slopes {
		slopes[at] = pulls[at/d] * (q.Gradients[at] - p.Gradients[at]) / o.epsilon
	}
	for _, sign := range []float64{1, -1} {
		var pulling, logPulls []float64
		for z, pull := range pulls {
			if sign*pull > 0 {
				pulling, logPulls = append(pulling, places[z*d:][:d]...), append(logPulls, math.Log(sign*pull)-p.LogSums[z])
			}
		}
		if pulling == nil {
			continue
		}
		centres, err := o.density(ctx, cloud.sorted, pulling, logPulls)
		if err != nil {
			return 0, err
		}
		for i, logSum := range centres.LogSums {
			floats.AddScaled(slopes[i*d:][:d], -sign*math.Exp(logA[i]+logSum)/o.epsilon, centres.Gradients[i*d:][:d])
		}
	}
	copy(gradient, cloud.scatter(slopes, d, 0))
	return value, nil
}
