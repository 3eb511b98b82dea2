package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/gpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/models/gp"
)

func init() {
	subcommands["likelihood"] = func(arguments []string) error { return runGaussian(arguments, timeLikelihood) }
	subcommands["algebra"] = func(arguments []string) error { return runGaussian(arguments, timeAlgebra) }
	subcommands["suggestion"] = func(arguments []string) error { return runGaussian(arguments, timeSuggestion) }
}

// The problem, which bench/gpu_gaussian.py repeats.
const (
	gaussianInputCount  = 8
	gaussianLengthScale = 0.7
	gaussianNoise       = 0.05
)

var libraryPolicies = map[string]gpu.LibraryPolicy{"default": gpu.LibrariesForLargeWork, "always": gpu.LibrariesAlways, "never": gpu.LibrariesNever}

// runGaussian prints a record for each policy and each row count. The arguments after the flags are the row counts.
func runGaussian(arguments []string, measure func(backend kernels.Gaussian, data gp.Data, repeatCount int) (map[string]any, error)) error {
	flags := flag.NewFlagSet("gaussian", flag.ExitOnError)
	device := flags.String("device", "cuda", "cpu or cuda")
	path := flags.String("table", "", "rows of 8 inputs and a target, as little-endian float64")
	policies := flags.String("libraries", "default", "a list of default, always and never, with commas")
	repeatCount := flags.Int("repeats", 5, "the timed calls, after one warm-up")
	_ = flags.Parse(arguments) // it exits on an error
	content, err := os.ReadFile(*path)
	table := make([]float64, len(content)/8)
	if _, decodeErr := binary.Decode(content, binary.LittleEndian, table); cmp.Or(err, decodeErr) != nil {
		return cmp.Or(err, decodeErr)
	}
	var data gp.Data
	for row := range slices.Chunk(table, gaussianInputCount+1) {
		data.X, data.Y = append(data.X, row[:gaussianInputCount]...), append(data.Y, row[gaussianInputCount])
	}
	return withBackend(*device, func(backend kernels.Gaussian) error {
		for policy := range strings.SplitSeq(*policies, ",") {
			if err := selectLibraries(backend, policy); err != nil {
				return err
			}
			for _, argument := range flags.Args() {
				n, err := strconv.Atoi(argument)
				if err != nil || n < 1 || n > len(data.Y) {
					return fmt.Errorf("a row count must be 1 to %d, got %q", len(data.Y), argument)
				}
				record, err := measure(backend, gp.Data{X: data.X[:n*gaussianInputCount], Y: data.Y[:n]}, *repeatCount)
				if err != nil {
					return err
				}
				record["rows"], record["policy"] = n, policy
				if err := printRecord(record); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// selectLibraries also prints which libraries a GPU has, and the time to load them.
func selectLibraries(backend kernels.Gaussian, name string) error {
	policy, isKnown := libraryPolicies[name]
	onGPU, isGPU := backend.(*gpu.Backend)
	switch {
	case !isKnown:
		return fmt.Errorf("-libraries must be default, always or never, got %q", name)
	case !isGPU:
		return nil
	case policy == gpu.LibrariesNever:
		return onGPU.SetLibraryPolicy(policy)
	}
	startTime := time.Now()
	description, err := onGPU.LoadLibraries()
	if err != nil {
		description = "none: " + err.Error()
	}
	return cmp.Or(printRecord(map[string]any{"libraries": description, "seconds": time.Since(startTime).Seconds()}), onGPU.SetLibraryPolicy(policy))
}

// timeLikelihood times the whole library call, from the data on the host to the gradient on the host.
func timeLikelihood(backend kernels.Gaussian, data gp.Data, repeatCount int) (map[string]any, error) {
	h := gp.Hyperparameters{Kernel: gp.NewKernel(gp.Matern52, 1, slices.Repeat([]float64{gaussianLengthScale}, gaussianInputCount)...), Noise: gaussianNoise}
	var value float64
	var gradient gp.Hyperparameters
	seconds, err := measureSeconds(repeatCount, func() (err error) {
		value, gradient, err = gp.LogLikelihood(backend, data, h)
		return err
	})
	if err != nil {
		return nil, err
	}
	term := gradient.Kernel[0]
	return map[string]any{"seconds": seconds, "value": value, "gradient": append(term.Factors[0].LengthScales, term.Variance, gradient.Noise)}, nil
}

// timeSuggestion times one step of Bayesian optimisation, with the rows as its trials.
func timeSuggestion(backend kernels.Gaussian, data gp.Data, repeatCount int) (map[string]any, error) {
	var variables []bayesopt.Variable
	for i := range gaussianInputCount {
		variables = append(variables, bayesopt.Variable{Name: fmt.Sprint("x", i), High: 1})
	}
	var trials []bayesopt.Trial
	for i, y := range data.Y {
		trials = append(trials, bayesopt.Trial{Point: data.X[i*gaussianInputCount:][:gaussianInputCount], Values: []float64{y}})
	}
	space, err := bayesopt.NewSpace(variables...)
	if err != nil {
		return nil, err
	}
	seconds, err := measureSeconds(repeatCount, func() error {
		optimizer, err := bayesopt.New(backend, space, bayesopt.Options{})
		if err == nil {
			_, err = optimizer.Suggest(context.Background(), trials, 1)
		}
		return err
	})
	return map[string]any{"seconds": seconds}, err
}

// timeAlgebra gives the milliseconds of each kernel call of an evaluation, and of a square product and solve.
func timeAlgebra(backend kernels.Gaussian, data gp.Data, repeatCount int) (map[string]any, error) {
	n := len(data.Y)
	var err error
	var matrices []kernels.Matrix
	for _, columns := range []int{gaussianInputCount, 1, 1, gaussianInputCount + 1, n, n, n} {
		m, allocationErr := backend.NewMatrix(n, columns)
		defer backend.Free(m)
		matrices, err = append(matrices, m), cmp.Or(err, allocationErr)
	}
	if err != nil {
		return nil, err
	}
	x, y, noise, gradient, k, cross, product := matrices[0], matrices[1], matrices[2], matrices[3], matrices[4], matrices[5], matrices[6]
	pairs := kernels.Pairs{Terms: []kernels.Term{{Variance: 1, Factors: []kernels.Factor{{Profile: kernels.Matern52, To: gaussianInputCount}}}}, X: x, Z: x}
	err = cmp.Or(backend.Upload(x, data.X), backend.Upload(noise, slices.Repeat([]float64{gaussianNoise}, n)), backend.Covariances(cross, pairs))
	pairs.UpperOnly = true
	steps := []struct {
		name string
		run  func() error
	}{
		{"upload", func() error { return backend.Upload(y, data.Y) }},
		{"covariances", func() error { return cmp.Or(backend.Covariances(k, pairs), backend.Add(k.Diagonal(), 1, noise, 1)) }},
		{"cholesky", func() error { return backend.Cholesky(k) }},
		{"vector_solves", func() error {
			return cmp.Or(backend.Solve(y, k.T(), kernels.Lower), backend.Solve(y, k, kernels.Upper))
		}},
		{"product", func() error { return backend.Multiply(product, 1, cross, cross, 0) }},
		{"matrix_solve", func() error { return backend.Solve(product, k.T(), kernels.Lower) }},
		{"inverse", func() error { return backend.Invert(k) }},
		{"gradient", func() error { return backend.Contract(gradient, pairs, kernels.Weights{Matrix: k, Left: y, Right: y}) }},
	}
	milliseconds := make([][]float64, len(steps))
	for range repeatCount + 1 {
		for i, step := range steps {
			startTime := time.Now()
			err = cmp.Or(err, step.run(), backend.Download(make([]float64, 1), y.Block(0, 0, 1, 1))) // a download waits for the device
			milliseconds[i] = append(milliseconds[i], float64(time.Since(startTime).Microseconds())/1e3)
		}
	}
	record := map[string]any{}
	for i, step := range steps {
		record[step.name] = slices.Sorted(slices.Values(milliseconds[i][1:]))[repeatCount/2]
	}
	return record, err
}
