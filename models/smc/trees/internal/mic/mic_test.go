package mic

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/internal/philox"
)

// partsOf numbers each value by the cuts below it. Bit i of cuts parts ranks i and i+1.
func partsOf(ranks []float64, cuts uint) (parts []int) {
	for _, rank := range ranks {
		parts = append(parts, bits.OnesCount(cuts&(1<<int(rank)-1)))
	}
	return parts
}

func information(a, b []int) (total float64) {
	var ofA, ofB [16]float64
	var ofBoth [16][16]float64
	for i := range a {
		ofA[a[i]]++
		ofB[b[i]]++
		ofBoth[a[i]][b[i]]++
	}
	for i := range a {
		total += math.Log(ofBoth[a[i]][b[i]]*float64(len(a))/ofA[a[i]]/ofB[b[i]]) / float64(len(a))
	}
	return total
}

// Of 12 points, 2, 3 and 4 equal parts are exact, so brute force needs no rule for rounding them.
func TestAgainstEveryGrid(t *testing.T) {
	const n, cells = 12, 9
	even := map[uint]bool{1 << 5: true, 1<<3 | 1<<7: true, 1<<2 | 1<<5 | 1<<8: true}
	var allCuts []uint
	for cuts := uint(1); cuts < 1<<(n-1); cuts++ {
		if 2*(bits.OnesCount(cuts)+1) <= cells {
			allCuts = append(allCuts, cuts)
		}
	}
	for seed := range uint64(12) {
		var x, y []float64
		for i, rank := range philox.New(seed, 0).Perm(n) {
			x, y = append(x, float64(i)), append(y, float64(rank))
		}
		withEvenAxis, overall := 0.0, 0.0
		for _, across := range allCuts {
			for _, up := range allCuts {
				if columns, rows := bits.OnesCount(across)+1, bits.OnesCount(up)+1; columns*rows <= cells {
					score := information(partsOf(x, across), partsOf(y, up)) / math.Log(float64(min(columns, rows)))
					if overall = max(overall, score); even[across] || even[up] {
						withEvenAxis = max(withEvenAxis, score)
					}
				}
			}
		}
		if got := within(x, y, cells); !(math.Abs(got-withEvenAxis) < 1e-12 && got <= overall+1e-12) {
			t.Errorf("%v: got %v; the grids with an even axis give %v, and all give %v", y, got, withEvenAxis, overall)
		}
	}
}

// The values are those of minepy 1.2.6, with alpha=0.6 and c=15.
func TestAgainstMinepy(t *testing.T) {
	for _, c := range []struct {
		n           int
		noise, step float64 // a step makes ties
		want        float64
	}{
		{5, 1, 0.0001, 0.3219280948873623},
		{37, 1, 0.0001, 0.541938239282732},
		{100, 0, 0.0001, 1.0000000000000009},
		{200, 2, 0.0001, 0.2549430451031821},
		{200, 1, 0.07, 0.34995601999557546},
		{301, 0.5, 0.4, 0.32225761434496997},
		{700, 6, 0.0001, 0.1452951911963911},
		{1000, 3, 0.013, 0.12228802234418759},
	} {
		var x, y []float64
		for i := range c.n {
			u, noise := float64(i*7919%1009)/1009, float64(i*i*31%997)/997
			x, y = append(x, math.Floor(u/c.step)), append(y, math.Floor((4*u*(1-u)+c.noise*noise)/c.step))
		}
		if got := Of(x, y); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	if got := Of(slices.Repeat([]float64{1}, 30), slices.Repeat([]float64{1, 2, 3}, 10)); got > 1e-12 {
		t.Errorf("a constant has a coefficient of %v", got)
	}
}
