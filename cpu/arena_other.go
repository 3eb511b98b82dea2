//go:build !linux

package cpu

// newArena returns n values, and the function that frees them.
func newArena(n int) (values []float64, free func()) {
	values = takeDoubles(n)
	return values, func() { giveDoubles(values) }
}
