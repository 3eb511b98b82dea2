//go:build lionet_cuda

package gpu_test

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func (p program) clouds(flags string) string {
	from := p.run(0, "transport generate --json --out from", flags).units[0].file("points")
	to := p.run(0, "transport generate --json --out to --seed 2", flags).units[0].file("points")
	return from + " --to " + to
}

func TestTransportOnTheGPUAsOnTheCPU(t *testing.T) {
	for name, c := range map[string]struct {
		dimension, command, metric, kernel string
		tolerance                          float64
	}{
		"sinkhorn":   {"2", "distance --epsilon 0.01", "cost", "sinkhorn_pass_split_16", 1e-5},
		"power 1":    {"6", "distance --epsilon 0.1 --power 1", "divergence", "sinkhorn_pass_general", 1e-5},
		"unbalanced": {"2", "distance --epsilon 0.1 --unbalanced 1", "mass", "sinkhorn_update", 1e-5},
		"exact":      {"3", "distance --method exact", "cost", "transport_cheapest", 1e-12},
		"sliced":     {"3", "distance --method sliced", "cost", "dense_product", 1e-12},
		"flow":       {"2", "flow --iterations 5", "objective", "transport_cheapest", 1e-9},
		"kl flow":    {"2", "flow --iterations 2 --objective kl", "objective", "transport_means", 1e-6},
		"barycenter": {"2", "barycenter --epsilon 0.1 --iterations 2", "objective", "transport_means", 1e-4},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProgram(t)
			job := "transport " + c.command + " --json " + p.clouds("--count 45 --dimension "+c.dimension)
			onGPU, onCPU := p.run(0, job, "--device cuda --out gpu"), p.run(0, job, "--device cpu --out cpu")
			p.ranOn(onGPU, 1, "cuda:0")
			difference := math.Abs(onGPU.units[0].metric(c.metric)/onCPU.units[0].metric(c.metric) - 1)
			t.Logf("the %s differs by %.1g; launches: %v", c.metric, difference, onGPU.ByKernel)
			if !(difference <= c.tolerance) || onGPU.ByKernel[c.kernel] == 0 {
				t.Fail()
			}
		})
	}
}

func TestSinkhornVectorsStayOnTheDevice(t *testing.T) {
	const maxBytesPerSweep = 100 // a vector has 512
	p := newProgram(t)
	job := "transport distance --json --force --device cuda --epsilon 0.06 --tolerance 1e-15 --divergence no " + p.clouds("--count 64")
	for _, flags := range []string{"--relaxation 1.99", ""} {
		few, many := p.run(0, job, flags, "--iterations 12"), p.run(0, job, flags, "--iterations 32")
		extraBytes := many.Uploaded + many.Downloaded - few.Uploaded - few.Downloaded
		if sweepCount := many.units[0].metric("iterations"); sweepCount != 32 || extraBytes > 20*maxBytesPerSweep {
			t.Errorf("flags %q: %v sweeps copy %d bytes more than 12 do", flags, sweepCount, extraBytes)
		}
	}
}

func TestAllPairsOfSmallCloudsAreOneLaunch(t *testing.T) {
	p := newProgram(t)
	var job string
	for _, count := range []string{"1", "9", "20", "37"} {
		job += " " + p.run(0, "transport generate --json --count", count, "--out", count, "--seed", count).units[0].file("points")
	}
	// With two sweeps the batch gives up on most pairs, which are then solved one by one.
	for flags, isOneLaunch := range map[string]bool{"--epsilon 0.05 --tolerance 1e-9": true, "--epsilon 0.05 --iterations 2": false} {
		onGPU := p.run(0, "transport pairs --json --force --device cuda --out gpu", flags, job)
		onCPU := p.run(0, "transport pairs --json --force --device cpu --out cpu", flags, job)
		if (onGPU.Launches == 1) != isOneLaunch || onGPU.ByKernel["sinkhorn_solve_pairs"] != 1 {
			t.Errorf("%s: launches %v", flags, onGPU.ByKernel)
		}
		actual, expected := readCells(t, onGPU.units[0].file("pairs")), readCells(t, onCPU.units[0].file("pairs"))
		if !slices.EqualFunc(actual, expected, areCellsNear) {
			t.Errorf("%s: the pairs are %v, expected %v", flags, actual, expected)
		}
	}
}

func readCells(t *testing.T, path string) []string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.ReplaceAll(string(data), "\n", ","), ",")
}

func areCellsNear(actual, expected string) bool {
	a, actualErr := strconv.ParseFloat(actual, 64)
	b, expectedErr := strconv.ParseFloat(expected, 64)
	return actual == expected || actualErr == nil && expectedErr == nil && math.Abs(a-b) <= 1e-5
}
