// Package qap solves quadratic assignment by a memetic search around Taillard's robust tabu search.
package qap

import (
	"math/rand/v2"

	"github.com/lionet-opt/lionet/models/permutation/internal/memetic"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Problem asks for the order p with the least Σᵢⱼ A[i][j]·B[p(i)][p(j)]. The matrices are by rows.
type Problem struct {
	Size int
	A, B []float64
}

// Cost returns that sum.
func (p *Problem) Cost(order []int) (sum float64) {
	n := p.Size
	for i, place := range order {
		a, b := p.A[i*n:][:len(order)], p.B[place*n:][:n]
		for j, other := range order {
			sum += a[j] * b[other]
		}
	}
	return sum
}

var settings = memetic.Settings{Members: 16, Spacing: 0.4}

// Solve returns a good order. An iteration is one tabu search.
func Solve(run *search.Run, p *Problem) []int {
	terms := p.gradientTerms()
	curveA, curveB := curvature(p.Size, p.A), curvature(p.Size, p.B)
	return memetic.Solve(run, p.Size, settings, func(random *rand.Rand) memetic.Breeder {
		return &breeder{newTabu(run, p, terms, curveA, curveB, random)}
	})
}

type breeder struct{ *tabu }

// Cross gives each position the place of one parent where that is still free,
// and so keeps what they share.
func (b *breeder) Cross(x, y []int) []int {
	child, taken := make([]int, len(x)), make([]bool, len(x))
	var open []int
	for _, i := range b.random.Perm(len(x)) {
		first, second := x[i], y[i]
		if b.random.IntN(2) == 0 {
			first, second = second, first
		}
		switch {
		case !taken[first]:
			child[i], taken[first] = first, true
		case !taken[second]:
			child[i], taken[second] = second, true
		default:
			open = append(open, i)
		}
	}
	for place, isTaken := range taken {
		if !isTaken {
			child[open[0]], open = place, open[1:]
		}
	}
	return child
}

func (*breeder) Distance(x, y []int) float64 {
	differing := 0
	for i := range x {
		if x[i] != y[i] {
			differing++
		}
	}
	return float64(differing) / float64(len(x))
}
