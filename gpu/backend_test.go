//go:build lionet_cuda

package gpu

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

// open returns a back end whose calls the test driver must find no fault with.
func open(t *testing.T) (*Backend, func() testdriver.Counts) {
	t.Helper()
	testdriver.Dir(t)
	return openOnAnyDriver(t)
}

// openOnAnyDriver is open for a test that also runs on a real GPU, where all counts are 0.
func openOnAnyDriver(t *testing.T) (*Backend, func() testdriver.Counts) {
	t.Helper()
	if !testdriver.OnHardware() {
		testdriver.Dir(t)
	}
	watch := testdriver.Watch(t)
	counts := func() testdriver.Counts {
		counts := watch()
		if len(counts.Rejected) > 0 {
			t.Errorf("the driver rejected: %v", counts.Rejected)
		}
		return counts
	}
	b, err := Open(0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		check(t, b.Close())
		counts()
	})
	check(t, b.Err())
	return b, counts
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestConformance(t *testing.T) {
	b, _ := openOnAnyDriver(t)
	b.pool.exact = true
	for _, c := range slices.Concat(kerneltest.Neural(b), kerneltest.JobShop(b), kerneltest.Tabu(b), kerneltest.L2D(b), kerneltest.MultiAssignment(b), kerneltest.Gaussian(b), kerneltest.Particles(b), kerneltest.Transport(b), kerneltest.Trees(b)) {
		t.Run(c.Name, func(t *testing.T) { check(t, c.Run()) })
	}
}

// Each case gets less memory than it needs in one piece.
func TestConformanceInLittleMemory(t *testing.T) {
	for name, kib := range map[string]int{
		"gemm/blocks": 128, "propagate/sizes": 96, "layers/rows": 64, "layers/graphs": 400,
		"rollout/sampled": 200, "rollout/later numbers": 64, "rollout/no encoder": 96,
	} {
		t.Run(name, func(t *testing.T) {
			testdriver.Set(t, "MEMORY", kib<<10)
			b, counts := open(t)
			cases := slices.Concat(kerneltest.Neural(b), kerneltest.JobShop(b))
			check(t, cases[slices.IndexFunc(cases, func(c kerneltest.Case) bool { return c.Name == name })].Run())
			if counts().Refusals == 0 {
				t.Error("it all fitted, so nothing was split")
			}
		})
	}
}

func square(b *Backend, x float32) (float32, error) {
	out := []float32{0}
	err := b.Gemm(out, kernels.Product{M: 1, N: 1, K: 1, A: []float32{x}, B: []float32{x}})
	return out[0], err
}

func TestConcurrentCallsShareTheThreadAndTheBuffers(t *testing.T) {
	b, counts := open(t)
	var callers sync.WaitGroup
	for i := range 16 {
		callers.Go(func() {
			if got, err := square(b, float32(i)); err != nil || got != float32(i*i) {
				t.Errorf("%d² = %v, %v", i, got, err)
			}
		})
	}
	callers.Wait()
	if got := counts(); got.Launches != 16 || got.Allocations != 3 {
		t.Errorf("%d launches and %d allocations, want 16 and 3", got.Launches, got.Allocations)
	}
}

const unknown = 999 // CUDA_ERROR_UNKNOWN

