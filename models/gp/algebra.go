package gp

import (
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// algebra is a run of calls to a back end. It keeps its first error, after which
// every step does nothing, and frees its matrices when it is closed.
type algebra struct {
	backend  kernels.Gaussian
	owned    []kernels.Matrix
	err      error
	noJitter bool // as in [Options]
}

// close frees what was not kept, and returns the first error.
func (a *algebra) close() error {
	a.freeFrom(0)
	return a.err
}

// freeFrom frees all but the first so many matrices.
func (a *algebra) freeFrom(count int) {
	for _, m := range a.owned[count:] {
		a.backend.Free(m)
	}
	a.owned = a.owned[:count]
}

// scoped runs do, and frees the matrices that it made.
func (a *algebra) scoped(do func()) {
	count := len(a.owned)
	do()
	a.freeFrom(count)
}

// lasting returns a matrix that is left to the garbage collector. After an error
// it has the size but no memory, so that views of it can still be taken.
func (a *algebra) lasting(rows, columns int) (m kernels.Matrix) {
	if a.err == nil {
		m, a.err = a.backend.NewMatrix(rows, columns)
	}
	m.Rows, m.Columns = rows, columns
	return m
}

func (a *algebra) matrix(rows, columns int) kernels.Matrix {
	m := a.lasting(rows, columns)
	if a.err == nil {
		a.owned = append(a.owned, m)
	}
	return m
}

// set copies values into m, and returns m.
func (a *algebra) set(m kernels.Matrix, values []float64) kernels.Matrix {
	if a.err == nil {
		a.err = a.backend.Upload(m, values)
	}
	return m
}

func (a *algebra) upload(values []float64, rows, columns int) kernels.Matrix {
	return a.set(a.matrix(rows, columns), values)
}

func (a *algebra) vector(values []float64) kernels.Matrix { return a.upload(values, len(values), 1) }

func (a *algebra) constant(n int, value float64) kernels.Matrix {
	return a.vector(slices.Repeat([]float64{value}, n))
}

func (a *algebra) download(m kernels.Matrix) []float64 {
	values := make([]float64, m.Rows*m.Columns)
	if a.err == nil {
		a.err = a.backend.Download(values, m)
	}
	return values
}

func (a *algebra) add(c kernels.Matrix, alpha float64, x kernels.Matrix, beta float64) {
	if a.err == nil {
		a.err = a.backend.Add(c, alpha, x, beta)
	}
}

func (a *algebra) clone(x kernels.Matrix) kernels.Matrix {
	c := a.matrix(x.Rows, x.Columns)
	a.add(c, 1, x, 0)
	return c
}

func (a *algebra) multiply(c kernels.Matrix, alpha float64, x, y kernels.Matrix, beta float64) {
	if a.err == nil {
		a.err = a.backend.Multiply(c, alpha, x, y, beta)
	}
}

func (a *algebra) product(x, y kernels.Matrix) kernels.Matrix {
	c := a.matrix(x.Rows, y.Columns)
	a.multiply(c, 1, x, y, 0)
	return c
}

func (a *algebra) gram(c kernels.Matrix, alpha float64, x kernels.Matrix, beta float64) {
	if a.err == nil {
		a.err = a.backend.Gram(c, alpha, x, beta)
	}
}

func (a *algebra) columnSquares(x kernels.Matrix) []float64 {
	if x.Rows == 0 {
		return make([]float64, x.Columns)
	}
	c := a.matrix(x.Columns, 1)
	if a.err == nil {
		a.err = a.backend.ColumnSquares(c, x)
	}
	return a.download(c)
}

// whiten replaces B by U⁻ᵀB.
func (a *algebra) whiten(b, u kernels.Matrix) {
	if a.err == nil {
		a.err = a.backend.Solve(b, u.T(), kernels.Lower)
	}
}

// backSolve replaces B by U⁻¹B.
func (a *algebra) backSolve(b, u kernels.Matrix) {
	if a.err == nil {
		a.err = a.backend.Solve(b, u, kernels.Upper)
	}
}

func (a *algebra) invert(u kernels.Matrix) {
	if a.err == nil {
		a.err = a.backend.Invert(u)
	}
}

// covariances fills c, and returns it.
func (a *algebra) covariances(c kernels.Matrix, p kernels.Pairs) kernels.Matrix {
	if a.err == nil {
		a.err = a.backend.Covariances(c, p)
	}
	return c
}

func (a *algebra) cross(p kernels.Pairs) kernels.Matrix {
	return a.covariances(a.matrix(p.X.Rows, p.Z.Rows), p)
}

// contract returns a row of slopes for each point of p.Z.
func (a *algebra) contract(p kernels.Pairs, w kernels.Weights) []float64 {
	result := a.matrix(p.Z.Rows, p.Z.Columns+len(p.Terms))
	if a.err == nil {
		a.err = a.backend.Contract(result, p, w)
	}
	return a.download(result)
}
