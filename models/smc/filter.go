package smc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// Options configure [Filter]. The zero value serves.
type Options struct {
	Particles  int // 0 means 10,000
	Resampling kernels.ResamplingScheme
	// ESSThreshold is the share of the particles under which the effective sample
	// size must fall for them to be resampled. 0 means a half; see [Never].
	ESSThreshold float64
	Seed         uint64
	// Quantiles are the levels to estimate, strictly between 0 and 1.
	Quantiles []float64
	// Paths is how many paths the smoother draws; 0 turns it off. Unless that is
	// the number of particles, it runs a filter of its own. It keeps
	// 8·Dimension + 12 bytes for each path and step: see [AffordablePaths].
	Paths int
	// Progress, if set, is told the share of the work that is done.
	Progress func(done float64)
}

// Never is the threshold at which particles are not resampled.
const Never = -1

const defaultParticles = 10_000

// Result is the output of [Filter] or [KalmanFilter].
type Result struct {
	// LogLikelihood is the logarithm of an unbiased estimate of the likelihood.
	LogLikelihood float64
	Steps         []Step
	// FirstStates is how many different states the smoother's paths start in.
	// If they are few, its early estimates are poor.
	FirstStates int
}

// Step is the result at one observation.
type Step struct {
	LogLikelihood float64 // of the observation, given those before it
	ESS           float64 // the effective sample size, after weighing
	Resampled     bool    // before the move to this step
	Missing       bool    // nothing was observed
	// Filtered has each component given the observations so far, and Smoothed given all.
	Filtered, Smoothed []Estimate
}

// StepError says at which observation, from 0, a filter has failed.
type StepError struct {
	Step int
	Err  error
}

func (e *StepError) Error() string { return fmt.Sprintf("step %d: %v", e.Step, e.Err) }

func (e *StepError) Unwrap() error { return e.Err }

// Filter runs the bootstrap filter of Gordon, Salmond and Smith (1993) on the
// observations, in which NaN is a missing value. It takes time and memory in
// proportion to the particles. If every weight becomes zero, it fails with a
// [StepError] that wraps [kernels.ErrZeroWeights].
func Filter(ctx context.Context, backend kernels.Particles, model Model, observations [][]float64, options Options) (*Result, error) {
	options.Particles = cmp.Or(options.Particles, defaultParticles)
	if err := cmp.Or(options.Check(len(observations), model.Dimension()), checkObservations(model, observations)); err != nil {
		return nil, err
	}
	f := filter{backend: backend, model: model, observations: observations}
	// Progress counts steps of one particle. The smoother's paths go forward and backward.
	pathWork := 2 * float64(len(observations)) * float64(options.Paths)
	filterWork := float64(len(observations)) * float64(options.Particles)
	if options.Paths == options.Particles {
		filterWork = 0
	}
	result := &Result{Steps: make([]Step, len(observations))}
	runPass := func(pass *kernels.Filter, previousWork float64) error {
		if options.Progress != nil {
			pass.Progress = func(stepCount int) {
				options.Progress((previousWork + float64(stepCount)*float64(pass.Particles)) / (filterWork + pathWork))
			}
		}
		output, err := f.run(ctx, pass)
		if err == nil {
			f.storeOutput(result, pass, output)
		}
		return err
	}
	pass := f.newPass(options)
	pass.Filtered, pass.Smoothed = true, options.Paths == options.Particles
	if err := runPass(pass, 0); err != nil || options.Paths == 0 || pass.Smoothed {
		return resultUnless(err, result)
	}
	pass = f.newPass(options)
	pass.Particles, pass.Seed, pass.Smoothed = options.Paths, ^options.Seed, true
	err := runPass(pass, filterWork)
	if failure, ok := errors.AsType[*StepError](err); ok {
		failure.Err = fmt.Errorf("among the smoother's %d paths, %w", options.Paths, failure.Err)
	}
	return resultUnless(err, result)
}

func resultUnless[T any](err error, result *T) (*T, error) {
	if err != nil {
		return nil, err
	}
	return result, nil
}

// Check reports whether a filter of so many steps and components can run with
// these options. Its particles, and its paths, may each take up to 8 GB.
func (o Options) Check(steps, dimension int) error {
	if err := checkQuantiles(o.Quantiles); err != nil {
		return err
	}
	if o.Particles < 0 || o.Particles > kernels.MaxParticles || o.Paths < 0 || !(o.ESSThreshold <= 1) {
		return fmt.Errorf("cannot filter with %d particles, %d paths and a threshold of %g", o.Particles, o.Paths, o.ESSThreshold)
	}
	if bytes := float64(o.Particles) * float64(8*dimension+28); bytes > mostMemory {
		return fmt.Errorf("%d particles of %d components need %.0f GB, and the limit is %.0f GB; ask for fewer", o.Particles, dimension, bytes/1e9, mostMemory/1e9)
	}
	return cmp.Or(checkPaths(o.Paths, steps, dimension), kernels.Resampling{Scheme: o.Resampling}.Check(0, 0))
}

