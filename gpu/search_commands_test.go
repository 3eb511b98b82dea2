//go:build lionet_cuda

package gpu_test

import (
	"testing"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
)

const search = "jobshop solve --json --force --plots=false"

func TestSearchesOfABatchShareLaunchesAndStayOnTheDevice(t *testing.T) {
	const instanceCount, operationCount = 6, 36
	p := newProgram(t)
	instances := p.generate("--jobs 6 --machines 6 --count 6")
	searched := p.run(0, search, "--iterations 150 --samples 8 --device cuda", instances)
	dispatched := p.run(0, solve, "--device cuda", instances)
	p.ranOn(searched, instanceCount, "cuda:0")
	var gain float64
	for i, u := range searched.units {
		gain += dispatched.units[i].metric("makespan") - u.metric("makespan")
	}
	if gain <= 0 || searched.ByKernel["tabu_start"] != 1 || searched.ByKernel["tabu_select"] != 1 {
		t.Errorf("the search gained %v, with the launches %v", gain, searched.ByKernel)
	}
	// One schedule of each instance comes down, with its separators, and none of the eight rollouts.
	if limit := instanceCount * 2 * 4 * operationCount; searched.Downloaded > limit {
		t.Errorf("%d bytes came down, expected at most %d", searched.Downloaded, limit)
	}
}

func TestTimedSearchesRunSideBySideAndLargeShopsOnTheCPU(t *testing.T) {
	p := newProgram(t)
	testdriver.Set(t, "MULTIPROCESSORS", 1)
	o := p.run(0, search, "--time-limit 10s --iterations 50 --samples 2 --device cuda", p.generate("--jobs 8 --machines 8 --count 3"))
	if p.ranOn(o, 3, "cuda:0"); o.ByKernel["tabu_start"] != 1 {
		t.Errorf("expected one batch, got %s with the launches %v", o.stdout, o.ByKernel)
	}
	o = p.run(0, search, "--time-limit 3s --target 1000000", p.generate("--jobs 100 --machines 50"))
	if p.ranOn(o, 1, "cpu/"); o.Started {
		t.Error("the driver was started for a shop that exceeds the limits of the GPU's search")
	}
}

func TestAutoStartsTheGPUOnlyForASearchThatLasts(t *testing.T) {
	p := newProgram(t)
	testdriver.Set(t, "MULTIPROCESSORS", 1)
	o := p.run(0, search, "--threads 2", p.generate("--jobs 12 --machines 2 --count 2"))
	if p.ranOn(o, 2, "cpu/"); o.Started || o.units[1].Metrics["stop"] != "optimal" {
		t.Errorf("expected optimal schedules without the driver, got %s", o.stdout)
	}
	o = p.run(0, search, "--threads 2 --time-limit 2s --policy mwkr builtin:ta01")
	if p.ranOn(o, 1, "cuda:0"); o.ByKernel["tabu_walk"] == 0 || o.units[0].metric("gap") > 10 {
		t.Errorf("expected the host's search beside the device's, got %s with the launches %v", o.stdout, o.ByKernel)
	}
}
