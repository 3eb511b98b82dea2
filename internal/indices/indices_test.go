package indices

import (
	"slices"
	"testing"
)

func TestEqualValuesKeepTheirOrderBothWays(t *testing.T) {
	values := slices.Repeat([]float64{2, -1}, 20) // too many for an insertion sort alone
	var even, odd []int
	for i := 0; i < len(values); i += 2 {
		even, odd = append(even, i), append(odd, i+1)
	}
	if got := Rising[int](values); !slices.Equal(got, slices.Concat(odd, even)) {
		t.Errorf("rising: %v", got)
	}
	if got := Falling[int](values); !slices.Equal(got, slices.Concat(even, odd)) {
		t.Errorf("falling: %v", got)
	}
}
