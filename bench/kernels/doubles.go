package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/gptable"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/gp"
)

func square(backend *cpu.Backend, n int, values []float64) (kernels.Matrix, error) {
	m, err := backend.NewMatrix(n, n)
	if err != nil {
		return m, err
	}
	return m, backend.Upload(m, values)
}

func doublePattern(size, period int) []float64 {
	values := make([]float64, size)
	for i, value := range pattern(size, period) {
		values[i] = float64(value)
	}
	return values
}

func dgemm(backend *cpu.Backend, n int) (map[string]any, error) {
	values := make([]float64, n*n)
	a, aErr := square(backend, n, doublePattern(n*n, 13))
	b, bErr := square(backend, n, doublePattern(n*n, 11))
	c, cErr := square(backend, n, values)
	if err := cmp.Or(aErr, bErr, cErr); err != nil {
		return nil, err
	}
	seconds, err := secondsPerCall(func() error { return backend.Multiply(c, 1, a, b, 0) })
	err = cmp.Or(err, backend.Download(values, c))
	return map[string]any{"seconds": seconds, "checksum": floats.Dot(values, doublePattern(n*n, 101))}, err
}

// cholesky factors the matrix 1/(1 + |i − j|). Copying it is not timed.
func cholesky(backend *cpu.Backend, n int) (map[string]any, error) {
	const runs = 3
	values := make([]float64, n*n)
	for at := range values {
		values[at] = 1 / (1 + math.Abs(float64(at/n-at%n)))
	}
	a, err := square(backend, n, values)
	var seconds []float64
	for len(seconds) < runs && err == nil {
		err = backend.Upload(a, values)
		began := time.Now()
		err = cmp.Or(err, backend.Cholesky(a))
		seconds = append(seconds, time.Since(began).Seconds())
	}
	if err != nil {
		return nil, err
	}
	slices.Sort(seconds)
	err = backend.Download(values[:n], a.Diagonal())
	return map[string]any{"seconds": seconds[runs/2], "checksum": floats.Sum(values[:n])}, err
}

// likelihood takes a formula with all its values, the noise's variance, and a mean of 0.
func likelihood(backend *cpu.Backend, path, kernel, noise string) (map[string]any, error) {
	var h gp.Hyperparameters
	formula, formulaErr := gptable.ParseFormula(kernel)
	t, tableErr := dataset.Read(path, table.Options{})
	variance, noiseErr := strconv.ParseFloat(noise, 64)
	if err := cmp.Or(formulaErr, tableErr, noiseErr); err != nil {
		return nil, err
	}
	learned, err := supervised.Learn(t, nil, supervised.Roles{})
	if err != nil {
		return nil, err
	}
	rows := &gptable.Rows{Rows: learned}
	h.Noise = variance
	if h.Kernel, err = rows.Kernel(formula); err != nil {
		return nil, err
	}
	var value float64
	var gradient gp.Hyperparameters
	seconds, err := secondsPerCall(func() (err error) {
		value, gradient, err = gp.LogLikelihood(backend, gp.Data{X: rows.X, Y: rows.Y}, h)
		return err
	})
	return map[string]any{"seconds": seconds, "value": value, "gradient": flatten(gradient)}, err
}

// flatten has scikit-learn's order. Its linear kernel has no length scale.
func flatten(h gp.Hyperparameters) (values []float64) {
	for _, term := range h.Kernel {
		values = append(values, term.Variance)
		for _, f := range term.Factors {
			if f.Shape != gp.Linear {
				values = slices.Concat(values, f.LengthScales, f.Periods)
			}
		}
	}
	return append(values, h.Noise)
}

// runDoubles takes the arguments after the number of threads.
func runDoubles(kernel string, threads int, args []string) (map[string]any, error) {
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	n, _ := strconv.Atoi(args[0])
	switch {
	case kernel == "dgemm" && n > 0:
		return dgemm(backend, n)
	case kernel == "cholesky" && n > 0:
		return cholesky(backend, n)
	case kernel == "likelihood" && len(args) == 3:
		return likelihood(backend, args[0], args[1], args[2])
	}
	return nil, errUsage
}
