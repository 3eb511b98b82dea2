package smc_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/smc"
	"github.com/lionet-opt/lionet/models/stop"
)

// autoregression has one bounded, one positive and one free parameter. Its model refuses a slope over 0.8.
var autoregression = smc.Family{
	Parameters: []smc.Parameter{
		{Name: "slope", Low: -1, High: 1, LogPrior: func(float64) float64 { return 0 }},
		{Name: "state_var", High: math.Inf(1), Initial: 3, LogPrior: distuv.Gamma{Alpha: 3, Beta: 4}.LogProb},
		{Name: "offset", Initial: 2, Scale: 2, LogPrior: distuv.UnitNormal.LogProb},
	},
	Model: func(values []float64) (smc.Model, error) {
		if values[0] > 0.8 {
			return nil, errors.New("too steep")
		}
		return smc.LinearGaussian(autoregressionAt(values))
	},
}

func autoregressionAt(values []float64) smc.LinearGaussianParams {
	p := level(values[1], 1, 0, 1)
	p.Transition[0][0], p.Offset[0] = values[0], values[2]
	return p
}

func TestChainsMatchThePosteriorOnAGrid(t *testing.T) {
	const side = 14
	observations, grid := noisyWalk(15, 0.3), make([][]float64, 3)
	var weights []float64
	for cell := range side * side * side {
		place := func(index int) float64 { return (float64(index%side) + 0.5) / side }
		values := []float64{-1 + 1.8*place(cell), 2.8 * place(cell/side), -3.5 + 7*place(cell/side/side)}
		logWeight, _, _ := kalman(autoregressionAt(values), observations)
		for j, value := range values {
			grid[j], logWeight = append(grid[j], value), logWeight+autoregression.Parameters[j].LogPrior(value)
		}
		weights = append(weights, math.Exp(logWeight))
	}
	for _, isExact := range []bool{false, true} {
		chains := must.Get(smc.PMMH(t.Context(), backend(t, 1), autoregression, observations, smc.ChainOptions{Iterations: 6000, Threads: 2, Exact: isExact}))
		for j, m := range chains.Marginals {
			mean, sd := stat.PopMeanStdDev(grid[j], weights)
			t.Logf("%+v, and on the grid %.4f ± %.4f", m, mean, sd)
			if !(m.Converged() && math.Abs(m.Mean-mean) < 4*sd/math.Sqrt(m.ESS) && math.Abs(m.SD/sd-1) < 0.12) {
				t.Fail()
			}
		}
		if chains.Outside == 0 || chains.Marginals[0].Upper > 0.8 || chains.Warmup != 2000 || chains.Stop != stop.Iterations {
			t.Errorf("%d proposals were outside, in chains that warmed up for %d and ended for %s", chains.Outside, chains.Warmup, chains.Stop)
		}
	}
}

func TestChainsDoNotDependOnThreads(t *testing.T) {
	run := func(threads int) [][]smc.Draw {
		return must.Get(smc.PMMH(t.Context(), backend(t, threads), autoregression, noisyWalk(10, 0.3), smc.ChainOptions{Iterations: 130, Threads: threads})).Draws
	}
	if one := run(1); len(one[3]) != 130 || !reflect.DeepEqual(one, run(3)) {
		t.Error("the draws differ")
	}
}

func TestInterruptedChainsAreKeptAndNotCalledConverged(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	chains := must.Get(smc.PMMH(ctx, backend(t, 1), autoregression, noisyWalk(10, 0.3), smc.ChainOptions{Progress: func(float64) { cancel() }}))
	if chains.Stop != stop.Interrupted || len(chains.Draws[0]) == 0 || chains.Marginals[0].Converged() {
		t.Errorf("got %+v", chains)
	}
}
