package smc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/kernels"
)

const logRootTwoPi = 0.91893853320467274178

func zerosIfNil(values []float64, n int) []float64 {
	if values == nil {
		return make([]float64, n)
	}
	return values
}

func checkMatrix(name string, m [][]float64, rows, columns int) error {
	if len(m) != rows {
		return fmt.Errorf("%s has %d rows, and needs %d", name, len(m), rows)
	}
	for _, row := range m {
		if len(row) != columns {
			return fmt.Errorf("%s has a row of %d values, and needs %d", name, len(row), columns)
		}
		if slices.ContainsFunc(row, func(x float64) bool { return !finite.Is(x) }) {
			return fmt.Errorf("%s has a value that is not finite", name)
		}
	}
	return nil
}

// squareRoot returns L with LLᵀ = v, by Cholesky's method. A singular v gives
// fewer columns. Each entry is judged against its own variances, so that
// components may differ in scale by any factor.
func squareRoot(name string, v [][]float64) ([][]float64, error) {
	const rounding = 1e-10
	root := make([][]float64, len(v))
	for j := range v {
		column := make([]float64, len(v))
		for i := j; i < len(v); i++ {
			column[i] = v[i][j]
			for k := range root[j] {
				column[i] -= root[i][k] * root[j][k]
			}
		}
		singular := column[j] <= rounding*v[j][j]
		for i := j; i < len(v); i++ {
			switch size := math.Sqrt(v[i][i]) * math.Sqrt(v[j][j]); {
			case v[i][i] < 0:
				return nil, fmt.Errorf("%s has the variance %g, which is negative", name, v[i][i])
			case math.Abs(v[i][j]-v[j][i]) > rounding*size:
				return nil, fmt.Errorf("%s is not symmetric: it has %g and %g", name, v[j][i], v[i][j])
			case singular && math.Abs(column[i]) > math.Sqrt(rounding)*size:
				return nil, fmt.Errorf("%s is not a covariance matrix, as it is not positive semi-definite", name)
			}
		}
		for i := 0; i < len(v) && !singular; i++ {
			root[i] = append(root[i], column[i]/math.Sqrt(column[j]))
		}
	}
	return root, nil
}

// whiten replaces rows by L⁻¹·rows, where L is lower triangular.
func whiten(rows kernels.Affine, root [][]float64) {
	for i, row := range rows {
		for j := range row {
			for k := range i {
				row[j] -= root[i][k] * rows[k][j]
			}
			row[j] /= root[i][i]
		}
	}
}

// sensor is a linear observation with normal noise.
type sensor struct {
	rows     kernels.Affine // the mean of y
	variance [][]float64
	root     [][]float64
	constant float64 // of the log-density
}

func newSensor(matrix [][]float64, offset []float64, variance [][]float64) (s *sensor, err error) {
	s = new(sensor)
	if s.root, err = squareRoot("obs_var", variance); err != nil {
		return nil, err
	}
	if len(s.root[0]) < len(variance) {
		return nil, errors.New("obs_var is zero or singular; a particle filter needs noise in every observation")
	}
	for i, row := range matrix {
		s.rows, s.variance = append(s.rows, slices.Concat(row, offset[i:i+1])), append(s.variance, slices.Clone(variance[i]))
		s.constant -= logRootTwoPi + math.Log(s.root[i][i])
	}
	return s, nil
}

// observe uses the memory of the step's old residuals again.
func (s *sensor) observe(step *kernels.CloudStep, y []float64) float64 {
	if slices.ContainsFunc(y, math.IsNaN) {
		s, y = s.part(y), slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	}
	step.Residuals = slices.Grow(step.Residuals[:0], len(y))[:len(y)]
	for i, row := range s.rows {
		step.Residuals[i] = append(step.Residuals[i][:0], row...)
		step.Residuals[i][len(row)-1] -= y[i]
	}
	whiten(step.Residuals, s.root)
	return s.constant
}

// part returns the sensor of the values that are not missing.
func (s *sensor) part(y []float64) *sensor {
	var matrix, variance [][]float64
	var offset []float64
	for i, row := range s.rows {
		if math.IsNaN(y[i]) {
			continue
		}
		var covariances []float64
		for j, covariance := range s.variance[i] {
			if !math.IsNaN(y[j]) {
				covariances = append(covariances, covariance)
			}
		}
		matrix, offset, variance = append(matrix, row[:len(row)-1]), append(offset, row[len(row)-1]), append(variance, covariances)
	}
	part, _ := newSensor(matrix, offset, variance) // leaving values out only raises the pivots
	return part
}
