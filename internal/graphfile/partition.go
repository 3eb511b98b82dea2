package graphfile

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
)

// WriteCSV writes the columns vertex and side.
func (p *Problem) WriteCSV(w io.Writer, side []uint8) error {
	out := csv.NewWriter(w)
	_ = out.Write(p.descriptions.ExtendHeader("vertex", "side")) // Error reports any failure
	for v, s := range side {
		_ = out.Write(p.descriptions.ExtendRow(v, table.Text(p.VertexName(v)), strconv.Itoa(int(s))))
	}
	out.Flush()
	return out.Error()
}

// WriteMetis writes each vertex's side on a line, as gpmetis does.
func WriteMetis(w io.Writer, side []uint8) error {
	text := make([]byte, 0, 2*len(side))
	for _, s := range side {
		text = append(text, '0'+s, '\n')
	}
	_, err := w.Write(text)
	return err
}

// ReadPartition reads what [Problem.WriteCSV] or [WriteMetis] wrote. The graph
// may have changed since: a new vertex starts on side 0, and the warnings say so.
func (p *Problem) ReadPartition(path string, o table.Options) (side []uint8, warnings []string, err error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return p.parsePartition(path, data, o)
}

func (p *Problem) parsePartition(file string, data []byte, o table.Options) (side []uint8, warnings []string, err error) {
	grids, err := table.Load(file, data, o)
	if err != nil {
		return nil, nil, err
	}
	grid, rows, sideColumn, idColumn := grids[0], grids[0].Rows, 0, 0
	findName := func(row table.Row, name string) int {
		return slices.IndexFunc(row.Cells, func(cell string) bool { return strings.EqualFold(cell, name) })
	}
	if header := slices.IndexFunc(rows, func(row table.Row) bool { return findName(row, "side") >= 0 }); header >= 0 {
		rows, sideColumn, idColumn = rows[header+1:], findName(rows[header], "side"), max(0, findName(rows[header], "vertex"))
	} else if len(rows) > 0 && len(rows[0].Cells) > 1 {
		sideColumn = 1
	}
	if sideColumn == idColumn && len(rows) != p.Vertices {
		return nil, nil, grid.Errorf(0, "the partition has %d rows, but the graph has %d vertices", len(rows), p.Vertices)
	}
	vertices, given := p.buildVertexIndex(), make([]bool, p.Vertices)
	side = make([]uint8, p.Vertices)
	for v, row := range rows {
		s, ok := parseInteger(row.Cell(sideColumn))
		if !ok || s > 1 {
			return nil, nil, grid.Errorf(row.Line, "the side is %.40q, but must be 0 or 1", row.Cell(sideColumn))
		}
		if sideColumn != idColumn {
			v = int(vertices.add(table.Untext(row.Cell(idColumn))))
		}
		if v >= p.Vertices {
			continue
		}
		if given[v] {
			return nil, nil, grid.Errorf(row.Line, "the vertex %.40q comes twice", row.Cell(idColumn))
		}
		side[v], given[v] = uint8(s), true
	}
	if !slices.Contains(given, true) {
		return nil, nil, grid.Errorf(0, "the partition has none of the graph's vertices")
	}
	if v := slices.Index(given, false); v >= 0 {
		warnings = append(warnings, grid.Errorf(0, "vertices without a row, such as %.40q, start on side 0", p.VertexName(v)).Error())
	}
	if len(vertices.names) > p.Vertices {
		warnings = append(warnings, grid.Errorf(0, "left out the vertices that the graph lacks, such as %.40q", vertices.names[p.Vertices]).Error())
	}
	return side, warnings, nil
}

// Chart draws the sides in two colours, and the cut edges in black. It needs [Problem.Points].
func (p *Problem) Chart(title string, side []uint8) plots.Map {
	const mostEdges = 20_000 // beyond these, edges within a side only blur the picture
	within, cut := plots.Shape{Colour: plots.Grey, Width: 0.4}, plots.Shape{Name: "cut", Colour: plots.Black}
	for _, e := range p.Edges {
		if side[e.From] != side[e.To] {
			cut.Paths = append(cut.Paths, []plots.Point{p.Points[e.From], p.Points[e.To]})
		} else if len(p.Edges) <= mostEdges {
			within.Paths = append(within.Paths, []plots.Point{p.Points[e.From], p.Points[e.To]})
		}
	}
	sides := [2]plots.Shape{{Name: "side 0", Colour: 0}, {Name: "side 1", Colour: 1}}
	for v, s := range side {
		sides[s].Points = append(sides[s].Points, p.Points[v])
	}
	shapes := slices.DeleteFunc([]plots.Shape{within, sides[0], sides[1], cut}, func(s plots.Shape) bool { return s.Paths == nil && s.Points == nil })
	return plots.Map{Title: title, XLabel: "x", YLabel: "y", Shapes: shapes}
}
