package jobshop

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/autodiff"
	"github.com/lionet-opt/lionet/kernels"
)

func dispatcherDefaults(o *TrainOptions) {
	o.Samples, o.Batch, o.EntropyBonus = cmp.Or(o.Samples, 16), cmp.Or(o.Batch, 4), cmp.Or(o.EntropyBonus, new(0.3))
	if o.Initial != nil {
		o.LearningRate = cmp.Or(o.LearningRate, 6e-4)
		return
	}
	o.LearningRate = cmp.Or(o.LearningRate, 1e-2)
	if o.Architecture.Encoder == nil {
		o.Architecture.Encoder = []int{16, 16}
	}
	if o.Architecture.Decoder == nil {
		o.Architecture.Decoder = []int{64, 32}
	}
}

func teachDispatcher(ctx context.Context, t *trainer, random *rand.Rand, learningRate float64) error {
	lesson := t.sampledLesson
	if t.Method == Imitation {
		lesson = t.searchedLesson
	}
	batch, choices, err := lesson(ctx, random)
	if err != nil || len(choices.Chosen) == 0 {
		return err
	}
	gradients, err := policyGradient(t.kernel, batch, choices)
	if err != nil {
		return err
	}
	return t.step(gradients, learningRate)
}

// sampledLesson traces the policy's own samples.
func (t *trainer) sampledLesson(ctx context.Context, random *rand.Rand) (batch kernels.Rollouts, _ autodiff.Choices, _ error) {
	instances, err := t.curriculum.draw(random, t.Batch)
	if err != nil {
		return batch, autodiff.Choices{}, err
	}
	// The largest first, so that the threads end together.
	slices.SortStableFunc(instances, func(a, b *Instance) int { return b.Operations() - a.Operations() })
	shops := shopsOf(instances, 0)
	for i := range shops {
		shops[i].Key = random.Uint64()
	}
	batch = t.current.(*dispatcher).rollouts(shops, kernels.Decoding{First: 1, Count: t.Samples, Temperature: 1})
	batch.Trace = &t.trace
	outcomes, err := t.kernel.Rollout(ctx, batch)
	if err != nil {
		return batch, autodiff.Choices{}, err
	}
	advantages := func(shop int) []float64 { return t.Method.advantages(outcomes[shop].Makespans) }
	return batch, weighChoices(batch, advantages, *t.EntropyBonus), nil
}

// searchedLesson traces the choices that lead to searched schedules. They are
// the greedy ones of a network whose score is minus an operation's place in the order.
func (t *trainer) searchedLesson(ctx context.Context, random *rand.Rand) (batch kernels.Rollouts, _ autodiff.Choices, _ error) {
	examples, err := t.drawSolved(ctx, random, t.Batch)
	if err != nil {
		return batch, autodiff.Choices{}, err
	}
	var shops []kernels.Shop
	var scores []float32
	for _, example := range examples {
		own := make([]float32, len(example.order))
		for position, op := range example.order {
			own[op] = float32(-position)
		}
		shops, scores = append(shops, example.shop()), append(scores, own...)
	}
	batch = t.current.(*dispatcher).rollouts(shops, kernels.Decoding{Count: 1})
	batch.Trace = &t.trace
	follower := batch
	follower.Encoder, follower.Embedding = kernels.Network{}, scores
	follower.Decoder = kernels.Network{
		Layers: []kernels.Layer{{In: kernels.CandidateFeatures, Out: 1}}, Parameters: make([]float32, kernels.CandidateFeatures+1),
	}
	if _, err := t.kernel.Rollout(ctx, follower); err != nil {
		return batch, autodiff.Choices{}, err
	}
	return batch, weighChoices(batch, func(int) []float64 { return []float64{1} }, 0), nil
}

// advantages returns the weight of each schedule's log-probability.
func (m Method) advantages(makespans []int64) []float64 {
	advantages, best := make([]float64, len(makespans)), slices.Min(makespans)
	if best == slices.Max(makespans) {
		return advantages
	}
	if m == SelfImitation {
		advantages[slices.Index(makespans, best)] = float64(len(makespans))
		return advantages
	}
	for i, makespan := range makespans {
		advantages[i] = float64(makespan - best)
	}
	mean, deviation := stat.PopMeanStdDev(advantages, nil)
	for i, excess := range advantages {
		advantages[i] = (mean - excess) / deviation
	}
	return advantages
}

// weighChoices weighs the traced steps. The noise in a rollout's gradient grows as
// the root of its length, so that is divided out, or large instances would
// drown small ones.
func weighChoices(batch kernels.Rollouts, advantages func(shop int) []float64, entropyBonus float64) autodiff.Choices {
	trace := batch.Trace
	choices := autodiff.Choices{
		Candidates: trace.Candidates, Chosen: trace.Chosen,
		Advantage: make([]float32, 0, len(trace.Chosen)), EntropyBonus: make([]float32, 0, len(trace.Chosen)),
	}
	for i, shop := range batch.Shops {
		root := math.Sqrt(float64(len(shop.Machine)))
		weight := 1 / (root * float64(len(trace.Steps)))
		for rollout, advantage := range advantages(i) {
			for range trace.Steps[i*batch.Count+rollout] {
				choices.Advantage = append(choices.Advantage, float32(weight*advantage))
				choices.EntropyBonus = append(choices.EntropyBonus, float32(weight*entropyBonus/root))
			}
		}
	}
	return choices
}

// policyGradient returns the gradient of the loss of a traced batch in each of
// [dispatcher.variables].
func policyGradient(kernel kernels.Neural, batch kernels.Rollouts, choices autodiff.Choices) ([][]float32, error) {
	graph := autodiff.NewGraph(kernel)
	decoder := kernels.Pass{Network: batch.Decoder, Input: batch.Trace.Features, Width: kernels.CandidateFeatures}
	decoderParameters := graph.Variable(batch.Decoder.Parameters)
	var embedding *autodiff.Node
	if len(batch.Encoder.Layers) > 0 {
		embedding = graph.Network(new(kernels.EncoderInput).BuildPass(batch.Encoder, batch.Shops), graph.Variable(batch.Encoder.Parameters), nil)
		decoder.ShiftRow = batch.Trace.Operation
	}
	_, gradients, err := graph.Gradients(graph.ChoiceLoss(graph.Network(decoder, decoderParameters, embedding), choices))
	return gradients, err
}
