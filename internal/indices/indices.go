// Package indices lists the numbers below n: in their own order, or by a key.
package indices

import (
	"cmp"
	"slices"
)

// Index is a type in which things are numbered.
type Index interface{ int | int32 }

// Below returns 0, 1, ..., n-1.
func Below[I Index](n int) []I {
	numbers := make([]I, n)
	for i := range numbers {
		numbers[i] = I(i)
	}
	return numbers
}

// Rising returns the indices of the values from the least, with equal ones in their order.
func Rising[I Index, V cmp.Ordered](values []V) []I {
	order := Below[I](len(values))
	slices.SortStableFunc(order, func(i, j I) int { return cmp.Compare(values[i], values[j]) })
	return order
}

// Falling returns the indices of the values from the greatest, with equal ones in their order.
func Falling[I Index, V cmp.Ordered](values []V) []I {
	order := Below[I](len(values))
	slices.SortStableFunc(order, func(i, j I) int { return cmp.Compare(values[j], values[i]) })
	return order
}
