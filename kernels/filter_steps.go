package kernels

import (
	"context"
	"math"
)

// RunFilter implements [Particles].
func (ref Reference) RunFilter(ctx context.Context, f *Filter) (*FilterResult, error) {
	return f.RunOnCloud(ctx, ref)
}

// RunOnCloud runs the filter step by step on a [Cloud]. It is the specification of [Particles.RunFilter].
func (f *Filter) RunOnCloud(ctx context.Context, backend Clouds) (*FilterResult, error) {
	if err := f.Check(ctx); err != nil {
		return nil, err
	}
	shape := CloudShape{Particles: f.Particles, Dimension: f.Dimension}
	if f.Smoothed {
		shape.History = f.StepCount + 1
	}
	cloud, err := backend.NewCloud(shape)
	if err != nil {
		return nil, err
	}
	defer cloud.Close()
	run := filterRun{Filter: f, cloud: cloud, result: f.NewResult()}
	run.summary.WeightTotals = WeightTotals{LogSum: math.Log(float64(f.Particles)), ESS: math.Inf(1)}
	if f.Filtered || f.Smoothed {
		run.summary.Mean, run.summary.Variance = make([]float64, f.Dimension), make([]float64, f.Dimension)
	}
	for t := 0; t < f.StepCount && err == nil; t++ {
		err = run.endStep(ctx, t, run.advanceTo(t))
	}
	if err == nil && f.Smoothed {
		err = run.samplePaths(ctx)
	}
	if err != nil {
		return nil, err
	}
	return run.result, nil
}

type filterRun struct {
	*Filter
	cloud          Cloud
	result         *FilterResult
	completedSteps int

	// These are reused, so that a step allocates nothing.
	summary    CloudSummary
	step       CloudStep
	resampling Resampling
	histogram  *[HistogramBins]float64
}

func (r *filterRun) endStep(ctx context.Context, t int, err error) error {
	if err != nil {
		return &FilterError{t, err}
	}
	if r.completedSteps++; r.Progress != nil {
		r.Progress(r.completedSteps)
	}
	return ctx.Err()
}

// advanceTo normalizes the weights only when it resamples, so the likelihood of
// an observation is the factor by which their sum grows.
func (r *filterRun) advanceTo(t int) error {
	previousLogSum, count := r.summary.LogSum, float64(r.Particles)
	r.step = CloudStep{Move: r.Move, Noise: NewStepDraws(r.Seed, t, NoiseStream), Residuals: r.step.Residuals[:0]}
	if t == 0 {
		r.step.Move = r.Start
	}
	if r.needsResampling() {
		r.resampling = Resampling{Scheme: r.Scheme, Draws: NewStepDraws(r.Seed, t, ResamplingStream)}
		r.step.Resampling, previousLogSum = &r.resampling, math.Log(count)
	}
	logConstant, isObserved := r.Observe(&r.step, t)
	if err := r.cloud.Advance(&r.summary, &r.step); err != nil {
		return err
	}
	step := FilterStep{ESS: min(r.summary.ESS, count), Resampled: r.step.Resampling != nil}
	if isObserved {
		step.LogLikelihood = r.summary.LogSum - previousLogSum + logConstant
	}
	if r.result.LogLikelihood += step.LogLikelihood; !r.Filtered {
		return nil
	}
	r.result.Steps[t] = step
	return r.storeEstimates(r.result.Filtered, t)
}

// needsResampling also resets log-weights that an outlier has made so large that
// the densities of later observations would be lost in rounding.
func (r *filterRun) needsResampling() bool {
	const maxLogSum = 1e9
	return r.summary.ESS < r.MinESS() || r.ESSThreshold > 0 && math.Abs(r.summary.LogSum) > maxLogSum
}

// samplePaths samples backward from a cloud that has recorded every step.
func (r *filterRun) samplePaths(ctx context.Context) error {
	// One more step only resamples, so that the paths have equal weights.
	resampling := Resampling{Draws: NewStepDraws(r.Seed, r.StepCount, ResamplingStream)}
	if err := r.cloud.Advance(&r.summary, &CloudStep{Resampling: &resampling}); err != nil {
		return err
	}
	for t := r.StepCount - 1; t >= 0; t-- {
		err := r.cloud.Retreat(&r.summary, r.newBackwardStep(t+1))
		if err == nil {
			err = r.storeEstimates(r.result.Smoothed, t)
		}
		if err := r.endStep(ctx, t, err); err != nil {
			return err
		}
	}
	return r.cloud.Download(r.result.InitialStates, make([]float64, r.Particles))
}

// newBackwardStep returns the step from t to t−1.
func (r *filterRun) newBackwardStep(t int) *CloudRetreat {
	if t == r.StepCount {
		return &CloudRetreat{}
	}
	step := &CloudRetreat{Moves: r.BackwardMoves, Draws: NewStepDraws(r.Seed, t, backwardStream), Residuals: r.Transition}
	if r.TransitionDensity != nil {
		step.Density = func(logDensities []float64, from, to [][]float64) { r.TransitionDensity(logDensities, from, to, t) }
	}
	return step
}
