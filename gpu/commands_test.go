//go:build lionet_cuda

package gpu_test

import (
	"encoding/binary"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
)

const (
	solve = "jobshop solve --json --force --plots=false --improve none"
	// The estimate for this training is long enough for auto to take a GPU.
	train = "jobshop train --json --force --threads 1 --iterations 1 --batch 40 --samples 16"
	// And that for this solve, which only the CPU can finish soon.
	largeSolve = solve + " builtin:ta51 builtin:ta52 --samples 1000 --threads 1"
)

func TestSolveGivesValidSchedulesAsGoodAsTheCPUs(t *testing.T) {
	p := newProgram(t)
	const job = solve + " builtin:ta0* builtin:ta10 --decode sample --samples 16 --device"
	onGPU, onCPU := p.run(0, job, "cuda --out gpu"), p.run(0, job, "cpu --out cpu")
	p.ranOn(onGPU, 10, "cuda:0")
	p.ranOn(onCPU, 10, "cpu/")
	p.expect(onGPU.stderr, "using cuda:0 (lionet test driver)")
	var gpuGap, cpuGap float64
	for i, u := range onGPU.units {
		gpuGap, cpuGap = gpuGap+u.metric("gap")/10, cpuGap+onCPU.units[i].metric("gap")/10
		checked := p.run(0, "jobshop check --json builtin:"+u.Name, "--schedule", u.file("schedule"))
		if got := checked.units[0].metric("makespan"); got != u.metric("makespan") {
			t.Errorf("%s: the schedule takes %v, not %v", u.Name, got, u.metric("makespan"))
		}
	}
	t.Logf("mean gap: %.3f%% on cuda, %.3f%% on the CPU", gpuGap, cpuGap)
	if !(math.Abs(gpuGap-cpuGap) <= 0.5) || onGPU.ByKernel["jobshop_rollouts"] == 0 || onCPU.Started {
		t.Errorf("cuda: %+v; cpu: %+v", onGPU.Counts, onCPU.Counts)
	}
}

func weights(t *testing.T, path string) []float32 {
	t.Helper()
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	data := file[8+binary.LittleEndian.Uint64(file):]
	values := make([]float32, len(data)/4)
	if _, err := binary.Decode(data, binary.LittleEndian, values); err != nil {
		t.Fatal(err)
	}
	return values
}

// The weights cannot be compared: SOAP takes whole steps in directions where the
// gradient is only rounding noise. TestTrainingGivesTheCPUsGradients compares what goes in.
func TestAutoTrainsOnTheGPUAsWellAsOnTheCPU(t *testing.T) {
	const training = "jobshop train --json --threads 1 --iterations 25 --batch 4 --samples 8 --learning-rate 0.03"
	p := newProgram(t)
	instances := p.generate("--jobs 6 --machines 4 --count 40")
	onGPU, onCPU := p.run(0, training, instances, "--out gpu"), p.run(0, training, instances, "--out cpu --device cpu")
	p.ranOn(onGPU, 1, "cuda:0")
	if onGPU.units[0].metric("best_iteration") == 0 || onGPU.ByKernel["relu_gradient"] == 0 {
		t.Fatalf("nothing was learnt on the device: %s %+v", onGPU.stdout, onGPU.Counts)
	}
	got, want := onGPU.units[0].metric("validation_gap"), onCPU.units[0].metric("validation_gap")
	if t.Logf("the gap is %.2f%%, and on the CPU %.2f%%", got, want); !(math.Abs(got-want) <= 3) {
		t.Fail()
	}
}

func TestLaunchesAndCopiesDoNotGrowWithTheSteps(t *testing.T) {
	p := newProgram(t)
	measure := func(instance, samples string) testdriver.Counts {
		o := p.run(0, solve, "--device cuda", instance, "--samples", samples)
		t.Logf("%s, %s samples: %d launches, %d copies, %d bytes up, %d down", instance, samples, o.Launches, o.Copies, o.Uploaded, o.Downloaded)
		return o.Counts
	}
	small, sampled, large := measure("builtin:ta01", "1"), measure("builtin:ta01", "101"), measure("builtin:ta71", "1")
	for _, other := range []testdriver.Counts{sampled, large} {
		if other.Launches != small.Launches || other.Copies != small.Copies || other.ByKernel["jobshop_rollouts"] != 1 {
			t.Errorf("%+v against %+v", other, small)
		}
	}
	if sampled.Uploaded != small.Uploaded || sampled.Downloaded != small.Downloaded+100*8 || large.Downloaded != small.Downloaded+(2000-225)*4 {
		t.Error("more than the instance goes up, or more than the makespans and one order come down")
	}
}

