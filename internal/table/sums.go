package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// maxSumColumns bounds the columns in which a row is compared with sums.
const maxSumColumns = 20

// amount is a number with the maximum error of its rounding.
type amount struct{ value, tolerance float64 }

func newAmount(decimal string, scale float64) amount {
	value, _ := strconv.ParseFloat(decimal, 64)
	mantissa, exponent, _ := strings.Cut(decimal, "e")
	_, fraction, _ := strings.Cut(mantissa, ".")
	power, _ := strconv.Atoi(cmp.Or(exponent, "0"))
	return amount{value * scale, scale * math.Pow10(power-len(fraction)) / 2}
}

// equalsSum allows for the rounding of fractions, up to 1%.
func (a amount) equalsSum(sum amount) bool {
	const floatError = 1e-9
	return math.Abs(a.value-sum.value) <= min(0.01*math.Abs(sum.value), a.tolerance+sum.tolerance+floatError*math.Abs(sum.value))
}

// IsSumOf reports whether a cell is the sum of others, up to rounding. Cells that are not numbers count as 0.
func (n Notation) IsSumOf(total string, parts []string) bool {
	var stated, sum amount
	for index, cell := range append([]string{total}, parts...) {
		if decimal, err := n.Plain(Unadorned(cell)); err == nil && index == 0 {
			stated = newAmount(decimal, 1)
		} else if err == nil {
			part := newAmount(decimal, 1)
			sum = amount{sum.value + part.value, sum.tolerance + part.tolerance}
		}
	}
	return stated.equalsSum(sum)
}

// parseAmount returns the number in a cell, with a duration in seconds.
func (c *Column) parseAmount(row int) (a amount, ok bool) {
	if !strings.ContainsAny(c.Text(row), "0123456789") {
		return a, false
	}
	if decimal, unit, err := c.ParseDuration(row); err == nil {
		return newAmount(decimal, cmp.Or(unit.Seconds(), 1)), true
	}
	decimal, _, err := c.ParseQuantity(row)
	return newAmount(decimal, 1), err == nil
}

// rowGroup is a set of rows whose column sums are computed on demand.
type rowGroup struct {
	indices []int
	sums    map[int]columnSum
}

type columnSum struct {
	amount
	termCount int // of terms other than 0
}

func (g *rowGroup) getSum(c *Column) columnSum {
	sum, found := g.sums[c.Index]
	if found {
		return sum
	}
	for _, index := range g.indices {
		if term, ok := c.parseAmount(index); ok && term.value != 0 {
			sum = columnSum{amount{sum.value + term.value, sum.tolerance + term.tolerance}, sum.termCount + 1}
		}
	}
	if g.sums == nil {
		g.sums = map[int]columnSum{}
	}
	g.sums[c.Index] = sum
	return sum
}

// sumMatch compares the numbers of a row, other than 0, with the sums of a group.
type sumMatch struct {
	numberCount, equalCount int
	termCount               int  // the most terms in a sum that is equal
	isGrandTotal            bool // the group is the whole table
}

func (m sumMatch) isComplete() bool { return m.equalCount > 0 && m.equalCount == m.numberCount }

func (g *rowGroup) matchRow(index int, columns []*Column) (match sumMatch) {
	for _, c := range columns {
		stated, ok := c.parseAmount(index)
		if c.IsFormula(index) && (strings.HasPrefix(c.Text(index), "=SUM(") || strings.HasPrefix(c.Text(index), "=SUBTOTAL(")) {
			match.numberCount, match.equalCount, match.termCount = match.numberCount+1, match.equalCount+1, len(g.indices)
		} else if ok && stated.value != 0 {
			if match.numberCount++; stated.equalsSum(g.getSum(c).amount) {
				match.equalCount, match.termCount = match.equalCount+1, max(match.termCount, g.getSum(c).termCount)
			}
		}
	}
	return match
}

// groupFinder finds the groups that a row may be the total of.
type groupFinder struct {
	*Table
	isExcluded []bool                          // by row: it may be a total, and is in no group
	byKey      map[string]map[string]*rowGroup // by the key columns, and then by their cells
}

// matchBestGroup compares the numbers after a row's label with the sums of: the adjacent rows above or below, up to the
// next total; the rows that have the same other cells; and the whole table, unless the row is between rows of data.
func (f *groupFinder) matchBestGroup(row labelledRow) sumMatch {
	const maxKeyCount = 64
	var columns []*Column
	var keyColumns []int
	key := Row{Cells: slices.Clone(f.Rows[row.index].Cells)}
	key.Cells[row.column] = partialLabel.ReplaceAllString(key.Cells[row.column], "") // "Saw Total" sums the rows of Saw
	for column, cell := range key.Cells[:min(len(key.Cells), len(f.Columns))] {
		if _, isNumber := f.Columns[column].parseAmount(row.index); column > row.column && (isNumber || IsFormula(cell)) {
			columns = append(columns, f.Columns[column])
		} else if cell != "" && (column != row.column || !row.isExact) {
			keyColumns = append(keyColumns, column)
		}
	}
	if columns == nil { // the label is after the numbers
		columns = f.Columns[:row.column]
	}
	columns = columns[:min(len(columns), maxSumColumns)]
	above, below := f.findAdjacentRows(row.index, -1), f.findAdjacentRows(row.index, 1)
	groups := []*rowGroup{above, below}
	var best sumMatch
	if above.indices == nil || below.indices == nil {
		best = f.findGroup(nil, key).matchRow(row.index, columns)
		best.isGrandTotal = true
	}
	if keyColumns != nil && len(f.byKey) < maxKeyCount {
		groups = append(groups, f.findGroup(keyColumns, key))
	}
	for _, group := range groups {
		if match := group.matchRow(row.index, columns); cmp.Or(match.equalCount-best.equalCount, match.termCount-best.termCount) > 0 {
			best = match
		}
	}
	return best
}

