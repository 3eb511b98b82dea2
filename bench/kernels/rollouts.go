package main

import (
	"context"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// countingKernel counts rollouts, since sampling ends early at a lower bound.
type countingKernel struct {
	kernels.JobShop
	rollouts int
}

func (c *countingKernel) Rollout(ctx context.Context, batch kernels.Rollouts) ([]kernels.Outcome, error) {
	c.rollouts += batch.Count * len(batch.Shops)
	return c.JobShop.Rollout(ctx, batch)
}

// rollouts times the default policy's samples of a generated instance, on one thread.
func rollouts(shape jobshop.Shape) (map[string]any, error) {
	const samples = 32
	backend, err := cpu.New(cpu.Options{Threads: 1})
	if err != nil {
		return nil, err
	}
	instance, err := jobshop.Generate(shape, 1)
	if err != nil {
		return nil, err
	}
	result := map[string]any{"device": backend.Name()}
	for name, kernel := range map[string]kernels.JobShop{"vector": backend, "reference": kernels.Reference{}} {
		var best []jobshop.Result
		var counted countingKernel
		seconds, err := secondsPerCall(func() (err error) {
			counted = countingKernel{JobShop: kernel}
			best, err = jobshop.Dispatch(context.Background(), &counted, []*jobshop.Instance{instance}, jobshop.DispatchOptions{Samples: samples, Threads: 1})
			return err
		})
		if err != nil {
			return nil, err
		}
		result[name] = map[string]any{"per_second": float64(counted.rollouts) / seconds, "makespan": best[0].Makespan}
	}
	result["flops"], err = decoderFlops(backend, instance)
	return result, err
}

// decoderFlops returns the arithmetic of the decoder's layers in the greedy rollout of an instance.
func decoderFlops(backend kernels.JobShop, instance *jobshop.Instance) (int, error) {
	traced := tracingKernel{JobShop: backend}
	_, err := jobshop.Dispatch(context.Background(), &traced, []*jobshop.Instance{instance}, jobshop.DispatchOptions{Threads: 1})
	return traced.flops, err
}

type tracingKernel struct {
	kernels.JobShop
	flops int
}

func (t *tracingKernel) Rollout(ctx context.Context, batch kernels.Rollouts) ([]kernels.Outcome, error) {
	batch.Trace = new(kernels.Trace)
	outcomes, err := t.JobShop.Rollout(ctx, batch)
	for _, layer := range batch.Decoder.Layers {
		t.flops += 2 * layer.In * layer.Out * len(batch.Trace.Operation)
	}
	return outcomes, err
}
