package kernels

import "math"

// LeafTerms are the parts of a leaf's score that depend only on counts, for back ends to look up.
type LeafTerms struct {
	Leaves
	ByRows     []float64 // −Inf under MinRows
	ByClass    []float64 // that of c rows of class k is at ClassStart[k] + c
	ClassStart []int32
}

// Terms tabulates the scores of a sound table.
func (t TreeTable) Terms() *LeafTerms {
	l := t.Leaves
	terms := &LeafTerms{Leaves: l, ByRows: make([]float64, len(t.Targets)+1)}
	counts, total := make([]int, len(l.Classes)), 0.0
	if len(counts) > 0 {
		for _, class := range t.Targets {
			counts[class]++
		}
	}
	for k, prior := range l.Classes {
		terms.ClassStart, total = append(terms.ClassStart, int32(len(terms.ByClass))), total+prior
		for c := range counts[k] + 1 {
			terms.ByClass = append(terms.ByClass, l.countTerm(prior, float64(c)))
		}
	}
	for rows := range terms.ByRows {
		switch n := float64(rows); {
		case rows < l.MinRows:
			terms.ByRows[rows] = math.Inf(-1)
		case len(l.Classes) > 0:
			terms.ByRows[rows] = -l.countTerm(total, n)
		case l.Marginal:
			terms.ByRows[rows] = logRising(l.Degrees/2, n/2) +
				(l.Degrees*math.Log(l.Degrees*l.Scale)+math.Log(l.Shrinkage/(l.Shrinkage+n))-n*math.Log(math.Pi))/2
		}
	}
	return terms
}

func (l Leaves) countTerm(prior, count float64) float64 {
	if l.Marginal {
		return logRising(prior, count)
	}
	return count * math.Log(max(count, 1))
}

// logRising is log Γ(a+n)/Γ(a).
func logRising(a, n float64) float64 {
	above, _ := math.Lgamma(a + n)
	below, _ := math.Lgamma(a)
	return above - below
}

// Regression scores a leaf from its rows, and the sums of their targets and of the squares.
func (t *LeafTerms) Regression(rows, sum, squares int64) float64 {
	n, s, q := float64(rows), float64(sum)*t.Unit, float64(squares)*t.Unit*t.Unit
	if !t.Marginal {
		return t.ByRows[rows] - (q - s*s/max(n, 1))
	}
	return t.ByRows[rows] - (t.Degrees+n)/2*math.Log(t.Degrees*t.Scale+max(0, q-s*s/(t.Shrinkage+n)))
}
