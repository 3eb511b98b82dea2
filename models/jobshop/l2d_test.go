package jobshop_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func builtinL2D() *jobshop.Policy { return must.Get(jobshop.BuiltinPolicy(jobshop.KindL2D)) }

func TestL2DSchedulesAwkwardShops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := must.Get(jobshop.New(awkwardSpec(t, 8, 6)))
		assertSound(t, in, dispatch(jobshop.DispatchOptions{Policy: builtinL2D(), Samples: 3}, in)[0])
	})
}

func TestL2DMindsNeitherTheUnitNorTheDate(t *testing.T) {
	const factor, date = 3601, 1_700_000_000_001
	in, options := generated(10, 6, 2), jobshop.DispatchOptions{Policy: builtinL2D()}
	want := dispatch(options, in)[0].Schedule
	spec := jobshop.Spec{Machines: in.Machines(), Jobs: make([][]jobshop.Operation, in.Jobs())}
	for job, starts := range want {
		spec.JobRelease = append(spec.JobRelease, date)
		for position := range starts {
			op := in.Operation(job, position)
			spec.Jobs[job] = append(spec.Jobs[job], jobshop.Operation{Machine: op.Machine, Duration: op.Duration * factor})
			starts[position] = date + starts[position]*factor
		}
	}
	if got := dispatch(options, must.Get(jobshop.New(spec)))[0].Schedule; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestL2DRefusesAShopPastItsLimit(t *testing.T) {
	_, err := jobshop.Dispatch(t.Context(), onThreads(1), []*jobshop.Instance{generated(101, 100, 1)}, jobshop.DispatchOptions{Policy: builtinL2D()})
	if err == nil || !strings.Contains(err.Error(), "10100 operations, and l2d takes at most 10000") {
		t.Errorf("got the error %v", err)
	}
}

// sampleRecorder notes the mean makespan of each iteration's episodes.
type sampleRecorder struct {
	kernels.JobShop
	means []float64
}

func (r *sampleRecorder) RolloutL2D(ctx context.Context, batch kernels.L2DRollouts) ([]kernels.Outcome, error) {
	outcomes, err := r.JobShop.RolloutL2D(ctx, batch)
	if err == nil && batch.Episodes != nil {
		var total int64
		for _, makespan := range outcomes[0].Makespans {
			total += makespan
		}
		r.means = append(r.means, float64(total)/float64(batch.Count))
	}
	return outcomes, err
}

func TestPPOShortensItsEpisodes(t *testing.T) {
	recorder, shop := &sampleRecorder{JobShop: onThreads(0)}, []*jobshop.Instance{generated(5, 4, 1)}
	must.Get(jobshop.Train(t.Context(), recorder, jobshop.TrainOptions{
		Method: jobshop.PPO, Architecture: jobshop.Architecture{Width: 16}, Iterations: 30, LearningRate: 3e-3,
		Batch: 1, Samples: 48, Instances: shop, Validation: shop,
	}))
	first, last := recorder.means[0], recorder.means[len(recorder.means)-1]
	if t.Logf("the mean makespan went from %.1f to %.1f", first, last); !(last < 0.94*first) {
		t.Fail()
	}
}

// canceller ends a context in the middle of an iteration's gradient steps.
type canceller struct {
	kernels.JobShop
	left   int
	cancel func()
}

func (c *canceller) EmbedBackward(gradient []float32, pass kernels.GINPass, outGradient []float32) error {
	if c.left--; c.left == 0 {
		c.cancel()
	}
	return c.JobShop.EmbedBackward(gradient, pass, outGradient)
}

func TestPPOResumesFromAnInterruptBetweenItsSteps(t *testing.T) {
	options := jobshop.TrainOptions{
		Method: jobshop.PPO, PPO: jobshop.PPOOptions{Epochs: 2, Minibatches: 2}, Architecture: jobshop.Architecture{Layers: 1, Width: 8},
		Iterations: 5, Batch: 2, Samples: 3, Validation: smallShops(3, 0),
	}
	finalState := func(kernel kernels.JobShop) ([]byte, []float64) {
		training := must.Get(jobshop.Train(t.Context(), kernel, options))
		var gaps []float64
		for _, point := range training.Curve {
			gaps = append(gaps, point.Gap)
		}
		return weightsOf(t, training.Policy), gaps
	}
	wantWeights, wantGaps := finalState(onThreads(1))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var state bytes.Buffer
	broken := options
	broken.Checkpoint = func(write func(io.Writer) error) error { state.Reset(); return write(&state) }
	if _, err := jobshop.Train(ctx, &canceller{onThreads(2), 6, cancel}, broken); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted training gives %v", err)
	}
	options.Resume = &state
	if weights, gaps := finalState(onThreads(3)); !bytes.Equal(weights, wantWeights) || !reflect.DeepEqual(gaps, wantGaps) {
		t.Errorf("resumed: %v\nunbroken: %v", gaps, wantGaps)
	}
}

func TestPPOTakesDegenerateShops(t *testing.T) {
	for name, in := range map[string]*jobshop.Instance{
		"no choice": generated(1, 3, 1),
		"no time":   must.Get(jobshop.New(jobshop.Spec{Machines: 1, Jobs: [][]jobshop.Operation{route(0, 0), route(0, 0)}})),
	} {
		for _, samples := range []int{1, 2} {
			training, err := jobshop.Train(t.Context(), onThreads(0), jobshop.TrainOptions{
				Initial: builtinL2D(), Iterations: 2, Samples: samples, Instances: []*jobshop.Instance{in},
			})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			assertSound(t, in, dispatch(jobshop.DispatchOptions{Policy: training.Policy}, in)[0])
		}
	}
}
