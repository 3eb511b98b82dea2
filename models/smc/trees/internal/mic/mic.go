// Package mic computes the maximal information coefficient of Reshef et al., "Detecting
// Novel Associations in Large Data Sets" (2011), by their approximation: one axis is cut
// into equal parts, and the other is cut best by dynamic programming.
package mic

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// clumpFactor is their c: the programme chooses among 15 times as many cuts as it needs.
const clumpFactor = 15

// Of returns the coefficient of paired values, none NaN, over the grids of at most n^0.6 cells.
func Of(x, y []float64) float64 { return within(x, y, max(4, int(math.Pow(float64(len(x)), 0.6)))) }

func within(x, y []float64, cells int) (best float64) {
	if len(x) < 2 {
		return 0
	}
	xLogX := make([]float64, len(x)+1)
	for n := 1; n <= len(x); n++ {
		xLogX[n] = float64(n) * math.Log(float64(n))
	}
	a, b := ties(x), ties(y)
	for rows := 2; 2*rows <= cells; rows++ {
		best = max(best, bestColumns(a, b, rows, cells/rows, xLogX), bestColumns(b, a, rows, cells/rows, xLogX))
	}
	return min(best, 1)
}

// ties returns the points in rising order, with those of equal value in one group.
func ties(values []float64) (groups [][]int) {
	order := indices.Below[int](len(values))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	for from, i := 0, 1; i <= len(order); i++ {
		if i == len(order) || values[order[i]] != values[order[from]] {
			groups, from = append(groups, order[from:i]), i
		}
	}
	return groups
}

// equalParts joins neighbouring groups, of so many points in all, into at most so many parts of about one size.
func equalParts(groups [][]int, points, count int) [][]int {
	parts, wanted := [][]int{nil}, float64(points)/float64(count)
	for _, group := range groups {
		if has := float64(len(parts[len(parts)-1])); has > 0 && math.Abs(has+float64(len(group))-wanted) >= math.Abs(has-wanted) {
			wanted = float64(points) / float64(count-len(parts))
			parts = append(parts, nil)
		}
		parts[len(parts)-1] = append(parts[len(parts)-1], group...)
		points -= len(group)
	}
	return parts
}

// clumps joins neighbouring groups that lie wholly in one row, as no best cut parts them.
func clumps(groups [][]int, rowOf []int) (joined [][]int) {
	const mixed = -1
	last := mixed
	for _, group := range groups {
		row := rowOf[group[0]]
		if slices.ContainsFunc(group, func(point int) bool { return rowOf[point] != row }) {
			row = mixed
		}
		if row == mixed || row != last {
			joined = append(joined, nil)
		}
		joined[len(joined)-1], last = append(joined[len(joined)-1], group...), row
	}
	return joined
}

// bestColumns returns the largest normalised mutual information of the grids with equal
// rows along one axis, and up to so many columns along the other.
func bestColumns(across, up [][]int, rows, columns int, xLogX []float64) (best float64) {
	n := len(xLogX) - 1
	rowOf, parts, rowEntropy := make([]int, n), equalParts(up, n, rows), xLogX[n]
	for row, points := range parts {
		rowEntropy -= xLogX[len(points)]
		for _, point := range points {
			rowOf[point] = row
		}
	}
	pieces := clumps(across, rowOf)
	if len(pieces) > clumpFactor*columns {
		pieces = equalParts(pieces, n, clumpFactor*columns)
	}
	if len(parts) < 2 {
		return 0
	}
	for used, entropy := range leastEntropies(pieces, rowOf, len(parts), columns, xLogX) {
		if used >= 2 {
			best = max(best, (rowEntropy-entropy)/float64(n)/math.Log(float64(min(used, len(parts)))))
		}
	}
	return best
}

// leastEntropies returns, for each number of columns, n times the least entropy of the row given the column.
func leastEntropies(pieces [][]int, rowOf []int, rows, columns int, xLogX []float64) []float64 {
	least := [][]float64{make([]float64, columns+1)} // of the first so many pieces
	counts := make([]int, rows)
	for end := 1; end <= len(pieces); end++ {
		own, points, cells := slices.Repeat([]float64{math.Inf(1)}, columns+1), 0, 0.0
		clear(counts)
		for start := end - 1; start >= 0; start-- { // of the last column
			for _, point := range pieces[start] {
				count := &counts[rowOf[point]]
				cells += xLogX[*count+1] - xLogX[*count]
				*count++
			}
			points += len(pieces[start])
			for used, before := range least[start][:columns] {
				if entropy := before + xLogX[points] - cells; entropy < own[used+1] {
					own[used+1] = entropy
				}
			}
		}
		least = append(least, own)
	}
	return least[len(pieces)]
}
