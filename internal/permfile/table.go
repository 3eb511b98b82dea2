package permfile

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// readTable reads a table of locations or trips, a square matrix, or a flow shop.
func readTable(file string, data []byte, o Options) (*Instance, error) {
	grid, err := table.LoadSheet(file, data, o.Table, headerSchema)
	if err != nil {
		return nil, err
	}
	in := &Instance{Kind: o.Problem}
	if o.Problem == FlowShop {
		return in, in.readJobTable(grid, o)
	}
	m, err := grid.FindMatrix(2)
	if err != nil {
		return nil, err
	}
	if m != nil && (m.IsMatched || !headerSchema.HasHeader(grid) && len(o.Columns) == 0 && isMatrix(m, o.Problem)) {
		return in, in.readMatrixTable(m, o)
	}
	if first := grid.Rows[0]; len(grid.Rows) > 1 && table.NumberedColumns(first.Cells) > 1 && cmp.Or(o.Table.Header, "auto") == "auto" {
		if first.Cell(0) == "" { // as pandas writes an array
			grid = grid.WithRows(grid.Rows[1:], false)
		} else if strings.ContainsAny(grid.Rows[1].Cell(0), ".,") {
			return nil, grid.Errorf(first.Line, "the row may be a point, or number the columns; set --header no or --header yes")
		}
	}
	t, err := grid.FindTable(headerSchema)
	switch {
	case err != nil:
		return nil, err
	case len(t.Rows) == 0 || len(t.Rows) > maxLocations:
		return nil, t.Errorf(0, "the table has %d rows of data, but requires from 1 to %d", len(t.Rows), maxLocations)
	case (&table.Schema{Fields: tripFields[:2]}).MatchesHeader(t.Header.Cells) && !(&table.Schema{Fields: newLocationFields()[:6]}).MatchesHeader(t.Header.Cells):
		return in, in.readTrips(t, o)
	}
	return in, in.readLocations(t, o)
}

// convertArray returns a NumPy array as CSV, and sets the options to read that.
func convertArray(file string, data []byte, options *table.Options) ([]byte, error) {
	array, err := dataset.Parse(file, data, *options)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	for row := range array.Rows() {
		for _, c := range array.Columns {
			text.WriteString(c.Text(row) + ",")
		}
		text.Bytes()[text.Len()-1] = '\n'
	}
	*options = table.Options{Header: "no", Separator: "comma", Decimal: "point"}
	return text.Bytes(), nil
}

func (in *Instance) readLocations(t *table.Table, o Options) error {
	schema, err := newSchema(t, o, newLocationFields(), newStopFields())
	if err != nil {
		return err
	}
	adaptStopFields(schema, t, o)
	first := t.Columns[0]
	if table.NumberedColumns(t.Header.Cells) > 1 { // as pandas writes an array
		t.Header.Cells = nil
	}
	switch {
	case t.Header.Cells == nil && len(o.Columns) == 0:
		schema.Positional = []string{"x", "y", "z"}
		if len(t.Columns) > 2 && (first.HasLabels() || first.CountsRows()) {
			schema.Positional = []string{"name", "x", "y", "z"}
		}
	case first.HasLabels():
		schema.Fields = append(schema.Fields, table.Field{Name: "label", Match: func(name string) bool { return name == first.Name }, Descriptive: true})
	}
	b, err := t.Bind(schema)
	if err != nil && !(&table.Schema{Fields: schema.Fields[:6]}).MatchesHeader(t.Header.Cells) && len(o.Columns) == 0 && t.Header.Cells != nil {
		return t.Errorf(t.Header.Line, noCoordinatesMessage)
	}
	if err != nil {
		return err
	}
	names := cmp.Or(b.Get("name"), b.Get("label"))
	b.Descriptive = slices.DeleteFunc(b.Descriptive, func(c *table.Column) bool { return c == names })
	if names != nil {
		in.names = getNames(names, len(t.Rows))
	}
	if err := in.readCoordinates(b, o.Rounding); err != nil {
		return err
	}
	in.Kind = TSP
	return in.readStops(b, o)
}

// readStops reads the demands, times and descriptions of the locations. Demands or windows make a routing problem.
func (in *Instance) readStops(b *table.Binding, o Options) error {
	in.Remarks, in.descriptions = b.Remarks, b.GetDescriptions()
	demands, hasWindows := b.Get("demand"), cmp.Or(b.Get("ready"), b.Get("due"), b.Get("window")) != nil
	if err := in.readTimes(b, o.Speed); err != nil {
		return err
	}
	switch {
	case hasWindows:
		in.Kind = VRPTW
	case demands != nil:
		in.Kind = CVRP
	default:
		return nil
	}
	d := &in.deliveries
	if demands == nil && o.Capacity != 0 {
		return b.Errorf(b.Header.Line, "capacity is %.10g, but no column has the demands; select it with --columns demand=NAME", o.Capacity)
	} else if demands == nil { // the load then counts the stops
		d.Demands, d.Capacity = slices.Repeat([]float64{1}, len(b.Rows)), float64(len(b.Rows))
	} else {
		d.Demands = demands.Values
	}
	if err := in.findDepot(b, o.Depot); err != nil {
		return err
	}
	if demand := d.Demands[in.depot]; demands != nil && demand > 0 && o.Capacity != 0 {
		return demands.Errorf(in.depot, "this row is the depot, but has a demand of %.10g; put the depot first, or name it with --depot", demand)
	}
	d.Demands[in.depot] = 0
	return checkRange(demands, d.Demands, 0, maxNumber)
}

// checkRange rejects a missing value, and one outside [low, high].
func checkRange(c *table.Column, values []float64, low, high float64) error {
	switch row := slices.IndexFunc(values, func(value float64) bool { return !(value >= low && value <= high) }); {
	case row < 0:
		return nil
	case math.IsNaN(values[row]):
		return c.Errorf(row, "the value is missing")
	default:
		return c.Errorf(row, "%.40q is not from %g to %g", c.Text(row), low, high)
	}
}

// checkUnits rejects columns, some of which may be nil, whose values are added although their units differ.
func checkUnits(columns ...*table.Column) error {
	var first *table.Column
	getUnit := func(c *table.Column) string { return cmp.Or(c.Unit(), c.GetKnownHeaderUnit()) }
	for _, c := range columns {
		if c == nil || getUnit(c) == "" {
			continue
		}
		if first = cmp.Or(first, c); !table.IsSameUnit(getUnit(c), getUnit(first)) {
			return c.Errorf(0, "the unit is %s, but %s is in %s; %w", getUnit(c), first, getUnit(first), table.ErrMixedUnits)
		}
	}
	return nil
}

func getNames(c *table.Column, rowCount int) []string {
	names := make([]string, rowCount)
	for row := range names {
		names[row] = table.NameIn(c.Text(row))
	}
	return names
}
