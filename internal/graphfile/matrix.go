package graphfile

import (
	"fmt"
	"strconv"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/graph"
)

// readTable reads an adjacency matrix or an edge list.
func (p *Problem) readTable(file string, data []byte, o Options) error {
	grid, err := table.LoadSheet(file, data, o.Table, newEdgeSchema(o))
	if err != nil {
		return err
	}
	if o.Format == "edges" || o.Columns != nil {
		return p.readEdgeList(grid, o)
	}
	const minSize = 3
	m, err := grid.FindMatrix(minSize)
	switch {
	case err != nil:
		return fmt.Errorf("%w; for an edge list set --format edges", err)
	case m != nil && (m.IsMatched || o.Format == "matrix" || isAdjacencyMatrix(m)):
		return p.readMatrix(m, o)
	case o.Format == "matrix":
		return grid.Errorf(0, "the table is not a square matrix of at least %d vertices", minSize)
	}
	return p.readEdgeList(grid, o)
}

// isAdjacencyMatrix distinguishes a matrix from a few edges that fill a square.
func isAdjacencyMatrix(m *table.Matrix) bool {
	const edgeFieldCount, maxEdgeTableWidth = 3, 8
	isFromR := m.Header.Cell(len(m.Columns)-1) == "V"+strconv.Itoa(len(m.Entries))
	if !isFromR && newEdgeSchema(Options{}).MatchesHeader(m.Header.Cells) {
		return false
	}
	if len(m.Entries) > maxEdgeTableWidth {
		return true
	}
	isLoopless, isSymmetric, isBinary := true, true, true
	for u, c := range m.Entries {
		for v := range m.Entries {
			value, err := c.ParseFloat(v)
			if err != nil {
				return false
			}
			isLoopless = isLoopless && (u != v || !(value > 0))
			isSymmetric = isSymmetric && c.Text(v) == m.Entries[v].Text(u)
			isBinary = isBinary && (value == 0 || value == 1)
		}
	}
	return isBinary || isLoopless && isSymmetric || len(m.Entries) > edgeFieldCount && (isLoopless || isSymmetric)
}

// readMatrix takes each entry that is neither missing nor 0 as an edge.
func (p *Problem) readMatrix(m *table.Matrix, o Options) error {
	b, err := m.BindOthers(nil, o.Exclude)
	if err != nil {
		return fmt.Errorf("%w; is the adjacency matrix truncated?", err)
	}
	p.Vertices, p.names, p.descriptions, p.Notes, p.Warnings = len(m.Entries), m.Names, b.GetDescriptions(), b.Notes, b.Warnings
	var edges []graph.Edge
	for v := range m.Entries {
		for u, c := range m.Entries {
			if u == v || c.Text(v) == "0" || c.IsMissing(v) && !table.IsError(c.Text(v)) {
				continue
			}
			weight, err := parseWeight(c, v)
			if err != nil {
				return err
			}
			if weight > 0 {
				edges = append(edges, graph.Edge{From: int32(v), To: int32(u), Weight: weight})
			}
		}
	}
	p.notef("%s: read the table as an adjacency matrix; for an edge list set --format edges", m.FormatLocation(0))
	return p.setEdges(m.File, edges, o.Repeats)
}

func parseWeight(c *table.Column, row int) (float64, error) {
	weight, err := c.ParseFloat(row)
	if err == nil && !(weight >= 0 && weight <= graph.MaxWeight) {
		err = c.Errorf(row, "the weight is %.40q, but must be a number from 0 to %g", c.Text(row), graph.MaxWeight)
	}
	return weight, err
}
