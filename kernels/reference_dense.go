package kernels

import (
	"cmp"
	"math"
)

func (m Matrix) at(i, j int) *float64 {
	return &m.Memory.(HostMemory)[m.Offset+i*m.RowStep+j*m.ColumnStep]
}

// each visits the entries row after row, unless the checks before it failed.
func (m Matrix) each(checked error, visit func(i, j int, entry *float64)) error {
	for i := 0; i < m.Rows && checked == nil; i++ {
		for j := range m.Columns {
			visit(i, j, m.at(i, j))
		}
	}
	return checked
}

// blend sets *c = x + beta·*c.
func blend(c *float64, x, beta float64) {
	if beta != 0 {
		x += beta * *c
	}
	*c = x
}

// inner returns row i of a times column j of b, over the terms from to to-1.
func inner(a Matrix, i int, b Matrix, j, from, to int) (sum float64) {
	for k := from; k < to; k++ {
		sum += *a.at(i, k) * *b.at(k, j)
	}
	return sum
}

// NewMatrix implements [Dense].
func (Reference) NewMatrix(rows, columns int) (Matrix, error) {
	m := Matrix{Rows: rows, Columns: columns, RowStep: max(columns, 1), ColumnStep: 1}
	m.Memory = make(HostMemory, max(rows, 0)*max(columns, 0))
	return m, m.Check(rows, columns)
}

// Free implements [Dense].
func (Reference) Free(Matrix) {}

// Upload implements [Dense].
func (Reference) Upload(to Matrix, from []float64) error {
	return to.each(to.CheckValues(from), func(i, j int, entry *float64) { *entry = from[i*to.Columns+j] })
}

// Download implements [Dense].
func (Reference) Download(to []float64, from Matrix) error {
	return from.each(from.CheckValues(to), func(i, j int, entry *float64) { to[i*from.Columns+j] = *entry })
}

// Add implements [Dense].
func (Reference) Add(c Matrix, alpha float64, a Matrix, beta float64) error {
	err := cmp.Or(c.CheckResult(c.Rows, c.Columns), a.Check(c.Rows, c.Columns))
	return c.each(err, func(i, j int, entry *float64) { blend(entry, alpha**a.at(i, j), beta) })
}

// Multiply implements [Dense].
func (Reference) Multiply(c Matrix, alpha float64, a, b Matrix, beta float64) error {
	return c.each(c.CheckProduct(a, b), func(i, j int, entry *float64) {
		blend(entry, alpha*inner(a, i, b, j, 0, a.Columns), beta)
	})
}

// Gram implements [Dense].
func (Reference) Gram(c Matrix, alpha float64, a Matrix, beta float64) error {
	return c.each(c.CheckProduct(a.T(), a), func(i, j int, entry *float64) {
		if i <= j {
			blend(entry, alpha*inner(a.T(), i, a, j, 0, a.Rows), beta)
		}
	})
}

// ColumnSquares implements [Dense].
func (Reference) ColumnSquares(c, a Matrix) error {
	err := cmp.Or(c.CheckResult(a.Columns, 1), a.Check(a.Rows, a.Columns))
	return c.each(err, func(j, _ int, entry *float64) { *entry = inner(a.T(), j, a, j, 0, a.Rows) })
}

// Cholesky implements [Dense].
func (Reference) Cholesky(a Matrix) error {
	if err := a.CheckResult(a.Rows, a.Rows); err != nil {
		return err
	}
	for i := range a.Rows {
		pivot := *a.at(i, i) - inner(a.T(), i, a, i, 0, i)
		if !(pivot > 0) {
			return ErrIndefinite
		}
		*a.at(i, i) = math.Sqrt(pivot)
		for j := i + 1; j < a.Rows; j++ {
			*a.at(i, j) = (*a.at(i, j) - inner(a.T(), i, a, j, 0, i)) / *a.at(i, i)
		}
	}
	return nil
}

// Solve implements [Dense].
func (Reference) Solve(b, t Matrix, triangle Triangle) error {
	n := b.Rows
	return b.each(b.CheckProduct(t, b), func(i, j int, _ *float64) {
		from, to := 0, i
		if triangle == Upper {
			i, from, to = n-1-i, n-i, n
		}
		*b.at(i, j) = (*b.at(i, j) - inner(t, i, b, j, from, to)) / *t.at(i, i)
	})
}

// Invert implements [Dense].
func (r Reference) Invert(u Matrix) error {
	inverse, err := r.NewMatrix(u.Rows, u.Rows)
	if err := inverse.Diagonal().each(cmp.Or(err, u.CheckResult(u.Rows, u.Rows)), func(_, _ int, entry *float64) { *entry = 1 }); err != nil {
		return err
	}
	return cmp.Or(r.Solve(inverse, u.T(), Lower), r.Solve(inverse, u, Upper), r.Add(u, 1, inverse, 0))
}
