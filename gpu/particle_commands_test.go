//go:build lionet_cuda

package gpu_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func (p program) writeSeries() {
	p.Helper()
	if err := os.WriteFile("y.csv", []byte("a,b\n0.3,1\n-1.2,\nNA,NA\n2.5,3\n-0.1,1\n0.4,0\n-3,-2\n1,1\n"), 0o600); err != nil {
		p.Fatal(err)
	}
}

const volatilityFlags = "--column a --model stochastic-volatility --params mu=0,rho=0.9,sigma=0.4"

// Both devices draw the same numbers, so their tables differ by rounding and not by Monte Carlo error.
func TestFiltersRunOnTheGPUAsOnTheCPU(t *testing.T) {
	const level = "--column a --params state_var=1,obs_var=2 --resampling "
	for name, flags := range map[string]string{
		"volatility": volatilityFlags + " --ess-threshold 1", "cir": level + "cir", "stratified": level + "stratified",
		"residual": level + "residual", "multinomial": level + "multinomial --paths 300",
		"trend":  "--column a,b --model linear-gaussian --params transition=[[1,1],[0,1]],observation=[[1,0],[1,1]],state_var=[1,0.1],obs_var=2",
		"chains": "--column a --params obs_var=2 --iterations 30 --chains 2 --chain-particles 64 --smooth=false",
	} {
		t.Run(name, func(t *testing.T) {
			p := newProgram(t)
			p.writeSeries()
			filter := "smc filter y.csv --json --plots=false --particles 2500 " + flags
			onGPU, onCPU := p.run(0, filter, "--device cuda --out gpu"), p.run(0, filter, "--device cpu --out cpu")
			p.ranOn(onGPU, 1, "cuda:0")
			got, want := p.numbersIn(onGPU.units[0], "states"), p.numbersIn(onCPU.units[0], "states")
			var largest float64
			for i := range want {
				largest = max(largest, math.Abs(got[i]-want[i])/max(math.Abs(want[i]), 1))
			}
			t.Logf("%d numbers differ by at most %.1g", len(want), largest)
			if !(largest <= 1e-6) || len(want) == 0 || onGPU.ByKernel["particles_filter"] == 0 {
				t.Fail()
			}
		})
	}
}

func TestChainsAndSeriesShareLaunches(t *testing.T) {
	const seriesCount, chainCount, iterationCount = 3, 4, 30
	p := newProgram(t)
	var paths []string
	for i := range seriesCount {
		paths = append(paths, fmt.Sprintf("y%d.csv", i))
		if err := os.WriteFile(paths[i], fmt.Appendf(nil, "a\n0.3\n%d\n-1\n%s", i, strings.Repeat("2\n", i)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	flags := fmt.Sprintf("--json --plots=false --particles 200 --params obs_var=2 --chain-particles 64 --chains %d --iterations %d --device cuda", chainCount, iterationCount)
	batch := p.run(0, "smc filter", strings.Join(paths, " "), flags, "--out batch")
	p.ranOn(batch, seriesCount, "cuda:0")
	t.Logf("%d filters took %d launches", seriesCount*chainCount*iterationCount, batch.Launches)
	if batch.Launches >= seriesCount*chainCount*iterationCount/2 {
		t.Error("expected at least two filters for each launch")
	}
	alone := p.run(0, "smc filter y1.csv", flags, "--out alone").units[0]
	batched := batch.units[slices.IndexFunc(batch.units, func(u unit) bool { return u.Name == alone.Name })]
	if !slices.Equal(p.numbersIn(batched, "states"), p.numbersIn(alone, "states")) {
		t.Error("a series has other states in a batch than alone")
	}
}

func TestParticlesStayOnTheDevice(t *testing.T) {
	const particles, steps = 40_000, 8
	p := newProgram(t)
	p.writeSeries()
	o := p.run(0, "smc filter y.csv --device cuda --plots=false --smooth=false --ess-threshold 1 --particles", strconv.Itoa(particles), volatilityFlags)
	t.Logf("%d steps of %d particles: %d bytes up, %d down", steps, particles, o.Uploaded, o.Downloaded)
	if o.Launches != 1 || o.Uploaded+o.Downloaded >= 4*particles { // not even one array of ancestors
		t.Fail()
	}
}
