package gp

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Condition estimates the condition number of the covariance matrix of the
// observations with their noise and the jitter, or of a sparse model's inducing
// points, in the 1-norm. Like LAPACK's dpocon, it takes O(n²) time. The matrix's
// norm is that of its row sums, which is right if no covariance is negative.
func (m *Model) Condition() (float64, error) {
	values, err := m.upperFactor()
	if err != nil {
		return 0, err
	}
	n := m.factor.Rows
	u := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: n, Data: values}
	sums := blas64.Vector{N: n, Inc: 1, Data: make([]float64, n)}
	for i := range sums.Data {
		sums.Data[i] = 1
	}
	blas64.Trmv(blas.NoTrans, u, sums)
	blas64.Trmv(blas.Trans, u, sums)
	norm := max(sums.Data[blas64.Iamax(sums)], values[0]*values[0])
	factor := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: values}
	return 1 / lapack64.Pocon(factor, norm, make([]float64, 3*n), make([]int, n)), nil
}
