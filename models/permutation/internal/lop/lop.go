// Package lop solves linear ordering by a memetic search around insertion moves.
package lop

import (
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/models/permutation/internal/memetic"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Problem asks for the order of rows and columns with the most weight above the diagonal.
type Problem struct {
	Size    int
	Weights []float64 // by rows
}

// Cost returns minus the weight above the diagonal.
func (p *Problem) Cost(order []int) (cost float64) {
	for i, item := range order {
		row := p.Weights[item*p.Size:][:p.Size]
		for _, later := range order[i+1:] {
			cost -= row[later]
		}
	}
	return cost
}

var settings = memetic.Settings{Members: 48, Spacing: 0.15}

// Solve returns a good order. An iteration is one descent.
func Solve(run *search.Run, p *Problem) []int {
	n := p.Size
	lead, tolerance := make([]float64, n*n), make([]float64, n)
	for i := range n {
		for j := range n {
			lead[i*n+j] = p.Weights[i*n+j] - p.Weights[j*n+i]
			tolerance[i] += 1e-13 * math.Abs(lead[i*n+j])
		}
	}
	return memetic.Solve(run, n, settings, func(random *rand.Rand) memetic.Breeder {
		return &breeder{Problem: p, run: run, random: random, lead: lead, tolerance: tolerance, position: make([]int, n)}
	})
}

type breeder struct {
	*Problem
	run       *search.Run
	random    *rand.Rand
	lead      []float64 // what i before j gains over j before i
	tolerance []float64 // by item: a smaller gain may be rounding
	position  []int
}

// Improve moves one item after another to its best position, until none gains.
func (b *breeder) Improve(order []int) float64 {
	n := len(order)
	for from, settled, tries := b.random.IntN(n), 0, 1; settled < n; from, tries = (from+1)%n, tries+1 {
		if tries%256 == 0 && b.run.Expired() {
			break
		}
		settled++
		if to := b.bestPosition(order, from); to != from {
			search.Move(order, from, to)
			settled = 0
		}
	}
	return b.Cost(order)
}

// bestPosition takes O(n) time, since passing one more item adds one term to the gain.
func (b *breeder) bestPosition(order []int, from int) int {
	item := order[from]
	lead := b.lead[item*b.Size:][:b.Size]
	to, most, gain := from, b.tolerance[item], 0.0
	for j := from - 1; j >= 0; j-- {
		if gain += lead[order[j]]; gain > most {
			to, most = j, gain
		}
	}
	gain = 0
	for j := from + 1; j < len(order); j++ {
		if gain -= lead[order[j]]; gain > most {
			to, most = j, gain
		}
	}
	return to
}

// Cross is order-based crossover: x, with a random half of its items in the order that y gives them.
func (b *breeder) Cross(x, y []int) []int {
	child, chosen := make([]int, len(x)), make([]bool, len(x))
	for item := range chosen {
		chosen[item] = b.random.IntN(2) == 0
	}
	for i, item := range x {
		if child[i] = item; chosen[item] {
			for !chosen[y[0]] {
				y = y[1:]
			}
			child[i], y = y[0], y[1:]
		}
	}
	return child
}

// Distance is Spearman's footrule, whose mean is n²/3.
func (b *breeder) Distance(x, y []int) float64 {
	for i, item := range x {
		b.position[item] = i
	}
	sum := 0
	for i, item := range y {
		sum += max(i-b.position[item], b.position[item]-i)
	}
	return 3 * float64(sum) / float64(len(x)*len(x))
}
