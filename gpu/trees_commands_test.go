//go:build lionet_cuda

package gpu_test

import (
	"math"
	"testing"
)

// Sums of targets are exact and the host draws all random numbers, so a seed gives the same trees.
func TestTreesAreSampledOnTheGPUAsOnTheCPU(t *testing.T) {
	for name, c := range map[string]struct{ flags, score, kernel string }{
		"classes": {"builtin:pumps --particles 4 --iterations 1 --min-leaf 20", "log_loss", "trees_probe"},
		"numbers": {"builtin:kiln --target strength --particles 2 --iterations 1 --min-leaf 20", "nlpd", "trees_probe"},
		"papers":  {"builtin:pumps --method poisson --particles 30 --iterations 4 --init mic --resampling cir", "log_loss", "trees_score"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProgram(t)
			fit := "smc trees --json --plots=false " + c.flags
			onGPU, onCPU := p.run(0, fit, "--device cuda --out gpu"), p.run(0, fit, "--device cpu --out cpu")
			p.ranOn(onGPU, 1, "cuda:0")
			for _, metric := range []string{c.score, "leaves", "ess"} {
				if got, want := onGPU.units[0].metric(metric), onCPU.units[0].metric(metric); !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
					t.Errorf("%s is %v on the GPU, and %v on the CPU", metric, got, want)
				}
			}
			if onGPU.ByKernel[c.kernel] == 0 {
				t.Errorf("%s was not launched: %+v", c.kernel, onGPU.Counts)
			}
		})
	}
}
