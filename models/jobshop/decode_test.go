package jobshop_test

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

var everyDecode = []jobshop.Decode{jobshop.DecodeSample, jobshop.DecodeGS, jobshop.DecodeRSGC, jobshop.DecodeBeam}

func oneOfEachKind() []*jobshop.Policy {
	return []*jobshop.Policy{jobshop.DefaultPolicy(), builtinL2D(), builtinMAS(), must.Get(jobshop.Rule("mwkr"))}
}

func TestEveryDecodingSchedulesAwkwardShopsNoWorseThanGreedy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := must.Get(jobshop.New(awkwardSpec(t, 6, 4)))
		policy := rapid.SampledFrom(oneOfEachKind()).Draw(t, "policy")
		greedy := dispatch(jobshop.DispatchOptions{Policy: policy}, in)[0]
		for _, decode := range everyDecode {
			result := dispatch(jobshop.DispatchOptions{Policy: policy, Decode: decode, Samples: 9, BeamWidth: 2}, in)[0]
			if assertSound(t, in, result); result.Makespan > greedy.Makespan {
				t.Fatalf("%s gives %d, and greedy %d", decode, result.Makespan, greedy.Makespan)
			}
		}
	})
}

func TestEveryDecodingImprovesAlikeOnAnyThreadsAndInAnyBatch(t *testing.T) {
	shops := []*jobshop.Instance{generated(6, 6, 1), generated(7, 5, 2), generated(3, 3, 3)}
	for _, decode := range everyDecode {
		var gain int64
		for _, policy := range oneOfEachKind() {
			options := jobshop.DispatchOptions{Policy: policy, Decode: decode, Samples: 12, BeamWidth: 4, Threads: 3}
			gain += totalMakespan(policy, shops)
			for i, among := range dispatch(options, shops...) {
				gain, options.Threads = gain-among.Makespan, 1
				if alone := dispatch(options, shops[i])[0]; !reflect.DeepEqual(alone, among) {
					t.Errorf("%q with %s: %d alone, and %d among others", policy.Kind(), decode, alone.Makespan, among.Makespan)
				}
			}
		}
		if gain <= 0 {
			t.Errorf("%s gains %d on the greedy schedules", decode, gain)
		}
	}
}

func TestWithoutAnAllowanceEverySampleIsGreedy(t *testing.T) {
	in := generated(15, 15, 1)
	for _, decode := range []jobshop.Decode{jobshop.DecodeGS, jobshop.DecodeRSGC} {
		options := jobshop.DispatchOptions{Decode: decode, Samples: 50, Deviations: jobshop.Deviations{Step: 0.01}}
		if !reflect.DeepEqual(dispatch(options, in), dispatch(jobshop.DispatchOptions{}, in)) {
			t.Errorf("%s deviates", decode)
		}
	}
}

// L2D can build every active schedule, and a shop of 3 by 3 has 1,680 orders.
func TestABeamEnumeratesASmallShopAndThenStops(t *testing.T) {
	for seed := range uint64(10) {
		in := generated(3, 3, seed)
		options := jobshop.DispatchOptions{
			Policy: builtinL2D(), Decode: jobshop.DecodeBeam, Samples: 1 << 30, Deadline: time.Now().Add(time.Hour), Temperature: 5,
		}
		if got, want := dispatch(options, in)[0].Makespan, optimumByEnumeration(in); got != want {
			t.Errorf("seed %d: the beam gives %d, and the optimum is %d", seed, got, want)
		}
	}
}

func TestABeamBeatsPlainSamplingAtEqualRollouts(t *testing.T) {
	var shops []*jobshop.Instance
	for seed := range uint64(12) {
		shops = append(shops, generated(15, 15, seed))
	}
	totals := map[jobshop.Decode]int64{}
	for _, decode := range []jobshop.Decode{jobshop.DecodeSample, jobshop.DecodeBeam} {
		options := jobshop.DispatchOptions{Policy: must.Get(jobshop.Rule("mwkr")), Decode: decode, Samples: 1000, Temperature: 1}
		for _, result := range dispatch(options, shops...) {
			totals[decode] += result.Makespan
		}
	}
	if totals[jobshop.DecodeBeam] >= totals[jobshop.DecodeSample] {
		t.Errorf("the makespans add up to %v", totals)
	}
}
