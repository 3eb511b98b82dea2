package smc_test

import (
	"errors"
	"math"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/smc"
)

func TestKalmanFilterMatchesTheCovarianceForm(t *testing.T) {
	regular, observations := trend()
	singular := regular
	singular.StateVar, singular.InitVar = [][]float64{{0.4, 0.2}, {0.2, 0.1}}, [][]float64{{1, 1}, {1, 1}}
	for name, p := range map[string]smc.LinearGaussianParams{"regular": regular, "singular": singular} {
		logLikelihood, filtered, smoothed := kalman(p, observations)
		options := smc.KalmanOptions{Quantiles: []float64{0.1, 0.975}, Smooth: true}
		result := must.Get(smc.KalmanFilter(t.Context(), must.Get(smc.LinearGaussian(p)), observations, options))
		maxError := math.Abs(result.LogLikelihood - logLikelihood)
		for i, step := range result.Steps {
			maxError = max(maxError, largestError(step.Filtered, filtered[i]), largestError(step.Smoothed, smoothed[i]))
		}
		if !(maxError < 1e-10) || len(result.Steps[0].Smoothed) != 2 || !result.Steps[8].Missing {
			t.Errorf("%s: the largest error is %g", name, maxError)
		}
	}
}

// Without state noise and with a diffuse start, the smoothed trend is the least-squares line.
func TestKalmanSmootherStaysExactUnderADiffuseStart(t *testing.T) {
	const count, sumOfSquares = 5, 10 // of the steps about their mean, 2
	model := must.Get(smc.LinearGaussian(smc.LinearGaussianParams{
		Transition: [][]float64{{1, 1}, {0, 1}}, StateVar: [][]float64{{0, 0}, {0, 0}}, Observation: [][]float64{{1, 0}}, ObsVar: [][]float64{{1}},
		InitMean: []float64{0, 0}, InitVar: [][]float64{{1e16, 0}, {0, 1e16}},
	}))
	result := must.Get(smc.KalmanFilter(t.Context(), model, smc.Scalars([]float64{1, 4, 4, 8, 8}), smc.KalmanOptions{Smooth: true}))
	for i, step := range result.Steps {
		offset, level, slope := float64(i-2), step.Smoothed[0], step.Smoothed[1]
		if !(math.Abs(level.Mean-(5+1.8*offset))+math.Abs(slope.Mean-1.8) < 1e-6 &&
			math.Abs(level.SD-math.Sqrt(1.0/count+offset*offset/sumOfSquares))+math.Abs(slope.SD-math.Sqrt(1.0/sumOfSquares)) < 1e-6) {
			t.Errorf("step %d is %+v", i, step.Smoothed)
		}
	}
}

func TestKalmanFilterRejectsOtherModelsAndOverflow(t *testing.T) {
	volatility := must.Get(smc.StochasticVolatility(smc.VolatilityParams{Sigma: 1}))
	if _, err := smc.KalmanFilter(t.Context(), volatility, [][]float64{{1}}, smc.KalmanOptions{}); err == nil {
		t.Error("a volatility model returned no error")
	}
	_, err := smc.KalmanFilter(t.Context(), must.Get(smc.LinearGaussian(level(1, 1, 0, 1))), [][]float64{{1}, {1e200}}, smc.KalmanOptions{})
	if failure, ok := errors.AsType[*smc.StepError](err); !ok || failure.Step != 1 {
		t.Errorf("got %v, expected an error at step 1", err)
	}
}
