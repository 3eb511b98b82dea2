package gpu

import (
	"context"
	"math"
)

// LibraryPolicy says which float64 operations use cuBLAS and cuSOLVER, where those are installed.
// The others use lionet's own kernels.
type LibraryPolicy int

// The policies. Loading the libraries can take a second, so by default small work does not.
const (
	LibrariesForLargeWork LibraryPolicy = iota
	LibrariesAlways
	LibrariesNever
)

// SetLibraryPolicy applies to all later calls.
func (b *Backend) SetLibraryPolicy(policy LibraryPolicy) error {
	return b.run(context.Background(), func(*call) { b.libraries.policy = policy })
}

// LoadLibraries loads cuBLAS and cuSOLVER now, and returns their versions and directory.
// If they cannot be used, the error says why; lionet's own kernels then do all the work.
func (b *Backend) LoadLibraries() (description string, err error) {
	err = b.run(context.Background(), func(c *call) {
		if library := b.libraries.load(c); library != nil {
			description = library.describe()
		} else if c.err == nil {
			c.err = b.libraries.loadErr
		}
	})
	return description, err
}

// denseLibrary is the part of cuBLAS and cuSOLVER that lionet uses, on row-major views that have
// [view.hasLibraryLayout]. Each routine is queued in the stream, and keeps its error in the call.
type denseLibrary interface {
	// multiply sets out = alpha·a·b + beta·out.
	multiply(c *call, p denseProduct)
	// multiplyGram does that for the upper triangle of a square result, where b is aᵀ.
	multiplyGram(c *call, p denseProduct)
	// multiplyTriangular sets out = alpha·a·b, where p.structure names the triangular operand. The other is not transposed.
	multiplyTriangular(c *call, p denseProduct)
	// factor is Cholesky's method on the upper triangle. It sets the int32 at result, to 0 for a success.
	factor(c *call, a view, result address)
	describe() string
	close()
}

// libraryState belongs to the goroutine of a backend's context.
type libraryState struct {
	policy  LibraryPolicy
	library denseLibrary
	loadErr error
}

// load tries once, and returns nil if the libraries cannot be used.
func (s *libraryState) load(c *call) denseLibrary {
	if s.library == nil && s.loadErr == nil && c.err == nil {
		s.library, s.loadErr = openLibraries(c.driver)
	}
	return s.library
}

func (s *libraryState) close() {
	if s.library != nil {
		s.library.close()
	}
}

// denseOperation is one product, factorisation, solve or inverse.
type denseOperation struct {
	denseCall
	library        denseLibrary // nil if the operation uses lionet's own kernels alone
	minLibrarySize int          // of each dimension of a product that goes to the library
}

// beginOperation selects the implementation for about area·depth floating-point operations. The choice
// depends on the sizes alone, so that earlier work cannot change a result.
func (c denseCall) beginOperation(area, depth int) denseOperation {
	const minFlopCount, minProductSize = 2e11, 1024 // several milliseconds on a server's GPU
	state, flopCount := &c.owner.libraries, float64(area)*float64(depth)
	switch {
	case state.policy == LibrariesAlways:
		return denseOperation{c, state.load(c.call), 1}
	case state.policy == LibrariesForLargeWork && flopCount >= minFlopCount:
		return denseOperation{c, state.load(c.call), minProductSize}
	}
	return denseOperation{denseCall: c}
}

func (v view) isRowMajor() bool { return v.columnStep == 1 && v.rowStep >= v.columns }

// hasLibraryLayout reports whether BLAS can address v or its transpose.
func (v view) hasLibraryLayout() bool {
	return (v.isRowMajor() || v.transposed().isRowMajor()) && max(v.rowStep, v.columnStep, v.rows, v.columns) <= math.MaxInt32
}

func (p denseProduct) hasLibraryForm() bool {
	return p.structure != upperResult|lowerB && p.out.isRowMajor() && p.out.hasLibraryLayout() && p.a.hasLibraryLayout() && p.b.hasLibraryLayout()
}

func (o denseOperation) multiplyInLibrary(p denseProduct) {
	switch p.structure {
	case 0:
		o.library.multiply(o.call, p)
	case upperResult:
		o.library.multiplyGram(o.call, p)
	default:
		o.library.multiplyTriangular(o.call, p)
	}
}
