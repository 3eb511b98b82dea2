package gpu

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/lionet-opt/lionet/kernels"
)

// memory is a buffer of float64 values that outlives the call that made it.
type memory struct {
	lease
	owner   *Backend
	length  int
	cleanup runtime.Cleanup
}

func (m *memory) Len() int { return m.length }

// lease is a buffer that the pool has lent for longer than a call.
type lease struct {
	address address
	bytes   int
}

// returns holds the leases that have ended, until the context's thread takes them back.
type returns struct {
	mutex  sync.Mutex
	leases []lease
}

func (r *returns) add(l lease) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.leases = append(r.leases, l)
}

func (r *returns) giveTo(p *pool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, l := range r.leases {
		p.sizes[l.address] = l.bytes
		p.give(l.address)
	}
	r.leases = r.leases[:0]
}

// dense makes a call in float64, if its arguments passed their checks.
func (b *Backend) dense(checked error, do func(denseCall)) error {
	if checked != nil {
		return checked
	}
	return b.run(context.Background(), func(c *call) { do(denseCall{c, b}) })
}

// getRowStride starts the rows of a large matrix on 128-byte lines, which cuBLAS's fastest kernels need.
func getRowStride(rows, columns int) int {
	const minPaddedSize, valuesPerLine = 1024, 16
	if min(rows, columns) < minPaddedSize {
		return columns
	}
	return roundUp(columns, valuesPerLine)
}

// NewMatrix implements [kernels.Dense].
func (b *Backend) NewMatrix(rows, columns int) (kernels.Matrix, error) {
	return b.allocateMatrix(rows, columns, getRowStride(rows, columns), denseKernels...)
}

// allocateMatrix loads some kernels first, as [call.load] advises.
func (b *Backend) allocateMatrix(rows, columns, rowStride int, needed ...kernel) (kernels.Matrix, error) {
	held := &memory{owner: b, length: max(rows, 0) * max(rowStride, 0)}
	m := kernels.Matrix{Memory: held, Rows: rows, Columns: columns, RowStep: max(rowStride, 1), ColumnStep: 1}
	lend := func(c denseCall) {
		c.load(needed...)
		held.lease = c.pool.lend(allocate[float64](c.call, held.length))
	}
	err := b.dense(m.Check(rows, columns), lend)
	if outOfMemory(err) { // the collector does not feel the device's memory run short
		runtime.GC()
		runtime.Gosched()
		err = b.dense(nil, lend)
	}
	if held.address != null {
		held.cleanup = runtime.AddCleanup(held, b.returns.add, held.lease)
	}
	return m, err
}

// Free implements [kernels.Dense]. The memory serves the next call.
func (b *Backend) Free(m kernels.Matrix) {
	if held, ok := m.Memory.(*memory); ok && held.address != null {
		held.cleanup.Stop()
		held.owner.returns.add(held.lease)
		held.lease, held.length = lease{}, 0
	}
}

// denseCall is a call whose matrices belong to one back end.
type denseCall struct {
	*call
	owner *Backend
}

// view is a [kernels.Matrix] by its address. Its steps may be negative, or 0.
type view struct {
	address             address
	rows, columns       int
	rowStep, columnStep int
}

func (c denseCall) view(m kernels.Matrix) view {
	v := view{null, m.Rows, m.Columns, m.RowStep, m.ColumnStep}
	if v.size() == 0 {
		return v
	}
	if held, ok := m.Memory.(*memory); ok && held.owner == c.owner {
		v.address = held.address + address(8*m.Offset)
	} else {
		c.err = cmp.Or(c.err, errors.New("gpu: a matrix belongs to another back end"))
	}
	return v
}

// temporary returns a matrix that lasts until the call ends.
func (c denseCall) temporary(rows, columns int) view {
	return view{allocate[float64](c.call, rows*columns), rows, columns, columns, 1}
}

func (v view) size() int { return v.rows * v.columns }

func (v view) contiguous() bool { return v.rows == 1 || v.rowStep == v.columns }

func (v view) transposed() view { return view{v.address, v.columns, v.rows, v.columnStep, v.rowStep} }

func (v view) part(rows, columns span) view {
	return view{v.address + address(8*(rows.from*v.rowStep+columns.from*v.columnStep)), rows.size(), columns.size(), v.rowStep, v.columnStep}
}

func (v view) rowsOf(rows span) view { return v.part(rows, span{0, v.columns}) }

func (v view) reverseRows() view {
	last := v.rowsOf(span{v.rows - 1, v.rows})
	return view{last.address, v.rows, v.columns, -v.rowStep, v.columnStep}
}

func (v view) reverseColumns() view { return v.transposed().reverseRows().transposed() }
