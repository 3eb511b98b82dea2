package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/tokens"
	"github.com/lionet-opt/lionet/models/graph"
)

// metisReader reads the format of METIS and Chaco: "vertices edges [fmt [ncon]]",
// and a line of neighbours for each vertex.
type metisReader struct {
	*Problem
	edges                   int
	hasSizes, hasEdgeWeight bool
	constraints, chosen     int

	// Problem.Edges has each edge as its lower end lists it, and mirrors as its higher end does.
	mirrors []graph.Edge
	loops   int
}

func (p *Problem) readMetis(scan *tokens.Scanner, o Options) (loopCount int, err error) {
	r := metisReader{Problem: p}
	err = r.readGraph(scan, o)
	return r.loops, err
}

func (r *metisReader) readGraph(scan *tokens.Scanner, o Options) error {
	p, start := r.Problem, *scan
	header := nextContentLine(scan)
	if err := r.readHeader(header, o.Constraint); err != nil {
		return err
	}
	room := min(r.edges, scan.Room()/2)
	p.Edges, r.mirrors = make([]graph.Edge, 0, room), make([]graph.Edge, 0, room)
	read := 0
	for ; read < p.Vertices; read++ {
		line, ok := vertexLine(scan)
		if !ok {
			break
		}
		if err := r.readVertex(&line, int32(read)); err != nil {
			return err
		}
	}
	if extra := nextContentLine(scan); extra.Rest() != "" {
		return extra.Errorf("the header has %d vertices, but more lines follow theirs; a blank line counts as a vertex without edges", p.Vertices)
	}
	if missing := p.Vertices - read; missing > 0 {
		// Editors drop the blank lines of isolated vertices at the end.
		if missing > read || r.constraints > 0 || r.hasSizes || len(p.Edges) != r.edges || len(r.mirrors) != r.edges {
			return scan.Errorf("the file ends after %d of its %d vertices; is it truncated?", read, p.Vertices)
		}
		p.warnf("%v", scan.Errorf("the file has all its edges, but no lines for the last %d vertices, which were taken as isolated", missing))
	}
	if vertex, err := r.checkSymmetry(); err != nil {
		if int(vertex) == p.Vertices-1 || r.lastListIsShort() {
			err = fmt.Errorf("%w; is the last line truncated?", err)
		}
		return lineOfVertex(start, vertex).Errorf("%w", err)
	}
	if found := len(p.Edges); r.edges != found && r.edges != found+r.loops && r.edges != found+r.loops/2 {
		return header.Errorf("the header has %d edges, but the lists hold %d; count each edge once", r.edges, found)
	}
	if r.loops > 0 {
		p.notef("left out %d loops, which no cut holds", r.loops)
	}
	return nil
}

// lastListIsShort reports whether more vertices list the last one than it lists.
func (r *metisReader) lastListIsShort() bool {
	count := func(edges []graph.Edge) (toLast int) {
		for _, e := range edges {
			if int(e.To) == r.Vertices-1 {
				toLast++
			}
		}
		return toLast
	}
	return count(r.mirrors) < count(r.Edges)
}

func vertexLine(scan *tokens.Scanner) (tokens.Scanner, bool) {
	for {
		if line, ok := scan.NextLine(); !ok || !isComment(line.Rest()) {
			return line, ok
		}
	}
}

func lineOfVertex(start tokens.Scanner, vertex int32) *tokens.Scanner {
	nextContentLine(&start)
	for range vertex + 1 {
		vertexLine(&start)
	}
	return &start
}

func (r *metisReader) readHeader(line *tokens.Scanner, constraint int) (err error) {
	if r.Vertices, r.edges, err = readCounts(line); err != nil {
		return err
	}
	code := ""
	if hasMore(line) {
		code = line.Word()
	}
	if !isFormatCode(code) {
		return line.Errorf("the format code is %s, but must be up to three digits of 0 or 1, such as 011", tokens.Quote(code))
	}
	code = strings.Repeat("0", 3-len(code)) + code
	r.hasSizes, r.constraints, r.hasEdgeWeight = code[0] == '1', int(code[1]-'0'), code[2] == '1'
	if hasMore(line) {
		count, err := line.Int("the number of weights for each vertex", 0, 1000)
		if err != nil {
			return err
		}
		if r.constraints == 0 && count > 1 {
			return line.Errorf("the header has %d weights for each vertex, but its format code %s has none", count, code)
		}
		r.constraints *= max(1, int(count))
	}
	switch r.chosen = max(constraint, 1) - 1; {
	case hasMore(line):
		return line.Errorf("the header has more than four values")
	case constraint > r.constraints:
		return line.Errorf("--constraint is %d, but each vertex has %d weights", constraint, r.constraints)
	case constraint == 0 && r.constraints > 1:
		return line.Errorf("each vertex has %d weights, and only one can be balanced; choose it, as in --constraint 1", r.constraints)
	case r.hasSizes:
		r.notef("the sizes of the vertices have no part in the cut, and were left out")
	}
	return nil
}

