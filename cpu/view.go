package cpu

import "github.com/lionet-opt/lionet/kernels"

// view is a [kernels.Matrix] in the host's memory. Its steps may be negative.
type view struct {
	data                []float64
	offset              int
	rows, columns       int
	rowStep, columnStep int
}

func viewOf(m kernels.Matrix) view {
	data, _ := m.Memory.(kernels.HostMemory) // an empty matrix may have none
	v := view{data, m.Offset, m.Rows, m.Columns, m.RowStep, m.ColumnStep}
	if v.columns == 1 {
		v.columnStep = 1
	}
	return v
}

// packed returns a view of contiguous rows.
func packed(data []float64, rows, columns int) view {
	return view{data, 0, rows, columns, columns, 1}
}

func (v view) at(i, j int) *float64 { return &v.data[v.offset+i*v.rowStep+j*v.columnStep] }

// row needs a column step of 1.
func (v view) row(i int) []float64 { return v.data[v.offset+i*v.rowStep:][:v.columns] }

// values needs a packed view.
func (v view) values() []float64 { return v.data[v.offset:][:v.rows*v.columns] }

func (v view) block(i, j, rows, columns int) view {
	return view{v.data, v.offset + i*v.rowStep + j*v.columnStep, rows, columns, v.rowStep, v.columnStep}
}

func (v view) rowsOf(s span) view { return v.block(s.from, 0, s.size(), v.columns) }

func (v view) columnsOf(s span) view { return v.block(0, s.from, v.rows, s.size()) }

func (v view) transposed() view {
	return view{v.data, v.offset, v.columns, v.rows, v.columnStep, v.rowStep}
}

func (v view) upsideDown() view {
	return view{v.data, v.offset + (v.rows-1)*v.rowStep, v.rows, v.columns, -v.rowStep, v.columnStep}
}

func (v view) empty() bool { return v.rows == 0 || v.columns == 0 }

// moveEntries sets to = alpha·from + accumulate?to, for any steps.
func moveEntries(to, from view, alpha float64, accumulate bool) {
	if to.columns < to.rows && to.rows <= 4*pairRows || to.columns == 1 { // the longer side inside, while it stays in the cache
		to, from = to.transposed(), from.transposed()
	}
	for i := range to.rows {
		t, f := to.offset+i*to.rowStep, from.offset+i*from.rowStep
		for range to.columns {
			value := alpha * from.data[f]
			if accumulate {
				value += to.data[t]
			}
			to.data[t] = value
			t, f = t+to.columnStep, f+from.columnStep
		}
	}
}

// scale multiplies v by beta. For 0 it does not read v.
func (v view) scale(beta float64) {
	switch beta {
	case 0:
		moveEntries(v, view{data: []float64{0}, rows: v.rows, columns: v.columns}, 1, false)
	case 1:
	default:
		moveEntries(v, v, beta, false)
	}
}
