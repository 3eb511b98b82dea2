package device

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

// emulatorName is what the test driver calls its devices.
const emulatorName = "lionet test driver"

// Survey is the devices that a choice allows, for lionet devices.
type Survey struct {
	cpu   *cpu.Backend
	gpus  []gpu.Device
	noGPU error
}

// NewSurvey finds the devices. An error is one of usage.
func NewSurvey(choice Choice) (*Survey, error) {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		return nil, err
	}
	s := &Survey{cpu: backend}
	if choice.Kind != CPU {
		s.gpus, s.noGPU = chosenGPUs(choice.Index)
	}
	if choice.Kind == CUDA && s.noGPU != nil {
		return nil, fmt.Errorf("--device %s needs a CUDA GPU, but %w", choice, s.noGPU)
	}
	return s, nil
}

// List writes a line for each device, and one for each that cannot be used.
func (s *Survey) List(w io.Writer) {
	fmt.Fprintf(w, "%s  %d threads\n", s.cpu.Name(), runtime.GOMAXPROCS(0))
	if s.noGPU != nil {
		fmt.Fprintf(w, "no GPU: %v\n", s.noGPU)
	}
	for _, d := range s.gpus {
		fmt.Fprintf(w, "cuda:%d  %s, %.1f GiB, %d multiprocessors, compute capability %s, driver for CUDA %s\n",
			d.Index, d.Name, float64(d.Memory)/(1<<30), d.Multiprocessors, d.Capability, d.Driver)
		if err := withGPU(d, func(backend *gpu.Backend) error { return describeLibraries(w, backend) }); err != nil {
			fmt.Fprintf(w, "  cannot be used: %v\n", err)
		}
	}
}

func withGPU(d gpu.Device, use func(*gpu.Backend) error) error {
	backend, err := gpu.Open(d.Index)
	if err != nil {
		return err
	}
	if err = backend.Err(); err == nil {
		err = use(backend)
	}
	return errors.Join(err, backend.Close())
}

// Check runs the conformance suite on each device, and times those that pass.
func (s *Survey) Check(ctx context.Context, w io.Writer) error {
	if err := conform(ctx, w, s.cpu); err != nil {
		return err
	}
	baseline, err := timeKernels(ctx, w, s.cpu, nil)
	if err != nil {
		return err
	}
	for _, d := range s.gpus {
		err = errors.Join(err, withGPU(d, func(backend *gpu.Backend) error {
			if err := conform(ctx, w, backend, slices.Concat(
				crowdedCases(backend, s.cpu, d.Multiprocessors), listAlgebraCases(backend, s.cpu, d.Multiprocessors), listTabuCases(backend, d))...); err != nil {
				return err
			}
			if d.Name == emulatorName {
				fmt.Fprintln(w, "  not timed: the test driver emulates this device on the CPU")
				return nil
			}
			_, err := timeKernels(ctx, w, backend, baseline)
			return err
		}))
	}
	return err
}

// listTabuCases returns the checks of the search, which only a GPU has as a kernel.
func listTabuCases(backend *gpu.Backend, d gpu.Device) []kerneltest.Case {
	const walkersPerMultiprocessor = 32
	return append(kerneltest.Tabu(backend), kerneltest.TabuAtScale(backend, walkersPerMultiprocessor*d.Multiprocessors))
}

// allKernels is what both back ends implement.
type allKernels interface {
	Backend
	kernels.JobShop
	kernels.Gaussian
	kernels.Particles
	kernels.Transport
	kernels.Trees
}

func conform(ctx context.Context, w io.Writer, backend allKernels, more ...kerneltest.Case) error {
	cases := slices.Concat(
		kerneltest.Neural(backend), kerneltest.JobShop(backend), kerneltest.L2D(backend), kerneltest.MultiAssignment(backend),
		kerneltest.Gaussian(backend), kerneltest.Particles(backend), kerneltest.Transport(backend), kerneltest.Trees(backend), more)
	fmt.Fprintf(w, "\n%s\n", backend.Name())
	failed := 0
	for _, c := range cases {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := c.Run(); err != nil {
			fmt.Fprintf(w, "  FAILED %s: %v\n", c.Name, err)
			failed++
		}
	}
	fmt.Fprintf(w, "  %d of %d conformance checks passed\n", len(cases)-failed, len(cases))
	if failed > 0 {
		return fmt.Errorf("%s failed %d conformance checks", backend.Name(), failed)
	}
	return nil
}

// timeKernels writes and returns the time of each workload, copies included, and
// compares it with the CPU's if those are given.
func timeKernels(ctx context.Context, w io.Writer, backend allKernels, baseline []time.Duration) ([]time.Duration, error) {
	var times []time.Duration
	workloads := append(kerneltest.JobShopWorkloads(backend),
		kerneltest.GaussianWorkload(backend), kerneltest.ParticlesWorkload(backend), kerneltest.TransportWorkload(backend), kerneltest.TreesWorkload(backend))
	for i, workload := range workloads {
		took, err := bestTime(ctx, workload.Run)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", workload.Name, err)
		}
		fmt.Fprintf(w, "  %-44s %8.2f ms", workload.Name, took.Seconds()*1e3)
		if baseline != nil {
			fmt.Fprintf(w, "  %6.2f times the CPU's speed", baseline[i].Seconds()/took.Seconds())
		}
		fmt.Fprintln(w)
		times = append(times, took)
	}
	return times, nil
}

// bestTime takes the least of a few runs, as the first also compiles and allocates.
func bestTime(ctx context.Context, run func() error) (time.Duration, error) {
	times := make([]time.Duration, 3)
	for i := range times {
		started := time.Now()
		if err := errors.Join(run(), ctx.Err()); err != nil {
			return 0, err
		}
		times[i] = time.Since(started)
	}
	return slices.Min(times), nil
}
