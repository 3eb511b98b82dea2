//go:build lionet_cuda

package gpu

import (
	"reflect"
	"testing"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// squareShops asks for count rollouts of shops of size jobs and size machines.
func squareShops(shops, size, count int, hidden ...int) kernels.Rollouts {
	random := philox.New(1, 2)
	batch := kernels.Rollouts{Decoding: kernels.Decoding{Count: count, Temperature: 1}}
	for range shops {
		shop := kernels.Shop{JobStart: []int32{0}, JobRelease: make([]int64, size), MachineRelease: make([]int64, size), Key: 3}
		for range size {
			for _, machine := range random.Perm(size) {
				shop.Machine, shop.Duration = append(shop.Machine, int32(machine)), append(shop.Duration, 1+random.Int64N(99))
			}
			shop.JobStart = append(shop.JobStart, int32(len(shop.Machine)))
		}
		batch.Shops = append(batch.Shops, shop)
	}
	in := kernels.CandidateFeatures
	for i, out := range append(hidden, 1) {
		layer := kernels.Layer{In: in, Out: out, ReLU: i < len(hidden)}
		for range layer.Size() {
			batch.Decoder.Parameters = append(batch.Decoder.Parameters, float32(random.NormFloat64()/8))
		}
		batch.Decoder.Layers, in = append(batch.Decoder.Layers, layer), out
	}
	return batch
}

func matchReference(t *testing.T, b *Backend, batch kernels.Rollouts) {
	t.Helper()
	got, err := b.Rollout(t.Context(), batch)
	check(t, err)
	want, err := kernels.Reference{}.Rollout(t.Context(), batch)
	check(t, err)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEveryPlanMatchesTheReference(t *testing.T) {
	testdriver.Set(t, "MULTIPROCESSORS", 1)
	testdriver.Set(t, "CAPABILITY", 90)
	b, _ := open(t)
	b.pool.exact = true
	withMachines := func(batch kernels.Rollouts, machineCount int) kernels.Rollouts {
		batch.Shops[0].MachineRelease = make([]int64, machineCount)
		return batch
	}
	largeTimes := squareShops(2, 4, 20, 16, 4)
	largeTimes.Shops[1].JobRelease[0] = maxNarrowTime
	type plan struct {
		slots                                               int
		isWide, isShared, usesTensorCores, hasSharedWeights bool
	}
	for _, c := range []struct {
		batch    kernels.Rollouts
		expected plan
	}{
		{squareShops(2, 4, 2, 64, 32), plan{slots: 1, isShared: true, usesTensorCores: true, hasSharedWeights: true}},
		{squareShops(3, 3, 250, 16, 4), plan{slots: 32, isShared: true, usesTensorCores: true, hasSharedWeights: true}},
		{squareShops(2, 4, 9, 64, 64), plan{slots: 5, isShared: true, hasSharedWeights: true}},
		{squareShops(2, 4, 4, 160, 128), plan{slots: 2, isShared: true}},
		{largeTimes, plan{slots: 8, isWide: true, isShared: true, usesTensorCores: true, hasSharedWeights: true}},
		{withMachines(squareShops(2, 4, 9, 16, 4), 2000), plan{slots: 1, isWide: true, usesTensorCores: true, hasSharedWeights: true}},
		{squareShops(2, 4, 6, 1000, 3), plan{slots: 3, isWide: true}},
	} {
		check(t, b.run(t.Context(), func(call *call) {
			r := newRollouts(call, c.batch, packRollouts(c.batch, false))
			slots := r.planSlots(r.decoder, &r.packedShops, r.countTasks())
			if got := (plan{slots.slots, r.isWide, slots.isShared, r.decoder.usesTensorCores, r.decoder.weightBytes > 0}); got != c.expected {
				t.Errorf("the plan is %+v, expected %+v", got, c.expected)
			}
		}))
		matchReference(t, b, c.batch)
	}
}

func TestRolloutsResumeInTheNextLaunch(t *testing.T) {
	testdriver.Set(t, "MULTIPROCESSORS", 1)
	defer func(clocks int) { maxRolloutLaunchClocks = clocks }(maxRolloutLaunchClocks)
	maxRolloutLaunchClocks = 100
	b, counts := open(t)
	b.pool.exact = true
	inGlobalMemory := squareShops(1, 6, 8, 4)
	inGlobalMemory.Shops[0].MachineRelease = make([]int64, 1000)
	for name, batch := range map[string]kernels.Rollouts{"jobshop_rollouts": squareShops(3, 6, 40, 4), "jobshop_wide_rollouts": inGlobalMemory} {
		matchReference(t, b, batch)
		if got := counts().ByKernel[name]; got < 3 {
			t.Errorf("%d launches of %s, expected at least 3", got, name)
		}
	}
}

func TestTheBestRolloutIsReplayedIfOrdersDoNotFit(t *testing.T) {
	testdriver.Set(t, "MEMORY", 256<<10)
	testdriver.Set(t, "MULTIPROCESSORS", 1)
	b, counts := open(t)
	matchReference(t, b, squareShops(2, 5, 400, 4))
	if got := counts(); got.ByKernel["jobshop_rollouts"] != 2 || got.Refusals > 0 {
		t.Errorf("want one launch and one replay, got %+v", got)
	}
}

func TestKernelsAreLoadedBeforeTheWorkTakesTheMemory(t *testing.T) {
	b, counts := open(t)
	testdriver.Fail(t, "cuModuleLoadData", testdriver.OutOfMemory, 0)
	_, err := b.Rollout(t.Context(), squareShops(1, 3, 2, 8))
	if got := counts().Allocations; err == nil || got > 0 {
		t.Errorf("got %v after %d allocations", err, got)
	}
}

// Only the instance goes up, and only the makespans and one order come down.
func TestTrafficDoesNotDependOnTheSteps(t *testing.T) {
	b, counts := open(t)
	var fixedBytes int
	for _, c := range []struct{ size, count int }{{3, 1}, {3, 2000}, {12, 1}, {12, 20}, {30, 2}} {
		_, err := b.Rollout(t.Context(), squareShops(1, c.size, c.count, 8))
		check(t, err)
		got, operations := counts(), c.size*c.size
		instanceBytes := operations*sizeOf[operationRecord[int32]]() + c.size*(sizeOf[jobStart]()+sizeOf[machineStart]())
		if fixedBytes == 0 {
			fixedBytes = got.Uploaded - instanceBytes
		}
		if got.Launches != 2 || got.Copies != 10 || got.Uploaded != fixedBytes+instanceBytes || got.Downloaded != sizeOf[rolloutProgress]()+8*c.count+4*operations {
			t.Errorf("%d rollouts of %d steps: %+v", c.count, operations, got)
		}
	}
}
