package kernels

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/sinkhorn"
)

// dualIterate is a G with its optimal F, and what a sweep gives there.
type dualIterate struct {
	f, g, logSums []float64
	gradient      []float64 // of the dual objective in G
	plainStep     []float64 // the step of Sinkhorn's method
	residual      float64
}

func newDualIterate(rowCount, columnCount int) *dualIterate {
	newVector := func() []float64 { return make([]float64, columnCount) }
	return &dualIterate{f: make([]float64, rowCount), g: newVector(), logSums: newVector(), gradient: newVector(), plainStep: newVector()}
}

type hostAscent struct {
	backend         Transport
	sweeper         Sinkhorn
	problem         Scaling
	mass, tolerance float64

	current, trial *dualIterate
	direction      []float64
	history        lbfgsHistory
	sweepCount     int64
}

// NewHostAscent implements [Sinkhorn.NewAscent] with the vectors in the host's memory.
// It is the specification of [Ascent].
func NewHostAscent(backend Transport, sweeper Sinkhorn, problem Scaling, mass, tolerance float64) (Ascent, error) {
	a := &hostAscent{
		backend: backend, sweeper: sweeper, problem: problem, mass: mass, tolerance: tolerance, direction: make([]float64, problem.Columns),
		current: newDualIterate(problem.Rows, problem.Columns), trial: newDualIterate(problem.Rows, problem.Columns),
	}
	return a, sweeper.Potentials(nil, a.current.g, nil)
}

func (a *hostAscent) CopyG(g []float64) error {
	copy(g, a.current.g)
	return nil
}

func (a *hostAscent) Step(ctx context.Context, maxSweepCount int64) (residual float64, sweepCount int64, err error) {
	previousCount := a.sweepCount
	if previousCount == 0 {
		err = a.evaluate(ctx, a.current, a.current.g)
	} else if err = a.searchLine(ctx, maxSweepCount); err == nil {
		a.history.addPair(a.current, a.trial)
		a.current, a.trial = a.trial, a.current
	}
	return a.current.residual, a.sweepCount - previousCount, err
}

// searchLine leaves the next iterate in trial.
func (a *hostAscent) searchLine(ctx context.Context, maxSweepCount int64) error {
	from, to, direction := a.current, a.trial, a.direction
	a.history.computeDirection(direction, from, a.problem.LogB)
	minLogWeight := sinkhorn.ComputeMinLogWeight(a.mass, a.problem.Columns)
	for j, logWeight := range a.problem.LogB {
		if logWeight < minLogWeight {
			direction[j] = from.plainStep[j] + max(-1, min(1, direction[j]-from.plainStep[j]))
		}
	}
	accepted, err := sinkhorn.LineSearch{
		Derivative: floats.Dot(from.gradient, direction), Tolerance: a.tolerance, MaxTrialCount: maxSweepCount - 1,
		DirectionNorm: floats.Norm(direction, math.Inf(1)), PlainStepNorm: floats.Norm(from.plainStep, math.Inf(1)),
	}.Run(func(length float64) (float64, float64, error) {
		err := a.evaluate(ctx, to, floats.AddScaledTo(to.g, from.g, length, direction))
		return to.residual, floats.Dot(to.gradient, direction), err
	})
	if accepted || err != nil {
		return err
	}
	return a.evaluate(ctx, to, floats.AddTo(to.g, from.g, from.plainStep))
}

func (a *hostAscent) evaluate(ctx context.Context, out *dualIterate, g []float64) error {
	if err := a.sweeper.Restart(g); err != nil {
		return err
	}
	residual, err := a.sweeper.Sweep(ctx, 1, 1)
	if err != nil {
		return err
	}
	a.sweepCount++
	out.residual, err = residual/a.mass, a.sweeper.Potentials(out.f, out.g, out.logSums)
	p := &a.problem
	for j, logSum := range out.logSums {
		out.gradient[j] = sinkhorn.Shortfall(out.g[j], p.LogB[j], logSum, p.Damping)
		out.plainStep[j] = sinkhorn.Rest(p.LogB[j], logSum, p.Damping) - out.g[j]
	}
	return err
}

