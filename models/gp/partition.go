package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/kernels"
)

// partition is a k-d tree that divides observations into cells of similar size. Distances are in
// length scales, so an input that matters little is seldom split.
type partition struct {
	features    []float64 // a row for each observation
	width       int
	axes        []int // the features that have a distance
	maxCellRows int
	root        *partitionNode
	cells       []cell
}

// partitionNode is a split, or without children the cell with that index.
type partitionNode struct {
	feature      int
	threshold    float64
	below, above *partitionNode
	cellIndex    int
}

// cell has the indices of its rows, and their bounding box and its centre along the axes.
type cell struct {
	rows              []int
	low, high, centre []float64
}

func newPartition(e *embedding, x []float64, maxCellRows int) *partition {
	p := &partition{features: e.embed(x), width: e.width, maxCellRows: maxCellRows}
	for _, term := range e.terms {
		for _, f := range term.Factors {
			if f.Profile != kernels.Linear {
				p.axes = append(p.axes, indices.Below[int](f.To)[f.From:]...)
			}
		}
	}
	p.root = p.split(indices.Below[int](len(x) / e.dimensions()))
	return p
}

func (p *partition) getFeature(row, feature int) float64 { return p.features[row*p.width+feature] }

// split halves rows along the axis with the largest variance, until they fit a cell.
func (p *partition) split(rows []int) *partitionNode {
	c, node, maxDeviation := cell{rows: rows}, &partitionNode{}, 0.0
	values := make([]float64, len(rows))
	for _, feature := range p.axes {
		for i, row := range rows {
			values[i] = p.getFeature(row, feature)
		}
		low, high := floats.Min(values), floats.Max(values)
		c.low, c.high, c.centre = append(c.low, low), append(c.high, high), append(c.centre, (low+high)/2)
		if _, deviation := spread(values); high > low && deviation > maxDeviation {
			node.feature, maxDeviation = feature, deviation
		}
	}
	if len(rows) <= p.maxCellRows {
		node.cellIndex, p.cells = len(p.cells), append(p.cells, c)
		return node
	}
	middle := len(rows) / 2
	if maxDeviation > 0 {
		slices.SortFunc(rows, func(i, j int) int {
			return cmp.Or(cmp.Compare(p.getFeature(i, node.feature), p.getFeature(j, node.feature)), i-j)
		})
		// Equal values stay on one side, so that a point finds the cell of the rows that are like it.
		countBelow := func(limit float64) int {
			count, _ := slices.BinarySearchFunc(rows, limit, func(row int, limit float64) int { return cmp.Compare(p.getFeature(row, node.feature), limit) })
			return count
		}
		median := p.getFeature(rows[middle], node.feature)
		first, end := countBelow(median), countBelow(math.Nextafter(median, math.Inf(1)))
		if middle = first; first == 0 || end < len(rows) && end-len(rows)/2 < len(rows)/2-first {
			middle = end
		}
		before, after := p.getFeature(rows[middle-1], node.feature), p.getFeature(rows[middle], node.feature)
		node.threshold = max((before+after)/2, math.Nextafter(before, after))
	} else {
		node.feature = -1
	}
	node.below = p.split(rows[:middle])
	node.above = p.split(rows[middle:])
	return node
}

// findCell returns the index of the cell of a point's features.
func (p *partition) findCell(features []float64) int {
	node := p.root
	for node.below != nil {
		if node.feature < 0 || features[node.feature] < node.threshold {
			node = node.below
		} else {
			node = node.above
		}
	}
	return node.cellIndex
}

// listNeighborhood returns a cell's rows, and then the 2·maxCellRows rows of nearby cells that are nearest to its box.
func (p *partition) listNeighborhood(cellIndex int) []int {
	const candidateRowsPerCellRow = 16
	c, cellDistances := p.cells[cellIndex], make([]float64, len(p.cells))
	for i, other := range p.cells {
		cellDistances[i] = floats.Distance(c.centre, other.centre, 2)
	}
	var candidates []int
	for _, i := range indices.Rising[int](cellDistances) {
		if i != cellIndex && len(candidates) < candidateRowsPerCellRow*p.maxCellRows {
			candidates = append(candidates, p.cells[i].rows...)
		}
	}
	rowDistances := make([]float64, len(candidates))
	for i, row := range candidates {
		for axis, feature := range p.axes {
			gap := max(c.low[axis]-p.getFeature(row, feature), p.getFeature(row, feature)-c.high[axis], 0)
			rowDistances[i] += gap * gap
		}
	}
	rows := slices.Clone(c.rows)
	for _, i := range indices.Rising[int](rowDistances)[:min(len(candidates), 2*p.maxCellRows)] {
		rows = append(rows, candidates[i])
	}
	return rows
}

// sampleCells returns the indices of at most count evenly spaced cells. An offset in [0, 1) shifts them by that part of a step.
func (p *partition) sampleCells(count int, offset float64) []int {
	sample := make([]int, min(count, len(p.cells)))
	for i := range sample {
		sample[i] = int((float64(i) + offset) * float64(len(p.cells)) / float64(len(sample)))
	}
	return sample
}
