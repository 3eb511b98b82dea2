// Package kernels says what lionet's inner loops compute: one small interface
// per family, and [Reference], a plain and slow implementation that is the
// specification. The packages cpu and gpu implement the same interfaces, and
// kernels/kerneltest holds them to the reference.
//
// Kernels are coarse: a call runs a whole network or whole rollouts, so that
// what is computed on the way stays on the device. Matrices are dense and
// row-major. Results go into slices that the caller owns, which must not
// overlap the inputs. Sizes that do not fit together are an error, found before
// any work is done.
package kernels
