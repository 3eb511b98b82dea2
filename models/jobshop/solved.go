package jobshop

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/tensorfile"
)

// solved is an instance with a searched schedule, for a policy to imitate.
type solved struct {
	*Instance
	order []int32 // of the operations, by their start
}

// drawSolved draws from the solved instances. Their number grows through the
// first half of the iterations, or in a third of the time, so that a short
// training does not spend all its budget on them.
func (t *trainer) drawSolved(ctx context.Context, random *rand.Rand, count int) ([]solved, error) {
	for missing := t.solvedDue() - len(t.solved); missing > 0; missing = t.solvedDue() - len(t.solved) {
		if err := t.solveMore(ctx, min(missing, t.Threads)); err != nil {
			return nil, err
		}
	}
	drawn := make([]solved, count)
	for i := range drawn {
		drawn[i] = t.solved[random.IntN(len(t.solved))]
	}
	return drawn, nil
}

func (t *trainer) solvedDue() int {
	due := t.Solved
	if own := len(t.curriculum.own); own > 0 && t.curriculum.prepare == nil {
		due = min(due, own)
	}
	if t.TimeLimit > 0 && t.SolvingSeconds > time.Since(t.started).Seconds()/3 {
		return max(len(t.solved), 1)
	}
	if t.Iterations > 0 {
		return min(due, 1+int(2*int64(due)*(t.Iteration+1)/t.Iterations))
	}
	return due
}

func (t *trainer) solveMore(ctx context.Context, count int) error {
	began, more, errs := time.Now(), make([]solved, count), make([]error, count)
	parallel.For(t.Threads, count, func(_, i int) { more[i], errs[i] = t.solve(ctx, len(t.solved)+i) })
	if err := errors.Join(append(errs, ctx.Err())...); err != nil {
		return err
	}
	t.solved, t.SolvingSeconds = append(t.solved, more...), t.SolvingSeconds+time.Since(began).Seconds()
	return nil
}

// solve starts from a rule, so that the result depends on no trained policy.
func (t *trainer) solve(ctx context.Context, number int) (solved, error) {
	in, err := t.toSolve(number)
	if err != nil {
		return solved{}, err
	}
	solution, err := Solve(ctx, nil, in, SolveOptions{
		DispatchOptions: DispatchOptions{Policy: &Policy{rule: rules["fdd-mwkr"]}, Seed: t.Seed, Threads: 1},
		Iterations:      t.SearchIterations,
	})
	if err != nil {
		return solved{}, err
	}
	order, err := in.orderOf(solution.Schedule)
	return solved{in, order}, err
}

// toSolve returns the solved instance with a number.
func (t *trainer) toSolve(number int) (in *Instance, err error) {
	random := philox.New(t.Seed, solvedStreams+uint64(number))
	if own := t.curriculum.own; len(own) > 0 {
		in, err = own[number%len(own)].excerpt(random, t.curriculum.mostOperations)
	} else {
		in, err = t.curriculum.generate(random)
	}
	if err != nil || t.curriculum.prepare == nil {
		return in, err
	}
	return t.curriculum.prepare(in, random)
}

const solvedTensor = "solved.orders"

// storeSolved keeps the orders alone, since the instances follow from the seed.
// An operation's number is exact in a float32.
func (t *trainer) storeSolved(file tensorfile.File) {
	var values []float32
	for _, s := range t.solved {
		for _, op := range s.order {
			values = append(values, float32(op))
		}
	}
	if len(values) > 0 {
		file.Tensors[solvedTensor] = tensorfile.Tensor{Shape: []int{len(values)}, Values: values}
	}
}

func (t *trainer) loadSolved(file tensorfile.File) error {
	for values := file.Tensors[solvedTensor].Values; len(values) > 0; {
		in, err := t.toSolve(len(t.solved))
		if err != nil {
			return err
		}
		order := make([]int32, in.Operations())
		for i := range order {
			if i >= len(values) || !(values[i] >= 0 && values[i] < float32(len(order))) {
				return errors.New("its searched schedules are of other instances")
			}
			order[i] = int32(values[i])
		}
		t.solved, values = append(t.solved, solved{in, order}), values[len(order):]
	}
	return nil
}
