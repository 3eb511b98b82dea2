package smc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/smc"
)

func backend(t testing.TB, threads int) *cpu.Backend {
	b, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func column(values []float64) *mat.Dense { return mat.NewDense(len(values), 1, slices.Clone(values)) }

func times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func plus(a mat.Matrix, sign float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(sign, b)
	sum.Add(a, &sum)
	return &sum
}

func inverse(a mat.Matrix) *mat.Dense {
	var result mat.Dense
	return must.Get(&result, result.Inverse(a))
}

type normal struct{ mean, variance *mat.Dense }

// kalman is the exact filter, with Rauch, Tung and Striebel's smoother.
func kalman(p smc.LinearGaussianParams, observations [][]float64) (logLikelihood float64, filtered, smoothed []normal) {
	f := dense(p.Transition)
	predict := func(x normal) normal {
		return normal{plus(times(f, x.mean), 1, column(p.Drift)), plus(times(f, x.variance, f.T()), 1, dense(p.StateVar))}
	}
	x := normal{column(p.InitMean), dense(p.InitVar)}
	for _, y := range observations {
		var picks [][]float64
		values := make([]float64, len(y))
		for i, value := range y {
			if !math.IsNaN(value) {
				picks = append(picks, make([]float64, len(y)))
				picks[len(picks)-1][i], values[i] = 1, value-p.Offset[i]
			}
		}
		if picks != nil {
			pick := dense(picks)
			h := times(pick, dense(p.Observation))
			surprise := plus(times(pick, column(values)), -1, times(h, x.mean))
			s := plus(times(h, x.variance, h.T()), 1, times(pick, dense(p.ObsVar), pick.T()))
			gain := times(x.variance, h.T(), inverse(s))
			logLikelihood -= (float64(len(picks))*math.Log(2*math.Pi) + math.Log(mat.Det(s)) + times(surprise.T(), inverse(s), surprise).At(0, 0)) / 2
			x = normal{plus(x.mean, 1, times(gain, surprise)), plus(x.variance, -1, times(gain, h, x.variance))}
		}
		filtered, x = append(filtered, x), predict(x)
	}
	smoothed = slices.Clone(filtered)
	for t := len(filtered) - 2; t >= 0; t-- {
		now, next, later := filtered[t], predict(filtered[t]), smoothed[t+1]
		gain := times(now.variance, f.T(), inverse(next.variance))
		smoothed[t] = normal{
			plus(now.mean, 1, times(gain, plus(later.mean, -1, next.mean))),
			plus(now.variance, 1, times(gain, plus(later.variance, -1, next.variance), gain.T())),
		}
	}
	return logLikelihood, filtered, smoothed
}

func level(stateVar, obsVar, initMean, initVar float64) smc.LinearGaussianParams {
	return smc.LinearGaussianParams{
		Transition: [][]float64{{1}}, StateVar: [][]float64{{stateVar}}, Observation: [][]float64{{1}}, ObsVar: [][]float64{{obsVar}},
		InitMean: []float64{initMean}, InitVar: [][]float64{{initVar}}, Drift: []float64{0}, Offset: []float64{0},
	}
}

// noisyWalk is from level(stateVar, 1, 0, 1), with two values missing.
func noisyWalk(steps int, stateVar float64) [][]float64 {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, steps)
	x := random.NormFloat64()
	for t := range values {
		values[t] = x + random.NormFloat64()
		x += math.Sqrt(stateVar) * random.NormFloat64()
	}
	values[3], values[4] = math.NaN(), math.NaN()
	return smc.Scalars(values)
}
