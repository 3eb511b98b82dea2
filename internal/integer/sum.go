package integer

// Sum returns the total of some numbers, which the caller keeps from overflowing.
func Sum(numbers []int64) (total int64) {
	for _, n := range numbers {
		total += n
	}
	return total
}