func checkQuantiles(levels []float64) error {
	for _, level := range levels {
		if !(level > 0 && level < 1) {
			return fmt.Errorf("the quantile %g is not strictly between 0 and 1", level)
		}
	}
	return nil
}

func checkObservations(model Model, observations [][]float64) error {
	if len(observations) == 0 {
		return errors.New("there are no observations")
	}
	known := asBuiltin(model)
	for t, y := range observations {
		if known != nil && len(y) != known.observed() {
			return &StepError{t, fmt.Errorf("the observation has %d values, and the model takes %d", len(y), known.observed())}
		}
	}
	return nil
}

// filter runs a model on a backend.
type filter struct {
	backend      kernels.Particles
	model        Model
	observations [][]float64
	failedDraw   firstError
}

// newPass describes a pass over the observations that gives only the likelihood.
func (f *filter) newPass(o Options) *kernels.Filter {
	pass := &kernels.Filter{
		Particles: o.Particles, Dimension: f.model.Dimension(), StepCount: len(f.observations),
		Scheme: o.Resampling, ESSThreshold: cmp.Or(o.ESSThreshold, 0.5), Seed: o.Seed, Quantiles: o.Quantiles,
	}
	setBackwardMoves(pass, f.model)
	known := asBuiltin(f.model)
	if known != nil {
		pass.Start, pass.Move = known.start, known.move
	}
	pass.Observe = func(step *kernels.CloudStep, t int) (logConstant float64, isObserved bool) {
		isObserved = hasValue(f.observations[t])
		if known == nil {
			step.Visit = f.newVisitor(step.Noise, t)
		} else if isObserved {
			logConstant = known.observe(step, f.observations[t])
		}
		return logConstant, isObserved
	}
	return pass
}

func hasValue(observation []float64) bool {
	return slices.ContainsFunc(observation, func(y float64) bool { return !math.IsNaN(y) })
}

func (f *filter) run(ctx context.Context, pass *kernels.Filter) (*kernels.FilterResult, error) {
	output, err := f.backend.RunFilter(ctx, pass)
	if failure, ok := errors.AsType[*kernels.FilterError](err); ok {
		err = &StepError{failure.Step, failure.Err}
	}
	return output, cmp.Or(f.failedDraw.err, err)
}

func (f *filter) storeOutput(result *Result, pass *kernels.Filter, output *kernels.FilterResult) {
	if pass.Filtered {
		result.LogLikelihood = output.LogLikelihood
		for t, step := range output.Steps {
			result.Steps[t] = Step{
				LogLikelihood: step.LogLikelihood, ESS: step.ESS, Resampled: step.Resampled,
				Missing: !hasValue(f.observations[t]), Filtered: getEstimates(pass, output.Filtered, t),
			}
		}
	}
	if pass.Smoothed {
		result.FirstStates = countDistinctStates(output.InitialStates, pass.Particles)
		for t := range result.Steps {
			result.Steps[t].Smoothed = getEstimates(pass, output.Smoothed, t)
		}
	}
}

// newVisitor returns step t of a model that is written in Go.
func (f *filter) newVisitor(noise kernels.Draws, t int) func(kernels.ParticleBatch) {
	return func(particles kernels.ParticleBatch) {
		b := newBatch(f.backend, noise, particles.First, append(make([][]float64, 0, 4), particles.States...))
		if t == 0 {
			f.model.Start(b)
		} else {
			f.model.Move(b, t)
		}
		keepStates(particles.States, b.States)
		if hasValue(f.observations[t]) {
			b.addTo(particles.LogWeights, func(logDensities []float64) { f.model.Weigh(logDensities, particles.States, t, f.observations[t]) })
		}
		if err := b.release(); err != nil {
			f.failedDraw.note(&StepError{t, err})
		}
	}
}

// keepStates serves a model that has put other slices into its batch, such as
// its normals, or its components in another order.
func keepStates(own, left [][]float64) {
	moved := func(j int) bool { return &left[j][0] != &own[j][0] }
	for j := range own {
		if moved(j) {
			left[j] = slices.Clone(left[j])
		}
	}
	for j := range own {
		if moved(j) {
			copy(own[j], left[j])
		}
	}
}
