package permfile

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/table"
)

// isMatrix distinguishes a square without matching names from a few points, which have up to three coordinates.
func isMatrix(m *table.Matrix, problem string) bool {
	hasZeroDiagonal := len(m.Entries) == 3
	for i := 0; hasZeroDiagonal && i < 3; i++ {
		value, _ := m.Entries[i].ParseFloat(i) // the diagonal may hold any text
		hasZeroDiagonal = value == 0 || math.IsNaN(value) || math.IsInf(value, 0)
	}
	return len(m.Entries) > 3 || hasZeroDiagonal || problem == ATSP || problem == LOP
}

// readMatrixTable reads distances or weights, and the demands and windows that may accompany them.
func (in *Instance) readMatrixTable(m *table.Matrix, o Options) error {
	schema, err := newSchema(m.Table, o, newStopFields())
	if err != nil {
		return err
	}
	adaptStopFields(schema, m.Table, o)
	b, err := m.BindOthers(schema.Fields, o.Exclude)
	if err != nil {
		return err
	}
	in.names = slices.Clone(m.Names)
	if err := in.readStops(b, o); err != nil {
		return err
	}
	size := len(m.Entries)
	switch {
	case in.Kind == "":
		return m.Errorf(0, "the table is square, which fits several problems; set --problem tsp, atsp, lop or flowshop")
	case in.Kind == QAP || in.HasRoutes() && in.deliveries.Demands == nil:
		return m.Errorf(0, "one square table cannot hold the problem %s; for routes, add a column named demand", in.Kind)
	case size > maxMatrixRows:
		return m.Errorf(0, "the matrix has %d rows, but the limit is %d", size, maxMatrixRows)
	}
	in.matrix = splitRows(make([]float64, size*size), size)
	for j, c := range m.Entries {
		values := make([]float64, size)
		for i := range values {
			value, err := c.ParseFloat(i)
			switch {
			case i == j && (err != nil || !(math.Abs(value) <= maxNumber)): // such as X or inf
				continue
			case math.IsInf(value, 0):
				return c.Errorf(i, "the entry is infinite; to rule out a trip, write a length beyond that of any tour")
			case math.IsNaN(value) && in.Kind != ATSP && in.Kind != LOP:
				value, err = m.Entries[i].ParseFloat(j)
			}
			if values[i], in.matrix[i][j] = value, value; err != nil {
				return err
			}
		}
		if err := checkRange(c, values, -maxNumber, maxNumber); err != nil {
			return err
		}
	}
	return checkUnits(m.Entries...)
}

// readTrips reads a matrix from a row per pair of locations. A trip without a row has the length of its reverse.
func (in *Instance) readTrips(t *table.Table, o Options) error {
	schema, err := newSchema(t, o, tripFields)
	if err != nil {
		return err
	}
	if len(t.Columns) == len(tripFields) {
		schema.Fields[2].Match = func(string) bool { return true }
	}
	b, err := t.Bind(schema)
	if err != nil {
		return err
	}
	from, to, lengths, indices := b.Get("from"), b.Get("to"), b.Get("distance"), map[string]int{}
	for row := range t.Rows {
		for _, name := range []string{from.Text(row), to.Text(row)} {
			if _, isKnown := indices[name]; !isKnown {
				indices[name], in.names = len(in.names), append(in.names, name)
			}
		}
	}
	n := len(in.names)
	if n > maxMatrixRows || n*(n-1)/2 > len(t.Rows) {
		return t.Errorf(0, "there are %d locations and %d trips, but every pair requires one, and the limit is %d locations", n, len(t.Rows), maxMatrixRows)
	}
	in.Kind, in.Remarks, in.matrix = TSP, b.Remarks, splitRows(slices.Repeat([]float64{math.NaN()}, n*n), n)
	for row, length := range lengths.Values {
		entry := &in.matrix[indices[from.Text(row)]][indices[to.Text(row)]]
		if !math.IsNaN(*entry) && *entry != length {
			return lengths.Errorf(row, "an earlier row gives this trip another length")
		}
		*entry = length
	}
	for i, row := range in.matrix {
		row[i] = 0
		for j := range row {
			if math.IsNaN(row[j]) {
				row[j] = in.matrix[j][i]
			}
			if math.IsNaN(row[j]) {
				return t.Errorf(0, "no row has the trip between %.40q and %.40q", in.names[i], in.names[j])
			}
		}
	}
	return checkRange(lengths, lengths.Values, -maxNumber, maxNumber)
}
