//go:build lionet_cuda

package gpu

import (
	"reflect"
	"testing"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/transformer"
	"github.com/lionet-opt/lionet/kernels"
)

func squareAssignments(shops, size, count int) kernels.AssignmentRollouts {
	plain, random := squareShops(shops, size, count, 1), philox.New(4, 5)
	network := kernels.Transformer{Layers: 1, Width: 16, Parameters: make([]float32, transformer.New(1, 16).Parameters)}
	for i := range network.Parameters {
		network.Parameters[i] = float32(random.NormFloat64() / 4)
	}
	return kernels.AssignmentRollouts{Shops: plain.Shops, Network: network, Decoding: plain.Decoding}
}

func TestAssignmentTrafficDoesNotDependOnThePasses(t *testing.T) {
	b, counts := open(t)
	var fixedBytes, copies int
	for _, c := range []struct{ size, count int }{{2, 1}, {2, 5}, {7, 1}} {
		_, err := b.RolloutAssignments(t.Context(), squareAssignments(1, c.size, c.count))
		check(t, err)
		got, operations := counts(), c.size*c.size
		instanceBytes := operations*sizeOf[operationRecord[int64]]() + c.size*(sizeOf[masJob]()+sizeOf[masMachine]())
		if fixedBytes == 0 {
			fixedBytes, copies = got.Uploaded-instanceBytes, got.Copies
		}
		if got.Launches != 2 || got.Copies != copies || got.Uploaded != fixedBytes+instanceBytes || got.Downloaded != 8*c.count+4*operations {
			t.Errorf("%d rollouts of %d operations: %+v", c.count, operations, got)
		}
	}
}

func TestAssignmentsInLittleMemory(t *testing.T) {
	testdriver.Set(t, "MEMORY", 72<<10)
	b, counts := open(t)
	batch := squareAssignments(2, 3, 3)
	got, err := b.RolloutAssignments(t.Context(), batch)
	check(t, err)
	want, err := kernels.Reference{}.RolloutAssignments(t.Context(), batch)
	check(t, err)
	if launches := counts().ByKernel["mas_rollouts"]; launches < 2 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d launches give %v, want several and %v", launches, got, want)
	}
}
