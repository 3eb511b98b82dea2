package kerneltest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Case is one check of a back end. Run returns nil if it passes.
type Case struct {
	Name string
	Run  func() error
}

// tolerance bounds |got - want| / (1 + the largest |want| of the result): sums
// of float32 terms err in proportion to the terms, not to a sum that cancels.
const tolerance = 2e-5

func agree(what string, got, want []float32, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%s has %d values, want %d", what, len(got), len(want))
	}
	scale := 0.0
	for _, w := range want {
		if magnitude := math.Abs(float64(w)); magnitude <= math.MaxFloat32 {
			scale = max(scale, magnitude)
		}
	}
	for i := range want {
		g, w := float64(got[i]), float64(want[i])
		same := g == w || (math.IsNaN(g) && math.IsNaN(w))
		if !same && !(math.Abs(g-w) <= tolerance*(1+scale)) { // negated so that NaN fails
			return fmt.Errorf("%s[%d] = %v, want %v", what, i, g, w)
		}
	}
	return nil
}

// guarded is a result between two margins, all filled with a value that no
// kernel computes, which shows both a value left unset and one written outside.
type guarded []float32

const (
	margin   = 80
	sentinel = -7.25e30
)

func newGuarded(n int) guarded {
	g := make(guarded, n+2*margin)
	for i := range g {
		g[i] = sentinel
	}
	return g
}

func (g guarded) values() []float32 { return g[margin : len(g)-margin : len(g)-margin] }

func (g guarded) agree(what string, want []float32) error {
	return g.agreeWithin(what, want, tolerance)
}

func (g guarded) agreeWithin(what string, want []float32, tolerance float64) error {
	for i := range margin {
		if g[i] != sentinel || g[len(g)-1-i] != sentinel {
			return fmt.Errorf("%s: the kernel wrote outside its result", what)
		}
	}
	return agree(what, g.values(), want, tolerance)
}

func newRandom(stream int) *rand.Rand { return philox.New(0x6c696f6e6574, uint64(stream)) }

func normals(random *rand.Rand, n int, scale float64) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(scale * random.NormFloat64())
	}
	return values
}

// each runs a check on every item, and says which one failed.
func each[T any](items []T, check func(T) error) error {
	for _, item := range items {
		if err := check(item); err != nil {
			return fmt.Errorf("%+v: %w", item, err)
		}
	}
	return nil
}
