package main

import (
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/parallel"
)

// probe has the barest loops of an instruction set.
type probe struct {
	lanes int // float64 values in a vector
	// multiplyAdd runs rounds of one fused multiply-add on each of its chains, in registers.
	multiplyAdd func(rounds int)
	// read loads a positive multiple of 32 values.
	read func(values []float64)
}

// peak measures the most that so many threads can do: operations a second in each
// precision, and bytes a second from main memory. A copy counts what it reads and what it writes.
func peak(threads int) (map[string]any, error) {
	const (
		chains, rounds = 12, 1 << 21 // the chains keep two units with a latency of six busy
		values         = 1 << 25     // for each thread: 256 MB, far beyond a core's caches
	)
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	p, known := probes[backend.Name()]
	if !known || threads < 1 {
		return nil, fmt.Errorf("the peak of %s on %d threads is not measured; it needs a thread, and AVX2 or AVX-512", backend.Name(), threads)
	}
	rate := func(each int, work func(thread int)) float64 {
		bursts, _ := timeBursts(func() error { // the work cannot fail
			parallel.For(threads, threads, func(_, thread int) { work(thread) })
			return nil
		})
		return float64(each) * float64(threads) / bursts[0]
	}
	memory := make([][]float64, threads)
	for thread := range memory {
		memory[thread] = slices.Repeat([]float64{1}, values) // untouched pages would all be one page of zeros
	}
	flops := rate(2*rounds*chains*p.lanes, func(int) { p.multiplyAdd(rounds) })
	return map[string]any{
		"device": backend.Name(), "float64": flops, "float32": 2 * flops,
		"read": rate(8*values, func(thread int) { p.read(memory[thread]) }),
		"copy": rate(8*values, func(thread int) { copy(memory[thread], memory[thread][values/2:]) }),
	}, nil
}
