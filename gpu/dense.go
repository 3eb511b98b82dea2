package gpu

import (
	"cmp"

	"github.com/lionet-opt/lionet/kernels"
)

// Upload implements [kernels.Dense].
func (b *Backend) Upload(to kernels.Matrix, from []float64) error {
	return b.dense(to.CheckValues(from), func(c denseCall) {
		if v := c.view(to); v.contiguous() {
			overwrite(c.call, v.address, from)
		} else {
			c.add(v, 1, view{upload(c.call, from), v.rows, v.columns, v.columns, 1}, 0)
		}
	})
}

// Download implements [kernels.Dense].
func (b *Backend) Download(to []float64, from kernels.Matrix) error {
	return b.dense(from.CheckValues(to), func(c denseCall) {
		v := c.view(from)
		if !v.contiguous() {
			gathered := c.temporary(v.rows, v.columns)
			c.add(gathered, 1, v, 0)
			v = gathered
		}
		download(c.call, to, v.address)
	})
}

// Add implements [kernels.Dense].
func (b *Backend) Add(out kernels.Matrix, alpha float64, a kernels.Matrix, beta float64) error {
	err := cmp.Or(out.CheckResult(out.Rows, out.Columns), a.Check(out.Rows, out.Columns))
	return b.dense(err, func(c denseCall) { c.add(c.view(out), alpha, c.view(a), beta) })
}

// Multiply implements [kernels.Dense].
func (b *Backend) Multiply(out kernels.Matrix, alpha float64, x, y kernels.Matrix, beta float64) error {
	return b.dense(out.CheckProduct(x, y), func(c denseCall) {
		c.beginOperation(2*out.Rows*out.Columns, x.Columns).multiply(denseProduct{out: c.view(out), a: c.view(x), b: c.view(y), alpha: alpha, beta: beta})
	})
}

// Gram implements [kernels.Dense].
func (b *Backend) Gram(out kernels.Matrix, alpha float64, a kernels.Matrix, beta float64) error {
	return b.dense(out.CheckProduct(a.T(), a), func(c denseCall) {
		c.beginOperation(out.Rows*out.Rows, a.Rows).multiply(denseProduct{
			out: c.view(out), a: c.view(a.T()), b: c.view(a), alpha: alpha, beta: beta, structure: upperResult,
		})
	})
}

// ColumnSquares implements [kernels.Dense].
func (b *Backend) ColumnSquares(out, a kernels.Matrix) error {
	err := cmp.Or(out.CheckResult(a.Columns, 1), a.Check(a.Rows, a.Columns))
	return b.dense(err, func(c denseCall) { c.sumColumns(c.view(out), c.view(a), true) })
}

// Cholesky implements [kernels.Dense].
func (b *Backend) Cholesky(a kernels.Matrix) error {
	var isIndefinite bool
	err := b.dense(a.CheckResult(a.Rows, a.Rows), func(c denseCall) {
		isIndefinite = c.beginOperation(a.Rows*a.Rows/3, a.Rows).factor(c.view(a))
	})
	if err == nil && isIndefinite {
		return kernels.ErrIndefinite
	}
	return err
}

// Solve implements [kernels.Dense].
func (b *Backend) Solve(x, t kernels.Matrix, triangle kernels.Triangle) error {
	return b.dense(x.CheckProduct(t, x), func(c denseCall) {
		c.beginOperation(x.Rows*x.Columns, x.Rows).solve(c.view(x), c.view(t), triangle)
	})
}

// Invert implements [kernels.Dense].
func (b *Backend) Invert(u kernels.Matrix) error {
	return b.dense(u.CheckResult(u.Rows, u.Rows), func(c denseCall) {
		c.beginOperation(2*u.Rows*u.Rows/3, u.Rows).invert(c.view(u))
	})
}

// GetCapacity implements [kernels.Accelerator]. The rates are those of NVIDIA's architecture manuals, at a typical clock.
func (b *Backend) GetCapacity() kernels.Capacity {
	const clockRate, consumerFlopsPerCycle = 1.5e9, 4
	flopsPerCycle := cmp.Or(map[string]int{"7.0": 64, "8.0": 128, "9.0": 256, "10.0": 128}[b.device.Capability], consumerFlopsPerCycle)
	return kernels.Capacity{MemoryBytes: b.device.Memory, FLOPS: clockRate * float64(flopsPerCycle*b.device.Multiprocessors)}
}
