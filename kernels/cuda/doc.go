// Package cuda holds the kernels in CUDA C, and the PTX that NVIDIA's compiler
// makes of them. Package gpu launches them; make generate compiles them.
package cuda
