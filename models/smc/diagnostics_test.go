package smc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// n draws of an autoregression are worth n·(1 − ρ)/(1 + ρ).
func TestDiagnosticsOfAutoregressions(t *testing.T) {
	const n, rho = 10_000, 0.8
	random, traces := rand.New(rand.NewPCG(5, 6)), make([][]float64, 4)
	for c := range traces {
		for x := 0.0; len(traces[c]) < n; x = rho*x + random.NormFloat64() {
			traces[c] = append(traces[c], x)
		}
	}
	if ess, rHat := diagnose(traces); !(math.Abs(ess/(4*n*(1-rho)/(1+rho))-1) < 0.15 && rHat < 1.01) {
		t.Errorf("got an ESS of %v and an R-hat of %v", ess, rHat)
	}
	floats.AddConst(2, traces[0])
	if ess, rHat := diagnose(traces); !(ess < 100 && rHat > 1.1) {
		t.Errorf("with a chain apart, got an ESS of %v and an R-hat of %v", ess, rHat)
	}
}
