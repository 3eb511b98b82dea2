package kerneltest

import (
	"context"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// JobShopWorkloads returns a large call to each kernel, for timing. They check nothing.
func JobShopWorkloads(backend kernels.JobShop) []Case {
	const side, rows, width = 1024, 100_000, 32
	random := newRandom(0)
	product := kernels.Product{M: side, N: side, K: side, A: normals(random, side*side, 1), B: normals(random, side*side, 1)}
	graph := randomGraph(random, rows, rows)
	pass := randomPass(random, networkShape{Rows: rows, Widths: []int{kernels.CandidateFeatures, 64, 32, 1}})
	in, out := pass.Input[:rows*width], make([]float32, max(side*side, rows*width))
	gradients := kernels.Gradients{Parameters: make([]float32, len(pass.Parameters))}
	batch := randomBatch(batchShape{Shops: slices.Repeat([]shopShape{{20, 15, 20, 99, 0}}, 8), Count: 512})
	l2dBatch := randomL2DBatch(l2dShape{slices.Repeat([]shopShape{{10, 10, 12, 99, 0}}, 8), 2, 64, 0, 64})
	masBatch := randomAssignments(slices.Repeat([]shopShape{{10, 10, 12, 99, 0}}, 8), kernels.Decoding{Count: 16, Temperature: 1})
	masBatch.Network = randomTransformer(random, 4, 64)
	return []Case{
		{"gemm, 1024 x 1024 x 1024", func() error { return backend.Gemm(out[:side*side], product) }},
		{"propagate, 100,000 rows of 32", func() error { return backend.Propagate(out[:rows*width], graph, in, width) }},
		{"forward, 100,000 rows through 48-64-32-1", func() error { return backend.Forward(out[:rows], pass) }},
		{"backward, the same", func() error { return backend.Backward(gradients, pass, in[:rows]) }},
		{"rollout, 512 of each of 8 shops of 20 x 15", func() error {
			_, err := backend.Rollout(context.Background(), batch)
			return err
		}},
		{"l2d, 64 of each of 8 shops of 10 x 10", func() error {
			_, err := backend.RolloutL2D(context.Background(), l2dBatch)
			return err
		}},
		{"mas, 16 of each of 8 shops of 10 x 10", func() error {
			_, err := backend.RolloutAssignments(context.Background(), masBatch)
			return err
		}},
	}
}
