package linesearch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Bayesian is an [optimize.Linesearcher] that finds a step α with the strong Wolfe
// conditions:
//
//	φ(α) ≤ φ(0) + c₁·α·φ′(0),  |φ′(α)| ≤ c₂·|φ′(0)|
//
// It keeps every trial. Its model s is the cubic Hermite spline through them of
// ψ(α) = φ(α) − φ(0) − c₁·α·φ′(0), whose negative minima meet both conditions. The
// next trial minimises s less an uncertainty. The paper leaves that open; ours is
//
//	u(α) = Exploration · |s(α)| · (1 − exp(−d²/2σ²))
//
// where d is the distance to the nearest trial, and σ a quarter of the first step
// tried beyond α. While the longest step is the best and φ still falls there, the
// next is 2 to 8 times as long. A step at which φ is not finite is a wall, and
// gaps over which a positive ψ only rises are not searched. After ten trials it
// stops exploring, and closes in on the minimum beside the best.
//
// The zero value is ready for use, by one optimisation at a time.
type Bayesian struct {
	// DecreaseFactor and CurvatureFactor are 0 < c₁ < c₂ < 1; 0 means 10⁻⁴ and 0.9.
	DecreaseFactor, CurvatureFactor float64
	// Exploration is below 1; 0 means 0.25.
	Exploration float64
	// Trials caps the evaluations; 0 means 20. The search then returns to its best
	// step if that meets the first condition, and otherwise fails.
	Trials int

	value, slope float64 // at 0
	step         float64 // being evaluated
	trials       []trial // by step
	settling     bool
}

var _ optimize.Linesearcher = (*Bayesian)(nil)

const evaluation = optimize.FuncEvaluation | optimize.GradEvaluation

func (b *Bayesian) factors() (decrease, curvature, exploration float64) {
	return cmp.Or(b.DecreaseFactor, 1e-4), cmp.Or(b.CurvatureFactor, 0.9), cmp.Or(b.Exploration, 0.25)
}

// Init implements [optimize.Linesearcher]. Like gonum's own, it panics on settings
// out of range, and unless the step is positive and leads downhill.
func (b *Bayesian) Init(value, derivative, step float64) optimize.Operation {
	decrease, curvature, exploration := b.factors()
	if !(0 < decrease && decrease < curvature && curvature < 1 && 0 < exploration && exploration < 1) || b.Trials < 0 {
		panic("linesearch: a setting is out of range")
	}
	if derivative >= 0 || step <= 0 {
		panic("linesearch: the first step does not lead downhill")
	}
	b.value, b.slope, b.step, b.settling = value, derivative, step, false
	b.trials = append(b.trials[:0], trial{0, 0, (1 - decrease) * derivative})
	return evaluation
}

// Iterate implements [optimize.Linesearcher].
func (b *Bayesian) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	decrease, curvature, exploration := b.factors()
	latest := trial{b.step, value - b.value - decrease*b.step*b.slope, derivative - decrease*b.slope}
	if sum := latest.value + latest.slope; !finite.Is(sum) {
		latest.value = math.Inf(1)
	}
	// The sum is rounded as φ is, so a decrease that φ is too coarse to show is not demanded.
	decreased := !latest.isWall() && value <= b.value+decrease*b.step*b.slope
	if b.settling || decreased && math.Abs(derivative) <= -curvature*b.slope {
		return optimize.MajorIteration, b.step, nil
	}
	at, _ := b.find(b.step)
	b.trials = slices.Insert(b.trials, at, latest)
	next := propose(b.trials, exploration)
	if _, tried := b.find(next); tried || len(b.trials) > cmp.Or(b.Trials, 20) || !(next <= math.MaxFloat64) {
		return b.settle()
	}
	b.step = next
	return evaluation, next, nil
}

func (b *Bayesian) find(step float64) (int, bool) {
	return slices.BinarySearchFunc(b.trials, step, func(t trial, step float64) int { return cmp.Compare(t.step, step) })
}

// settle ends at the best step. gonum takes the point that was evaluated last, so
// an earlier one is evaluated again.
func (b *Bayesian) settle() (optimize.Operation, float64, error) {
	switch best := b.trials[lowest(b.trials)].step; best {
	case 0:
		return optimize.NoOperation, b.step, optimize.ErrLinesearcherFailure
	case b.step:
		return optimize.MajorIteration, best, nil
	default:
		b.step, b.settling = best, true
		return evaluation, best, nil
	}
}
