//go:build lionet_cuda

package testdriver_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/must"
)

const bufferInts = 256

// rig is a context on the test's thread, with faults.cu loaded and a buffer.
type rig struct {
	*testing.T
	ptx     string
	context cu.CUContext
	module  cu.Module
	stream  cu.Stream
	buffer  cu.DevicePtr
	counts  func() testdriver.Counts
}

func newRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{T: t, ptx: string(must.Get(os.ReadFile(filepath.Join(testdriver.Dir(t), "faults.ptx"))))}
	runtime.LockOSThread()
	r.counts = testdriver.Watch(t)
	r.context = must.Get(must.Get(cu.GetDevice(0)).MakeContext(cu.SchedAuto))
	r.module, r.stream = must.Get(cu.LoadData(r.ptx)), must.Get(cu.MakeStream(cu.DefaultStream))
	r.buffer = must.Get(cu.MemAlloc(4 * bufferInts))
	return r
}

type shape struct{ blocks, slices, threads, shared int }

func threads(n int) shape { return shape{1, 1, n, 0} }

// run launches a kernel and waits for it.
func (r *rig) run(name string, s shape, arguments ...int) error {
	pointers := make([]unsafe.Pointer, len(arguments))
	for i := range arguments {
		pointers[i] = unsafe.Pointer(&arguments[i])
	}
	err := must.Get(r.module.Function(name)).Launch(s.blocks, s.slices, 1, s.threads, 1, 1, s.shared, r.stream, pointers)
	if err != nil {
		return err
	}
	return r.stream.Synchronize()
}

func (r *rig) out() int { return int(r.buffer) }

func (r *rig) copyOut(from cu.DevicePtr, n int) ([]int32, error) {
	values := make([]int32, n)
	return values, cu.MemcpyDtoH(unsafe.Pointer(&values[0]), from, int64(4*n))
}

func (r *rig) result(n int, name string, s shape, arguments ...int) []int32 {
	r.Helper()
	if err := r.run(name, s, arguments...); err != nil {
		r.Fatalf("%s: %v, %v", name, err, r.counts().Rejected)
	}
	return must.Get(r.copyOut(r.buffer, n))
}

func TestMissingBarrierGivesWrongValuesEveryTime(t *testing.T) {
	r := newRig(t)
	for _, distance := range []int{1, 32} {
		want := make([]int32, 64)
		for i := range want {
			want[i] = int32(i ^ distance)
		}
		for range 20 {
			for barrier := range 2 {
				got := r.result(64, "swap_through_shared", threads(64), r.out(), distance, barrier)
				if slices.Equal(got, want) != (barrier == 1) {
					t.Fatalf("distance %d, %d barriers: %v", distance, barrier, got)
				}
			}
		}
	}
}

func TestLanesWarpsAndBlocksRunInVaryingOrders(t *testing.T) {
	r := newRig(t)
	for _, other := range []int32{1, 31, 32, 64} {
		orders := map[bool]bool{}
		for range 40 {
			var zero int32
			if err := cu.MemcpyHtoD(r.buffer, unsafe.Pointer(&zero), 4); err != nil {
				t.Fatal(err)
			}
			got := r.result(129, "arrivals", shape{2, 1, 64, 0}, r.out())[1:]
			orders[slices.Index(got, 0) < slices.Index(got, other)] = true
		}
		if len(orders) != 2 {
			t.Errorf("threads 0 and %d always run in the same order", other)
		}
	}
}

// The expected values follow the CUDA C++ Programming Guide, "Warp Shuffle Functions".
func TestShuffles(t *testing.T) {
	r := newRig(t)
	got := r.result(160, "shuffles", threads(32), r.out())
	for lane, want := range map[int][5]int32{
		0: {5, 0, 3, 6, 0xaa}, 2: {5, 2, 5, 4, 0xaa}, 3: {5, 0, 6, 5, 0xaa},
		28: {5, 25, 31, 26, -0x55555600}, 29: {5, 26, 29, 27, -0x55555600},
	} {
		if own := [5]int32{got[lane], got[32+lane], got[64+lane], got[96+lane], got[128+lane]}; own != want {
			t.Errorf("lane %d gets %v, want %v", lane, own, want)
		}
	}
}

