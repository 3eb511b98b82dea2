package graphfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/graph"
)

// readEdgeList reads a row per edge: two ids and an optional weight. A row with one id is a vertex.
func (p *Problem) readEdgeList(grid *table.Grid, o Options) error {
	schema, vertices, allRows := newEdgeSchema(o), newVertexIndex(len(grid.Rows)), grid.Rows
	grid, err := locateEdges(grid, schema, o.Table.Header)
	if err != nil {
		return err
	}
	if err := checkSNAPCount(grid, allRows[:len(allRows)-len(grid.Rows)]); err != nil {
		return err
	}
	if o.Table.Header != "no" {
		if err := p.readCountLines(grid, vertices); err != nil {
			return err
		}
	}
	t, err := grid.FindTable(&table.Schema{})
	if err != nil {
		return err
	}
	if len(t.Rows) == 0 || len(t.Columns) < 2 {
		return t.Errorf(0, "the file has no edges; write one on each line, as in a,b, or set --separator")
	}
	if t.Header.Cells != nil && o.Columns == nil && !schema.MatchesHeader(t.Header.Cells) {
		first := getFirstEndpointIndex(t.Header)
		schema.Fields[0].Column, schema.Fields[1].Column = t.Columns[first].Name, t.Columns[first+1].Name
		schema.Fields[2].Match = func(name string) bool { return name == "2" } // as pandas numbers columns
	}
	b, err := t.Bind(schema)
	if err != nil {
		return fmt.Errorf("%w; --columns FROM,TO,WEIGHT selects the endpoints and the weight", err)
	}
	p.Notes, p.Warnings = append(p.Notes, b.Notes...), b.Warnings
	edges, err := readEdges(b, vertices)
	if err != nil {
		return err
	}
	const unixTime1990, unixTime2100 = 6.3e8, 4.1e9
	if t.Header.Cells == nil && o.Columns == nil && len(edges) > 0 && !slices.ContainsFunc(edges, func(e graph.Edge) bool { return e.Weight < unixTime1990 || e.Weight > unixTime2100 }) {
		return b.Get("weight").Errorf(0, "the values may be weights or Unix times; set --columns 1,2,3 or --columns 1,2")
	}
	p.setVertices(vertices, edges)
	return p.setEdges(t.File, edges, o.Repeats)
}

// invalidVertex matches the fragments of other syntaxes: an arrow, an unclosed bracket, a colon or a comment.
var invalidVertex = regexp.MustCompile(`^([-<>=#]+|[(\[{][^)\]}]*|[^(\[{]*[)\]}]|\d+:)$`)

func readEdges(b *table.Binding, vertices *vertexIndex) ([]graph.Edge, error) {
	from, to, weights := b.Get("from"), b.Get("to"), b.Get("weight")
	edges := make([]graph.Edge, 0, len(b.Rows))
	addVertex := func(c *table.Column, row int) (int32, error) {
		name, knownCount := table.NameIn(c.Text(row)), len(vertices.names)
		vertex := vertices.add(name)
		switch {
		case len(vertices.names) == knownCount || isDigits(name):
		case name == "" || table.IsError(name) || invalidVertex.MatchString(name):
			return 0, c.Errorf(row, "%.40q is not a vertex, but an edge requires one at each end; %s", name, supportedFormats)
		case table.CheckName(name) != nil:
			return 0, c.Errorf(row, "%w", table.CheckName(name))
		}
		return vertex, nil
	}
	for row := range b.Rows {
		u, err := addVertex(from, row)
		if err == nil && to.Text(row) == "" && (weights == nil || weights.Text(row) == "") {
			if b.Unterminated && row == len(b.Rows)-1 {
				return nil, from.Errorf(row, "the file ends after one vertex of a row; is it truncated? If that vertex is isolated, end its line")
			}
			continue
		}
		if b.Separator == ' ' && len(b.Rows[row].Cells) != len(b.Columns) {
			return nil, b.Errorf(b.Rows[row].Line, "the row has %d cells, but another has %d; give every edge the same columns, and quote names that have spaces", len(b.Rows[row].Cells), len(b.Columns))
		}
		v, toErr := addVertex(to, row)
		edge := graph.Edge{From: u, To: v, Weight: 1}
		if err = cmp.Or(err, toErr); err == nil && weights != nil {
			edge.Weight, err = parseWeight(weights, row)
		}
		if err != nil {
			return nil, err
		}
		edges = append(edges, edge)
	}
	return edges, nil
}

