package table

import "strconv"

// Significant rounds a number to so many significant digits, for writing.
func Significant(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}
