package jobshop_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func builtinMAS() *jobshop.Policy { return must.Get(jobshop.BuiltinPolicy(jobshop.KindMAS)) }

func smallMAS(iterations int64, instances ...*jobshop.Instance) jobshop.TrainOptions {
	return jobshop.TrainOptions{
		Method: jobshop.Imitation, Architecture: jobshop.Architecture{Layers: 2, Width: 16}, LearningRate: 0.005,
		Iterations: iterations, Batch: 16, Solved: 150, SearchIterations: 500, Instances: instances, Validation: smallShops(6, 500),
	}
}

func TestMASSchedulesAwkwardShopsAlikeInAnyUnitAndAtAnyDate(t *testing.T) {
	const factor, date = 1e9 + 7, 1e14
	rapid.Check(t, func(t *rapid.T) {
		spec := awkwardSpec(t, 6, 4)
		in, options := must.Get(jobshop.New(spec)), jobshop.DispatchOptions{Policy: builtinMAS(), Samples: 2}
		plain := dispatch(options, in)[0]
		assertSound(t, in, plain)
		spec.JobRelease, spec.MachineRelease = make([]int64, in.Jobs()), make([]int64, in.Machines())
		for job, operations := range spec.Jobs {
			spec.JobRelease[job] = factor * in.JobRelease(job)
			for i := range operations {
				operations[i].Duration *= factor
			}
		}
		for machine := range spec.MachineRelease {
			spec.MachineRelease[machine] = factor * in.MachineRelease(machine)
		}
		if got := dispatch(options, must.Get(jobshop.New(spec)))[0].Makespan; got != factor*plain.Makespan {
			t.Fatalf("a finer unit gives %d, and the plain one %d", got, plain.Makespan)
		}
	})
	in := generated(10, 6, 1)
	late := jobshop.Spec{Machines: 6, JobRelease: slices.Repeat([]int64{date}, 10), MachineRelease: slices.Repeat([]int64{date}, 6)}
	for job := range in.Jobs() {
		late.Jobs = append(late.Jobs, nil)
		for position := range in.JobLength(job) {
			late.Jobs[job] = append(late.Jobs[job], in.Operation(job, position))
		}
	}
	if results := dispatch(jobshop.DispatchOptions{Policy: builtinMAS()}, in, must.Get(jobshop.New(late))); results[1].Makespan != date+results[0].Makespan {
		t.Errorf("a later start gives %d, and the plain one %d", results[1].Makespan, results[0].Makespan)
	}
}

func assertBeatsTheRules(t *testing.T, policy *jobshop.Policy, instances []*jobshop.Instance) {
	learned := totalMakespan(policy, instances)
	for _, name := range ruleNames {
		if rule := totalMakespan(must.Get(jobshop.Rule(name)), instances); learned >= rule {
			t.Errorf("mas gives %d in all, and %s %d", learned, name, rule)
		}
	}
}

func TestBuiltinMASBeatsEveryRule(t *testing.T) {
	assertBeatsTheRules(t, builtinMAS(), []*jobshop.Instance{generated(15, 15, 1), generated(20, 10, 2), generated(20, 15, 3)})
}

func TestImitationTeachesMASToBeatEveryRule(t *testing.T) {
	training := must.Get(jobshop.Train(t.Context(), onThreads(0), smallMAS(400, smallShops(100, 0)...)))
	assertBeatsTheRules(t, training.Policy, smallShops(60, 1000))
	in, stored := generated(8, 5, 4), must.Get(jobshop.ReadPolicy(bytes.NewReader(weightsOf(t, training.Policy))))
	if stored.Kind() != jobshop.KindMAS ||
		!reflect.DeepEqual(dispatch(jobshop.DispatchOptions{Policy: stored}, in), dispatch(jobshop.DispatchOptions{Policy: training.Policy}, in)) {
		t.Error("the stored policy is another")
	}
}

func TestResumedMASTrainingEqualsAnUnbrokenOne(t *testing.T) {
	options := smallMAS(12)
	options.Solved, options.Threads = 10, 1
	unbroken := must.Get(jobshop.Train(t.Context(), onThreads(1), options))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var state bytes.Buffer
	broken := options
	broken.Checkpoint = func(write func(io.Writer) error) error { return write(&state) }
	broken.Progress = func(done float64, _ jobshop.CurvePoint) {
		if done >= 0.25 {
			cancel()
		}
	}
	if _, err := jobshop.Train(ctx, onThreads(2), broken); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted training gives %v", err)
	}
	options.Resume, options.Threads = &state, 3
	resumed := must.Get(jobshop.Train(t.Context(), onThreads(3), options))
	if resumed.Best.Iteration <= 3 || !bytes.Equal(weightsOf(t, resumed.Policy), weightsOf(t, unbroken.Policy)) {
		t.Errorf("resumed: %+v\nunbroken: %+v", resumed.Curve, unbroken.Curve)
	}
}

func TestMASTrainsAtThePapersSizeAndOnDegenerateShops(t *testing.T) {
	timeless := must.Get(jobshop.New(jobshop.Spec{Machines: 1, Jobs: [][]jobshop.Operation{route(0, 0), route(0, 0)}}))
	for _, in := range []*jobshop.Instance{generated(1, 3, 1), timeless, generated(5, 3, 1)} {
		options := smallMAS(1, in)
		options.Architecture, options.Batch, options.Solved, options.Validation = jobshop.Architecture{Layers: 4, Width: 128}, 2, 2, options.Instances
		training := must.Get(jobshop.Train(t.Context(), onThreads(0), options))
		assertSound(t, in, dispatch(jobshop.DispatchOptions{Policy: training.Policy}, in)[0])
	}
}

func TestMASRefusesOtherSizes(t *testing.T) {
	for _, in := range []*jobshop.Instance{generated(1001, 1, 1), generated(1, 1001, 1), generated(101, 100, 1)} {
		_, err := jobshop.Dispatch(t.Context(), onThreads(1), []*jobshop.Instance{in}, jobshop.DispatchOptions{Policy: builtinMAS()})
		if err == nil || !strings.Contains(err.Error(), "at most 1000, 1000 and 10000") || builtinMAS().CheckSize(in) == nil {
			t.Errorf("%d jobs on %d machines give %v", in.Jobs(), in.Machines(), err)
		}
	}
	if err := builtinMAS().CheckSize(generated(1000, 10, 1)); err != nil {
		t.Error(err)
	}
	for _, a := range []jobshop.Architecture{{Width: 24}, {Layers: 9}, {Width: 512}, {Decoder: []int{8}}} {
		if err := (jobshop.TrainOptions{Iterations: 1, Method: jobshop.Imitation, Architecture: a}).Check(); err == nil {
			t.Errorf("%+v is accepted", a)
		}
	}
}
