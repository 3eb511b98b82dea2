package graphfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
)

var vertexFields = []table.Field{
	{Name: "vertex", Aliases: strings.Fields("node id vertexid nodeid name vertexname nodename"), NotEmpty: true},
	{Name: "weight", Aliases: strings.Fields("vertexweight nodeweight load size"), Type: table.TypeNumber, NotEmpty: true},
	{Name: "x", Aliases: strings.Fields("lon lng long longitude"), Type: table.TypeNumber, NotEmpty: true},
	{Name: "y", Aliases: strings.Fields("lat latitude"), Type: table.TypeNumber, NotEmpty: true},
	{Name: "z"}, // which the chart omits
}

// WithVertices returns a copy of the problem with the weights, coordinates, descriptions and
// additional vertices of a table. Without ids, its rows are the vertices in order.
func (p *Problem) WithVertices(path string, o table.Options, exclude []string) (*Problem, error) {
	b, err := p.readVertexTable(path, o, exclude)
	if err != nil {
		return nil, err
	}
	q := *p
	q.Notes, q.Warnings = slices.Clone(b.Notes), slices.Concat(p.Warnings, b.Warnings)
	rows, err := q.matchRows(b)
	if err != nil {
		return nil, err
	}
	weights, x, y, descriptions := b.Get("weight"), b.Get("x"), b.Get("y"), b.GetDescriptions()
	switch {
	case (x == nil) != (y == nil):
		return nil, b.Errorf(b.Header.Line, "the table has only one of the columns x and y")
	case weights != nil:
		q.Weights = make([]float64, q.Vertices)
	case p.Weights != nil && q.Vertices > p.Vertices:
		return nil, b.Errorf(b.Header.Line, "the table adds vertices to a graph with vertex weights, so it needs a column named weight")
	}
	if x != nil || q.Vertices > p.Vertices {
		q.Points = nil
	}
	q.descriptions = table.Descriptions{Names: descriptions.Names}
	for v, row := range rows {
		if weights != nil {
			if q.Weights[v] = weights.Values[row]; q.Weights[v] < 0 {
				return nil, weights.Errorf(row, "the weight is %v, but must be at least 0", q.Weights[v])
			}
		}
		if x != nil {
			q.Points = append(q.Points, plots.Point{X: x.Values[row], Y: y.Values[row]})
		}
		if descriptions.Rows != nil {
			q.descriptions.Rows = append(q.descriptions.Rows, descriptions.Rows[row])
		}
	}
	return &q, nil
}

func (p *Problem) readVertexTable(path string, o table.Options, exclude []string) (*table.Binding, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	schema := &table.Schema{Fields: slices.Clone(vertexFields), Exclude: exclude}
	grid, err := table.LoadSheet(path, data, o, schema)
	if err != nil {
		return nil, err
	}
	t, err := grid.FindTable(schema)
	if err != nil {
		return nil, err
	}
	if schema.Positional = []string{"x", "y", "z"}; len(t.Columns) == 3 && (t.Columns[0].HasLabels() || t.Columns[0].CountsRows()) {
		schema.Positional = []string{"vertex", "x", "y"}
	}
	// Under any other name, the ids are the column that has the graph's first and last vertex.
	schema.Fields[0].Match = func(name string) bool {
		c := t.Columns[slices.IndexFunc(t.Columns, func(c *table.Column) bool { return c.Name == name })]
		hasVertex := func(v int) bool {
			return slices.ContainsFunc(t.Rows, func(row table.Row) bool { return table.NameIn(row.Cell(c.Index)) == p.VertexName(v) })
		}
		return t.Header.Cells != nil && !(&table.Schema{Fields: vertexFields[1:]}).MatchesHeader([]string{name}) && hasVertex(0) && hasVertex(p.Vertices-1)
	}
	return t.Bind(schema)
}

// matchRows returns the row of each vertex, after it has added the vertices that only the table has.
func (p *Problem) matchRows(b *table.Binding) ([]int, error) {
	ids := b.Get("vertex")
	if ids == nil && len(b.Rows) != p.Vertices {
		return nil, b.Errorf(0, "the table has %d rows and no column named vertex, but the graph has %d vertices", len(b.Rows), p.Vertices)
	}
	if ids == nil && p.names != nil && !isDigits(p.names[0]) {
		return nil, b.Errorf(0, "the vertices have names, so the table needs a column named vertex")
	}
	vertices, rows := p.buildVertexIndex(), slices.Repeat([]int{-1}, p.Vertices)
	for row := range b.Rows {
		v := row
		if ids != nil {
			v = int(vertices.add(table.NameIn(ids.Text(row))))
		}
		switch {
		case v == len(rows):
			rows = append(rows, row)
		case rows[v] >= 0:
			return nil, ids.Errorf(row, "the vertex %.40q is on line %d too", ids.Text(row), b.Rows[rows[v]].Line)
		default:
			rows[v] = row
		}
	}
	if v := slices.Index(rows, -1); v >= 0 {
		return nil, b.Errorf(0, "the graph's vertex %.40q has no row", p.VertexName(v))
	}
	if addedCount := len(rows) - p.Vertices; addedCount > 0 {
		p.notef("added %d vertices without edges from the table of vertices, such as %.40q", addedCount, vertices.names[p.Vertices])
		p.names, p.Vertices = vertices.names, len(rows)
	}
	return rows, nil
}
