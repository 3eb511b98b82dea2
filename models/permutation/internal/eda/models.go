package eda

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/sampling"
)

// model is a distribution of orders that follows the population.
type model interface {
	// count adds an order to the population, or with -1 takes it out.
	count(order []int, sign float64)
	// resample draws the items at so many positions of an order again.
	resample(order []int, length int)
	// logLikelihood returns the log of the chance of drawing a whole order.
	logLikelihood(order []int) float64
}

// sampler draws items without replacement.
type sampler struct {
	random *rand.Rand
	pool   []int
	sums   []float64
}

// takeRun fills the pool from a run of positions that wraps around, and returns the first.
func (s *sampler) takeRun(order []int, length int) (start int) {
	if length < len(order) {
		start = s.random.IntN(len(order))
	}
	end := min(start+length, len(order))
	s.pool = append(append(s.pool[:0], order[start:end]...), order[:start+length-end]...)
	return start
}

// draw removes an item from the pool, with a chance in proportion to its weight plus bias.
func (s *sampler) draw(weights []float64, bias float64) int {
	if len(s.pool) == 1 {
		return s.take(0)
	}
	total, sums := 0.0, s.sums[:len(s.pool)]
	for i, item := range s.pool {
		total += weights[item] + bias
		sums[i] = total
	}
	mark, i := s.random.Float64()*total, 0
	for i < len(sums)-1 && sums[i] <= mark {
		i++
	}
	return s.take(i)
}

func (s *sampler) take(i int) int {
	item, last := s.pool[i], len(s.pool)-1
	s.pool[i], s.pool = s.pool[last], s.pool[:last]
	return item
}

// logChance is that of drawing the first of some items.
func logChance(weights []float64, bias float64, items []int) float64 {
	total := bias * float64(len(items))
	for _, item := range items {
		total += weights[item]
	}
	return math.Log((weights[items[0]] + bias) / total)
}

// histogram is a square table of counts, to each of which sampling adds bias.
type histogram struct {
	*sampler
	size   int
	counts []float64
	bias   float64
}

func (h *histogram) row(i int) []float64 { return h.counts[i*h.size:][:h.size] }

// edgeHistogram counts which item follows which, around the cycle (section 3.1).
type edgeHistogram struct {
	histogram
	undirected bool
}

func (h *edgeHistogram) count(order []int, sign float64) {
	previous := order[len(order)-1]
	for _, item := range order {
		if h.row(previous)[item] += sign; h.undirected {
			h.row(item)[previous] += sign
		}
		previous = item
	}
}

func (h *edgeHistogram) resample(order []int, length int) {
	n, at := len(order), h.takeRun(order, length)
	if length == n {
		order[0], at = h.take(h.random.IntN(n)), 1
	}
	for previous := order[(at+n-1)%n]; len(h.pool) > 0; at++ {
		if at == n {
			at = 0
		}
		previous = h.draw(h.row(previous), h.bias)
		order[at] = previous
	}
}

func (h *edgeHistogram) logLikelihood(order []int) float64 {
	sum := -math.Log(float64(len(order)))
	for i := 1; i < len(order); i++ {
		sum += logChance(h.row(order[i-1]), h.bias, order[i:])
	}
	return sum
}

// nodeHistogram counts which item stands at which position (section 3.2).
type nodeHistogram struct {
	histogram
	positions []int
}

func (h *nodeHistogram) count(order []int, sign float64) {
	for position, item := range order {
		h.row(position)[item] += sign
	}
}

func (h *nodeHistogram) resample(order []int, length int) {
	h.pool = h.pool[:0]
	for _, position := range sampling.Pick(h.random, h.positions, length) {
		h.pool = append(h.pool, order[position])
	}
	for _, position := range h.positions[:length] {
		order[position] = h.draw(h.row(position), h.bias)
	}
}

// logLikelihood fills the positions from the first to the last, since the sum over all ways is out of reach.
func (h *nodeHistogram) logLikelihood(order []int) (sum float64) {
	for i := range order {
		sum += logChance(h.row(i), h.bias, order[i:])
	}
	return sum
}

// plackettLuce has a weight for each item, and heavy items tend to come first (section 3.3).
type plackettLuce struct {
	*sampler
	population *[][]int
	weights    []float64
	prior      float64 // wins that each item is granted, which keep its weight above 0
	changes    int     // of the population since the last sweep
}

func (m *plackettLuce) count(_ []int, sign float64) {
	if sign > 0 {
		m.changes++
	}
}

// follow makes a sweep for each twentieth of the population that has changed.
func (m *plackettLuce) follow() {
	for step := max(1, len(*m.population)/20); m.changes >= step; m.changes -= step {
		m.changes = min(m.changes, len(*m.population))
		m.sweep()
	}
}

// sweep is one step of Hunter's MM algorithm: a weight becomes the item's wins
// over the sum, for each draw in which it took part, of 1 / the weight at stake.
func (m *plackettLuce) sweep() {
	n := len(m.weights)
	wins := slices.Repeat([]float64{float64(len(*m.population)) + m.prior}, n)
	exposure := slices.Repeat([]float64{m.prior * float64(n)}, n)
	for _, order := range *m.population {
		stake := 0.0
		for i, item := range slices.Backward(order) {
			stake += m.weights[item]
			m.sums[i] = stake
		}
		sum := 0.0
		for i, item := range order {
			if i < n-1 {
				sum += 1 / m.sums[i]
			}
			exposure[item] += sum
		}
		wins[order[n-1]]--
	}
	total := 0.0
	for item := range wins {
		m.weights[item] = wins[item] / exposure[item]
		total += m.weights[item]
	}
	for item := range wins {
		m.weights[item] = max(m.weights[item]/total, 1e-280)
	}
}

func (m *plackettLuce) resample(order []int, length int) {
	m.follow()
	start := m.takeRun(order, length)
	for i := range order {
		if i >= start && i < start+length || i < start+length-len(order) {
			order[i] = m.draw(m.weights, 0)
		}
	}
}

func (m *plackettLuce) logLikelihood(order []int) (sum float64) {
	m.follow()
	stake := 0.0
	for _, item := range slices.Backward(order) {
		stake += m.weights[item]
		sum += math.Log(m.weights[item] / stake)
	}
	return sum
}
