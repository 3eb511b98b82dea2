package pipelines

import (
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/device"
	"github.com/lionet-opt/lionet/internal/parallel"
)

// Batch is one or more units with equal parameters and seed.
type Batch struct {
	runner      *runner
	task        *task
	at          *point
	threads     int
	unitThreads int // the step's limit for one unit, or 0
	timeout     time.Duration
	fallback    string // if set, the warning that says why it must run on the CPU
	units       []*Unit
	started     time.Time

	mutex    sync.Mutex
	backends []device.Backend
	releases []func()
}

// Units returns the batch's units. All have an input that was read well.
func (b *Batch) Units() []*Unit { return b.units }

// Seed is the seed of every unit in the batch.
func (b *Batch) Seed() uint64 { return b.at.seed }

// Threads is how many threads the batch may keep busy.
func (b *Batch) Threads() int { return b.threads }

// Each calls do, on the batch's threads, for each unit that has not failed; i
// is its index in Units. An error or a panic fails that unit alone.
func (b *Batch) Each(do func(i int, u *Unit) error) {
	parallel.For(b.threads, len(b.units), func(_, i int) {
		if u := b.units[i]; !u.failed() {
			u.Fail(guard(func() error { return do(i, u) }))
		}
	})
}

func (b *Batch) owner() *Batch { return b }

// Work is a *Unit or a *Batch.
type Work interface{ owner() *Batch }

// Once returns what load returned when it was first called with this key and
// these parameters, so that all batches share one copy of, say, a policy.
func Once[T any](w Work, key string, load func() (T, error)) (T, error) {
	first, _ := w.owner().at.loaded.LoadOrStore(key, sync.OnceValues(load))
	return first.(func() (T, error))()
}

// Kernel returns a back end that implements K, an interface of package kernels,
// and uses the threads of w. Seconds estimates how long all the calls to it
// would take on one CPU thread; --device auto leaves small work on the CPU.
// Return a kernel's errors wrapped with %w, so that a device failure is seen.
func Kernel[K any](w Work, seconds float64) (K, error) {
	serves := func(backend device.Backend) bool {
		_, ok := backend.(K)
		return ok
	}
	backend, err := w.owner().acquire(seconds, serves)
	kernel, ok := backend.(K)
	if err == nil && !ok {
		err = fmt.Errorf("%s does not implement %s", backend.Name(), reflect.TypeFor[K]())
	}
	return kernel, err
}

// MustStartGPU reports whether [Kernel] would start a GPU for the estimate seconds,
// under --device auto. That takes a while, so a task that may finish early can first try [CPUKernel].
func (b *Batch) MustStartGPU(seconds float64) bool {
	return b.fallback == "" && b.runner.devices.MustStartGPU(b.threads, seconds)
}

// CPUKernel is [Kernel] on the CPU, whatever the device of the batch.
func CPUKernel[K any](w Work) (K, error) {
	b := w.owner()
	backend, _, err := b.runner.devices.Acquire(device.Request{Threads: b.threads, CPUOnly: true})
	kernel, _ := backend.(K) // the CPU has every kernel that a task asks for
	return kernel, err
}

// acquire keeps a batch on the device that it already has, where it can.
func (b *Batch) acquire(seconds float64, serves func(device.Backend) bool) (device.Backend, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if i := slices.IndexFunc(b.backends, serves); i >= 0 {
		return b.backends[i], nil
	}
	backend, release, err := b.runner.devices.Acquire(device.Request{
		Threads: b.threads, Seconds: seconds, Serves: serves, CPUOnly: b.fallback != "",
	})
	if err != nil {
		return nil, err
	}
	b.backends, b.releases = append(b.backends, backend), append(b.releases, release)
	return backend, nil
}

func (b *Batch) releaseDevices() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, release := range b.releases {
		release()
	}
}

func (b *Batch) deviceName() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.backends) == 0 {
		return b.runner.devices.CPU()
	}
	return b.backends[0].Name()
}

// fallsBack reports whether work that ended with err is to run again on the CPU.
func (b *Batch) fallsBack(err error) bool {
	return b.fallback == "" && len(b.backends) > 0 && b.runner.devices.FallBack(err)
}

// retry returns a batch like b, without units.
func (b *Batch) retry(fallback string) *Batch {
	return &Batch{runner: b.runner, task: b.task, at: b.at, threads: b.threads, unitThreads: b.unitThreads, timeout: b.timeout, fallback: fallback}
}

// start fills the batch with fresh units for the same work as the given ones.
func (b *Batch) start(units []*Unit) {
	for _, like := range units {
		u := &Unit{
			entry: like.entry, items: like.items, reading: like.reading,
			batch: b, stage: b.runner.newStage(like.entry), metrics: map[string]any{},
		}
		for _, item := range u.items {
			u.notes = append(u.notes, item.Notes...)
		}
		if b.fallback != "" {
			u.warnings = []string{b.fallback}
		}
		b.units = append(b.units, u)
	}
	b.started = time.Now()
}
