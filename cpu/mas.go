package cpu

import (
	"context"
	"slices"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/tally"
	"github.com/lionet-opt/lionet/internal/transformer"
	"github.com/lionet-opt/lionet/kernels"
)

// RolloutAssignments implements [kernels.MultiAssignment]. The nodes of one
// state fill the tiles of a product, so each rollout runs on its own.
func (b *Backend) RolloutAssignments(ctx context.Context, batch kernels.AssignmentRollouts) ([]kernels.Outcome, error) {
	if err := batch.Check(); err != nil {
		return nil, err
	}
	plan, tallies := transformer.New(batch.Network.Layers, batch.Network.Width), tally.Open(batch.Shops, batch.Decoding)
	parallel.For(b.threads, len(batch.Shops)*batch.Count, func(_, task int) {
		shop, rollout := task/batch.Count, task%batch.Count
		runner := b.borrowRunner(plan, batch.Network.Parameters)
		defer runner.release()
		state, chooser := kernels.NewShopState(batch.Shops[shop]), tallies[shop].Chooser(rollout)
		score := func(s *kernels.ShopState) []float32 { return runner.forward(s, false) }
		if order, err := state.Complete(ctx, &chooser, score); err == nil {
			tallies[shop].Record(rollout, &chooser, order, slices.Max(state.Ready))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return tally.Outcomes(tallies), nil
}

// ScoreStates implements [kernels.MultiAssignment].
func (b *Backend) ScoreStates(scores []float32, network kernels.Transformer, states []kernels.ShopState) error {
	if err := network.CheckStates(states, scores); err != nil {
		return err
	}
	plan, first := transformer.New(network.Layers, network.Width), firstJobs(states)
	parallel.For(b.threads, len(states), func(_, i int) {
		runner := b.borrowRunner(plan, network.Parameters)
		defer runner.release()
		copy(scores[first[i]:], runner.forward(&states[i], false))
	})
	return nil
}

// StatesGradient implements [kernels.MultiAssignment].
func (b *Backend) StatesGradient(gradient []float32, network kernels.Transformer, states []kernels.ShopState, scoreGradient []float32) error {
	const partStates = 8 // pay for clearing and adding a partial gradient
	if err := network.CheckGradient(gradient, states, scoreGradient); err != nil {
		return err
	}
	memory := borrow()
	defer memory.release()
	plan, first, transposed := transformer.New(network.Layers, network.Width), firstJobs(states), memory.take(len(gradient))
	for _, stage := range plan.Stages[1:] {
		for _, w := range stage.Projections {
			if w.Out > 0 {
				transpose(transposed[w.Offset:], plan.Width, network.Parameters[w.Offset:], w.Out, plan.Width, w.Out)
			}
		}
	}
	b.sumOverParts(gradient, len(states), max(1, len(states)/partStates), func(partial []float32, part span) {
		clear(partial)
		runner := b.borrowRunner(plan, network.Parameters)
		defer runner.release()
		for i := part.from; i < part.to; i++ {
			runner.forward(&states[i], true)
			runner.backward(partial, transposed, scoreGradient[first[i]:])
		}
	})
	return nil
}

// firstJobs returns where each state's scores begin.
func firstJobs(states []kernels.ShopState) []int {
	first := make([]int, len(states)+1)
	for i := range states {
		first[i+1] = first[i] + len(states[i].Next)
	}
	return first
}
