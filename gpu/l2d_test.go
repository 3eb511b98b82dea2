//go:build lionet_cuda

package gpu

import (
	"math"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func TestL2DInLittleMemory(t *testing.T) {
	for name, kib := range map[string]int{"embed/many graphs": 160, "l2d/sampled": 14, "l2d/later numbers": 24} {
		t.Run(name, func(t *testing.T) {
			testdriver.Set(t, "MEMORY", kib<<10)
			b, counts := open(t)
			cases := kerneltest.L2D(b)
			check(t, cases[slices.IndexFunc(cases, func(c kerneltest.Case) bool { return c.Name == name })].Run())
			if counts().Refusals == 0 {
				t.Error("it all fitted, so nothing was split")
			}
		})
	}
}

// Only the instance and the weights go up, and only the makespans and one rollout's choices come down.
func TestL2DTrafficDoesNotDependOnTheSteps(t *testing.T) {
	b, counts := open(t)
	encoder := kernels.GIN{Rounds: 1, Width: 4}
	encoder.Parameters = make([]float32, encoder.Size())
	hidden, output := kernels.HeadLayers(2 * encoder.Width)
	actor := make([]float32, hidden.Size()+output.Size())
	for _, c := range []struct{ size, count int }{{2, 1}, {2, 20}, {9, 2}} {
		plain := squareShops(1, c.size, c.count)
		_, err := b.RolloutL2D(t.Context(), kernels.L2DRollouts{Shops: plain.Shops, Encoder: encoder, Actor: actor, Decoding: plain.Decoding})
		check(t, err)
		got, operations := counts(), c.size*c.size
		up := sizeOf[l2dShop]() + operations*sizeOf[l2dOperation]() + 4*(len(actor)+encoder.Size())
		if got.Launches != 1 || got.Copies != 6 || got.Uploaded != up || got.Downloaded != 8*c.count+4*operations {
			t.Errorf("%d rollouts of %d steps: %+v", c.count, operations, got)
		}
	}
}

// encoderRecorder keeps the last gradient that training got in an encoder.
type encoderRecorder struct {
	kernels.JobShop
	gradient []float32
}

func (r *encoderRecorder) EmbedBackward(gradient []float32, pass kernels.GINPass, outGradient []float32) error {
	err := r.JobShop.EmbedBackward(gradient, pass, outGradient)
	r.gradient = slices.Clone(gradient)
	return err
}

// Each back end samples its own episodes, and the encoder's gradient comes
// through both heads, so this covers all of a step.
func TestPPOGivesTheCPUsGradient(t *testing.T) {
	onGPU, _ := open(t)
	onCPU, err := cpu.New(cpu.Options{})
	check(t, err)
	instance, err := jobshop.Generate(jobshop.Shape{Jobs: 5, Machines: 4}, 1)
	check(t, err)
	got, want := &encoderRecorder{JobShop: onGPU}, &encoderRecorder{JobShop: onCPU}
	for _, backend := range []*encoderRecorder{got, want} {
		_, err := jobshop.Train(t.Context(), backend, jobshop.TrainOptions{
			Method: jobshop.PPO, PPO: jobshop.PPOOptions{Minibatches: 1}, Iterations: 1, Batch: 1, Samples: 4,
			Instances: []*jobshop.Instance{instance}, Validation: []*jobshop.Instance{instance},
		})
		check(t, err)
	}
	var difference, length float64
	for i, w := range want.gradient {
		difference, length = math.Hypot(difference, float64(got.gradient[i]-w)), math.Hypot(length, float64(w))
	}
	if t.Logf("the gradient differs by %.1e of its length", difference/length); !(difference/length <= 1e-3) {
		t.Fail()
	}
}