// UpdatePreconditioner computes the stiffness 1 − Σᵢ Pᵢⱼ²/(aᵢbⱼ): the Hessian's diagonal over the one that
// the plain step assumes. It is near 0 for a column that shares its rows with no other.
func (a *hostAscent) UpdatePreconditioner(ctx context.Context) error {
	p, current := &a.problem, a.current
	doubled, stiffness := make([]float64, p.Rows), make([]float64, p.Columns)
	for i, f := range current.f {
		doubled[i] = 2*f - p.LogA[i] + (f-p.LogA[i])*(1-p.Damping)/p.Damping
	}
	err := a.backend.Condition(ctx, Conditionals{LogSums: stiffness}, Gibbs{Ground: p.T(), Epsilon: p.Epsilon / 2, G: doubled})
	for j, logSquares := range stiffness {
		stiffness[j] = 1 - p.Damping*p.Damping*math.Exp(current.g[j]+logSquares-current.logSums[j])
	}
	a.history.stiffness = stiffness
	return err
}

// lbfgsHistory holds the last steps, each with the gradient's decrease along it and the product of the two.
type lbfgsHistory struct {
	steps, changes [][]float64
	curvatures     []float64
	stiffness      []float64
	scales         []float64
}

func (h *lbfgsHistory) addPair(from, to *dualIterate) {
	var step, change []float64
	if len(h.steps) == sinkhorn.HistoryLength {
		step, change = h.steps[0], h.changes[0]
		h.steps, h.changes, h.curvatures = h.steps[1:], h.changes[1:], h.curvatures[1:]
	} else {
		step, change = make([]float64, len(from.g)), make([]float64, len(from.g))
	}
	if curvature := floats.Dot(floats.SubTo(step, to.g, from.g), floats.SubTo(change, from.gradient, to.gradient)); curvature > 0 {
		h.steps, h.changes, h.curvatures = append(h.steps, step), append(h.changes, change), append(h.curvatures, curvature)
	}
}

// computeDirection is the two-loop recursion (Nocedal and Wright, "Numerical Optimization", algorithm 7.4).
func (h *lbfgsHistory) computeDirection(direction []float64, iterate *dualIterate, logWeights []float64) {
	if len(h.steps) == 0 {
		copy(direction, iterate.plainStep)
		return
	}
	copy(direction, iterate.gradient)
	alphas := make([]float64, len(h.steps))
	for k := len(alphas) - 1; k >= 0; k-- {
		alphas[k] = floats.Dot(h.steps[k], direction) / h.curvatures[k]
		floats.AddScaled(direction, -alphas[k], h.changes[k])
	}
	h.estimateInverseHessian(iterate, logWeights)
	floats.Mul(direction, h.scales)
	for k, alpha := range alphas {
		floats.AddScaled(direction, alpha-floats.Dot(h.changes[k], direction)/h.curvatures[k], h.steps[k])
	}
}

// estimateInverseHessian sets scales to a diagonal estimate, scaled to the last step.
func (h *lbfgsHistory) estimateInverseHessian(iterate *dualIterate, logWeights []float64) {
	const minStiffness, maxScale = 1e-5, 1e100
	last, weightedNorm := len(h.steps)-1, 0.0
	h.scales = h.scales[:0]
	for j, plainStep := range iterate.plainStep {
		scale := plainStep / iterate.gradient[j]
		if !(math.Abs(plainStep) > 1e-8 && scale > 0) { // both are rounding errors
			scale = math.Exp(-logWeights[j])
		}
		if scale = min(scale, maxScale); h.stiffness != nil {
			scale /= min(1, max(h.stiffness[j], math.Abs(plainStep), minStiffness))
		}
		h.scales, weightedNorm = append(h.scales, scale), weightedNorm+scale*h.changes[last][j]*h.changes[last][j]
	}
	floats.Scale(h.curvatures[last]/weightedNorm, h.scales)
}
