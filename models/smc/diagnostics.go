package smc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Marginal describes the draws of one parameter.
type Marginal struct {
	Mean, SD             float64
	Lower, Median, Upper float64 // the quantiles at 2.5%, 50% and 97.5%
	// ESS is how many independent draws they are worth. RHat compares the halves
	// of all chains, and is near 1 if they agree. Both are of the unbound values
	// (Gelman et al., "Bayesian Data Analysis", 2013, §11.4 and §11.5).
	ESS, RHat float64
}

// Converged reports whether the chains agree, and are worth 100 draws.
func (m Marginal) Converged() bool { return m.RHat < 1.05 && m.ESS >= 100 }

func summarise(chains []*chain, parameter, from int) Marginal {
	var values []float64
	var traces [][]float64
	for _, c := range chains {
		for _, p := range c.places[from:] {
			values = append(values, p.Values[parameter])
		}
		traces = append(traces, c.trace(parameter, from))
	}
	if len(values) == 0 {
		values = []float64{chains[0].Parameters[parameter].Initial}
	}
	slices.Sort(values)
	quantile := func(level float64) float64 { return stat.Quantile(level, stat.Empirical, values, nil) }
	m := Marginal{Lower: quantile(0.025), Median: quantile(0.5), Upper: quantile(0.975)}
	m.Mean, m.SD = stat.PopMeanStdDev(values, nil)
	m.ESS, m.RHat = diagnose(traces)
	return m
}

// diagnose returns NaN for chains that are too short, or have not moved.
func diagnose(traces [][]float64) (ess, rHat float64) {
	const longest = 10_000 // longer halves are thinned, as the time may be quadratic
	stride := len(traces[0])/2/longest + 1
	n := len(traces[0]) / 2 / stride
	var halves [][]float64
	var means []float64
	var within float64
	for _, trace := range traces {
		for h := range 2 {
			half := make([]float64, n)
			for i := range half {
				half[i] = trace[(h*n+i)*stride]
			}
			mean, variance := stat.MeanVariance(half, nil)
			floats.AddConst(-mean, half)
			halves, means, within = append(halves, half), append(means, mean), within+variance/float64(2*len(traces))
		}
	}
	if n < 4 || !(within > 0) {
		return math.NaN(), math.NaN()
	}
	draws, total := float64(n*len(halves)), within*float64(n-1)/float64(n)+stat.Variance(means, nil)
	correlation := func(lag int) float64 {
		var sum float64
		for _, half := range halves {
			sum += floats.Dot(half[lag:], half[:n-lag])
		}
		return 1 - (within-sum/draws)/total
	}
	// Geyer's initial monotone sequence: sums of pairs, while they are positive.
	time, pair := -1.0, math.Inf(1)
	for lag := 0; lag+1 < n && pair > 0; lag += 2 {
		pair = min(pair, correlation(lag)+correlation(lag+1))
		time += 2 * max(pair, 0)
	}
	return draws / max(time, 1), math.Sqrt(total / within)
}
