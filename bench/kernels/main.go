// Command kernels times one kernel for the scripts in bench/, and prints JSON.
//
//	kernels peak THREADS
//	kernels gemm THREADS M N K [transposed]
//	kernels rollouts JOBS MACHINES
//	kernels dgemm|cholesky THREADS N
//	kernels likelihood THREADS TABLE FORMULA NOISE
//	kernels filter THREADS PARTICLES RUNS RETURNS
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
)

func main() {
	result, err := run(os.Args[1:])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(result)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) (map[string]any, error) {
	var sizes []int
	for _, arg := range args {
		if size, err := strconv.Atoi(arg); err == nil {
			sizes = append(sizes, size)
		}
	}
	switch {
	case len(sizes) == 1 && args[0] == "peak":
		return peak(sizes[0])
	case len(sizes) == 4 && args[0] == "gemm":
		return gemm(sizes[0], kernels.Product{M: sizes[1], N: sizes[2], K: sizes[3], TransA: slices.Contains(args, "transposed")})
	case len(sizes) == 2 && args[0] == "rollouts":
		return rollouts(jobshop.Shape{Jobs: sizes[0], Machines: sizes[1]})
	case len(sizes) == 3 && len(args) == 5 && args[0] == "filter":
		return filter(sizes[0], sizes[1], sizes[2], args[4])
	case len(sizes) > 0 && len(args) > 2:
		return runDoubles(args[0], sizes[0], args[2:])
	}
	return nil, errUsage
}

var errUsage = errors.New("usage: see go doc ./bench/kernels")

// secondsPerCall is the median of the bursts.
func secondsPerCall(call func() error) (float64, error) {
	bursts, err := timeBursts(call)
	if err != nil {
		return 0, err
	}
	return bursts[len(bursts)/2], nil
}

// timeBursts returns the seconds for a call in half a second of bursts of at least 10 ms, from the fastest up.
func timeBursts(call func() error) (bursts []float64, _ error) {
	for calls, began := 1, time.Now(); len(bursts) < 3 || time.Since(began) < time.Second/2; {
		start := time.Now()
		for range calls {
			if err := call(); err != nil {
				return nil, err
			}
		}
		if took := time.Since(start); took < 10*time.Millisecond {
			calls *= 2
		} else {
			bursts = append(bursts, took.Seconds()/float64(calls))
		}
	}
	slices.Sort(bursts)
	return bursts, nil
}

// pattern has small whole numbers, so that a product is exact in any order.
func pattern(size, period int) []float32 {
	values := make([]float32, size)
	for i := range values {
		values[i] = float32(i*i%period - period/2)
	}
	return values
}

func gemm(threads int, product kernels.Product) (map[string]any, error) {
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	product.A, product.B = pattern(product.M*product.K, 13), pattern(product.K*product.N, 11)
	c := make([]float32, product.M*product.N)
	seconds, err := secondsPerCall(func() error { return backend.Gemm(c, product) })
	var checksum int64
	for i, weight := range pattern(len(c), 101) {
		checksum += int64(weight) * int64(c[i])
	}
	return map[string]any{"device": backend.Name(), "seconds": seconds, "checksum": checksum}, err
}
