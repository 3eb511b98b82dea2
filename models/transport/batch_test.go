package transport_test

import (
	"context"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport"
)

// countingBatches gives each pair the product of its clouds' sizes as its cost.
type countingBatches struct{ kernels.Transport }

func (countingBatches) GetMaxBatchCloudSize(int) int { return 10 }

func (b countingBatches) SolveSinkhornBatch(_ context.Context, out []kernels.PairResult, batch kernels.SinkhornBatch) error {
	for index, pair := range batch.Pairs {
		out[index] = kernels.PairResult{Converged: true, Cost: float64(len(batch.Clouds[pair[0]].Weights) * len(batch.Clouds[pair[1]].Weights))}
	}
	return batch.Check(out, b.GetMaxBatchCloudSize(batch.Dimension))
}

func TestABatchSkipsThePairsThatItCannotSolve(t *testing.T) {
	farGroups := sample{[]float64{0, 1, 1e6, 1e6 + 1}, nil, 1}
	clouds := []*transport.Cloud{normal(1, 3, 1).cloud(), normal(2, 11, 1).cloud(), normal(3, 5, 1).cloud(), normal(4, 5, 2).cloud(), farGroups.cloud()}
	pairs := [][2]int{{0, 1}, {2, 0}, {0, 3}, {4, 4}, {4, 2}}
	for _, c := range []struct {
		options  transport.Options
		expected []float64
	}{
		{transport.Options{Epsilon: 0.1}, []float64{0, 15, 0, 0, 20}},
		{transport.Options{Unbalanced: 1}, make([]float64, 5)},
		{transport.Options{}, make([]float64, 5)},
	} {
		var costs []float64
		for _, r := range must.Get(transport.SolveBatch(t.Context(), countingBatches{}, clouds, pairs, 2, c.options)) {
			costs = append(costs, r.Cost)
		}
		if !slices.Equal(costs, c.expected) {
			t.Errorf("%+v: the costs are %v, expected %v", c.options, costs, c.expected)
		}
	}
	if _, err := transport.SolveBatch(t.Context(), countingBatches{}, clouds, [][2]int{{0, 5}}, 2, transport.Options{Epsilon: 0.1}); err == nil {
		t.Error("an index out of range was accepted")
	}
}

// roughSweeps claims convergence at once whenever it may use reduced precision.
type roughSweeps struct{ kernels.Transport }

type roughSweeper struct{ kernels.Sinkhorn }

func (b roughSweeps) NewSinkhorn(p kernels.Scaling) (kernels.Sinkhorn, error) {
	s, err := b.Transport.NewSinkhorn(p)
	if p.Tolerance > 0 {
		s = roughSweeper{s}
	}
	return s, err
}

func (s roughSweeper) Sweep(ctx context.Context, count int, relaxation float64) (float64, error) {
	_, err := s.Sinkhorn.Sweep(ctx, count, relaxation)
	return 0, err
}

func TestFloat64SweepsFinishWhatFailsItsVerification(t *testing.T) {
	x, y := normal(1, 40, 2), normal(2, 30, 2).shifted(1)
	problem := must.Get(transport.NewProblem(x.cloud(), y.cloud(), 2))
	r := must.Get(transport.Solve(t.Context(), roughSweeps{backend(1)}, problem, transport.Options{Epsilon: 0.05}))
	checkEntropic(t, r, x.weights, y.weights, costMatrix(x, y, 2), 0.05)
}