func TestMemoryStartsAsGarbageAndIsClosedToTheHost(t *testing.T) {
	r := newRig(t)
	if got := must.Get(r.copyOut(r.buffer, bufferInts)); slices.Contains(got, 0) {
		t.Errorf("new memory holds %v", got)
	}
	own := must.Get(os.Create(filepath.Join(t.TempDir(), "bytes")))
	// The system reports an unreadable address, where a plain load would crash.
	_, err := own.Write(unsafe.Slice(*(**byte)(unsafe.Pointer(&r.buffer)), 4))
	if closeErr := own.Close(); err == nil || closeErr != nil {
		t.Errorf("the host reads device memory: %v, %v", err, closeErr)
	}
}

// Each case makes a mistake if bad is 1, and stays just within the rules if it is 0.
var mistakes = []struct {
	name string
	try  func(r *rig, bad int) error
	want error
	why  string
}{
	{"write past the end", func(r *rig, bad int) error {
		return r.run("store", threads(1), r.out(), bufferInts-1+bad)
	}, cu.IllegalAddress, "out of bounds"},
	{"write before the start", func(r *rig, bad int) error {
		return r.run("store", threads(1), r.out(), -bad)
	}, cu.IllegalAddress, "before a buffer"},
	{"read past the end", func(r *rig, bad int) error {
		return r.run("load", threads(1), r.out(), bufferInts-1+bad)
	}, cu.IllegalAddress, "out of bounds"},
	{"write into another buffer", func(r *rig, bad int) error {
		return r.run("store", threads(1), r.out(), bad*(int(must.Get(cu.MemAlloc(4)))-r.out())/4)
	}, cu.IllegalAddress, "not given"},
	{"write past a shared array", func(r *rig, bad int) error {
		return r.run("store_shared", threads(1), r.out(), 63+bad, 0)
	}, cu.IllegalAddress, "out of bounds"},
	{"write past dynamic shared memory", func(r *rig, bad int) error {
		return r.run("store_shared", shape{1, 1, 1, 64}, r.out(), 15+bad, 1)
	}, cu.IllegalAddress, "out of bounds"},
	{"misaligned vector", func(r *rig, bad int) error {
		return r.run("load_vector", threads(1), r.out(), 4+bad)
	}, cu.IllegalAddress, "misaligned"},
	{"barrier that a thread misses", func(r *rig, bad int) error {
		return r.run("partial_barrier", threads(64), 64-bad, 0)
	}, cu.LaunchFailed, "not all threads reach"},
	{"warp barrier that a lane misses", func(r *rig, bad int) error {
		return r.run("partial_barrier", threads(64), 32-bad, 1)
	}, cu.LaunchFailed, "not all threads reach"},
	{"barriers in both branches", func(r *rig, bad int) error {
		return r.run("split_barrier", threads(1+bad), r.out())
	}, cu.LaunchFailed, "different barriers"},
	{"too many threads", func(r *rig, bad int) error {
		return r.run("store", threads(1024+bad), r.out(), 0)
	}, cu.InvalidValue, "too many threads"},
	{"more threads than the launch bounds", func(r *rig, bad int) error {
		return r.run("swap_through_shared", threads(64+bad), r.out(), 0, 1)
	}, cu.InvalidValue, "too many threads"},
	{"grid too tall", func(r *rig, bad int) error {
		return r.run("store", shape{1, 65535 + bad, 1, 0}, r.out(), 0)
	}, cu.InvalidValue, "grid"},
	{"empty grid", func(r *rig, bad int) error {
		return r.run("store", shape{1 - bad, 1, 1, 0}, r.out(), 0)
	}, cu.InvalidValue, "grid"},
	{"too much shared memory", func(r *rig, bad int) error {
		return r.run("swap_through_shared", shape{1, 1, 64, 48<<10 - 256 + bad}, r.out(), 0, 1)
	}, cu.InvalidValue, "shared memory"},
	{"too few arguments", func(r *rig, bad int) error {
		return r.run("store", threads(1), []int{r.out(), 0}[:2-bad]...)
	}, cu.InvalidValue, "number of arguments"},
	{"too many arguments", func(r *rig, bad int) error {
		return r.run("store", threads(1), []int{r.out(), 0, 0, 0}[:2+2*bad]...)
	}, cu.InvalidValue, "number of arguments"},
	{"64 bits for 32", func(r *rig, bad int) error {
		return r.run("partial_barrier", threads(1), bad<<32, 0)
	}, cu.InvalidValue, "wider"},
	{"host pointer", func(r *rig, bad int) error {
		return r.run("store", threads(1), []int{r.out(), int(uintptr(unsafe.Pointer(r)))}[bad], 0)
	}, cu.InvalidValue, "live buffer"},
	{"launch on a freed pointer", func(r *rig, bad int) error {
		return errors.Join(r.freeIf(bad), r.run("store", threads(1), r.out(), 0))
	}, cu.InvalidValue, "live buffer"},
	{"copy from a freed pointer", func(r *rig, bad int) error {
		return errors.Join(r.freeIf(bad), second(r.copyOut(r.buffer, 1)))
	}, cu.InvalidValue, "live buffer"},
	{"double free", func(r *rig, bad int) error {
		return errors.Join(r.freeIf(bad), cu.MemFree(r.buffer))
	}, cu.InvalidValue, "live buffer"},
	{"copy past the end", func(r *rig, bad int) error {
		return second(r.copyOut(r.buffer+4, bufferInts-1+bad))
	}, cu.InvalidValue, "live buffer"},
	{"wrong thread", func(r *rig, bad int) error {
		result := make(chan error)
		go func() {
			runtime.LockOSThread()
			bindErr := cu.SetCurrentContext([]cu.CUContext{r.context, {}}[bad])
			result <- errors.Join(bindErr, second(r.copyOut(r.buffer, 1)))
		}()
		return <-result
	}, cu.InvalidContext, "no context"},
	{"kernel of another context", func(r *rig, bad int) error {
		other := newRig(r.T)
		r.counts, other.module = other.counts, []cu.Module{other.module, r.module}[bad]
		return second(other.module.Function("store"))
	}, cu.InvalidHandle, "not of this context"},
	{"pointer of another context", func(r *rig, bad int) error {
		other := newRig(r.T)
		r.counts = other.counts
		return other.run("store", threads(1), []int{other.out(), r.out()}[bad], 0)
	}, cu.InvalidValue, "of this context"},
	{"unknown kernel", func(r *rig, bad int) error {
		return second(r.module.Function([]string{"store", "stare"}[bad]))
	}, cu.NotFound, "no kernel stare"},
	{"PTX with another name", func(r *rig, bad int) error {
		return second(cu.LoadData(strings.Replace(r.ptx, ".entry store(", ".entry stare(", bad)))
	}, cu.InvalidPtx, "stare differs"},
	{"PTX with other parameters", func(r *rig, bad int) error {
		return second(cu.LoadData(strings.Replace(r.ptx, ".u64 store_param_1", ".u32 store_param_1", bad)))
	}, cu.InvalidPtx, "store differs"},
}

func second[T any](_ T, err error) error { return err }

func (r *rig) freeIf(bad int) error {
	if bad == 0 {
		return nil
	}
	return cu.MemFree(r.buffer)
}

func TestMistakesAreCaught(t *testing.T) {
	for _, m := range mistakes {
		t.Run(m.name, func(t *testing.T) {
			if r := newRig(t); m.try(r, 0) != nil {
				t.Fatalf("the correct version is refused: %v", r.counts().Rejected)
			}
			r := newRig(t)
			err := m.try(r, 1)
			if why := strings.Join(r.counts().Rejected, "; "); !errors.Is(err, m.want) || !strings.Contains(why, m.why) {
				t.Errorf("got %v (%s), want %v (%s)", err, why, m.want, m.why)
			}
		})
	}
}

func TestAFaultRuinsItsContext(t *testing.T) {
	r := newRig(t)
	launchErr := r.run("store", threads(1), r.out(), bufferInts)
	if _, err := cu.MemAlloc(4); launchErr == nil || !errors.Is(err, cu.IllegalAddress) {
		t.Errorf("after %v, an allocation gives %v", launchErr, err)
	}
}
