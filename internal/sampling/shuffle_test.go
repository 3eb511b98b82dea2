package sampling

import (
	"math"
	"testing"

	"github.com/lionet-opt/lionet/internal/philox"
)

func TestEveryOrderedPairIsPickedAsOften(t *testing.T) {
	const draws, pairs = 12_000, 4 * 3
	random, counts := philox.New(1, 0), map[string]float64{}
	for range draws {
		counts[string(Pick(random, []byte("abcd"), 2))]++
	}
	for pair, count := range counts {
		if len(counts) != pairs || math.Abs(count-draws/pairs) > 4*math.Sqrt(draws/pairs) {
			t.Errorf("%s, one of %d pairs, is picked %v times in %d", pair, len(counts), count, draws)
		}
	}
}
