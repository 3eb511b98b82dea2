package jobshop_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func smallShops(count int, firstSeed uint64) (all []*jobshop.Instance) {
	for i := range count {
		all = append(all, generated(10, 6, firstSeed+uint64(i)))
	}
	return all
}

func weightsOf(t *testing.T, policy *jobshop.Policy) []byte {
	var file bytes.Buffer
	if err := policy.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func totalMakespan(policy *jobshop.Policy, instances []*jobshop.Instance) (total int64) {
	for _, result := range dispatch(jobshop.DispatchOptions{Policy: policy}, instances...) {
		total += result.Makespan
	}
	return total
}

func TestTrainingBeatsEveryRuleOnUnseenShops(t *testing.T) {
	unseen := smallShops(100, 1000)
	for _, method := range []jobshop.Method{jobshop.Reinforce, jobshop.SelfImitation, jobshop.Imitation} {
		training := must.Get(jobshop.Train(t.Context(), onThreads(0), jobshop.TrainOptions{
			Iterations: 150, Instances: smallShops(200, 0), Method: method,
			Architecture: jobshop.Architecture{Kind: jobshop.KindDefault}, SearchIterations: 2000,
		}))
		learned := totalMakespan(training.Policy, unseen)
		for _, name := range ruleNames {
			if rule := totalMakespan(must.Get(jobshop.Rule(name)), unseen); learned >= rule {
				t.Errorf("%s gives %d in all, and %s %d", method, learned, name, rule)
			}
		}
	}
}

func TestTrainingKeepsItsBestPolicy(t *testing.T) {
	validation := smallShops(8, 500)
	training := must.Get(jobshop.Train(t.Context(), onThreads(0), jobshop.TrainOptions{
		Iterations: 10, Instances: smallShops(2, 0), Validation: validation, Initial: jobshop.DefaultPolicy(),
		LearningRate: 0.5, Ticks: func(*jobshop.Instance) int64 { return 2 },
	}))
	if slices.ContainsFunc(training.Curve, func(p jobshop.CurvePoint) bool { return p.Gap < training.Best.Gap }) ||
		training.Best.Iteration == 10 {
		t.Errorf("the best is %+v on a curve that steps this large should ruin: %+v", training.Best, training.Curve)
	}
	if mean := float64(totalMakespan(training.Policy, validation)) / 8 / 2; mean != training.Best.Makespan {
		t.Errorf("the policy gives %v, and its point says %v", mean, training.Best.Makespan)
	}
}

func TestValidationInstancesDoNotDependOnTheSeed(t *testing.T) {
	for _, instances := range [][]*jobshop.Instance{smallShops(2, 0), smallShops(20, 0)} {
		validateInitial := func(seed uint64) float64 {
			options := jobshop.TrainOptions{Iterations: 1, Instances: instances, Initial: jobshop.DefaultPolicy(), Seed: seed}
			return must.Get(jobshop.Train(t.Context(), onThreads(1), options)).Curve[0].Makespan
		}
		if a, b := validateInitial(2), validateInitial(3); a != b {
			t.Errorf("with %d instances, one policy's mean makespan is %v under seed 2 and %v under seed 3", len(instances), a, b)
		}
	}
}

func TestResumedTrainingEqualsAnUnbrokenOne(t *testing.T) {
	options := jobshop.TrainOptions{Iterations: 12, Samples: 4, Batch: 2, Validation: smallShops(30, 0), Seed: 3}
	unbroken := must.Get(jobshop.Train(t.Context(), onThreads(1), options))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var state bytes.Buffer
	broken := options
	broken.Checkpoint = func(write func(io.Writer) error) error { state.Reset(); return write(&state) }
	broken.Progress = func(_ float64, point jobshop.CurvePoint) {
		if point.Iteration == 2 {
			cancel()
		}
	}
	if partial, err := jobshop.Train(ctx, onThreads(2), broken); !errors.Is(err, context.Canceled) || partial.Policy == nil {
		t.Fatalf("the interrupted training gives %+v, %v", partial, err)
	}
	options.Resume = &state
	resumed := must.Get(jobshop.Train(t.Context(), onThreads(3), options))
	if !bytes.Equal(weightsOf(t, resumed.Policy), weightsOf(t, unbroken.Policy)) || resumed.Best.Iteration <= 2 ||
		!slices.EqualFunc(resumed.Curve, unbroken.Curve, func(a, b jobshop.CurvePoint) bool { return a.Gap == b.Gap }) {
		t.Errorf("resumed: %+v\nunbroken: %+v", resumed.Curve, unbroken.Curve)
	}
}

func TestTrainingTakesDegenerateAndLargeShops(t *testing.T) {
	for name, in := range map[string]*jobshop.Instance{
		"no choice": generated(1, 3, 1),
		"no time":   must.Get(jobshop.New(jobshop.Spec{Machines: 1, Jobs: [][]jobshop.Operation{route(0, 0), route(0, 0)}})),
		"excerpted": generated(100, 60, 1),
	} {
		training, err := jobshop.Train(t.Context(), onThreads(0), jobshop.TrainOptions{Iterations: 2, Samples: 2, Instances: []*jobshop.Instance{in}})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		assertSound(t, in, dispatch(jobshop.DispatchOptions{Policy: training.Policy}, in)[0])
	}
}

func TestTrainingRefusesBadOptions(t *testing.T) {
	for want, options := range map[string]jobshop.TrainOptions{
		"iterations or a time limit": {},
		"does not train":             {Iterations: 1, Method: "evolution"},
		"from 1 to 4096":             {Iterations: 1, Samples: 1024, Batch: 5},
		"from a rule":                {Iterations: 1, Initial: must.Get(jobshop.Rule("spt"))},
		"1 to 512 wide":              {Iterations: 1, Architecture: jobshop.Architecture{Decoder: []int{0}}},
		"not a safetensors file":     {Iterations: 1, Resume: strings.NewReader("nonsense")},
	} {
		if _, err := jobshop.Train(t.Context(), onThreads(1), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestACheckpointOfAnotherKindIsRefused(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var state bytes.Buffer
	_, interrupt := jobshop.Train(ctx, onThreads(1), jobshop.TrainOptions{
		Iterations: 5, Validation: smallShops(1, 0), Progress: func(float64, jobshop.CurvePoint) { cancel() },
		Checkpoint: func(write func(io.Writer) error) error { return write(&state) },
	})
	_, err := jobshop.Train(t.Context(), onThreads(1), jobshop.TrainOptions{Iterations: 5, Validation: smallShops(1, 0), Method: jobshop.PPO, Resume: &state})
	if err == nil || !strings.Contains(err.Error(), "kind default, not l2d") {
		t.Errorf("after %v, got %v", interrupt, err)
	}
}

func TestAPolicyKeepsNoListOfItsArchitecture(t *testing.T) {
	widths := []int{8}
	options := jobshop.TrainOptions{Iterations: 1, Instances: smallShops(1, 0), Architecture: jobshop.Architecture{Encoder: widths, Decoder: widths}}
	policy := must.Get(jobshop.Train(t.Context(), onThreads(1), options)).Policy
	before := weightsOf(t, policy)
	if widths[0] = 4; !bytes.Equal(weightsOf(t, policy), before) {
		t.Error("the policy changes with the caller's list")
	}
}
