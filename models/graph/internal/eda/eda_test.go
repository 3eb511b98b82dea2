package eda

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
)

func TestBoundsAreThoseOfTable1(t *testing.T) {
	for n, want := range map[int][2]float64{124: {1.6, 3.5}, 250: {2.4, 4.2}, 500: {3.1, 4.9}, 1000: {3.8, 5.6}} {
		if e := newExponential(n); [2]float64{e.lower, e.upper} != want {
			t.Errorf("n = %d: the bounds are %v and %v; want %v", n, e.lower, e.upper, want)
		}
	}
}

func TestNewtonRecoversTheSpread(t *testing.T) {
	for _, n := range []int{32, 124, 5000} {
		e := newExponential(n)
		for _, share := range []float64{-0.1, 0.01, 0.5, 0.99, 1.5} {
			theta := e.lower + share*(e.upper-e.lower)
			mean, _ := e.moments(theta)
			if got, want := e.estimate(mean), min(max(theta, e.lower), e.upper); !(math.Abs(got-want) < 1e-8) {
				t.Errorf("n = %d: θ = %v; want %v", n, got, want)
			}
		}
	}
}

const draws = 100_000

// frequencies returns the share of each sample of a model whose best solution is centre.
func frequencies(model Model, centre uint64) map[uint64]float64 {
	shares, random := map[uint64]float64{}, rand.NewPCG(1, 1)
	for range draws {
		x := centre
		for _, v := range model.sample(random, nil) {
			x ^= 1 << v
		}
		shares[x] += 1.0 / draws
	}
	return shares
}

func isNear(share, chance float64) bool { return math.Abs(share-chance) <= 5*math.Sqrt(chance/draws) }

func TestSamplesFollowEquation1(t *testing.T) {
	const theta = 0.4
	for _, n := range []int{6, 8, 10} {
		e, centre, all := newExponential(n), uint64(1)<<(n/2)-1, uint64(1)<<n-1
		weights, total := map[uint64]float64{}, 0.0
		for x := range all {
			if bits.OnesCount64(x) != n/2 || x&1 == 0 { // one of each pair of mirror images
				continue
			}
			distance := bits.OnesCount64(x ^ centre)
			distance = min(distance, n-distance)
			weights[x] = math.Exp(-theta * float64(distance))
			total += weights[x]
		}
		if _, logPsi := e.chances(theta); !(math.Abs(logPsi-math.Log(total)) < 1e-12) {
			t.Errorf("n = %d: log ψ = %v; want %v", n, logPsi, math.Log(total))
		}
		e.aim(bitset{centre}, theta)
		shares := frequencies(e, centre)
		weights[centre] = 0
		for x, weight := range weights {
			if got, want := shares[x]+shares[x^all], weight/(total-1); !isNear(got, want) {
				t.Errorf("n = %d: %b has the share %v; want %v", n, x, got, want)
			}
		}
	}
}

// Vertices 0 and 2 are alike in each solution, and so are 1 and 3; 4 and 5 are fixed.
func TestOnlyTheTreeLearnsDependence(t *testing.T) {
	selected := []solution{{ones: bitset{0b010101}}, {ones: bitset{0b010101}}, {ones: bitset{0b010101}}, {ones: bitset{0b011010}}}
	meter := budget.New(t.Context(), 0, time.Time{})
	tree, umda := Tree(6), UMDA(6)
	if !tree.learn(selected, meter) || !umda.learn(selected, meter) {
		t.Fatal("a model has nothing to draw")
	}
	if shares := frequencies(tree, 0b010101); len(shares) != 2 || !isNear(shares[0b011010], 0.25) {
		t.Errorf("the tree draws %v", shares)
	}
	shares := frequencies(umda, 0b010101)
	for x := range shares {
		if bits.OnesCount64(x) != 3 || x>>4 != 1 || shares[x] > shares[0b010101] {
			t.Errorf("UMDA draws %b with the share %v", x, shares[x])
		}
	}
	if len(shares) != 6 || umda.learn(selected[:3], meter) {
		t.Errorf("UMDA draws %v, or goes on after all solutions agree", shares)
	}
}
