package gpu

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// retainedBuffers are device buffers that outlive the call that allocated them.
type retainedBuffers []lease

func (r *retainedBuffers) retain(c *call, buffer address) address {
	if buffer != null {
		*r = append(*r, c.pool.lend(buffer))
	}
	return buffer
}

func (r *retainedBuffers) release(b *Backend) {
	for _, l := range *r {
		b.returns.add(l)
	}
	*r = nil
}

func (a address) plusDoubles(count int) address { return a + address(count*sizeOf[float64]()) }

// transportSession keeps the points and cost matrices of its calls on the device.
type transportSession struct {
	backend *Backend
	buffers retainedBuffers
	tables  map[tableKey]*deviceTable
}

// tableKey identifies a slice of the host. Its pointer keeps the slice alive, so no other gets that address.
type tableKey struct {
	first                 *float64
	rowCount, columnCount int
}

// deviceTable is a cloud with a row for each point, or a matrix of costs.
type deviceTable struct {
	tableKey
	values                []float64
	rowMajor, columnMajor address
	cloud                 *packedCloud
}

// OpenTransportSession implements [kernels.TransportSessions].
func (b *Backend) OpenTransportSession() kernels.TransportSession { return b.newTransportSession() }

func (b *Backend) newTransportSession() *transportSession {
	return &transportSession{backend: b, tables: map[tableKey]*deviceTable{}}
}

func (s *transportSession) Close() {
	s.buffers.release(s.backend)
	clear(s.tables)
}

// run makes a call, unless checkError says that its arguments are invalid.
func (s *transportSession) run(ctx context.Context, checkError error, do func(transportCall)) error {
	if checkError != nil {
		return checkError
	}
	return s.backend.run(ctx, func(c *call) {
		do(transportCall{c, ctx, s})
	})
}

// transportCall is a call of a session.
type transportCall struct {
	*call
	ctx     context.Context
	session *transportSession
}

// retain keeps a buffer until the session is closed.
func (c transportCall) retain(buffer address) address {
	return c.session.buffers.retain(c.call, buffer)
}

// uploadTable returns the device's copy of a row-major table, in both orders.
func (c transportCall) uploadTable(values []float64, columnCount int) *deviceTable {
	key := tableKey{&values[0], len(values) / columnCount, columnCount}
	if table, ok := c.session.tables[key]; ok {
		return table
	}
	c.load(transposeKernel)
	table := &deviceTable{tableKey: key, values: values}
	table.rowMajor, table.columnMajor = c.retain(upload(c.call, values)), c.retain(allocate[float64](c.call, len(values)))
	c.launch(transposeKernel, perThread(len(values)), table.rowMajor, key.rowCount, columnCount, table.columnMajor)
	if c.err == nil {
		c.session.tables[key] = table
	}
	return table
}

// deviceGround is a [kernels.Ground] on the device.
type deviceGround struct {
	rowCount, columnCount int
	// Either costs and transposedCosts are set, both row-major, or the others are.
	costs, transposedCosts address
	x, y                   *deviceTable
	dimension              int
	power                  float64
	// After packClouds, Cᵢⱼ = rowTermsᵢ + columnTermsⱼ − 2xᵢ·yⱼ for the centered points, under a power of 2.
	rowTerms, columnTerms address
}

func (c transportCall) uploadGround(g kernels.Ground) deviceGround {
	d := deviceGround{rowCount: g.Rows, columnCount: g.Columns}
	switch {
	case g.Matrix == nil:
		d.x, d.y, d.dimension, d.power = c.uploadTable(g.X, g.Dimension), c.uploadTable(g.Y, g.Dimension), g.Dimension, g.Power
	case g.Transposed:
		return c.uploadGround(g.T()).transpose()
	default:
		table := c.uploadTable(g.Matrix, g.Columns)
		d.costs, d.transposedCosts = table.rowMajor, table.columnMajor
	}
	return d
}

func (d deviceGround) transpose() deviceGround {
	d.rowCount, d.columnCount, d.costs, d.transposedCosts = d.columnCount, d.rowCount, d.transposedCosts, d.costs
	d.x, d.y, d.rowTerms, d.columnTerms = d.y, d.x, d.columnTerms, d.rowTerms
	return d
}

// getCenterDistance returns the distance between the centers of two packed clouds.
func (d deviceGround) getCenterDistance() float64 {
	return floats.Distance(d.x.cloud.center, d.y.cloud.center, 2)
}