// setVertices names the vertices. If all names are integers, it sorts them and renumbers the edges.
func (p *Problem) setVertices(vertices *vertexIndex, edges []graph.Edge) {
	if a, b := table.Lookalikes(vertices.names); a != "" {
		p.notef("%.40q and %.40q are two vertices; if they are one, spell them alike", a, b)
	}
	if index := slices.IndexFunc(vertices.names, table.IsMissing); index >= 0 {
		p.warnf("%q is read as a vertex; if it stands for none, leave its cells empty", vertices.names[index])
	}
	names, newIndex, gapCount := vertices.sorted()
	p.names, p.Vertices = names, len(names)
	for i := 0; newIndex != nil && i < len(edges); i++ {
		edges[i].From, edges[i].To = newIndex[edges[i].From], newIndex[edges[i].To]
	}
	if gapCount > 0 && gapCount < int64(p.Vertices) {
		p.notef("%d numbers between %s and %s are in no row, and so are no vertices; give an isolated vertex a row of its own", gapCount, names[0], names[len(names)-1])
	}
}

// readCountLines removes "VERTICES [EDGES]" from the top of grid and adds those vertices, if the counts fit the rows.
func (p *Problem) readCountLines(grid *table.Grid, vertices *vertexIndex) error {
	header, rows := grid.Rows[0], grid.Rows[1:]
	if len(rows) > 0 && len(header.Cells) == 1 && len(rows[0].Cells) == 1 {
		header.Cells, rows = []string{header.Cell(0), rows[0].Cell(0)}, rows[1:]
	}
	if len(rows) == 0 || len(header.Cells) > 2 || !isDigits(strings.Join(header.Cells, "")) || grid.Separator != ' ' && grid.Separator != '\t' {
		return nil
	}
	vertexCount, _ := strconv.Atoi(header.Cell(0))
	edgeCount, _ := strconv.Atoi(cmp.Or(header.Cell(1), strconv.Itoa(len(rows))))
	lowest, highest := int64(1), int64(0)
	for _, row := range rows {
		u, isFromInteger := parseInteger(row.Cell(0))
		v, isToInteger := parseInteger(row.Cell(1))
		if lowest, highest = min(lowest, u, v), max(highest, u, v); !isFromInteger || !isToInteger || highest-lowest >= int64(vertexCount) {
			return nil
		}
	}
	cannotBeEdge := edgeCount > vertexCount+1 || len(rows[0].Cells) > len(header.Cells)
	switch fits := edgeCount == len(rows) || cannotBeEdge && 2*edgeCount == len(rows); {
	case !fits && cannotBeEdge:
		return grid.Errorf(header.Line, "the line declares %d vertices and %d edges, but %d rows follow; is the file truncated? If these are not counts, set --header no", vertexCount, edgeCount, len(rows))
	case fits && vertexCount <= getMaxVertices(len(rows)):
		p.notef("%s: read this line as the size of the graph, with %d vertices; if it is part of the graph, set --header no", grid.FormatLocation(header.Line), vertexCount)
		for v := range vertexCount {
			vertices.add(strconv.Itoa(v + int(lowest)))
		}
		grid.Rows = rows
	}
	return nil
}

var snapCounts = regexp.MustCompile(`^# ?Nodes: ?\d+ Edges: ?(\d+)`)

// checkSNAPCount rejects fewer rows than SNAP's comment declares. There may be more, if both directions are listed.
func checkSNAPCount(grid *table.Grid, comments []table.Row) error {
	for _, row := range comments {
		if parts := snapCounts.FindStringSubmatch(strings.Join(row.Cells, " ")); parts != nil {
			if edgeCount, _ := strconv.Atoi(parts[1]); len(grid.Rows) < edgeCount {
				return grid.Errorf(row.Line, "the comment declares %d edges, but %d rows follow; is the file truncated? For a subgraph, delete the comment", edgeCount, len(grid.Rows))
			}
		}
	}
	return nil
}
