package baskets

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/budget"
)

// themes is the number of kinds of order in a mixture.
const themes = 24

// mixture gives each order a theme, and each theme its own demand for the blocks,
// with a Dirichlet prior around their overall demand. A theme pools the evidence
// of many pairs, each of which alone is mostly noise.
type mixture struct {
	random  *rand.Rand
	baskets [][]int32
	themeOf []int
	// bought[b] is, by theme, the prior of block b plus the baskets that have it.
	bought [][themes]float64
	// lines sums bought over the blocks, and members counts baskets.
	lines, members [themes]float64
}

func newMixture(baskets [][]int32, blocks int, random *rand.Rand) *mixture {
	const priorLines, priorMembers = 0.6, 5 // for each block; for each theme
	m := &mixture{random: random, baskets: baskets, themeOf: make([]int, len(baskets)), bought: make([][themes]float64, blocks)}
	prior := slices.Repeat([]float64{0.5}, blocks)
	for _, basket := range baskets {
		for _, b := range basket {
			prior[b]++
		}
	}
	floats.Scale(priorLines*float64(blocks)/floats.Sum(prior), prior)
	for b := range m.bought {
		floats.AddConst(prior[b], m.bought[b][:])
	}
	floats.AddConst(priorLines*float64(blocks), m.lines[:])
	floats.AddConst(priorMembers, m.members[:])
	for i := range baskets {
		m.themeOf[i] = random.IntN(themes)
		m.count(i, 1)
	}
	return m
}

func (m *mixture) count(basket int, sign float64) {
	theme := m.themeOf[basket]
	for _, b := range m.baskets[basket] {
		m.bought[b][theme] += sign
	}
	m.lines[theme] += sign * float64(len(m.baskets[basket]))
	m.members[theme] += sign
}

// sweep draws each basket's theme given all others': collapsed Gibbs sampling.
func (m *mixture) sweep() {
	const mostFactors = 32 // more might underflow
	for i, basket := range m.baskets {
		m.count(i, -1)
		above, below := m.members, [themes]float64{}
		floats.AddConst(1, below[:])
		for j, b := range basket[:min(len(basket), mostFactors)] {
			bought := &m.bought[b]
			for theme := range themes {
				above[theme] *= bought[theme]
				below[theme] *= m.lines[theme] + float64(j)
			}
		}
		floats.Div(above[:], below[:])
		m.themeOf[i] = m.draw(floats.CumSum(above[:], above[:]))
		m.count(i, 1)
	}
}

// draw returns an index by its weight, given their running sums.
func (m *mixture) draw(sums []float64) int {
	return sort.SearchFloat64s(sums[:len(sums)-1], m.random.Float64()*sums[len(sums)-1])
}

// redraw makes up, for each basket, another of its theme and size.
func (m *mixture) redraw(add func(basket int, blocks []int32)) {
	var sums [themes][]float64
	for theme := range sums {
		sums[theme] = make([]float64, len(m.bought))
		for b := range m.bought {
			sums[theme][b] = m.bought[b][theme]
		}
		floats.CumSum(sums[theme], sums[theme])
	}
	var blocks []int32
	for i, basket := range m.baskets {
		blocks = blocks[:0]
		for tries := 8 * len(basket); tries > 0 && len(blocks) < len(basket); tries-- {
			if b := int32(m.draw(sums[m.themeOf[i]])); !slices.Contains(blocks, b) {
				blocks = append(blocks, b)
			}
		}
		add(i, blocks)
	}
}

// smoothed returns the orders of some folds, joined by so many made-up copies of
// each. The order itself counts as a quarter of its copies.
func (h *history) smoothed(choose func(fold int) bool, copies int, random *rand.Rand, meter *budget.Meter) *history {
	const burnIn, between = 40, 4 // sweeps
	var baskets [][]int32
	var counts []int32
	smooth := &history{blocks: h.blocks}
	for b, fold := range h.folds {
		if basket := h.basket(b); choose(int(fold)) && len(basket) > 1 {
			baskets, counts = append(baskets, basket), append(counts, h.counts[b])
			smooth.add(basket, int32(min(int64(h.counts[b])*int64((copies+3)/4), math.MaxInt32)))
		}
	}
	m := newMixture(baskets, h.blocks, random)
	for sweep := 1; sweep <= burnIn+between*copies && !meter.Expired(); sweep++ {
		if m.sweep(); sweep > burnIn && sweep%between == 0 {
			m.redraw(func(basket int, blocks []int32) { smooth.add(blocks, counts[basket]) })
		}
	}
	smooth.folds = make([]int8, smooth.len())
	return smooth
}