func isFormatCode(word string) bool { return len(word) <= 3 && strings.Trim(word, "01") == "" }

// hasMore reports whether a line goes on with anything but a comment.
func hasMore(line *tokens.Scanner) bool {
	rest := line.Rest()
	return rest != "" && !isComment(rest)
}

func readCounts(line *tokens.Scanner) (vertices, edges int, err error) {
	n, err := line.Int("the number of vertices", 2, graph.MaxVertices)
	if err != nil {
		return 0, 0, err
	}
	m, err := line.Int("the number of edges", 0, graph.MaxEdges)
	return int(n), int(m), err
}

func readWeight(line *tokens.Scanner, what string) (float64, error) {
	weight, err := line.Float(what)
	if err == nil && (weight < 0 || weight > graph.MaxWeight) {
		err = line.Errorf("%s is %v, but must be from 0 to %g", what, weight, graph.MaxWeight)
	}
	return weight, err
}

func (r *metisReader) readVertex(line *tokens.Scanner, v int32) error {
	if r.hasSizes {
		if _, err := readWeight(line, "the vertex's size"); err != nil {
			return err
		}
	}
	for i := range r.constraints {
		weight, err := readWeight(line, "the vertex's weight")
		if err != nil {
			return err
		}
		if i == r.chosen {
			r.Weights = append(r.Weights, weight)
		}
	}
	for hasMore(line) {
		number, err := line.Int("a neighbour", 1, int64(r.Vertices))
		if err != nil {
			return err
		}
		u, weight := int32(number-1), 1.0
		if r.hasEdgeWeight {
			if weight, err = readWeight(line, "the last neighbour's edge weight"); err != nil {
				return err
			}
		}
		switch {
		case v < u:
			r.Edges = append(r.Edges, graph.Edge{From: v, To: u, Weight: weight})
		case v > u:
			r.mirrors = append(r.mirrors, graph.Edge{From: u, To: v, Weight: weight})
		default:
			r.loops++
		}
	}
	return nil
}

// checkSymmetry returns the first fault of the lists, and the vertex on whose line it shows.
func (r *metisReader) checkSymmetry() (int32, error) {
	const unmatched = "the adjacency list is asymmetric: vertex %d lists %d, which does not list it"
	mirrorsOf := groupByLowerEnd(r.mirrors, r.Vertices)
	matched := make([]bool, len(r.Edges))
	edgeTo := slices.Repeat([]int{-1}, r.Vertices) // from the current vertex, if at or past its first edge
	next := 0
	for v := range int32(r.Vertices) {
		first := next
		for ; next < len(r.Edges) && r.Edges[next].From == v; next++ {
			u := r.Edges[next].To
			if edgeTo[u] >= first {
				return v, fmt.Errorf("vertex %d lists %d twice", v+1, u+1)
			}
			edgeTo[u] = next
		}
		for _, i := range mirrorsOf(v) {
			mirror := r.mirrors[i]
			switch u, at := mirror.To, edgeTo[mirror.To]; {
			case at < first:
				return u, fmt.Errorf(unmatched, u+1, v+1)
			case matched[at]:
				return u, fmt.Errorf("vertex %d lists %d twice", u+1, v+1)
			case r.Edges[at].Weight != mirror.Weight:
				return u, fmt.Errorf("the weights are asymmetric: vertex %d gives its edge to %d the weight %v, and that gives it %v", u+1, v+1, mirror.Weight, r.Edges[at].Weight)
			default:
				matched[at] = true
			}
		}
		if at := slices.Index(matched[first:next], false); at >= 0 {
			return v, fmt.Errorf(unmatched, v+1, r.Edges[first+at].To+1)
		}
	}
	return 0, nil
}
