package baskets

import (
	"math"

	"github.com/lionet-opt/lionet/internal/integer"
)

// goal is what a descent lowers:
//
//	expected(layout) + trust · (counted(layout) − chance(layout)).
//
// If each order drew its products independently, by demand, then expected would be
// the cost of the orders, and chance their weighted visits. Both are sums over the
// sections of a function of the section's demand, and have little noise. counted is
// the weighted visits that the orders really make, so the bracket is what products
// bought together add: the signal, and nearly all the noise.
type goal struct {
	orders *sample
	price  *prices
	trust  float64
	// The tables are by a section's demand times scale. net is expected − trust · chance.
	expected, chance, net []float64
	scale                 float64
}

// literalGoal is the doubling cost of the orders as they are.
func literalGoal(orders *sample) goal {
	return goal{orders: orders, price: newPrices(2), trust: 1, net: make([]float64, 2)}
}

// newGoal tabulates a goal of full trust. An order of m products visits a section
// with the share x of all demand with probability h = 1 − (1 − x)ᵐ, and so costs
// about Π(1 + h) if each visit doubles. That product is linearised in its logarithm,
// at the layout in order of demand, and scaled like the weighted visits.
func (f *floor) newGoal(orders *sample, objective Objective) goal {
	demand := integer.Sum(orders.demand)
	knots := min(128*len(f.sizes), 1<<15)
	g := goal{
		orders: orders, price: newPrices(1), scale: float64(knots) / float64(max(1, demand)),
		expected: make([]float64, knots+2), chance: make([]float64, knots+2),
	}
	stakes := f.stakes(orders, demand)
	for size, count := range orders.sizes {
		weight := count * math.Pow(float64(size), orders.power)
		for i := 0; i < len(g.chance) && count > 0; i++ {
			visited := 1 - math.Pow(1-float64(min(i, knots))/float64(knots), float64(size))
			g.chance[i] += weight * visited
			g.expected[i] += stakes[size] * math.Log2(1+visited)
		}
	}
	if objective == Visits {
		g.expected = g.chance
	}
	return g.trusting(1)
}

// stakes returns the part of the doubling cost that falls on the orders of each size.
func (f *floor) stakes(orders *sample, demand int64) []float64 {
	shares, ranked := make([]float64, len(f.sizes)), orders.byDemand()
	for _, s := range f.largestFirst() {
		for filled := 0; filled < f.sizes[s] && len(ranked) > 0; ranked = ranked[1:] {
			filled += f.blocks[ranked[0]].size
			shares[s] += float64(orders.demand[ranked[0]]) / float64(max(1, demand))
		}
	}
	stakes := make([]float64, len(orders.sizes))
	var staked, weighted float64
	for size, count := range orders.sizes {
		cost := 1.0
		for _, share := range shares {
			cost *= 2 - math.Pow(1-share, float64(size))
		}
		stakes[size] = count * cost
		staked += stakes[size] * float64(size)
		weighted += count * math.Pow(float64(size), orders.power) * float64(size)
	}
	for size := range stakes {
		stakes[size] *= weighted / staked
	}
	return stakes
}

func (g goal) trusting(trust float64) goal {
	g.trust, g.net = trust, make([]float64, len(g.chance))
	for i := range g.net {
		g.net[i] = g.expected[i] - trust*g.chance[i]
	}
	return g
}

// correction interpolates net for a section.
func (g *goal) correction(demand int64) float64 {
	x := float64(demand) * g.scale
	i := int(x)
	return g.net[i] + (x-float64(i))*(g.net[i+1]-g.net[i])
}

// magnitude is the order of the corrections, for judging their rounding.
func (g *goal) magnitude() float64 {
	if g.chance == nil {
		return 0
	}
	return g.chance[len(g.chance)-1]
}

func (g *goal) cost(sectionOf []int32, sections int) float64 {
	cost, demand := g.trust*g.orders.cost(sectionOf, sections, g.price), make([]int64, sections)
	for b, s := range sectionOf {
		demand[s] += g.orders.demand[b]
	}
	for _, d := range demand {
		cost += g.correction(d)
	}
	return cost
}