func TestAThousandInstancesShareAFewLaunches(t *testing.T) {
	p := newProgram(t)
	o := p.run(0, solve, "--device cuda", p.generate("--jobs 6 --machines 6 --count 1000"))
	p.ranOn(o, 1000, "cuda:0")
	t.Logf("%d launches: %v", o.Launches, o.ByKernel)
	if o.ByKernel["jobshop_rollouts"] != 1 || o.Launches > 20 {
		t.Fail()
	}
}

func TestUnitsAreSpreadOverTheGPUs(t *testing.T) {
	p := newProgram(t)
	testdriver.Set(t, "DEVICES", 2)
	instances := p.generate("--jobs 5 --machines 4 --count 8")
	for _, job := range []string{solve + " --threads 2", solve + " --threads 1", "jobshop solve --json --force --iterations 10 --samples 2"} {
		o := p.run(0, job, instances, "--device cuda")
		p.ranOn(o, 8, "cuda:")
		if first := strings.Count(o.stdout, "cuda:0"); first < 3 || first > 5 || len(o.ByDevice) != 2 {
			t.Errorf("%s: %d of 8 units ran on cuda:0; launches: %v", job, first, o.ByDevice)
		}
	}
	o := p.run(0, solve, instances, "--device cuda:1")
	if p.ranOn(o, 8, "cuda:1"); o.ByDevice[0] > 0 {
		t.Errorf("launches: %v", o.ByDevice)
	}
	p.expect(p.run(2, solve, instances, "--device cuda:2").stderr, "the last visible GPU is cuda:1")

	testdriver.FailOn(t, 0, "cuModuleLoadData", testdriver.OutOfMemory, 0)
	o = p.run(0, solve, instances, "--device cuda")
	p.ranOn(o, 8, "cuda:1")
	p.expect(o.stderr, "leaving out cuda:0: the GPU is out of memory")
}

func TestAutoLeavesSmallWorkOnTheCPU(t *testing.T) {
	p := newProgram(t)
	// The second would be long with the 128 samples that are usual without a search.
	for _, job := range []string{solve + " builtin:ta01", "jobshop solve --json --force --iterations 10 --threads 1 --policy l2d builtin:ta01"} {
		o := p.run(0, job)
		p.ranOn(o, 1, "cpu/")
		p.expect(o.stderr, "too small to pay for a GPU")
		if o.Started {
			t.Errorf("%s: the driver was started for nothing", job)
		}
	}
}

func TestDeviceFailures(t *testing.T) {
	for _, c := range []struct {
		cause  string
		inject func(*testing.T)
		status int // under --device cuda
	}{
		{"out of memory", func(t *testing.T) { testdriver.Set(t, "MEMORY", 4096) }, 1},
		{"could not be launched", func(t *testing.T) { testdriver.Fail(t, "cuLaunchKernel", testdriver.OutOfResources, 2) }, 1},
		{"a kernel failed", func(t *testing.T) { testdriver.Fail(t, "cuLaunchKernel", testdriver.LaunchFailed, 2) }, 1},
		{"driver is too old", func(t *testing.T) { testdriver.Set(t, "VERSION", 11040) }, 2},
	} {
		t.Run(c.cause, func(t *testing.T) {
			p := newProgram(t)
			c.inject(t)
			p.expect(p.run(c.status, largeSolve, "--device cuda").stderr, c.cause)
			o := p.run(0, largeSolve, "--quiet")
			p.ranOn(o, 2, "cpu/")
			p.expect(o.stderr, "warning:")
			for _, u := range o.units {
				p.expect(strings.Join(u.Warnings, "\n"), c.cause)
			}
		})
	}
}

