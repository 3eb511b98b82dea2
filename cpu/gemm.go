package cpu

import (
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// The blocking follows Goto and van de Geijn, "Anatomy of High-Performance
// Matrix Multiplication" (2008): a packed block of B stays in the L2 cache, and
// a few rows of A in L1. A is read where it lies unless it is transposed.
const (
	blockDepth   = 384
	blockColumns = 256
	stripRows    = 6
	// taskWork is the multiply-adds that pay for waking a thread.
	taskWork = 1 << 20
	// smallOutput is the size of C below which a deep product is split along K.
	smallOutput = 128 * 128
	// sumParts is the most partial sums that threads make of one result.
	sumParts = 16
)

// Gemm implements [kernels.Neural].
func (b *Backend) Gemm(c []float32, p kernels.Product) error {
	if err := p.Check(c); err != nil {
		return err
	}
	tasks := max(1, p.M*p.N*p.K/taskWork)
	switch {
	case len(c) == 0 || p.K == 0:
		clear(c)
	case len(c) <= smallOutput && p.K >= 2*blockDepth && tasks > 1:
		b.sumOverParts(c, p.K, min(tasks, p.K/blockDepth), func(partial []float32, depth span) {
			b.multiplyPart(partial, p, span{0, p.M}, span{0, p.N}, depth)
		})
	default:
		// Each task packs its own B, so rows are split only as far as needed.
		across := ceilDiv(p.N, blockColumns)
		down := min(ceilDiv(tasks, across), ceilDiv(p.M, stripRows), ceilDiv(2*b.threads, across))
		if p.N*p.K <= smallOutput {
			down = min(tasks, ceilDiv(p.M, stripRows)) // packing costs nothing
		}
		parallel.For(min(b.threads, tasks), across*down, func(_, task int) {
			rows, columns := split(p.M, stripRows, down, task/across), split(p.N, b.panel(), across, task%across)
			b.multiplyPart(c, p, rows, columns, span{0, p.K})
		})
	}
	return nil
}

// sumOverParts cuts [0, n) into parts, has threads compute a partial result for
// each, and adds those up in a fixed order.
func (b *Backend) sumOverParts(sum []float32, n, parts int, compute func(partial []float32, part span)) {
	parts = min(parts, sumParts)
	memory := borrow()
	defer memory.release()
	partials := memory.take(parts * len(sum))
	parallel.For(b.threads, parts, func(_, part int) {
		compute(partials[part*len(sum):][:len(sum)], split(n, 1, parts, part))
	})
	copy(sum, partials)
	for part := 1; part < parts; part++ {
		b.add(sum, partials[part*len(sum):])
	}
}

// multiplyPart sets a rectangle of c to the product over a range of K.
func (b *Backend) multiplyPart(c []float32, p kernels.Product, rows, columns, depth span) {
	if rows.size() == 0 || columns.size() == 0 {
		return
	}
	memory := borrow()
	defer memory.release()
	panel, blocks := b.panel(), ceilDiv(depth.size(), blockDepth)
	deepest := min(depth.size(), blockDepth)
	packed, strip := memory.take(deepest*ceilDiv(columns.size(), panel)*panel), memory.take(deepest*stripRows)
	part := new(block)
	for index := range blocks {
		inner := split(depth.size(), 1, blocks, index)
		inner = span{depth.from + inner.from, depth.from + inner.to}
		*part = block{k: inner.size(), cRow: p.N, bRow: panel, accumulate: index > 0}
		panels, height := packed, stripRows
		if p.N <= panel && !p.TransB { // B is one panel already
			panels, part.bRow = p.B[inner.from*p.N:], p.N
		} else {
			packPanels(packed, p, inner, columns, panel)
		}
		if !packsA(p) && columns.size() <= panel {
			height = rows.size()
		}
		for i := rows.from; i < rows.to; i += height {
			part.m = min(height, rows.to-i)
			part.setA(p, i, inner.from, strip)
			for j := columns.from; j < columns.to; j += panel {
				part.n, part.c, part.b = min(panel, columns.to-j), c[i*p.N+j:], panels[(j-columns.from)*part.k:]
				b.multiply(part)
			}
		}
	}
}

// packsA reports whether A is transposed with rows so far apart that a strip of
// it would not stay in the L1 cache.
func packsA(p kernels.Product) bool { return p.TransA && p.M > 128 }

// setA points the block at A from a row and a column on, or at a copy in strip.
func (p *block) setA(product kernels.Product, row, column int, strip []float32) {
	switch {
	case packsA(product):
		for k := range p.k {
			copy(strip[k*stripRows:][:p.m], product.A[(column+k)*product.M+row:])
		}
		p.a, p.aRow, p.aColumn = strip, 1, stripRows
	case product.TransA:
		p.a, p.aRow, p.aColumn = product.A[column*product.M+row:], 1, product.M
	default:
		p.a, p.aRow, p.aColumn = product.A[row*product.K+column:], product.K, 1
	}
}

// packPanels copies a block of B as panels of a fixed width, each contiguous.
func packPanels(packed []float32, p kernels.Product, inner, columns span, panel int) {
	for j := columns.from; j < columns.to; j, packed = j+panel, packed[inner.size()*panel:] {
		width := min(panel, columns.to-j)
		if p.TransB {
			transpose(packed, panel, p.B[j*p.K+inner.from:], p.K, width, inner.size())
			continue
		}
		for k := range inner.size() {
			copy(packed[k*panel:][:width], p.B[(inner.from+k)*p.N+j:])
		}
	}
}

// transpose copies a rows×columns matrix into its transpose, each with its stride.
func transpose(to []float32, toRow int, from []float32, fromRow, rows, columns int) {
	for i := range rows {
		for j, x := range from[i*fromRow:][:columns] {
			to[j*toRow+i] = x
		}
	}
}
