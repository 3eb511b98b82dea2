package setpartition

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// matrix is a problem as the solvers see it: a row is an element, and a column a set.
type matrix struct {
	rows    int
	starts  []int32 // of each column in entries, and the end
	entries []int32 // rows, rising within a column
	costs   []int64
	unit    int64   // what a cost of 1 stands for
	ids     []int32 // of each column in the problem that this one came from
	// signatures have bit r mod 64 for each row r, so columns that share no bit share no row.
	signatures []uint64
}

func newMatrix(rows int) *matrix { return &matrix{rows: rows, starts: []int32{0}, unit: 1} }

func (m *matrix) add(rows []int32, cost int64, id int32) {
	var signature uint64
	for _, r := range rows {
		signature |= 1 << (r % 64)
	}
	m.entries = append(m.entries, rows...)
	m.starts, m.costs, m.ids = append(m.starts, int32(len(m.entries))), append(m.costs, cost), append(m.ids, id)
	m.signatures = append(m.signatures, signature)
}

func (m *matrix) column(j int32) []int32 { return m.entries[m.starts[j]:m.starts[j+1]] }

// dot returns the sum of a vector over a column's rows.
func (m *matrix) dot(j int32, vector []float64) (sum float64) {
	for _, r := range m.column(j) {
		sum += vector[r]
	}
	return sum
}

func (m *matrix) has(j, row int32) bool {
	return m.signatures[j]&(1<<(row%64)) != 0 && (m.rows <= 64 || slices.Contains(m.column(j), row))
}

// touches reports whether a column has a marked row.
func (m *matrix) touches(j int32, marked []bool) bool {
	return slices.ContainsFunc(m.column(j), func(r int32) bool { return marked[r] })
}

func (m *matrix) mark(j int32, marked []bool, value bool) {
	for _, r := range m.column(j) {
		marked[r] = value
	}
}

func (m *matrix) allColumns() []int32 { return indices.Below[int32](len(m.costs)) }

// byRow lists for each row those of some columns that have it, in their order.
func (m *matrix) byRow(columns []int32) [][]int32 {
	lists := make([][]int32, m.rows)
	for _, j := range columns {
		for _, r := range m.column(j) {
			lists[r] = append(lists[r], j)
		}
	}
	return lists
}

// shares returns for each row the least and the greatest cost per row of its columns.
// Their sums bound the cost of a partition. Both are 0 for a row without columns.
func (m *matrix) shares() (least, most []int64) {
	least, most = slices.Repeat([]int64{math.MaxInt64}, m.rows), slices.Repeat([]int64{math.MinInt64}, m.rows)
	for j, cost := range m.costs {
		column := m.column(int32(j))
		share, rest := cost/int64(len(column)), cost%int64(len(column))
		low, high := share+max(-1, min(rest, 0)), share+min(1, max(rest, 0))
		for _, r := range column {
			least[r], most[r] = min(least[r], low), max(most[r], high)
		}
	}
	for r := range least {
		if least[r] > most[r] {
			least[r], most[r] = 0, 0
		}
	}
	return least, most
}

// moveToFront reorders columns, and returns the front part, which holds those to keep.
func moveToFront(columns []int32, keep func(j int32) bool) []int32 {
	kept := 0
	for i, j := range columns {
		if keep(j) {
			columns[i], columns[kept] = columns[kept], j
			kept++
		}
	}
	return columns[:kept]
}
