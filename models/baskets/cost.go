package baskets

import "math"

// Layout gives each product's section.
type Layout map[string]string

// Objective is what an order costs, given the number v of sections that it visits.
type Objective string

// The objectives. The zero value means Doubling.
const (
	Doubling Objective = "doubling" // 2ᵛ, with v at most 512
	Visits   Objective = "visits"   // v
)

// mostDoublings keeps sums of costs finite.
const mostDoublings = 512

func (o Objective) of(visits int) float64 {
	if o == Visits {
		return float64(visits)
	}
	return math.Ldexp(1, min(visits, mostDoublings))
}

// Tally counts orders by the sections that they visit: t[v] of them visit v.
type Tally []int

// Tally walks the orders through the layout. Products that it lacks are taken
// to share one further section.
func (l Layout) Tally(orders *Orders) Tally {
	numbers := map[string]int32{}
	sections := make([]int32, len(orders.names))
	for id, product := range orders.names {
		if name, placed := l[product]; placed {
			if numbers[name] == 0 {
				numbers[name] = int32(len(numbers) + 1)
			}
			sections[id] = numbers[name]
		}
	}
	return orders.list.tally(sections, len(numbers)+1)
}

func (l *basketList) tally(sectionOf []int32, sections int) Tally {
	var tally Tally
	lastVisitor := make([]int, sections)
	for b, count := range l.counts {
		visits := 0
		for _, item := range l.basket(b) {
			if s := sectionOf[item]; lastVisitor[s] != b+1 {
				lastVisitor[s] = b + 1
				visits++
			}
		}
		for len(tally) <= visits {
			tally = append(tally, 0)
		}
		tally[visits] += int(count)
	}
	return tally
}

// Cost returns the mean cost of an order, or NaN if there is none.
func (t Tally) Cost(objective Objective) float64 {
	var sum, orders float64
	for visits, count := range t {
		sum += float64(count) * objective.of(visits)
		orders += float64(count)
	}
	return sum / orders
}
