package table

import (
	"math"
	"slices"
	"testing"
)

func TestNumbersAreWrittenPlainly(t *testing.T) {
	got := FormatNumbers(math.NaN(), math.Copysign(0, -1), -12e6, 1234567.5, 1e-4, 2.5e-7, 1e15)
	if want := []string{"", "0", "-12000000", "1234567.5", "0.0001", "2.5e-07", "1e+15"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
