package kernels

import "errors"

// Dense is linear algebra in float64, on matrices that stay on the device.
//
// The first argument of a method is its result, which must not be a transposed
// view or overlap another argument. Where beta is 0, its old values are not read.
type Dense interface {
	// NewMatrix returns a matrix with any contents.
	NewMatrix(rows, columns int) (Matrix, error)
	// Free gives back the memory of a matrix, which no view may use afterwards.
	// What is not freed is left to the garbage collector.
	Free(m Matrix)
	// Upload and Download copy the entries, row after row.
	Upload(to Matrix, from []float64) error
	Download(to []float64, from Matrix) error

	// Add sets C = alpha·A + beta·C.
	Add(c Matrix, alpha float64, a Matrix, beta float64) error
	// Multiply sets C = alpha·A·B + beta·C.
	Multiply(c Matrix, alpha float64, a, b Matrix, beta float64) error
	// Gram sets the upper triangle of C to that of alpha·AᵀA + beta·C.
	Gram(c Matrix, alpha float64, a Matrix, beta float64) error
	// ColumnSquares sets the vector c to the diagonal of AᵀA.
	ColumnSquares(c, a Matrix) error
	// Cholesky replaces the upper triangle of a symmetric A by U, where UᵀU = A.
	// It does not touch the rest. After [ErrIndefinite] the triangle is spoilt.
	Cholesky(a Matrix) error
	// Solve replaces B by T⁻¹B, where T is the given triangle of t.
	Solve(b, t Matrix, triangle Triangle) error
	// Invert replaces a matrix with U in its upper triangle by the whole of (UᵀU)⁻¹.
	Invert(u Matrix) error
}

// ErrIndefinite says that Cholesky's method met a pivot that is not positive.
var ErrIndefinite = errors.New("kernels: the matrix is not positive definite")

// Triangle names a half of a square matrix, with the diagonal.
type Triangle bool

// The triangles.
const (
	Lower Triangle = false
	Upper Triangle = true
)

// Accelerator is a [Dense] backend with memory of its own. Models size their work to its capacity.
type Accelerator interface {
	GetCapacity() Capacity
}

// Capacity is what a device offers to float64 algebra. It depends on the kind of device alone,
// not on its load, so that the choices that follow from it can be repeated.
type Capacity struct {
	MemoryBytes int64
	FLOPS       float64 // an estimate for large products
}
