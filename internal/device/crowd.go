package device

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

// crowdedCases fill a GPU with rollouts. The suite's own batches are so small that
// on a large GPU each rollout has a multiprocessor to itself, which hides races.
func crowdedCases(backend, oracle kernels.JobShop, multiprocessors int) []kerneltest.Case {
	// Each count is more than a multiprocessor holds, so that its warps start several rollouts in turn.
	compareRollouts := func(machineCount, perMultiprocessor int, release int64, hidden ...int) func() error {
		return func() error {
			batch := crowdedBatch(machineCount, perMultiprocessor*multiprocessors, hidden...)
			for job := range batch.Shops[0].JobRelease {
				batch.Shops[0].JobRelease[job] = release
			}
			return compareCrowd(backend, oracle, func(k kernels.JobShop) ([]kernels.Outcome, error) { return k.Rollout(context.Background(), batch) })
		}
	}
	return []kerneltest.Case{
		{Name: "rollout/full GPU, two hidden layers", Run: compareRollouts(5, 400, 0, 16, 8)},
		{Name: "rollout/full GPU, one hidden layer", Run: compareRollouts(5, 400, 0, 16)},
		{Name: "rollout/full GPU, 64-bit times", Run: compareRollouts(5, 270, 1<<30, 16, 8)},
		{Name: "rollout/full GPU, shops in global memory", Run: compareRollouts(2000, 12, 0, 16, 8)},
		{Name: "l2d/full GPU", Run: func() error {
			batch := crowdedL2DBatch(4 * multiprocessors) // a rollout takes a whole block
			return compareCrowd(backend, oracle, func(k kernels.JobShop) ([]kernels.Outcome, error) { return k.RolloutL2D(context.Background(), batch) })
		}},
	}
}

func crowdedL2DBatch(count int) kernels.L2DRollouts {
	plain, encoder, random := crowdedBatch(5, count), kernels.GIN{Rounds: 1, Width: 8}, philox.New(2, 0)
	hidden, output := kernels.HeadLayers(2 * encoder.Width)
	parameters := make([]float32, encoder.Size()+hidden.Size()+output.Size())
	for i := range parameters {
		parameters[i] = float32(random.NormFloat64() / 4)
	}
	encoder.Parameters = parameters[:encoder.Size()]
	return kernels.L2DRollouts{Shops: plain.Shops, Encoder: encoder, Actor: parameters[encoder.Size():], Decoding: plain.Decoding}
}

// crowdedBatch has one shop, whose jobs contend for the first few of its machines.
func crowdedBatch(machines, count int, hidden ...int) kernels.Rollouts {
	const jobs, visited = 8, 5
	random := philox.New(1, 0)
	shop := kernels.Shop{JobStart: []int32{0}, JobRelease: make([]int64, jobs), MachineRelease: make([]int64, machines)}
	for range jobs {
		for _, machine := range random.Perm(visited) {
			shop.Machine, shop.Duration = append(shop.Machine, int32(machine)), append(shop.Duration, 1+random.Int64N(99))
		}
		shop.JobStart = append(shop.JobStart, int32(len(shop.Machine)))
	}
	decoder, in := kernels.Network{}, kernels.CandidateFeatures
	for i, out := range append(hidden, 1) {
		layer := kernels.Layer{In: in, Out: out, ReLU: i < len(hidden)}
		for range layer.Size() {
			decoder.Parameters = append(decoder.Parameters, float32(random.NormFloat64()/4))
		}
		decoder.Layers, in = append(decoder.Layers, layer), out
	}
	return kernels.Rollouts{Shops: []kernels.Shop{shop}, Decoder: decoder, Decoding: kernels.Decoding{Count: count, Temperature: 1}}
}

// compareCrowd lets rounding turn one rollout in a hundred from the oracle's, but
// none from the back end's own second run.
func compareCrowd(backend, oracle kernels.JobShop, roll func(kernels.JobShop) ([]kernels.Outcome, error)) error {
	got, gotErr := roll(backend)
	again, againErr := roll(backend)
	want, wantErr := roll(oracle)
	if err := errors.Join(gotErr, againErr, wantErr); err != nil {
		return err
	}
	if !reflect.DeepEqual(got, again) {
		return errors.New("two runs of one batch differ")
	}
	turned, count := 0, len(want[0].Makespans)
	for i, makespan := range want[0].Makespans {
		if got[0].Makespans[i] != makespan {
			turned++
		}
	}
	if turned > max(1, count/100) {
		return fmt.Errorf("%d of %d makespans differ from the CPU's", turned, count)
	}
	return nil
}
