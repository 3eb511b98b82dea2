// Package integer has the arithmetic of whole numbers that the standard library lacks.
package integer

// GCD returns the greatest common divisor of two numbers that are not negative. With 0 it
// is the other number, so a list's can be gathered from 0; once that is 1, a call does not divide.
func GCD(a, b int64) int64 {
	for a != 1 && b != 0 {
		a, b = b, a%b
	}
	return a
}
