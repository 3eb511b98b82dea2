// Package device decides where kernels run. It is the only part of the engine
// that knows the back ends.
package device

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu"
)

// Under auto, work goes to a GPU if the CPU's threads would need so many seconds
// for it. These are judgements: no GPU was measured.
const (
	worthStarting  = 0.5  // a batch or a step, against starting the driver
	worthLaunching = 0.01 // a batch of a step that is worth that
)

// Backend implements some of the interfaces of package kernels.
type Backend interface{ Name() string }

// Pool hands out the back ends of one run. It is safe for concurrent use.
type Pool struct {
	choice    Choice
	cpuName   string
	gpus      *fleet
	largeStep atomic.Bool
	note      func(string)
	noted     sync.Map
}

// speedUpGonum changes a global of gonum, which later runs must leave alone.
var speedUpGonum sync.Once

// Open finds the devices that choice allows. Note tells the user which was
// taken and why, where that is not plain. An error is one of usage.
func Open(choice Choice, note func(note string)) (*Pool, error) {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		return nil, err
	}
	speedUpGonum.Do(backend.UseInGonum)
	p := &Pool{choice: choice, cpuName: backend.Name(), note: note}
	p.gpus = &fleet{only: choice.Index, say: p.say}
	if choice.Kind != CUDA {
		return p, nil
	}
	if err := p.gpus.ready(); err != nil {
		err = fmt.Errorf("--device %s needs a working CUDA GPU, but %w; --device auto falls back to the CPU", choice, err)
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// say gives each note once.
func (p *Pool) say(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if _, said := p.noted.LoadOrStore(text, true); !said {
		p.note(text)
	}
}

// Close releases the devices.
func (p *Pool) Close() error { return p.gpus.close() }

// CPU names the CPU back end, such as cpu/avx2.
func (p *Pool) CPU() string { return p.cpuName }

// Batching tells the scheduler how to cut a step into batches.
type Batching struct {
	// Seconds is the most work in one batch, as time on one CPU thread.
	Seconds float64
	// Lanes is how many batches should run at once, on a share of the threads each.
	Lanes int
}

// Batching begins a step that holds so many seconds of work, and returns its cut.
func (p *Pool) Batching(threads int, seconds float64) Batching {
	// Long enough that a device seldom idles, and short enough that little is lost to an interrupt.
	const cpuWallSeconds, gpuBatchSeconds = 2, 300
	large := seconds >= worthStarting*float64(threads)
	p.largeStep.Store(large)
	if p.choice.Kind == CUDA || (p.choice.Kind == Auto && large) {
		if lanes := p.gpus.usable(); lanes > 0 {
			return Batching{Seconds: gpuBatchSeconds, Lanes: lanes}
		}
	}
	return Batching{Seconds: cpuWallSeconds * float64(threads), Lanes: 1}
}

// CountGPUs returns the number of GPUs for a step that takes wallSeconds on any device, or 0 if it
// is for the CPU. Only an exact count starts the driver; without it, an installed driver counts as 1.
func (p *Pool) CountGPUs(wallSeconds float64, exact bool) int {
	switch {
	case p.choice.Kind == CPU || (p.choice.Kind == Auto && (wallSeconds < worthStarting || gpu.Installed() != nil)):
		return 0
	case exact || p.choice.Kind == CUDA:
		return p.gpus.usable()
	}
	return 1
}

// MustStartGPU reports whether a request for this work would open the run's first GPU under auto.
func (p *Pool) MustStartGPU(threads int, seconds float64) bool {
	return p.choice.Kind == Auto && seconds >= worthStarting*float64(threads) && !p.gpus.isStarted() && gpu.Installed() == nil
}

// Request describes the work that a batch wants a back end for.
type Request struct {
	Threads int
	Seconds float64            // an estimate of its time on one CPU thread
	Serves  func(Backend) bool // whether a back end has the kernel
	CPUOnly bool               // it is being run again after [Pool.FallBack]
}

// Acquire returns a back end, and a function to call when the batch has ended.
func (p *Pool) Acquire(r Request) (backend Backend, release func(), err error) {
	if p.wantsGPU(r) {
		backend, release, err := p.gpus.acquire()
		if err == nil || p.choice.Kind == CUDA {
			return backend, release, err
		}
		p.say("using %s: %v", p.cpuName, err)
	}
	backend, err = cpu.New(cpu.Options{Threads: r.Threads})
	return backend, func() {}, err
}

// wantsGPU also tells the user why not.
func (p *Pool) wantsGPU(r Request) bool {
	wall := r.Seconds / float64(max(r.Threads, 1))
	switch {
	case p.choice.Kind == CPU || r.CPUOnly:
		return false
	case !r.Serves((*gpu.Backend)(nil)):
		p.say("using %s: this task has no GPU kernels", p.cpuName)
		return false
	case p.choice.Kind == CUDA || wall >= worthStarting || (wall >= worthLaunching && p.largeStep.Load()):
		return true
	}
	// A build without CUDA has nothing to explain about small work.
	if err := gpu.Installed(); err == nil {
		p.say("using %s: the work is too small to pay for a GPU", p.cpuName)
	} else if errors.Is(err, gpu.ErrDevice) {
		p.say("using %s: %v", p.cpuName, err)
	}
	return false
}

// FallBack reports whether work that failed with this error should be run again on the CPU.
func (p *Pool) FallBack(err error) bool {
	return p.choice.Kind == Auto && errors.Is(err, gpu.ErrDevice)
}
