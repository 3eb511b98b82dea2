package integer

import (
	"math/big"
	"testing"
)

func TestGCDMatchesBigIntegers(t *testing.T) {
	numbers := []int64{0, 1, 2, 6, 35, 84, 1 << 40, 1<<63 - 1}
	for _, a := range numbers {
		for _, b := range numbers {
			if got, want := GCD(a, b), new(big.Int).GCD(nil, nil, big.NewInt(a), big.NewInt(b)).Int64(); got != want {
				t.Errorf("GCD(%d, %d) = %d, want %d", a, b, got, want)
			}
		}
	}
}
