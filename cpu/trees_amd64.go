//go:build !purego

package cpu

// splitOf gives AVX-512 the routine of AVX2: a word's bookkeeping costs more than its comparisons.
func splitOf(set instructionSet) splitFunc {
	if set == "portable" {
		return splitPortably
	}
	return func(left, words []rowWord, codes []uint8, cut uint8) (lefts, rights int) {
		if len(words) == 0 {
			return 0, 0
		}
		_, _ = left[len(words)-1], codes[words[len(words)-1].first+63]
		return splitRowsAVX2(&left[0].rows, &words[0].rows, &codes[0], len(words), int(cut))
	}
}
