package transport_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/lionet-opt/lionet/models/transport"
)

// The figures in this file are POT 0.9.7's, on clouds that wave makes in any language.
func wave(count, dimension int, phase float64) sample {
	s := sample{dimension: dimension}
	for k := range count * dimension {
		s.points = append(s.points, phase*math.Sin(float64(k*k)+phase))
	}
	for i := range count {
		s.weights = append(s.weights, 1.5+math.Cos(float64(i)*phase))
	}
	return s
}

func TestExactCostsAreThoseOfPOT(t *testing.T) {
	for _, c := range []struct {
		n, m, dimension int
		power           float64
		equal           bool
		emd2            float64
	}{
		{500, 500, 2, 2, true, 0.924725956322765},
		{500, 300, 2, 2, false, 0.9529976185983443},
		{400, 400, 32, 2, true, 28.887168041631494},
		{200, 700, 32, 1, false, 5.745691041924157},
		{300, 300, 3, 3, false, 1.907968283735928},
	} {
		x, y := wave(c.n, c.dimension, 1), wave(c.m, c.dimension, 2)
		if c.equal {
			x, y = x.equal(), y.equal()
		}
		near(t, fmt.Sprint(c), solve(t, x, y, c.power, exactly).Cost, c.emd2, 1e-12)
	}
}

// The divergence is from three of its plans, and the unbalanced plan has reg_type="kl".
func TestEntropicCostsAreThoseOfPOT(t *testing.T) {
	x, y := wave(60, 2, 1), wave(40, 2, 2)
	balanced := solve(t, x, y, 2, transport.Options{Epsilon: 0.05, Tolerance: 1e-11, Divergence: true})
	near(t, "the cost", balanced.Cost, 1.4119173513175505, 1e-9)
	near(t, "the divergence", balanced.Divergence, 1.2323747285756792, 1e-9)
	unbalanced := solve(t, x, y, 2, transport.Options{Epsilon: 0.05, Tolerance: 1e-11, Unbalanced: 0.5})
	near(t, "the unbalanced cost", unbalanced.Cost, 62.953978334362645, 1e-9)
	near(t, "its mass", unbalanced.Mass, 67.53088788857278, 1e-9)
}
