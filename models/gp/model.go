package gp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// Model is a posterior process. It never changes, and is safe for concurrent use.
type Model struct {
	backend   kernels.Gaussian
	noJitter  bool
	hyper     Hyperparameters
	embedding *embedding
	// data are the observations; of a sparse model only X, the inducing points.
	data Data
	exact
	// inner is the factor of a sparse model's B; an exact model has none.
	inner kernels.Matrix
	// leastNoise is the variance to which a sparse model raised a smaller one.
	leastNoise float64
	// partition is nil unless the model is local. Such a model has no matrices.
	partition *partition
}

var (
	errNotExact = errors.New("gp: only an exact model can take a further observation")
	errNoFactor = errors.New("gp: a local model has no single covariance matrix")
)

// newExactModel keeps d, h and centre, and closes a.
func newExactModel(a *algebra, d Data, h Hyperparameters, centre []float64) (*Model, error) {
	m := &Model{backend: a.backend, noJitter: a.noJitter, hyper: h, embedding: newEmbedding(h.Kernel, centre), data: d}
	m.exact = newExact(len(d.Y), m.embedding.width, a.lasting)
	m.condition(a, d, h, m.embedding, m.embedding.embed(d.X))
	return m.unless(a.close())
}

func (m *Model) unless(err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	return m, nil
}

// Hyperparameters returns a copy of those of the model.
func (m *Model) Hyperparameters() Hyperparameters { return m.hyper.clone() }

// Dimension returns the number of inputs of a point.
func (m *Model) Dimension() int { return m.embedding.dimensions() }

// LogLikelihood returns the log marginal likelihood of the observations, without
// priors. A sparse model gives a lower bound on it, and a local one the sum over its cells.
func (m *Model) LogLikelihood() float64 { return m.logLikelihood }

// Jitter returns the variance that had to be added to the diagonal of the
// covariance matrix: 0, or 10⁻¹⁰ to 10⁻⁴ of the mean prior variance.
func (m *Model) Jitter() float64 { return m.jitter }

// Inducing returns the number of inducing points, which is 0 unless the model is sparse.
func (m *Model) Inducing() int { return m.inner.Rows }

// GetMethod returns [Exact], [Sparse] or [Local].
func (m *Model) GetMethod() Method {
	switch {
	case m.partition != nil:
		return Local
	case m.Inducing() > 0:
		return Sparse
	}
	return Exact
}

// CopyPoints returns the inputs of the observations, or a sparse model's inducing points, row after row.
func (m *Model) CopyPoints() []float64 { return slices.Clone(m.data.X) }

// With returns an exact model that has also seen y at the point x, under the same
// hyperparameters. Noise is as in [Data.Noise], and 0 if there is none. It takes
// O(n²) time, unless the point needs more jitter and so a new factor.
func (m *Model) With(x []float64, y, noise float64) (*Model, error) {
	if m.GetMethod() != Exact {
		return nil, errNotExact
	}
	if len(x) != m.embedding.dimensions() {
		return nil, fmt.Errorf("gp: the point has %d inputs, not %d", len(x), m.embedding.dimensions())
	}
	if err := (Data{x, []float64{y}, []float64{noise}}).check(); err != nil {
		return nil, err
	}
	n, e := len(m.data.Y), m.embedding
	next := &Model{backend: m.backend, noJitter: m.noJitter, hyper: m.hyper, embedding: e}
	next.data = Data{slices.Concat(m.data.X, x), append(slices.Clip(m.data.Y), y), make([]float64, n+1)}
	copy(next.data.Noise, m.data.Noise)
	next.data.Noise[n] = noise

	// The new column of U is (v, √(k(x, x) + noise − vᵀv)), where Uᵀv = k(X, x).
	a := &algebra{backend: m.backend, noJitter: m.noJitter}
	features := e.embed(x)
	column := a.cross(e.pairs(m.points, a.upload(features, 1, e.width)))
	a.whiten(column, m.factor)
	diagonal := e.variance(features, nil, 0) + m.hyper.Noise + noise + m.jitter
	pivot := diagonal - a.columnSquares(column)[0]
	if !a.trusts(pivot, diagonal) && a.close() == nil {
		return newExactModel(a, next.data, m.hyper, e.centre)
	}
	next.exact = newExact(n+1, e.width, a.lasting)
	next.factorisation = factorisation{m.jitter, m.logDeterminant + math.Log(pivot)}
	a.add(next.points.Block(0, 0, n, e.width), 1, m.points, 0)
	a.set(next.points.Block(n, 0, 1, e.width), features)
	a.add(next.factor.Block(0, 0, n, n), 1, m.factor, 0)
	a.add(next.factor.Block(0, n, n, 1), 1, column, 0)
	a.set(next.factor.Block(n, n, 1, 1), []float64{math.Sqrt(pivot)})
	next.solve(a, next.data, m.hyper)
	return next.unless(a.close())
}

// upperFactor returns the upper triangular U, row after row, for which UᵀU is the
// covariance matrix of the observations with their noise and the jitter. Of a
// sparse model it is that of the inducing points.
func (m *Model) upperFactor() ([]float64, error) {
	if m.partition != nil {
		return nil, errNoFactor
	}
	a := &algebra{backend: m.backend}
	return a.triangle(m.factor), a.close()
}

// triangle downloads u with zeros below its diagonal.
func (a *algebra) triangle(u kernels.Matrix) []float64 {
	values := a.download(u)
	for i := range u.Rows {
		clear(values[i*u.Rows:][:i])
	}
	return values
}
