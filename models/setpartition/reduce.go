package setpartition

import (
	"slices"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/integer"
)

// reduce returns independent parts whose optima together are that of m.
// It returns false if it shows that there is no partition.
func reduce(m *matrix, meter *budget.Meter) (parts []*matrix, feasible bool) {
	r := reduction{matrix: m, dropped: make([]bool, len(m.costs)), implied: make([]bool, m.rows)}
	if r.dropDuplicates(meter); meter.Expired() {
		return []*matrix{m}, true
	}
	r.lists = m.byRow(m.allColumns())
	const passes = 10 // later ones find little
	for pass, changed := 0, true; pass < passes && changed; pass++ {
		changed = false
		for row := 0; row < m.rows && !meter.Expired(); row++ {
			if !r.implied[row] && len(r.columnsOf(int32(row))) == 0 {
				return nil, false
			}
			changed = !r.implied[row] && r.dropImplied(int32(row)) || changed
		}
	}
	if meter.Expired() {
		return []*matrix{m}, true
	}
	return r.split()
}

type reduction struct {
	*matrix
	lists   [][]int32
	dropped []bool // columns
	implied []bool // rows
}

func (r *reduction) columnsOf(row int32) []int32 {
	r.lists[row] = slices.DeleteFunc(r.lists[row], func(j int32) bool { return r.dropped[j] })
	return r.lists[row]
}

// dropDuplicates keeps the cheapest of equal columns.
func (r *reduction) dropDuplicates(meter *budget.Meter) {
	cheapest := make(map[uint64]int32, len(r.costs))
	for j := range int32(len(r.costs)) {
		if j%4096 == 0 && meter.Expired() {
			return
		}
		var hash uint64
		for _, row := range r.column(j) {
			hash = (hash ^ hash>>29 + uint64(row) + 1) * 0x9e3779b97f4a7c15
		}
		switch other, found := cheapest[hash]; {
		case !found:
			cheapest[hash] = j
		case !slices.Equal(r.column(j), r.column(other)):
		case r.costs[j] < r.costs[other]:
			cheapest[hash], r.dropped[other] = j, true
		default:
			r.dropped[j] = true
		}
	}
}

// dropImplied finds the rows that every column of a row has. Covering the row
// covers them, so they go, and so do their other columns.
func (r *reduction) dropImplied(row int32) (changed bool) {
	common := slices.DeleteFunc(slices.Clone(r.column(r.lists[row][0])), func(k int32) bool { return k == row || r.implied[k] })
	for _, j := range r.lists[row] {
		if common = slices.DeleteFunc(common, func(k int32) bool { return !r.has(j, k) }); len(common) == 0 {
			return false
		}
	}
	for _, k := range common {
		r.implied[k] = true
		for _, j := range r.lists[k] {
			r.dropped[j] = r.dropped[j] || !r.has(j, row)
		}
	}
	return true
}

// split returns the connected components of what is left.
func (r *reduction) split() (parts []*matrix, feasible bool) {
	place, reached := make([]int32, r.rows), slices.Clone(r.implied)
	for first := range int32(r.rows) {
		if reached[first] {
			continue
		}
		rows, columns := r.component(first, reached)
		if len(columns) == 0 {
			return nil, false
		}
		for i, row := range rows {
			place[row] = int32(i)
		}
		part := newMatrix(len(rows))
		var column []int32
		for _, j := range columns {
			column = column[:0]
			for _, row := range r.column(j) {
				if !r.implied[row] {
					column = append(column, place[row])
				}
			}
			part.add(column, r.costs[j], r.ids[j])
		}
		if !part.hasFittingSizes() {
			return nil, false
		}
		part.divideCosts()
		parts = append(parts, part)
	}
	return parts, true
}

// hasFittingSizes is false where, say, pairs must cover an odd number of rows, which no search would show in time.
func (m *matrix) hasFittingSizes() bool {
	var factor int64
	for j := range int32(len(m.costs)) {
		factor = integer.GCD(factor, int64(len(m.column(j))))
	}
	return int64(m.rows)%factor == 0
}

// divideCosts takes out their common factor, so that bounds round up further.
func (m *matrix) divideCosts() {
	var factor int64
	for _, cost := range m.costs {
		factor = integer.GCD(factor, max(cost, -cost))
	}
	m.unit = max(factor, 1)
	for j := range m.costs {
		m.costs[j] /= m.unit
	}
}

// component returns the rows and columns connected to a row, both sorted, and uses them up.
func (r *reduction) component(first int32, reached []bool) (rows, columns []int32) {
	rows, reached[first] = []int32{first}, true
	for i := 0; i < len(rows); i++ {
		for _, j := range r.columnsOf(rows[i]) {
			columns, r.dropped[j] = append(columns, j), true
			for _, row := range r.column(j) {
				if !reached[row] {
					rows, reached[row] = append(rows, row), true
				}
			}
		}
	}
	slices.Sort(rows)
	slices.Sort(columns)
	return rows, columns
}
