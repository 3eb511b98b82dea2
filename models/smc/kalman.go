package smc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/kernels"
)

// KalmanOptions configure [KalmanFilter]. The zero value is valid.
type KalmanOptions struct {
	// Quantiles are the levels to compute, strictly between 0 and 1.
	Quantiles []float64
	// Smooth also computes [Step.Smoothed]. It keeps up to 24·d² + 16·d bytes
	// a step for d components, and at most 8 GB.
	Smooth bool
	// Progress, if set, gets the fraction of the work that is done.
	Progress func(done float64)
}

var errNotLinearGaussian = errors.New("the Kalman filter needs a model from LocalLevel or LinearGaussian")

// Check returns an error if the options are invalid for stepCount steps of a state with dimension components.
func (o KalmanOptions) Check(stepCount, dimension int) error {
	if bytes := float64(stepCount) * float64(dimension*(24*dimension+16)); o.Smooth && bytes > mostMemory {
		return fmt.Errorf("smoothing %d steps of %d components needs %.0f GB, and the limit is %.0f GB; turn the smoother off", stepCount, dimension, bytes/1e9, mostMemory/1e9)
	}
	return checkQuantiles(o.Quantiles)
}

// KalmanFilter returns exactly what [Filter] estimates, for a model from
// [LocalLevel] or [LinearGaussian]. Each [Step.ESS] is NaN, as there are no particles.
func KalmanFilter(ctx context.Context, model Model, observations [][]float64, options KalmanOptions) (*Result, error) {
	if err := cmp.Or(options.Check(len(observations), model.Dimension()), checkObservations(model, observations)); err != nil {
		return nil, err
	}
	k, err := newKalman(model, options.Smooth)
	if err != nil {
		return nil, err
	}
	result, passCount := &Result{Steps: make([]Step, len(observations))}, 1
	if options.Smooth {
		passCount = 2
	}
	endStep := func(t, completedSteps int, err error) error {
		if err != nil {
			return &StepError{t, err}
		}
		if options.Progress != nil {
			options.Progress(float64(completedSteps) / float64(passCount*len(observations)))
		}
		return ctx.Err()
	}
	var history []normalVector
	for t, y := range observations {
		step := Step{ESS: math.NaN(), Missing: !hasValue(y)}
		if step.LogLikelihood, err = k.advance(t, y); err == nil {
			step.Filtered, err = k.state.computeEstimates(model.Dimension(), options.Quantiles)
		}
		if err := endStep(t, t+1, err); err != nil {
			return nil, err
		}
		if result.Steps[t], result.LogLikelihood = step, result.LogLikelihood+step.LogLikelihood; options.Smooth {
			history = append(history, k.record())
		}
	}
	variates := newStandardNormal(model.Dimension()) // those of step t, given all observations
	for t, recorded := range slices.Backward(history) {
		smoothed := recorded.substitute(variates)
		result.Steps[t].Smoothed, err = smoothed.computeEstimates(model.Dimension(), options.Quantiles)
		if err := endStep(t, 2*len(history)-t, err); err != nil {
			return nil, err
		}
		variates = smoothed.extractEarlierVariates(model.Dimension())
	}
	return result, nil
}

// computeExactLikelihood returns [Result.LogLikelihood] of [KalmanFilter] alone.
func computeExactLikelihood(ctx context.Context, model Model, observations [][]float64) (sum float64, err error) {
	const workPerContextCheck = 1 << 12
	k, err := newKalman(model, false)
	checkInterval := 1 + workPerContextCheck/(model.Dimension()*model.Dimension())
	for t := 0; t < len(observations) && err == nil; t++ {
		logLikelihood, stepErr := k.advance(t, observations[t])
		if sum += logLikelihood; stepErr != nil {
			return 0, &StepError{t, stepErr}
		}
		if t%checkInterval == 0 {
			err = ctx.Err()
		}
	}
	return sum, err
}

