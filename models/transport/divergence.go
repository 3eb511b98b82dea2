package transport

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/sinkhorn"
	"github.com/lionet-opt/lionet/kernels"
)

// debias sets the Sinkhorn divergence, OT(a, b) − OT(a, a)/2 − OT(b, b)/2, from the
// dual values (Feydy and others, 2019). If the masses differ it has ε/2 times the
// square of their difference added (Séjourné and others, 2019), which cancels
// the dual values' constants. It stays unknown if a limit is reached.
func (e *entropic) debias(ctx context.Context, r *Result) error {
	if !r.Converged {
		return nil
	}
	if e.rho > 0 { // a cloud against itself keeps its mass
		e.mass = r.problem.meanTotal()
	}
	value := e.dualValue(r.f, e.LogA) + e.dualValue(r.g, e.LogB) - e.Epsilon*r.Mass
	for side, cloud := range []*Cloud{r.problem.from, r.problem.to} {
		own, err := e.selfValue(ctx, between(cloud, cloud, e.Power).ground, [][]float64{e.LogA, e.LogB}[side])
		if err != nil && !errors.Is(err, ctx.Err()) {
			return err
		}
		value -= own / 2
	}
	r.Divergence = max(value, 0)
	return nil
}

// dualValue returns one side's term of the dual objective.
func (e *entropic) dualValue(potentials, logWeights []float64) (sum float64) {
	for i, f := range potentials {
		if e.rho > 0 {
			f = -e.rho * math.Expm1(-f/e.rho)
		}
		sum += math.Exp(logWeights[i]) * f
	}
	return sum
}

// selfValue solves a cloud against itself. Both potentials are then the same, and
// averaging one with its update converges in a few passes at any ε. The value errs
// by the square of the residual.
func (e *entropic) selfValue(ctx context.Context, ground kernels.Ground, logWeights []float64) (float64, error) {
	const mostPasses = 200
	logScales, logSums := slices.Clone(logWeights), make([]float64, len(logWeights))
	for range mostPasses {
		err := e.kernel.Condition(ctx, kernels.Conditionals{LogSums: logSums}, kernels.Gibbs{Ground: ground, Epsilon: e.Epsilon, G: logScales})
		if err != nil {
			return math.NaN(), err
		}
		if e.residual(logScales, logWeights, logSums) <= math.Sqrt(e.options.Tolerance)/100 {
			mass := 0.0
			for i, logSum := range logSums {
				mass += math.Exp(logScales[i] + logSum)
			}
			return 2*e.dualValue(e.potentials(logScales, logWeights), logWeights) - e.Epsilon*mass, nil
		}
		for i, logSum := range logSums {
			logScales[i] = (logScales[i] + sinkhorn.Rest(logWeights[i], logSum, e.Damping)) / 2
		}
	}
	return math.NaN(), nil
}
