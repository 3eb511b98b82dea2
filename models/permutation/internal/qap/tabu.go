package qap

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// The cost is quadratic in the permutation matrix, so swapping positions r and s changes it by
//
//	G[r][s] + G[s][r] − G[r][r] − G[s][s] + curve(A)[r][s]·curve(B)[p(r)][p(s)],
//
// where G[i][j] = Σₖ A[k][i]·B[p(k)][p(j)] + A[i][k]·B[p(j)][p(k)] is the
// gradient. A swap changes G by an outer product for each of its two terms,
// which is vector work, and by one alone if A or B is symmetric.

// term adds Σₖ a[k][i]·b[p(k)][p(j)] to G[i][j].
type term struct{ a, b []float64 }

func (p *Problem) gradientTerms() []term {
	turnedA, turnedB := transposed(p.Size, p.A), transposed(p.Size, p.B)
	switch {
	case slices.Equal(turnedB, p.B):
		floats.Add(turnedA, p.A)
		return []term{{turnedA, p.B}}
	case slices.Equal(turnedA, p.A):
		floats.Add(turnedB, p.B)
		return []term{{p.A, turnedB}}
	}
	return []term{{p.A, p.B}, {turnedA, turnedB}}
}

func transposed(n int, m []float64) []float64 {
	turned := make([]float64, len(m))
	for i := range n {
		for j := range n {
			turned[j*n+i] = m[i*n+j]
		}
	}
	return turned
}

func curvature(n int, m []float64) []float64 {
	curve := make([]float64, len(m))
	for i := range n {
		for j := range n {
			curve[i*n+j] = m[i*n+i] + m[j*n+j] - m[i*n+j] - m[j*n+i]
		}
	}
	return curve
}

type tabu struct {
	*Problem
	run            *search.Run
	random         *rand.Rand
	terms          []term
	curveA, curveB []float64

	order         []int
	gradient      []float64
	diagonal, row []float64
	barredUntil   []int32 // by position and place
}

const (
	swapsPerItem = 2   // the length of a search
	tenureShare  = 0.5 // of the size: about the most steps for which a return is barred
)

func newTabu(run *search.Run, p *Problem, terms []term, curveA, curveB []float64, random *rand.Rand) *tabu {
	n := p.Size
	return &tabu{
		Problem: p, run: run, random: random, terms: terms, curveA: curveA, curveB: curveB, order: make([]int, n),
		gradient: make([]float64, n*n), diagonal: make([]float64, n), row: make([]float64, n), barredUntil: make([]int32, n*n),
	}
}

// Improve replaces an order by the best that a short tabu search from it meets.
func (t *tabu) Improve(best []int) float64 {
	n, cost := t.Size, t.Cost(best)
	lowest := cost
	t.load(best)
	for step := int32(1); int(step) <= swapsPerItem*n && !t.run.Expired(); step++ {
		r, s, change := t.bestSwap(step, lowest-cost)
		if r == s {
			continue // all are barred
		}
		for _, i := range [2]int{r, s} {
			t.barredUntil[i*n+t.order[i]] = step + 2 + t.random.Int32N(4+int32(tenureShare*float64(n)))
		}
		t.swap(r, s)
		if cost += change; cost < lowest {
			lowest = cost
			copy(best, t.order)
		}
	}
	return t.Cost(best)
}

func (t *tabu) load(order []int) {
	n := t.Size
	copy(t.order, order)
	clear(t.gradient)
	clear(t.barredUntil)
	for _, term := range t.terms {
		for k := 0; k < n && !t.run.Expired(); k++ {
			for j, place := range order {
				t.row[j] = term.b[order[k]*n+place]
			}
			for i, factor := range term.a[k*n:][:n] {
				t.addRow(i, factor)
			}
		}
	}
}

func (t *tabu) addRow(i int, factor float64) {
	if factor != 0 {
		floats.AddScaled(t.gradient[i*t.Size:][:t.Size], factor, t.row)
	}
}

// bestSwap returns the best swap that is not barred or changes the cost by less than record.
// A swap is barred if it takes both items back to places that they left lately.
func (t *tabu) bestSwap(step int32, record float64) (r, s int, change float64) {
	n, order, gradient := t.Size, t.order, t.gradient
	diagonal := t.diagonal[:len(order)]
	for i := range diagonal {
		diagonal[i] = gradient[i*n+i]
	}
	change = math.Inf(1)
	for i, place := range order {
		row, curveA, curveB := gradient[i*n:][:i], t.curveA[i*n:][:i], t.curveB[place*n:][:n]
		own, column, earlier, others := diagonal[i], i, order[:i], diagonal[:i]
		for j, g := range row {
			d := g + gradient[column] - own - others[j] + curveA[j]*curveB[earlier[j]]
			column += n
			if d < change && (d < record || t.barredUntil[i*n+earlier[j]] < step || t.barredUntil[j*n+place] < step) {
				r, s, change = i, j, d
			}
		}
	}
	return r, s, change
}

func (t *tabu) swap(r, s int) {
	n := t.Size
	for _, term := range t.terms {
		from, to := term.b[t.order[r]*n:][:n], term.b[t.order[s]*n:][:n]
		for j, place := range t.order {
			t.row[j] = to[place] - from[place]
		}
		for i := range n {
			t.addRow(i, term.a[r*n+i]-term.a[s*n+i])
		}
	}
	for row := 0; row < n*n; row += n {
		t.gradient[row+r], t.gradient[row+s] = t.gradient[row+s], t.gradient[row+r]
	}
	t.order[r], t.order[s] = t.order[s], t.order[r]
}
