package graphfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/tokens"
	"github.com/lionet-opt/lionet/models/graph"
)

// valueField is the name by which Options.Exclude drops the weights of a Matrix Market or DIMACS file.
const valueField = "value"

// readMatrixMarket reads a square sparse matrix. Its off-diagonal values are the edge weights.
func (p *Problem) readMatrixMarket(scan *tokens.Scanner, o Options) error {
	banner, _ := scan.NextLine()
	fields := strings.Fields(strings.ToLower(banner.Rest()))
	isPattern := slices.Contains(fields, "pattern") || slices.Contains(o.Exclude, valueField)
	switch {
	case !slices.Contains(fields, "coordinate"):
		return banner.Errorf("expected the banner \"%%%%MatrixMarket matrix coordinate\"; save a dense matrix in the coordinate format")
	case !isPattern && (slices.Contains(fields, "complex") || slices.Contains(fields, "skew-symmetric")):
		return banner.Errorf("complex or skew-symmetric values cannot be edge weights; %s", patternAdvice)
	}
	sizes := nextContentLine(scan)
	rowCount, err := sizes.Int("the number of rows", 2, graph.MaxVertices)
	if err != nil {
		return err
	}
	columnCount, entryCount, err := readCounts(sizes)
	if err != nil {
		return err
	}
	if p.Vertices = columnCount; int(rowCount) != columnCount {
		return sizes.Errorf("the matrix has %d rows and %d columns, but that of a graph is square", rowCount, columnCount)
	}
	return p.readCountedEdges(scan, entryCount, "%#", o, func(line *tokens.Scanner) (graph.Edge, error) {
		edge, err := p.readEndpoints(line)
		if err != nil || isPattern || edge.From == edge.To {
			return edge, err
		}
		if edge.Weight, err = readWeight(line, "the value"); err != nil {
			return edge, fmt.Errorf("%w; %s", err, patternAdvice)
		}
		return edge, nil
	})
}

const patternAdvice = "to give every entry the weight 1, set --exclude " + valueField

// readDimacs reads "p edge VERTICES EDGES" and lines of "e FROM TO [WEIGHT]", or "a FROM TO [WEIGHT [TRANSIT_TIME]]"
// for arcs. A transit time is no part of a cut.
func (p *Problem) readDimacs(scan *tokens.Scanner, o Options) (err error) {
	const commentMarks = "c%#"
	header, _ := scan.ContentLine(commentMarks)
	if header.Word() != "p" || header.Word() == "" {
		return header.Errorf("expected a line such as \"p edge 5 7\"")
	}
	var edgeCount int
	if p.Vertices, edgeCount, err = readCounts(&header); err != nil {
		return err
	}
	return p.readCountedEdges(scan, edgeCount, commentMarks, o, func(line *tokens.Scanner) (graph.Edge, error) {
		if kind := line.Word(); kind != "e" && kind != "a" {
			return graph.Edge{}, line.Errorf("the line starts with %s; only e, a and c are supported", tokens.Quote(kind))
		}
		edge, err := p.readEndpoints(line)
		if err != nil || !hasMore(line) || slices.Contains(o.Exclude, valueField) {
			return edge, err
		}
		if edge.Weight, err = readWeight(line, "the weight"); err == nil && line.CountWords() > 1 && hasMore(line) {
			err = line.Errorf("the line has several values, and only one can be the weight; %s", patternAdvice)
		}
		return edge, err
	})
}

// readEndpoints reads two vertices that count from 1, and returns an edge of weight 1.
func (p *Problem) readEndpoints(line *tokens.Scanner) (graph.Edge, error) {
	from, fromErr := line.Int("a vertex", 1, int64(p.Vertices))
	to, toErr := line.Int("a vertex", 1, int64(p.Vertices))
	return graph.Edge{From: int32(from - 1), To: int32(to - 1), Weight: 1}, cmp.Or(fromErr, toErr)
}

// readCountedEdges reads exactly edgeCount lines. An entry of weight 0 is not an edge.
func (p *Problem) readCountedEdges(scan *tokens.Scanner, edgeCount int, commentMarks string, o Options, readEdge func(*tokens.Scanner) (graph.Edge, error)) error {
	var edges []graph.Edge
	for line, ok := scan.ContentLine(commentMarks); ok; line, ok = scan.ContentLine(commentMarks) {
		edge, err := readEdge(&line)
		if err != nil {
			return err
		}
		edges = append(edges, edge)
	}
	if len(edges) != edgeCount {
		return scan.Errorf("the header declares %d edges, but the file has %d; is it truncated?", edgeCount, len(edges))
	}
	if p.Vertices > getMaxVertices(edgeCount) {
		return scan.Errorf("the header declares %d vertices, far more than its %d edges can touch", p.Vertices, edgeCount)
	}
	return p.setEdges(scan.File(), slices.DeleteFunc(edges, func(e graph.Edge) bool { return e.Weight == 0 }), cmp.Or(o.Repeats, parallelEdges))
}

// getMaxVertices bounds the memory that the header of a short file can claim.
func getMaxVertices(edgeCount int) int { return 10_000 + 20*edgeCount }
