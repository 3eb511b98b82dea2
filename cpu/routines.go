package cpu

import "github.com/lionet-opt/lionet/kernels"

// routines are the innermost loops, which each instruction set has its own way.
// They run on the calling thread.
type routines interface {
	columnRoutines
	// multiply computes one block of a product, with m, n and k all positive.
	multiply(p *block)
	// panel is the number of columns of B that multiply takes at a time.
	panel() int
	// gather sets out to the messages that reach the targets from first on.
	gather(out []float32, graph *kernels.Graph, first int, in []float32, width int)
	// softClip sets x to x / (1 + |x|/4).
	softClip(x []float32)
	// dropInactive sets gradient to 0 where the ReLU's output is not positive.
	dropInactive(gradient, output []float32)
	// add adds y to x.
	add(x, y []float32)
}

// block describes, for matrices that are parts of larger ones,
//
//	C = relu?(A·B + bias + accumulate?C)
type block struct {
	m, n, k          int
	c, a, b          []float32
	cRow, bRow       int       // strides
	aRow, aColumn    int       // strides, so that A may be transposed
	bias             []float32 // a row, or nil
	accumulate, relu bool
}

// dense returns the product of whole row-major matrices with n and k columns.
func dense(c, a, b []float32, n, k int) block {
	return block{m: len(c) / n, n: n, k: k, c: c, a: a, b: b, cRow: n, bRow: n, aRow: k, aColumn: 1}
}

// resize returns n values in the memory of s if they fit. They are not cleared.
func resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, max(n, cap(s)+cap(s)/2))
}
