package permfile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/tokens"
)

// layout says which entries each row of a matrix lists.
type layout struct{ lower, diagonal, upper bool }

// The columns of one triangle are the rows of the other.
var layouts = map[string]layout{
	"FULL_MATRIX": {true, true, true},
	"UPPER_ROW":   {upper: true}, "LOWER_COL": {upper: true},
	"LOWER_ROW": {lower: true}, "UPPER_COL": {lower: true},
	"UPPER_DIAG_ROW": {upper: true, diagonal: true}, "LOWER_DIAG_COL": {upper: true, diagonal: true},
	"LOWER_DIAG_ROW": {lower: true, diagonal: true}, "UPPER_DIAG_COL": {lower: true, diagonal: true},
}

// span returns the columns that a row lists.
func (l layout) span(row, size int) (from, to int) {
	from, to = row+1, row
	if l.diagonal {
		from, to = row, row+1
	}
	if l.lower {
		from = 0
	}
	if l.upper {
		to = size
	}
	return from, to
}

func (t *tsplib) readSection(name string) (err error) {
	if t.nodes == 0 {
		return t.s.Errorf("a DIMENSION must come before the %s", name)
	}
	var rows []point
	switch d := &t.deliveries; name {
	case "EDGE_WEIGHT_SECTION":
		return t.readMatrix()
	case "DEPOT_SECTION":
		return t.readDepot()
	case "NODE_COORD_SECTION":
		t.coordinates, err = t.readNodes(name, "a coordinate", weightTypes[t.weights].axes, readNumber)
	case "DISPLAY_DATA_SECTION":
		t.displayPoints, err = t.readNodes(name, "a coordinate", 2, readNumber)
	case "DEMAND_SECTION":
		rows, err = t.readNodes(name, "the demand", 1, readNonNegative)
		d.Demands = columnOf(rows, 0)
	case "SERVICE_TIME_SECTION":
		rows, err = t.readNodes(name, "the service time", 1, readNonNegative)
		d.Service = columnOf(rows, 0)
	case "TIME_WINDOW_SECTION":
		rows, err = t.readNodes(name, "a time", 2, readNonNegative)
		d.Ready, d.Due = columnOf(rows, 0), columnOf(rows, 1)
	default:
		t.unsupported = append(t.unsupported, name)
		_, err = readNumbers(t.s, "an entry")
	}
	return err
}

func columnOf(rows []point, column int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row[column]
	}
	return values
}

// readNodes reads a line for each node, in any order: its number and so many values, or for a width of 0 two or three.
func (t *tsplib) readNodes(section, what string, width int, read func(*tokens.Scanner, string) (float64, error)) ([]point, error) {
	var ids []int32
	var rows []point
	seen := make([]bool, t.nodes+1)
	for line, ok := nextNumberLine(t.s); ok; line, ok = nextNumberLine(t.s) {
		if len(rows) == t.nodes {
			return nil, line.Errorf("the %s has more nodes than the DIMENSION of %d", section, t.nodes)
		}
		id, err := line.Int("the node's number", 0, int64(t.nodes))
		if err != nil {
			return nil, err
		}
		if seen[id] {
			return nil, line.Errorf("node %d comes twice in the %s", id, section)
		}
		var row point
		for i := 0; err == nil && (i < cmp.Or(width, 2) || width == 0 && i == 2 && line.Peek() != ""); i++ {
			row[i], err = read(&line, what)
		}
		if err := cmp.Or(err, expectEndOfLine(&line)); err != nil {
			return nil, err
		}
		seen[id], ids, rows = true, append(ids, int32(id)), append(rows, row)
	}
	if len(rows) < t.nodes {
		return nil, newCountError(t.s, "nodes in the "+section, len(rows), fmt.Sprint("the DIMENSION is ", t.nodes))
	}
	switch {
	case seen[0] && seen[t.nodes]:
		return nil, t.s.Errorf("the %s lacks node %d", section, slices.Index(seen, false))
	case t.isNumbered && t.fromZero != seen[0]:
		return nil, t.s.Errorf("the %s must count its nodes from %d, as the section before it does", section, t.firstNode())
	}
	t.fromZero, t.isNumbered = seen[0], true
	sorted := make([]point, t.nodes)
	for i, id := range ids {
		sorted[int(id)-t.firstNode()] = rows[i]
	}
	return sorted, nil
}

func (in *Instance) firstNode() int {
	if in.fromZero {
		return 0
	}
	return 1
}

func (t *tsplib) readMatrix() error {
	l, isKnown := layouts[t.layout]
	switch {
	case !isKnown:
		return t.s.Errorf("an EDGE_WEIGHT_FORMAT, such as FULL_MATRIX, must come before the EDGE_WEIGHT_SECTION")
	case t.nodes > maxMatrixRows:
		return t.s.Errorf("the matrix has %d rows, but the limit is %d", t.nodes, maxMatrixRows)
	}
	values, err := readNumbers(t.s, "a distance")
	if err != nil {
		return err
	}
	needed := 0
	for row := range t.nodes {
		from, to := l.span(row, t.nodes)
		needed += to - from
	}
	switch {
	case len(values) != needed:
		return newCountError(t.s, "distances", len(values), fmt.Sprintf("%s with a DIMENSION of %d needs %d", t.layout, t.nodes, needed))
	case l.lower && l.upper:
		t.matrix = splitRows(values, t.nodes)
		return nil
	}
	t.matrix = splitRows(make([]float64, t.nodes*t.nodes), t.nodes)
	for row := range t.nodes {
		for column, to := l.span(row, t.nodes); column < to; column, values = column+1, values[1:] {
			t.matrix[row][column], t.matrix[column][row] = values[0], values[0]
		}
	}
	return nil
}

// readDepot keeps the node's number, as a later section may show that they count from 0.
func (t *tsplib) readDepot() error {
	values, err := readNumbers(t.s, "the depot")
	if err != nil {
		return err
	}
	if last := len(values) - 1; last >= 0 && values[last] == -1 {
		values = values[:last]
	}
	if len(values) != 1 {
		return t.s.Errorf("the DEPOT_SECTION must name one node, but has %d numbers", len(values))
	}
	if t.depot = int(values[0]); t.depot < 0 || t.depot > t.nodes || float64(t.depot) != values[0] {
		return t.s.Errorf("the depot is %.10g, which is not one of the %d nodes", values[0], t.nodes)
	}
	return nil
}
