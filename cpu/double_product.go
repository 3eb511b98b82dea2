package cpu

import "github.com/lionet-opt/lionet/internal/parallel"

// multiplyViews sets C = alpha·A·B + beta·C.
func (b *Backend) multiplyViews(c view, alpha float64, x, y view, beta float64) {
	if c.empty() {
		return
	}
	if beta != 0 || x.columns == 0 {
		c.scale(beta)
	}
	width := b.panelWidth()
	threads := b.threadsFor(c.rows * b.padded(c.columns) * x.columns)
	// Each task packs its own B, so rows are split only as far as needed.
	across := ceilDiv(c.columns, groupPanels*width)
	down := 1
	if across >= threads {
		across = ceilDiv(across, threads) * threads
	} else {
		down = threads
	}
	grain := b.doubles.lanes()
	if across > threads { // a narrow panel is slower, and there are tasks enough to even out
		grain = width
	}
	parallel.For(threads, across*down, func(_, task int) {
		rows, columns := split(c.rows, width, down, task/across), split(c.columns, grain, across, task%across)
		if rows.size() > 0 && columns.size() > 0 {
			b.multiplyGroup(c.rowsOf(rows).columnsOf(columns), alpha, x.rowsOf(rows), y.columnsOf(columns), beta != 0)
		}
	})
}

func (b *Backend) multiplyGroup(c view, alpha float64, x, y view, accumulate bool) {
	bench, p := b.newWorkbench(), b.newPanels(min(y.rows, productDepth), y.columns, false)
	defer bench.free()
	defer p.free()
	for depth := range (span{0, y.rows}).pieces(productDepth) {
		b.pack(&p, span{0, p.count()}, y.rowsOf(depth), 1)
		for rows := range (span{0, c.rows}).pieces(p.width) {
			left := bench.gathered(x.rowsOf(rows).columnsOf(depth))
			for j := range p.count() {
				target := c.rowsOf(rows).columnsOf(p.columnsOf(j))
				bench.multiplyBlock(target, left, p.part(j, span{0, depth.size()}), alpha, accumulate || depth.from > 0)
			}
		}
	}
}

// gramViews sets the upper triangle of C to that of alpha·AᵀA + beta·C.
func (b *Backend) gramViews(c view, alpha float64, a view, beta float64) {
	for i := 0; i < c.rows && (beta != 0 || a.rows == 0); i++ {
		c.block(i, i, 1, c.rows-i).scale(beta)
	}
	for depth := range (span{0, a.rows * min(c.rows, 1)}).pieces(4 * panelDepth) {
		p := b.newPanels(depth.size(), a.columns, false)
		p.eachGroup(b.threadsFor(16*p.rows*p.columns), false, func(group span) { b.pack(&p, group, a.rowsOf(depth), 1) })
		b.gramPanels(c, alpha, &p, beta != 0 || depth.from > 0)
		p.free()
	}
}

// gramPanels sets the upper triangle of C to that of alpha·PᵀP + accumulate?C.
func (b *Backend) gramPanels(c view, alpha float64, p *panels, accumulate bool) {
	p.eachGroup(b.threadsFor(p.rows*p.columns*p.columns/2), !p.lower, func(group span) {
		bench := b.newWorkbench()
		defer bench.free()
		for chunk := range (span{p.top(group.from), p.rows}).pieces(panelDepth) {
			for i := range group.to {
				for j := max(i, group.from); j < group.to && p.top(j) < chunk.to; j++ {
					depth, rows := span{max(chunk.from, p.top(j)), chunk.to}, p.columnsOf(i)
					target, left := c.rowsOf(rows).columnsOf(p.columnsOf(j)), p.part(i, depth).transposed().rowsOf(span{0, rows.size()})
					if add := accumulate || depth.from > p.top(j); i < j {
						bench.multiplyBlock(target, left, p.part(j, depth), alpha, add)
					} else {
						bench.multiplyUpper(target, left, p.part(j, depth), alpha, add)
					}
				}
			}
		}
	})
}

// multiplyUpper is multiplyBlock for the upper triangle of a square C.
func (w workbench) multiplyUpper(c, a, panel view, alpha float64, accumulate bool) {
	tile := w.tile(c.rows, panel.columns)
	for rows := range (span{0, c.rows}).pieces(w.doubles.lanes()) {
		right := span{rows.from, panel.columns}
		w.doubles.multiply(tile.rowsOf(rows).columnsOf(right), a.rowsOf(rows), panel.columnsOf(right), alpha, false)
	}
	for i := range c.rows {
		at := c.offset + i*(c.rowStep+c.columnStep)
		for _, value := range tile.row(i)[i:c.columns] {
			if accumulate {
				value += c.data[at]
			}
			c.data[at], at = value, at+c.columnStep
		}
	}
}
