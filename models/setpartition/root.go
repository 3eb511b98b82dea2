package setpartition

import (
	"cmp"
	"math"
	"slices"
)

// relaxRoot solves the linear relaxation by sifting: the simplex method sees only
// the columns that some round of pricing has asked for.
func (s *search) relaxRoot(lp *simplex) prices {
	all, isWorking := s.allColumns(), make([]bool, len(s.costs))
	least, _ := s.shares()
	var working []int32
	y, scores, costWeight := floatsOf(least), make([]float64, len(all)), 1.0
	for round := 0; s.spend(len(s.entries)); round++ {
		var wanted []int32
		for _, j := range all {
			scores[j] = (costWeight*lp.costs[j] - s.dot(j, y)) / float64(len(s.column(j)))
			if !isWorking[j] && (round == 0 || scores[j] < -1e-9) {
				wanted = append(wanted, j)
			}
		}
		if len(wanted) == 0 {
			break
		}
		for _, j := range s.bestOfEachRow(wanted, scores) {
			if !isWorking[j] {
				working, isWorking[j] = append(working, j), true
			}
		}
		y, costWeight = lp.y, 1
		if lp.solve(working, math.Inf(1), math.MaxInt) == infeasible {
			y, costWeight = lp.ray, 0 // ask for the columns that refute the ray
		}
	}
	if costWeight == 0 && lp.isRefuted(all) {
		s.raise(s.best)
	}
	if columns, ok := lp.partition(); ok {
		s.offer(columns)
	}
	return s.rootPrices(lp.y)
}

// bestOfEachRow returns for each row a few of its columns with the least scores.
func (m *matrix) bestOfEachRow(columns []int32, scores []float64) []int32 {
	const few = 8
	best, worst := make([][]int32, m.rows), slices.Repeat([]float64{math.Inf(1)}, m.rows)
	for _, j := range columns {
		for _, r := range m.column(j) {
			if scores[j] >= worst[r] {
				continue
			}
			at, _ := slices.BinarySearchFunc(best[r], scores[j], func(k int32, score float64) int { return cmp.Compare(scores[k], score) })
			if best[r] = slices.Insert(best[r], at, j); len(best[r]) >= few {
				best[r], worst[r] = best[r][:few], scores[best[r][few-1]]
			}
			break // a column serves one row, which spreads the choice
		}
	}
	return slices.Concat(best...)
}

func floatsOf(numbers []int64) []float64 {
	floats := make([]float64, len(numbers))
	for i, n := range numbers {
		floats[i] = float64(n)
	}
	return floats
}

// ascend finds prices without the simplex method, by the volume algorithm
// (Barahona and Anbil, 2000): subgradient steps along a running mean of the subgradients.
func (s *search) ascend() prices {
	const steps, memory, grow, shrink = 1000, 0.95, 1.1, 0.97
	least, _ := s.shares()
	y := floatsOf(least)
	trial, slope, direction := slices.Clone(y), make([]float64, s.rows), make([]float64, s.rows)
	best, step := math.Inf(-1), 1.0
	for _, price := range y {
		step += 0.05 * math.Abs(price) / float64(s.rows)
	}
	for i := 0; i < steps && s.spend(len(s.entries)); i++ {
		if value := s.lagrangian(trial, slope); value > best {
			best, step = value, step*grow
			copy(y, trial)
		} else {
			step *= shrink
		}
		for r := range y {
			direction[r] = memory*direction[r] + (1-memory)*slope[r]
			trial[r] = y[r] + step*direction[r]
		}
	}
	return s.rootPrices(y)
}

// lagrangian returns the bound of some prices, and sets slope to a subgradient.
func (m *matrix) lagrangian(y, slope []float64) (value float64) {
	for r, price := range y {
		value, slope[r] = value+price, 1
	}
	for j := range int32(len(m.costs)) {
		if reduced := float64(m.costs[j]) - m.dot(j, y); reduced < 0 {
			value += reduced
			for _, r := range m.column(j) {
				slope[r]--
			}
		}
	}
	return value
}
