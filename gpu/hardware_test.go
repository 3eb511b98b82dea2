//go:build lionet_cuda

package gpu_test

// The tests of make test-gpu that need a real GPU. Their sizes fill one, and are too large for the test driver.

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
)

func newHardwareProgram(t *testing.T) program {
	t.Helper()
	testdriver.RequireHardware(t)
	path, err := filepath.Abs("../bin/lionet-cuda")
	if err != nil {
		t.Fatal(err)
	}
	return program{t, path, func() testdriver.Counts { return testdriver.Counts{} }}
}

func TestHardwarePassesTheDeviceCheck(t *testing.T) {
	p := newHardwareProgram(t)
	t.Log(p.run(0, "devices --check --device cuda").stdout)
}

func TestHardwareGivesTheCPUsResultsInEachFamily(t *testing.T) {
	const dispatch = "jobshop solve --improve none "
	examples := t.TempDir()
	newHardwareProgram(t).run(0, "examples --out", examples)
	distance := fmt.Sprintf("transport distance %s/examples/ring.csv --to %[1]s/examples/moons.csv ", examples)
	for name, c := range map[string]struct {
		command, metric   string
		relativeTolerance float64 // of the metric's sum over the units
	}{
		"greedy":    {dispatch + "builtin:ta*", "makespan", 1e-3},
		"sampling":  {dispatch + "builtin:ta0* builtin:ta41 --samples 4096", "makespan", 2e-3},
		"beam":      {dispatch + "builtin:ta0* --decode beam --samples 256", "makespan", 1e-2},
		"l2d":       {dispatch + "builtin:ta0* --policy l2d --samples 8", "makespan", 1e-2},
		"mas":       {dispatch + "builtin:ta0* --policy mas --samples 4", "makespan", 1e-2},
		"search":    {"jobshop solve builtin:ta0* builtin:ta61 --iterations 200000", "makespan", 5e-3},
		"training":  {"jobshop train --iterations 10", "validation_makespan", 3e-2},
		"exact gp":  {"gp fit builtin:visits --kernel periodic(period=7)+matern52+linear --restarts 0", "log_likelihood", 1e-6},
		"sparse gp": {"gp fit builtin:kiln --method sparse --inducing 40 --restarts 0 --iterations 3", "log_likelihood", 1e-6},
		"bayesopt":  {"bayesopt minimize --function branin --budget 14", "best", 1e-2},
		"filter":    {"smc filter builtin:reservoir --params state_var=6,obs_var=58 --particles 200000", "log_likelihood", 1e-3},
		"trees":     {"smc trees builtin:pumps --particles 16 --iterations 3", "log_loss", 1e-6},
		"exact ot":  {distance + "--method exact", "cost", 1e-9},
		"sinkhorn":  {distance + "--method sinkhorn", "cost", 1e-3},
		"sliced":    {distance + "--method sliced", "cost", 1e-9},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newHardwareProgram(t)
			sumMetric := func(device string) (sum float64) {
				o := p.run(0, c.command, "--json --plots=false --out", t.TempDir(), "--device", device)
				p.ranOn(o, max(len(o.units), 1), device)
				for _, u := range o.units {
					sum += u.metric(c.metric)
				}
				return sum
			}
			if actual, expected := sumMetric("cuda"), sumMetric("cpu"); !(math.Abs(actual/expected-1) <= c.relativeTolerance) {
				t.Errorf("%s is %v, and %v on the CPU", c.metric, actual, expected)
			}
		})
	}
}

func TestHardwareRepeatsASearchInAnyBatch(t *testing.T) {
	p := newHardwareProgram(t)
	readSchedule := func(arguments string) string {
		o := p.run(0, "jobshop solve --json --plots=false --device cuda --iterations 2000000 builtin:ta21", arguments, "--out", t.TempDir())
		schedule, err := os.ReadFile(o.units[0].file("schedule"))
		if err != nil {
			t.Fatal(err)
		}
		return string(schedule)
	}
	if readSchedule("--threads 1") != readSchedule("builtin:ta22 builtin:ta01 builtin:ta23") {
		t.Error("the schedule depends on the batch or the threads")
	}
}

func TestHardwareKeepsTheBestSchedulesAfterAnInterrupt(t *testing.T) {
	p := newHardwareProgram(t)
	for _, instances := range []string{"builtin:ta41", "builtin:ta41 builtin:ta42"} {
		command := exec.Command(p.path, strings.Fields("jobshop solve --json --device cuda --time-limit 30s --out "+t.TempDir()+" "+instances)...)
		timer := time.AfterFunc(3*time.Second, func() { _ = command.Process.Signal(syscall.SIGINT) }) // it may have failed by then
		output, _ := command.Output()                                                                 // an interrupt is a failure status
		timer.Stop()
		if count := strings.Count(string(output), `"stop":"interrupted"`); count != len(strings.Fields(instances)) {
			t.Errorf("%s: %d results of an interrupted search in:\n%s", instances, count, output)
		}
	}
}

func TestHardwareSanitizerFindsNoFault(t *testing.T) {
	testdriver.RequireHardware(t)
	sanitizer, err := exec.LookPath("compute-sanitizer")
	if err != nil {
		t.Skip("compute-sanitizer, of the CUDA toolkit, is not on PATH")
	}
	for _, tool := range []string{"memcheck", "racecheck", "initcheck", "synccheck"} {
		// The tools are slow, so three processes share the cases.
		for _, pattern := range []string{"^[a-l]", "^[m-r]", "^[^a-r]"} {
			t.Run(fmt.Sprint(tool, " ", pattern), func(t *testing.T) {
				t.Parallel()
				command := exec.CommandContext(t.Context(), sanitizer, "--tool", tool, "--error-exitcode", "1", "--print-limit", "5",
					os.Args[0], "-test.run", "^TestConformance$/"+pattern)
				if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), "PASS") {
					t.Errorf("%v:\n%.6000s", err, output)
				}
			})
		}
	}
}
