package device

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

// offByOne is a back end with a wrong product.
type offByOne struct{ *cpu.Backend }

func (b offByOne) Gemm(c []float32, p kernels.Product) error {
	err := b.Backend.Gemm(c, p)
	if len(c) > 0 {
		c[0]++
	}
	return err
}

func TestCheckFailsAWrongBackEnd(t *testing.T) {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	if err := conform(t.Context(), &report, offByOne{backend}); err == nil || !strings.Contains(report.String(), "FAILED gemm/edges") {
		t.Errorf("got %v after:\n%s", err, &report)
	}
}

// idler is a back end that takes no time.
type idler struct{ kernels.Reference }

func (idler) Gemm([]float32, kernels.Product) error                         { return nil }
func (idler) Propagate([]float32, kernels.Graph, []float32, int) error      { return nil }
func (idler) Forward([]float32, kernels.Pass) error                         { return nil }
func (idler) Backward(kernels.Gradients, kernels.Pass, []float32) error     { return nil }
func (idler) Covariances(kernels.Matrix, kernels.Pairs) error               { return nil }
func (idler) Cholesky(kernels.Matrix) error                                 { return nil }
func (idler) Invert(kernels.Matrix) error                                   { return nil }
func (idler) Contract(kernels.Matrix, kernels.Pairs, kernels.Weights) error { return nil }
func (idler) Rollout(context.Context, kernels.Rollouts) ([]kernels.Outcome, error) {
	return nil, nil
}

func (idler) RolloutL2D(context.Context, kernels.L2DRollouts) ([]kernels.Outcome, error) {
	return nil, nil
}

func (idler) RolloutAssignments(context.Context, kernels.AssignmentRollouts) ([]kernels.Outcome, error) {
	return nil, nil
}

func (idler) RunFilter(context.Context, *kernels.Filter) (*kernels.FilterResult, error) {
	return nil, nil
}

func (idler) HoldTable(kernels.TreeTable) (kernels.HeldTable, error) { return idleTable{}, nil }

type idleTable struct{}

func (idleTable) Likelihoods(kernels.Forest) error { return nil }
func (idleTable) Close()                           {}

func (i idler) NewSinkhorn(p kernels.Scaling) (kernels.Sinkhorn, error) {
	p.Rows, p.X, p.LogA = 1, p.X[:p.Dimension], p.LogA[:1]
	return i.Reference.NewSinkhorn(p)
}

func TestEachKernelIsComparedWithTheCPU(t *testing.T) {
	var report strings.Builder
	count := len(kerneltest.JobShopWorkloads(idler{})) + 4 // and those of other interfaces
	times, err := timeKernels(t.Context(), &report, idler{}, make([]time.Duration, count))
	if err != nil || len(times) != count || strings.Count(report.String(), "times the CPU's speed") != count {
		t.Errorf("got %v after:\n%s", err, &report)
	}
}
