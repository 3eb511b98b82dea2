package table

import (
	"math"
	"strconv"
)

// FormatNumber returns the cell of a number, which reads back as the same one. NaN is
// empty, a whole number has no fraction, and only extreme sizes have an exponent.
func FormatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size < 1e15 && x == math.Trunc(x):
		return strconv.FormatInt(int64(x), 10)
	case size < 1e15 && size >= 1e-4:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// FormatNumbers returns the cell of each number.
func FormatNumbers(numbers ...float64) []string {
	cells := make([]string, len(numbers))
	for i, x := range numbers {
		cells[i] = FormatNumber(x)
	}
	return cells
}
