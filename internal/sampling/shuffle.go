package sampling

import "math/rand/v2"

// Shuffle puts the values in a random order.
func Shuffle[T any](random *rand.Rand, values []T) {
	random.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
}

// Pick moves so many random values to the front, and returns them. It takes time
// in proportion to count alone.
func Pick[T any](random *rand.Rand, values []T, count int) []T {
	for i := range count {
		j := i + random.IntN(len(values)-i)
		values[i], values[j] = values[j], values[i]
	}
	return values[:count]
}
