package smc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/models/smc"
)

// cases is a model of our own: counts whose log-rate is a random walk.
type cases struct{ stepSD float64 }

func (cases) Dimension() int { return 1 }

func (cases) Start(b *smc.Batch) {
	for i, z := range b.Normals() {
		b.States[0][i] = math.Log(5) + z
	}
}

func (m cases) Move(b *smc.Batch, _ int) {
	for i, z := range b.Normals() {
		b.States[0][i] += m.stepSD * z
	}
}

func (cases) Weigh(logDensities []float64, states [][]float64, _ int, y []float64) {
	logFactorial, _ := math.Lgamma(y[0] + 1)
	for i, logRate := range states[0] {
		logDensities[i] = y[0]*logRate - math.Exp(logRate) - logFactorial
	}
}

// LogTransition is optional, and lets the smoother do better.
func (m cases) LogTransition(logDensities []float64, from, to [][]float64, _ int) {
	for i := range logDensities {
		z := (to[0][i] - from[0][i]) / m.stepSD
		logDensities[i] = -z * z / 2
	}
}

func Example() {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	counts := smc.Scalars([]float64{3, 5, 4, math.NaN(), 12, 17, 15, 26}) // one week is missing
	options := smc.Options{Particles: 50_000, Paths: 50_000, Quantiles: []float64{0.05, 0.95}}
	result, err := smc.Filter(context.Background(), backend, cases{stepSD: 0.3}, counts, options)
	if err != nil {
		log.Fatal(err)
	}
	missing := result.Steps[3].Smoothed[0].Quantiles
	fmt.Printf("log-likelihood %.0f; the missing week's rate was %.0f to %.0f\n", result.LogLikelihood, math.Exp(missing[0]), math.Exp(missing[1]))
	// Output: log-likelihood -22; the missing week's rate was 5 to 13
}

// coin is the chance of heads, uniform a priori, after 7 heads and 3 tails.
type coin struct{}

func (coin) Dimension() int { return 1 }

func (coin) DrawPrior(b *smc.Batch) { copy(b.States[0], b.Uniforms()) }

func (coin) LogPrior(logDensities []float64, states [][]float64) {
	for i, p := range states[0] {
		if logDensities[i] = 0; p <= 0 || p >= 1 {
			logDensities[i] = math.Inf(-1)
		}
	}
}

func (coin) LogLikelihood(logDensities []float64, states [][]float64) {
	for i, p := range states[0] {
		logDensities[i] = 7*math.Log(p) + 3*math.Log(1-p)
	}
}

func ExampleTemper() {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	posterior, err := smc.Temper(context.Background(), backend, coin{}, smc.TemperOptions{Particles: 10_000, Threads: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log-evidence %.1f, and exactly %.1f\n", posterior.LogEvidence, -math.Log(1320))
	fmt.Printf("mean %.2f, and exactly %.2f\n", stat.Mean(posterior.States[0], posterior.Weights), 8.0/12)
	// Output:
	// log-evidence -7.2, and exactly -7.2
	// mean 0.67, and exactly 0.67
}
