package transport

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/sinkhorn"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport/internal/spatial"
)

// setEpsilon keeps the potential g.
func (e *entropic) setEpsilon(epsilon float64) {
	for j, logB := range e.LogB {
		e.G[j] = logB + (e.G[j]-logB)*(e.Epsilon/epsilon)
	}
	if e.Epsilon, e.Damping = epsilon, 1; e.rho > 0 {
		e.Damping = e.rho / (e.rho + epsilon)
	}
}

// anneal solves roughly at a falling ε, each time from the last potential. While ε
// is too large to tell near points apart, it works on clusters of them.
func (e *entropic) anneal(ctx context.Context, tolerance float64) error {
	const fall, roughness = 4, 0.05
	wanted := e.Epsilon
	stageAt := func(epsilon float64) float64 { return math.Log(epsilon/wanted) / math.Log(fall) }
	stage := math.Floor(stageAt(e.hottest))
	if coarse, blur := e.coarsen(); blur < max(e.hottest, wanted) {
		stage = max(0, math.Floor(stageAt(blur)))
		e.setEpsilon(wanted * math.Pow(fall, stage))
		if err := e.startFrom(ctx, coarse); err != nil && !errors.Is(err, ctx.Err()) {
			return err
		}
	}
	for ; stage > 0 && !e.meter.Done(); stage-- {
		e.setEpsilon(wanted * math.Pow(fall, stage))
		// Mass that is still astray must later cross costs of many times ε, so a smaller ε needs better stages.
		if err := e.converge(ctx, max(tolerance, roughness*math.Sqrt(e.Epsilon/e.hottest))); err != nil {
			return err
		}
	}
	e.setEpsilon(wanted)
	return e.converge(ctx, tolerance)
}

// coarsen returns the problem between clusters, and the cost of a cluster's
// radius. That is infinite if there is nothing to merge.
func (e *entropic) coarsen() (coarse *entropic, blur float64) {
	const fewest, merged = 1000, 8
	if e.Matrix != nil || max(e.Rows, e.Columns) < fewest || e.isOnDevice() && !e.isWorthCoarseningOnDevice() {
		return nil, math.Inf(1)
	}
	d, variance := e.Dimension, 0.0
	merge := func(points, logWeights []float64) ([]float64, []float64) {
		if len(logWeights) < fewest {
			return points, logWeights
		}
		weights := make([]float64, len(logWeights))
		for i, logWeight := range logWeights {
			weights[i] = max(math.Exp(logWeight), math.SmallestNonzeroFloat64)
		}
		centres, sums := spatial.Cluster(points, weights, merged)
		for i, w := range weights {
			variance += w / e.mass * squaredDistance(points[i*d:][:d], centres[i/merged*d:][:d])
		}
		return centres, logarithms(sums)
	}
	copied, options := *e, *e.options
	coarse, options.Progress = &copied, func(float64) {}
	coarse.X, coarse.LogA = merge(e.X, e.LogA)
	coarse.Y, coarse.LogB = merge(e.Y, e.LogB)
	coarse.Rows, coarse.Columns, coarse.options = len(coarse.LogA), len(coarse.LogB), &options
	coarse.resetG()
	return coarse, math.Pow(variance, e.Power/2)
}

// isWorthCoarseningOnDevice reports whether sweeps take long beside a launch, and beside clustering on the host.
func (e *entropic) isWorthCoarseningOnDevice() bool {
	const minPairCount, minPairsPerCoordinate = 1e9, 2000
	return float64(e.Rows)*float64(e.Columns) >= max(minPairCount, minPairsPerCoordinate*float64(len(e.X)+len(e.Y)))
}

// startFrom solves a coarse problem, whose sweeps are too cheap to count, and fits G to its rows.
func (e *entropic) startFrom(ctx context.Context, coarse *entropic) error {
	const tolerance, mostSweeps = 3e-4, 500
	coarse.meter = budget.New(ctx, mostSweeps, time.Time{})
	coarse.setEpsilon(e.Epsilon)
	err := coarse.anneal(ctx, tolerance)
	f, fErr := e.fitRows(ctx, coarse.Gibbs, coarse.LogA)
	between := e.T()
	between.Y, between.Columns = coarse.X, coarse.Rows
	g, gErr := e.fitRows(ctx, kernels.Gibbs{Ground: between, Epsilon: e.Epsilon, G: f}, e.LogB)
	if err = cmp.Or(err, fErr, gErr); err == nil {
		e.G = g
	}
	return err
}

// fitRows returns the best F for a kernel.
func (e *entropic) fitRows(ctx context.Context, k kernels.Gibbs, logWeights []float64) ([]float64, error) {
	f := make([]float64, k.Rows)
	err := e.kernel.Condition(ctx, kernels.Conditionals{LogSums: f}, k)
	for i, logSum := range f {
		f[i] = sinkhorn.Rest(logWeights[i], logSum, e.Damping)
	}
	return f, err
}
