package knapsack

import (
	"cmp"
	"math/bits"
)

// compareProducts compares a·b with c·d in 128 bits. None is negative.
func compareProducts(a, b, c, d int64) int {
	high, low := bits.Mul64(uint64(a), uint64(b))
	otherHigh, otherLow := bits.Mul64(uint64(c), uint64(d))
	if high != otherHigh {
		return cmp.Compare(high, otherHigh)
	}
	return cmp.Compare(low, otherLow)
}

// byEfficiency puts the greater value per weight first.
func byEfficiency(a, b piece) int { return compareProducts(b.value, a.weight, a.value, b.weight) }

// worth returns the value of room at a piece's value per weight, rounded down
// and at most MaxTotal.
func (p piece) worth(room int64) int64 {
	high, low := bits.Mul64(uint64(room), uint64(p.value))
	if high >= uint64(p.weight) {
		return MaxTotal
	}
	quotient, _ := bits.Div64(high, low, uint64(p.weight))
	return int64(min(quotient, uint64(MaxTotal)))
}

// slopes bound what the undecided pieces can do: room fills at no more than the
// value per weight of gain, and an excess is shed at no less than that of loss.
type slopes struct{ gain, loss piece }

// reaches reports whether a state with some room, which is negative for an
// excess, may gain need.
func (s *slopes) reaches(room, need int64) bool {
	if room >= 0 {
		return need <= 0 || compareProducts(room, s.gain.value, need, s.gain.weight) >= 0
	}
	return need <= 0 && compareProducts(-need, s.loss.weight, -room, s.loss.value) >= 0
}

// most returns a bound on what a state with some room may gain.
func (s *slopes) most(room int64) int64 {
	if room >= 0 {
		return s.gain.worth(room)
	}
	return -s.loss.worth(-room)
}
