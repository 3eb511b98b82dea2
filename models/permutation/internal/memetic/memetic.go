// Package memetic breeds local optima. It keeps them apart by a distance that
// shrinks to nothing as the budget runs out, so that the population converges
// at the end, however long that is.
package memetic

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Breeder is what a problem supplies. Each lane has its own.
type Breeder interface {
	// Improve changes an order to a local optimum, and returns its cost.
	Improve(order []int) float64
	// Cross returns a new order that takes after two.
	Cross(a, b []int) []int
	// Distance is about 1 between random orders.
	Distance(a, b []int) float64
}

// Settings shape the population.
type Settings struct {
	Members int
	Spacing float64 // the least distance between members at the start
}

type member struct {
	order []int // never changed
	cost  float64
}

// lane breeds on its own copy of the population, and the copies are merged between rounds.
type lane struct {
	Breeder
	Settings
	random  *rand.Rand
	initial []int
	members []member
	born    []member // admitted in this round
	best    member
	spacing float64
	barren  int // children since one was admitted
}

// Solve returns the best order that it finds. An iteration is one improved order.
func Solve(run *search.Run, size int, settings Settings, newBreeder func(*rand.Rand) Breeder) []int {
	return search.Race(run, 4, func(random *rand.Rand) *lane {
		start := run.Start(size, random)
		return &lane{Breeder: newBreeder(random), Settings: settings, random: random, initial: start, best: member{start, math.Inf(1)}}
	}, merge)
}

func (l *lane) Cost() float64 { return l.best.cost }

func (l *lane) Order() []int { return l.best.order }

func (l *lane) Step(used float64) {
	l.spacing = l.Spacing * (1 - used)
	order := l.conceive()
	child := member{order, l.Improve(order)}
	if child.cost < l.best.cost {
		l.best = child
	}
	if l.barren++; l.admit(child) {
		l.born, l.barren = append(l.born, child), 0
	}
}

func (l *lane) conceive() (order []int) {
	size := len(l.best.order)
	if l.initial != nil {
		order, l.initial = l.initial, nil
		return order
	}
	if len(l.members) < l.Members {
		return l.random.Perm(size)
	}
	a := l.random.IntN(len(l.members))
	b := (a + 1 + l.random.IntN(len(l.members)-1)) % len(l.members)
	order = l.Cross(l.members[a].order, l.members[b].order)
	// The longer nothing was admitted, the more a child may be shaken.
	for range l.random.IntN(1 + min(l.barren/l.Members, size/2)) {
		i, j := l.random.IntN(size), l.random.IntN(size)
		order[i], order[j] = order[j], order[i]
	}
	return order
}

// admit lets a child in if it beats all members that are too near, which then
// leave; or if none is near and there is room or a worse member.
func (l *lane) admit(child member) bool {
	isNear := func(m member) bool { return l.Distance(m.order, child.order) <= l.spacing }
	if len(l.members) >= l.Members && child.cost >= l.members[len(l.members)-1].cost {
		return false
	}
	place, tie := slices.BinarySearchFunc(l.members, child, func(a, b member) int { return cmp.Compare(a.cost, b.cost) })
	if tie || slices.ContainsFunc(l.members[:place], isNear) {
		return false
	}
	worse := slices.DeleteFunc(l.members[place:], isNear)
	l.members = slices.Insert(l.members[:place+len(worse)], place, child)
	l.members = l.members[:min(len(l.members), l.Members)]
	return true
}

func merge(lanes []*lane) {
	first := lanes[0]
	for _, l := range lanes[1:] {
		for _, child := range l.born {
			first.admit(child)
		}
	}
	for _, l := range lanes {
		l.members, l.born = slices.Clone(first.members), nil
	}
}