func TestEveryFailedCallIsReported(t *testing.T) {
	for _, call := range []string{
		"cuDeviceGetCount", "cuDeviceGet", "cuDeviceGetName", "cuDeviceTotalMem", "cuDeviceGetAttribute",
		"cuCtxCreate", "cuStreamCreate", "cuModuleLoadData", "cuModuleGetFunction", "cuMemAlloc", "cuMemGetInfo",
		"cuMemHostAlloc", "cuEventCreate", "cuEventRecord", "cuFuncSetAttribute",
		"cuMemcpyHtoDAsync", "cuMemcpyDtoHAsync", "cuLaunchKernel",
		"cuStreamQuery", "cuStreamSynchronize", "cuMemFree", "cuCtxDestroy",
	} {
		t.Run(call, func(t *testing.T) {
			testdriver.Dir(t)
			testdriver.Fail(t, call, unknown, 0)
			b, err := Open(0)
			if err == nil {
				b.pool.exact = true
				_, err = b.Rollout(t.Context(), squareShops(1, 3, 2, 8))
				err = errors.Join(err, b.Close())
			}
			if !errors.Is(err, ErrDevice) || !strings.Contains(err.Error(), "CUDA error 999") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestOnlyACrashPutsABackEndOutOfUse(t *testing.T) {
	for _, c := range []struct {
		call   string
		result int
		cause  string
		fatal  bool
	}{
		{"cuMemAlloc", testdriver.OutOfMemory, "cuda:0: the GPU is out of memory", false},
		{"cuLaunchKernel", testdriver.OutOfResources, "cuda:0: a kernel could not be launched", false},
		{"cuMemcpyDtoHAsync", testdriver.LaunchFailed, "cuda:0: a kernel failed", true},
		{"cuLaunchKernel", 1, "cuda:0: the NVIDIA driver reported an error", false},  // CUDA_ERROR_INVALID_VALUE
		{"cuLaunchKernel", 226, "cuda:0: the NVIDIA driver reported an error", true}, // CUDA_ERROR_CONTAINED
		{"cuMemAlloc", 810, "cuda:0: the NVIDIA driver reported an error", true},     // CUDA_ERROR_MPS_CLIENT_TERMINATED
		{"cuMemcpyHtoDAsync", unknown, "cuda:0: the NVIDIA driver reported an error", true},
	} {
		b, _ := open(t)
		testdriver.Fail(t, c.call, c.result, 0)
		if _, err := square(b, 2); !errors.Is(err, ErrDevice) || !strings.HasPrefix(err.Error(), c.cause) {
			t.Errorf("%s: got %v", c.call, err)
		}
		testdriver.Mend(t)
		if got, err := square(b, 2); (err != nil) != c.fatal || (b.Err() != nil) != c.fatal || (err == nil && got != 4) {
			t.Errorf("%s: the next call gives %v, %v", c.call, got, err)
		}
	}
}

func TestAnUnsuitableGPUIsExplained(t *testing.T) {
	testdriver.Dir(t)
	for _, c := range []struct {
		setting      string
		value, index int
		want         string
	}{
		{"VERSION", 11060, 0, "driver is too old"},
		{"CAPABILITY", 61, 0, "compute capability 7.0"},
		{"DEVICES", 2, 2, "the last visible GPU is cuda:1"},
	} {
		t.Run(c.setting, func(t *testing.T) {
			testdriver.Set(t, c.setting, c.value)
			b, err := Open(c.index)
			if err == nil {
				err = b.Err()
				check(t, b.Close())
			}
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestTheOldestSupportedDriverAndGPUWork(t *testing.T) {
	testdriver.Set(t, "VERSION", 11070)
	testdriver.Set(t, "CAPABILITY", 70)
	b, _ := open(t)
	_, err := b.Rollout(t.Context(), squareShops(1, 3, 2, 8))
	check(t, err)
}

func TestRolloutDoesNotWaitForAKernelOnceItsContextEnds(t *testing.T) {
	b, _ := open(t)
	testdriver.Fail(t, "cuStreamQuery", testdriver.NotReady, 0)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := b.Rollout(ctx, squareShops(1, 3, 2, 8)); !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrDevice) {
		t.Errorf("got %v", err)
	}
}

func TestMisuseIsNoDeviceFailure(t *testing.T) {
	b, _ := open(t)
	err := b.run(t.Context(), func(c *call) { c.launch(reluGradientKernel, perThread(1), null, null, int32(0)) })
	if err == nil || errors.Is(err, ErrDevice) || !strings.Contains(err.Error(), "takes [u64 u64 u64]") {
		t.Errorf("an int for an i64 gives %v", err)
	}
	check(t, b.Close())
	if _, err := square(b, 1); !errors.Is(err, errClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	b, _ := open(t)
	defer func() {
		if text, _ := recover().(string); !strings.HasPrefix(text, "on purpose") {
			t.Errorf("recovered %q", text)
		}
	}()
	check(t, b.run(t.Context(), func(*call) { panic("on purpose") }))
}
