package setpartition

import (
	"cmp"
	"math"
	"slices"
)

// prices is a Lagrangian bound. For any prices y of the rows, a partition costs
// Σy plus the reduced costs c − Σy of its columns, which are kept from being negative.
// Every proof rests on this identity alone, and not on the simplex method's accuracy.
type prices struct {
	bound   float64 // Σy, less what rounding may have added to it and to a partition's reduced costs
	reduced []float64
	y       []float64
	ranking []int32 // at the root, the useful columns by rising reduced cost
}

// set computes the bound for partitions of some columns. A column that is
// overpriced lowers the price of one of its rows.
func (p *prices) set(m *matrix, y []float64, columns []int32) {
	p.y = append(p.y[:0], y...)
	for range 2 {
		lowered := false
		for _, j := range columns {
			reduced := float64(m.costs[j]) - m.dot(j, p.y)
			if p.reduced[j] = max(reduced, 0); reduced < 0 {
				p.y[m.column(j)[0]] += reduced
				lowered = true
			}
		}
		if !lowered {
			break
		}
	}
	var total, size float64
	for r, price := range p.y {
		total, size = total+price, size+math.Abs(price)+math.Abs(y[r])
	}
	if p.bound = total - roundoff(m.rows)*size; !(size < 1e30) { // or not a number
		p.bound = math.Inf(-1)
		clear(p.reduced)
	}
}

// rootPrices returns the prices of the whole part, and raises its bound to theirs.
func (s *search) rootPrices(y []float64) prices {
	p := prices{reduced: make([]float64, len(s.costs)), ranking: s.allColumns()}
	p.set(s.matrix, y, p.ranking)
	if s.raise(p.least(0)); s.isOver() {
		p.ranking = nil
	}
	p.ranking = p.useful(p.ranking, s.best)
	slices.SortFunc(p.ranking, p.compare)
	return p
}

// useful reorders columns, and returns those that a partition may have if it costs less than best.
func (p *prices) useful(columns []int32, best int64) []int32 {
	slack := p.slack(best)
	return moveToFront(columns, func(j int32) bool { return p.reduced[j] <= slack })
}

func (p *prices) compare(a, b int32) int {
	return cmp.Or(cmp.Compare(p.reduced[a], p.reduced[b]), cmp.Compare(a, b))
}

// roundoff bounds the relative error of a few sums of so many terms.
func roundoff(terms int) float64 { return 5e-16 * float64(terms+4) }

// slack returns the most reduced cost that a partition can have if it costs less than best.
func (p *prices) slack(best int64) float64 {
	slack := float64(best-1) - p.bound
	return slack + roundoff(len(p.y))*(math.Abs(slack)+math.Abs(float64(best)))
}

// least returns the least cost of a partition with so much reduced cost.
func (p *prices) least(reduced float64) int64 {
	const far = 4e18
	cost := p.bound + reduced - roundoff(len(p.y))*(reduced+math.Abs(p.bound))
	if !(cost > -far) {
		return -far
	}
	return int64(math.Ceil(min(cost, far)))
}