// kalman is a square-root filter. It updates by rotations alone, so it inverts no covariance
// matrix and subtracts none: they may be singular, or differ in scale by many orders.
type kalman struct {
	model *builtin
	// state has the d components of the state, which depend on its first d variates only. For the
	// smoother, d more components hold the previous step's first d variates.
	state, next normalVector
	gain        []float64
	step        kernels.CloudStep
}

func newKalman(model Model, isSmoothing bool) (*kalman, error) {
	known := asBuiltin(model)
	if known == nil || known.sensor == nil {
		return nil, errNotLinearGaussian
	}
	length := known.Dimension()
	if isSmoothing {
		length *= 2
	}
	variateCount := max(len(known.start[0]), len(known.move[0])) - 1
	return &kalman{model: known, state: newNormalVector(length, variateCount), next: newNormalVector(length, variateCount), gain: make([]float64, length)}, nil
}

// advance moves the state to step t, conditions it on y, and returns the log-density of y.
func (k *kalman) advance(t int, y []float64) (logLikelihood float64, err error) {
	if t == 0 {
		k.predict(k.model.start)
	} else {
		k.predict(k.model.move)
	}
	if !hasValue(y) {
		return 0, nil
	}
	logLikelihood = k.model.observe(&k.step, y)
	for _, residual := range k.step.Residuals {
		logLikelihood += k.condition(residual)
	}
	if !finite.Is(logLikelihood) {
		return 0, errLikelihoodNotFinite
	}
	return logLikelihood, nil
}

var errLikelihoodNotFinite = errors.New("the log-likelihood is not finite: the observation or the state is too large for these parameters")

func (k *kalman) predict(move kernels.Affine) {
	d := len(move)
	for j, factor := range k.next.factors {
		clear(factor)
		for i, row := range move {
			if j < d {
				factor[i] = floats.Dot(row[:d], k.state.factors[j][:d])
			} else if j < len(row)-1 {
				factor[i] = row[j]
			}
		}
		if j < d && len(factor) > d {
			factor[d+j] = 1
		}
	}
	clear(k.next.mean)
	for i, row := range move {
		k.next.mean[i] = floats.Dot(row[:d], k.state.mean[:d]) + row[len(row)-1]
	}
	k.state, k.next = k.next, k.state
	k.state.triangularize(d)
}

// condition observes that a residual of the state is standard normal. It returns the
// log-density of that, without the constant of the normal density.
func (k *kalman) condition(residual []float64) float64 {
	d := len(residual) - 1
	clear(k.gain)
	deviation := 1.0 // of the innovation, into whose variate the rotations collect all that it depends on
	for _, factor := range k.state.factors[:d] {
		deviation = rotate(k.gain, factor, deviation, floats.Dot(residual[:d], factor[:d]))
	}
	innovation := -(floats.Dot(residual[:d], k.state.mean[:d]) + residual[d]) / deviation
	floats.AddScaled(k.state.mean, innovation, k.gain)
	return -innovation*innovation/2 - math.Log(deviation)
}

// record returns a copy of the state for the smoother.
func (k *kalman) record() normalVector {
	recorded := newNormalVector(len(k.state.mean), len(k.state.factors))
	copy(recorded.mean, k.state.mean)
	for j, factor := range k.state.factors {
		copy(recorded.factors[j], factor)
	}
	return recorded
}

func (v normalVector) computeEstimates(dimension int, levels []float64) ([]Estimate, error) {
	estimates := make([]Estimate, dimension)
	for i := range estimates {
		e := Estimate{Mean: v.mean[i]}
		for _, factor := range v.factors {
			e.SD = math.Hypot(e.SD, factor[i])
		}
		if !finite.Is(e.Mean + e.SD) {
			return nil, fmt.Errorf("component %d of the state has the mean %g and the standard deviation %g, expected finite values", i+1, e.Mean, e.SD)
		}
		for _, level := range levels {
			e.Quantiles = append(e.Quantiles, e.Mean+e.SD*distuv.UnitNormal.Quantile(level))
		}
		estimates[i] = e
	}
	return estimates, nil
}