func TestTrainingGoesOnOnTheCPUAfterACrash(t *testing.T) {
	p := newProgram(t)
	instances := p.generate("--jobs 6 --machines 4 --count 10")
	testdriver.Fail(t, "cuLaunchKernel", testdriver.LaunchFailed, 100)
	o := p.run(0, train, "--iterations 10 --batch 4", instances)
	p.ranOn(o, 1, "cpu/")
	p.expect(o.stderr, "a kernel failed")
	if got := o.units[0].metric("iterations"); got != 10 {
		t.Errorf("%v iterations, want 10", got)
	}
}

func TestFinishedUnitsOutliveACrash(t *testing.T) {
	p := newProgram(t)
	const job = "jobshop solve --json --iterations 10 --time-limit 1m --samples 1 --device cuda builtin:ta01" // a batch for each unit
	testdriver.Fail(t, "cuLaunchKernel", testdriver.LaunchFailed, p.run(0, job, "--out first").Launches)
	o := p.run(1, job, "builtin:ta02")
	if o.units[0].Status != "ok" || o.units[1].Status != "failed" {
		t.Fatal(o.stdout)
	}
	p.expect(o.units[1].Error, "cuda:0: a kernel failed")
	testdriver.Mend(t)
	o = p.run(0, job, "builtin:ta02")
	if p.ranOn(o, 2, "cuda:0"); !o.units[0].Cached || o.units[1].Cached {
		t.Error(o.stdout)
	}
}

func TestADriverWithoutGPUs(t *testing.T) {
	p := newProgram(t)
	testdriver.Set(t, "DEVICES", 0)
	o := p.run(0, largeSolve)
	p.ranOn(o, 2, "cpu/")
	p.expect(o.stderr, "sees no GPU")
	p.expect(p.run(2, solve, "builtin:ta01 --device cuda").stderr, "sees no GPU")
}

func TestWithoutADriver(t *testing.T) {
	p := newProgram(t)
	t.Setenv("LD_LIBRARY_PATH", "")
	const cause = "no NVIDIA driver was found"
	listing := p.run(0, "devices").stdout
	if _, err := os.Stat("/proc/driver/nvidia"); err == nil && !strings.Contains(listing, cause) {
		t.Skip("this machine has a real driver")
	}
	p.expect(listing, cause)
	// The job of make run.
	o := p.run(0, "jobshop solve builtin:ta01 builtin:ta11 builtin:ta31 builtin:ta51 --time-limit 1s --force --json")
	p.ranOn(o, 4, "cpu/")
	p.expect(o.stderr, cause)
	p.expect(p.run(2, solve, "builtin:ta01 --device cuda").stderr, cause)
	p.expect(p.run(2, "devices --check --device cuda").stderr, cause)
}

func TestDevices(t *testing.T) {
	p := newProgram(t)
	testdriver.Set(t, "DEVICES", 2)
	p.expect(p.run(0, "devices").stdout, "cuda:1  lionet test driver, 1.0 GiB, 8 multiprocessors, compute capability 8.6")
	p.expect(p.run(0, "devices").stdout, "  large float64 algebra: cuBLAS 0.0.0 and cuSOLVER 0.0.0 in ")

	testdriver.Set(t, "MULTIPROCESSORS", 2) // the cases that fill a GPU grow with it
	o := p.run(0, "devices --check --device cuda:1")
	onCPU, onGPU, _ := strings.Cut(o.stdout, "\ncuda:1\n")
	p.expect(onCPU, " ms\n")
	p.expect(onGPU, "conformance checks passed\n  not timed")
	if strings.Contains(onGPU, " ms") || o.ByDevice[0] > 0 || o.ByDevice[1] == 0 || o.ByKernel["cusolverDnXpotrf"] == 0 {
		t.Errorf("launches: %v\n%s", o.ByDevice, o.stdout)
	}

	testdriver.Fail(t, "cuLaunchKernel", testdriver.LaunchFailed, 5)
	p.expect(p.run(1, "devices --check --device cuda:0").stdout, "FAILED gemm/edges")
	testdriver.Set(t, "VERSION", 11040)
	p.expect(p.run(0, "devices").stdout, "cannot be used: cuda:0: the NVIDIA driver is too old")
}
