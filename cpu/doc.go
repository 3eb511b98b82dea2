// Package cpu runs the kernels on the processor's cores, in AVX-512 or AVX2
// assembly where it has them and in portable Go elsewhere.
//
// Work is split by its size alone, so a result is the same bit for bit on any
// number of threads. The environment variable LIONET_CPU, set to avx2 or
// portable, caps the instruction set; the build tag purego leaves the assembly
// out.
package cpu
