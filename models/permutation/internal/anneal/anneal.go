// Package anneal minimises a cost of which nothing is known, by simulated
// annealing that learns which kind of move suits it.
package anneal

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// The moves suit costs of positions, of precedence, of undirected and of directed adjacency.
var moves = [...]func(order []int, i, j int, random *rand.Rand){
	func(order []int, i, j int, _ *rand.Rand) { order[i], order[j] = order[j], order[i] },
	func(order []int, i, j int, _ *rand.Rand) { search.Move(order, i, j) },
	func(order []int, i, j int, _ *rand.Rand) { slices.Reverse(order[min(i, j) : max(i, j)+1]) },
	func(order []int, i, j int, random *rand.Rand) {
		part := order[min(i, j) : max(i, j)+1]
		cut := 1 + random.IntN(len(part)-1)
		slices.Reverse(part[:cut])
		slices.Reverse(part[cut:])
		slices.Reverse(part)
	},
}

const (
	// The shares of worse orders to accept at the start and at the end of a
	// cycle. The temperature follows them, so the cost's scale does not matter.
	hot, cold  = 0.1, 0.0005
	adaptation = 0.1
	// memory is about how many trials of a move its rate of success recalls.
	memory = 1000
)

type lane struct {
	cost                 func([]int) float64
	random               *rand.Rand
	acceptance           search.Cooling
	temperature          float64
	success              [len(moves)]float64
	current, trial, best []int
	value, lowest        float64
}

// Solve returns a good order of at least two items. An iteration is one call of cost.
func Solve(run *search.Run, size int, cost func([]int) float64) []int {
	return search.Race(run, 2000, func(random *rand.Rand) *lane {
		start := run.Start(size, random)
		value := cost(start)
		return &lane{
			cost: cost, random: random, acceptance: search.Cooling{Hot: hot, Cold: cold, Cycle: 20 * float64(size*size)},
			current: start, trial: make([]int, size), best: slices.Clone(start), value: value, lowest: value,
		}
	}, nil)
}

func (l *lane) Cost() float64 { return l.lowest }

func (l *lane) Order() []int { return l.best }

func (l *lane) Step(used float64) {
	n, kind, wanted := len(l.current), l.pickMove(), l.acceptance.Next(used)
	i := l.random.IntN(n)
	copy(l.trial, l.current)
	moves[kind](l.trial, i, (i+1+l.random.IntN(n-1))%n, l.random)
	value := l.cost(l.trial)
	if l.success[kind] *= 1 - 1.0/memory; value < l.value {
		l.success[kind]++
	}
	if value > l.value && !l.acceptsRise(value-l.value, wanted) {
		return
	}
	l.current, l.trial, l.value = l.trial, l.current, value
	if value < l.lowest {
		l.lowest = value
		copy(l.best, l.current)
	}
}

// acceptsRise also steers the temperature towards accepting the wanted share of rises.
func (l *lane) acceptsRise(rise, wanted float64) bool {
	if math.IsInf(rise, 1) {
		return false
	}
	if l.temperature == 0 {
		l.temperature = rise / 10
	}
	accepted := rise < l.temperature*l.random.ExpFloat64()
	if l.temperature *= 1 + adaptation*wanted; accepted {
		l.temperature *= 1 - adaptation
	}
	return accepted
}

// pickMove draws a kind in proportion to its success, and one time in five any.
func (l *lane) pickMove() int {
	var total float64
	for _, success := range l.success {
		total += success
	}
	draw := l.random.Float64() * total * 1.25
	for kind, success := range l.success {
		if draw -= success; draw < 0 {
			return kind
		}
	}
	return l.random.IntN(len(moves))
}