func (f *groupFinder) findAdjacentRows(index, step int) *rowGroup {
	group := &rowGroup{}
	for index += step; index >= 0 && index < len(f.Rows) && !f.isExcluded[index]; index += step {
		group.indices = append(group.indices, index)
	}
	return group
}

// findGroup returns the rows that equal key in keyColumns.
func (f *groupFinder) findGroup(keyColumns []int, key Row) *rowGroup {
	joinCells := func(row Row) (joined string) {
		for _, column := range keyColumns {
			joined += row.Cell(column) + "\x00"
		}
		return joined
	}
	groups := f.byKey[fmt.Sprint(keyColumns)]
	if groups == nil {
		groups = map[string]*rowGroup{}
		f.byKey[fmt.Sprint(keyColumns)] = groups
		for index, row := range f.Rows {
			if joined := joinCells(row); !f.isExcluded[index] {
				groups[joined] = cmp.Or(groups[joined], &rowGroup{})
				groups[joined].indices = append(groups[joined].indices, index)
			}
		}
	}
	return cmp.Or(groups[joinCells(key)], &rowGroup{})
}

// computeStatistic returns the statistic of sorted values that a label names, or NaN.
func computeStatistic(label string, sorted []float64) float64 {
	switch HeadingKey(label) {
	case "mean", "average", "avg", "mittelwert", "durchschnitt", "moyenne", "promedio":
		return stat.Mean(sorted, nil)
	case "median":
		return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
	case "min", "minimum":
		return sorted[0]
	case "max", "maximum":
		return sorted[len(sorted)-1]
	case "sd", "std", "stdev", "stddev", "standarddeviation":
		return stat.StdDev(sorted, nil)
	}
	return math.NaN()
}

// findUnlabelledSummaries returns the last rows whose numbers are the statistic that their first cell
// names, such as the mean, or else a last row that has the sums of the others but no label of a total.
func (t *Table) findUnlabelledSummaries(isTotal []bool) (indices []int) {
	const minRowCount = 3
	getLabel := func(index int) string { return cmp.Or(t.Rows[index].Cells...) }
	end := len(t.Rows)
	for end > minRowCount-1 && len(t.Rows)-end < sampleRows && (isTotal[end-1] || !math.IsNaN(computeStatistic(getLabel(end-1), []float64{0, 1}))) {
		end--
	}
	if end == len(t.Rows) {
		if end > minRowCount && t.isUnlabelledSum(end-1, isTotal) {
			return []int{end - 1}
		}
		return nil
	}
	for index := end; index < len(t.Rows); index++ {
		balance := 0
		for _, c := range t.Columns[:min(len(t.Columns), maxSumColumns)] {
			stated, ok := c.parseAmount(index)
			var values []float64
			for row := 0; ok && !isTotal[index] && row < end; row++ {
				if term, ok := c.parseAmount(row); ok && !isTotal[row] {
					values = append(values, term.value)
				}
			}
			if slices.Sort(values); values != nil && math.Abs(computeStatistic(getLabel(index), values)-stated.value) <= stated.tolerance+1e-9*math.Abs(stated.value) {
				balance++
			} else if values != nil {
				balance--
			}
		}
		if balance > 0 {
			indices = append(indices, index)
		}
	}
	return indices
}

// isUnlabelledSum reports whether the last row has the sums of the others, after an empty or textual first cell.
// One sum may be chance, unless the first cell is empty.
func (t *Table) isUnlabelledSum(last int, isTotal []bool) bool {
	const minTermCount = 3
	first := t.Rows[last].Cell(0)
	if IsValue(first) {
		return false
	}
	columns := t.Columns[:min(len(t.Columns), maxSumColumns)]
	for _, c := range columns { // a larger term rules out a sum, without parsing whole columns
		stated, err := strconv.ParseFloat(c.Text(last), 64)
		for row := max(0, last-sampleRows); err == nil && t.Separator != ';' && row < last; row++ {
			if term, _ := strconv.ParseFloat(c.Text(row), 64); math.Abs(term) > math.Abs(stated) {
				return false
			}
		}
	}
	isExcluded := slices.Clone(isTotal)
	isExcluded[last] = true
	groups := groupFinder{Table: t, isExcluded: isExcluded, byKey: map[string]map[string]*rowGroup{}}
	match := groups.findGroup(nil, Row{}).matchRow(last, columns)
	return match.isComplete() && match.termCount >= minTermCount && (match.numberCount > 1 || t.hasUnusualGap(last))
}
