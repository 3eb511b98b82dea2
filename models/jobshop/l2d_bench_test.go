package jobshop_test

import (
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func BenchmarkL2DRollout(b *testing.B) {
	in, options := generated(20, 20, 1), jobshop.DispatchOptions{Policy: builtinL2D(), Threads: 1}
	for b.Loop() {
		dispatch(options, in)
	}
}

func BenchmarkPPOIteration(b *testing.B) {
	options := jobshop.TrainOptions{Method: jobshop.PPO, Iterations: 4, Validation: []*jobshop.Instance{generated(2, 2, 1)}}
	for b.Loop() {
		must.Get(jobshop.Train(b.Context(), onThreads(1), options))
	}
}
