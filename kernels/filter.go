package kernels

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Filter describes a whole run of a bootstrap particle filter, and optionally of its smoother.
type Filter struct {
	Particles, Dimension, StepCount int
	Scheme                          ResamplingScheme
	// ESSThreshold is the fraction of Particles below which the effective sample
	// size causes resampling. With 0 or less the filter never resamples.
	ESSThreshold float64
	Seed         uint64

	// Start and Move are [CloudStep.Move] of step 0, where the old states are zero, and of later steps.
	Start, Move Affine
	// Observe sets the Residuals, Return or Visit of step t. It returns the constant
	// of the log-density that they omit, and whether the step has an observation.
	// It is called once for each step, in order, and may reuse step.Residuals.
	Observe func(step *CloudStep, t int) (logConstant float64, isObserved bool)

	// Filtered and Smoothed select the outputs of the same names in [FilterResult].
	// Smoothed keeps 8·Dimension + 12 bytes for each particle and step.
	Filtered, Smoothed bool
	// Quantiles are the levels to estimate, strictly between 0 and 1.
	Quantiles []float64

	// BackwardMoves, Transition and TransitionDensity are the Moves, Residuals and
	// Density of the [CloudRetreat] from step t. A GPU rejects TransitionDensity.
	BackwardMoves     int
	Transition        Affine
	TransitionDensity func(logDensities []float64, from, to [][]float64, t int)

	// Progress, if set, gets the number of completed steps, forward and backward.
	Progress func(stepCount int)
}

// FilterResult is the output of a [Filter].
type FilterResult struct {
	LogLikelihood float64
	// Steps is set together with Filtered.
	Steps []FilterStep
	// Filtered and Smoothed hold [Filter.EstimateLength] values for each step and
	// component: the mean, the standard deviation and the quantiles.
	Filtered, Smoothed []float64
	// InitialStates are the smoother's paths at step 0, by component.
	InitialStates []float64
}

// FilterStep describes the weights after one observation.
type FilterStep struct {
	LogLikelihood, ESS float64
	Resampled          bool // before the move to this step
}

// FilterError is the failure of a filter at a step: [ErrZeroWeights], [ErrInvalidWeight] or [ErrStateNotFinite].
type FilterError struct {
	Step int
	Err  error
}

func (e *FilterError) Error() string { return fmt.Sprintf("step %d: %v", e.Step, e.Err) }

func (e *FilterError) Unwrap() error { return e.Err }

// ErrStateNotFinite reports a mean or a standard deviation that is not finite.
var ErrStateNotFinite = errors.New("a particle's state is too large, or not a number")

// FilterBatcher is implemented by backends that run concurrent calls to
// [Particles.RunFilter] in one launch. No result depends on the others in its batch.
type FilterBatcher interface {
	// MaxFilterBatch returns the number of concurrent calls that saturates the device.
	MaxFilterBatch() int
}

// Each step has 2³² streams of random numbers. These are the first for each use.
const (
	ResamplingStream = 0
	backwardStream   = 1
	NoiseStream      = 1 << 8
)

// NewStepDraws returns a stream of one step of a run.
func NewStepDraws(key uint64, step, stream int) Draws {
	return Draws{Key: key, Stream: uint64(step)<<32 | uint64(stream)}
}

// Check returns an error if a size, a matrix or the scheme is invalid, or if ctx has ended.
func (f *Filter) Check(ctx context.Context) error {
	if f.StepCount < 1 || f.StepCount >= math.MaxInt32 || f.BackwardMoves < 0 {
		return fmt.Errorf("kernels: a filter needs StepCount in [1, 2³¹−1) and BackwardMoves >= 0, got %d and %d", f.StepCount, f.BackwardMoves)
	}
	if i := slices.IndexFunc(f.Quantiles, func(level float64) bool { return !(level > 0 && level < 1) }); i >= 0 {
		return fmt.Errorf("kernels: a quantile's level must be strictly between 0 and 1, got %g", f.Quantiles[i])
	}
	return cmp.Or(
		CloudShape{Particles: f.Particles, Dimension: f.Dimension}.Check(), Resampling{Scheme: f.Scheme}.Check(0, 0),
		(&CloudStep{Move: f.Start}).Check(f.Dimension), (&CloudStep{Move: f.Move}).Check(f.Dimension),
		f.Transition.check(2*f.Dimension, 2*f.Dimension), ctx.Err())
}

// EstimateLength returns the number of values that describe one component at one step.
func (f *Filter) EstimateLength() int { return 2 + len(f.Quantiles) }

// MinESS returns the effective sample size below which the filter resamples. Its
// margin keeps equal weights from being resampled because of rounding.
func (f *Filter) MinESS() float64 { return f.ESSThreshold * float64(f.Particles) * (1 - 1e-12) }

// QuantileRange returns the numbers of standard deviations below and above the mean
// that enclose all quantiles, by Cantelli's inequality. Quantiles must not be empty.
func (f *Filter) QuantileRange() (below, above float64) {
	return math.Sqrt(1/slices.Min(f.Quantiles) - 1), math.Sqrt(1/(1-slices.Max(f.Quantiles)) - 1)
}

// NewResult allocates the outputs that f selects.
func (f *Filter) NewResult() *FilterResult {
	result, length := new(FilterResult), f.StepCount*f.Dimension*f.EstimateLength()
	if f.Filtered {
		result.Steps, result.Filtered = make([]FilterStep, f.StepCount), make([]float64, length)
	}
	if f.Smoothed {
		result.Smoothed, result.InitialStates = make([]float64, length), make([]float64, f.Particles*f.Dimension)
	}
	return result
}
