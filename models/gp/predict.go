package gp

import (
	"fmt"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

// Prediction receives the posterior of f, without noise, at some points. The
// caller makes the slices that it wants filled, and leaves the others nil.
type Prediction struct {
	Mean, Variance []float64 // a value for each point
	// The gradients in the inputs have a row for each point.
	MeanGradient, VarianceGradient []float64
}

func (p Prediction) check(points, dimensions int) error {
	for i, values := range [][]float64{p.Mean, p.Variance, p.MeanGradient, p.VarianceGradient} {
		if want := []int{points, points * dimensions}[i/2]; values != nil && len(values) != want {
			return fmt.Errorf("gp: a prediction for %d points has a slice of %d values, not %d", points, len(values), want)
		}
	}
	return nil
}

// rows returns the part that belongs to some points.
func (p Prediction) rows(from, to, dimensions int) Prediction {
	cut := func(values []float64, width int) []float64 {
		if values == nil {
			return nil
		}
		return values[from*width : to*width]
	}
	return Prediction{cut(p.Mean, 1), cut(p.Variance, 1), cut(p.MeanGradient, dimensions), cut(p.VarianceGradient, dimensions)}
}

// Predict fills in the prediction at the points x. A point costs O(n) time for the
// mean and O(n²) for the variance, and batches are much faster than single points.
func (m *Model) Predict(into Prediction, x []float64) error {
	d := m.embedding.dimensions()
	count := len(x) / d
	a := &algebra{backend: m.backend, err: checkPoints(x, d)}
	if a.err == nil {
		a.err = into.check(count, d)
	}
	if m.partition != nil && a.err == nil {
		return m.predictLocally(into, x)
	}
	for from, size := 0, getBatchSize(m.backend, len(m.data.X)/d); from < count && a.err == nil; from += size {
		to := min(from+size, count)
		a.scoped(func() { m.predictBatch(a, into.rows(from, to, d), x[from*d:to*d]) })
	}
	return a.close()
}

func (m *Model) predictBatch(a *algebra, into Prediction, x []float64) {
	e, d := m.embedding, m.embedding.dimensions()
	count, features := len(x)/d, e.embed(x)
	pairs := e.pairs(m.points, a.upload(features, count, e.width))
	if into.MeanGradient != nil {
		slopes := a.contract(pairs, kernels.Weights{Left: m.weights, Right: a.constant(count, 1)})
		for j := range count {
			e.toInputs(row(into.MeanGradient, j, d), row(features, j, e.width), row(slopes, j, e.slopes()))
		}
	}
	cross := a.cross(pairs)
	if into.Mean != nil {
		copy(into.Mean, m.mean(a, cross))
	}
	if into.Variance == nil && into.VarianceGradient == nil {
		return
	}
	explained, regained := m.explain(a, cross)
	if into.Variance != nil {
		less, more := a.columnSquares(explained), a.columnSquares(regained)
		for j := range count {
			into.Variance[j] = max(e.variance(row(features, j, e.width), nil, 0)-less[j]+more[j], 0)
		}
	}
	if into.VarianceGradient != nil {
		m.varianceGradient(a, into.VarianceGradient, pairs, features, explained, regained)
	}
}

func (m *Model) mean(a *algebra, cross kernels.Matrix) []float64 {
	mean := a.download(a.product(m.weights.T(), cross))
	for j := range mean {
		mean[j] += m.hyper.Mean
	}
	return mean
}

// explain turns the covariances with some points into E, and returns that and R,
// where the posterior covariance is the prior's − EᵀE + RᵀR. R is the doubt about
// the inducing points, and has no rows in an exact model.
func (m *Model) explain(a *algebra, cross kernels.Matrix) (explained, regained kernels.Matrix) {
	a.whiten(cross, m.factor)
	if m.Inducing() == 0 {
		return cross, cross.Block(0, 0, 0, cross.Columns)
	}
	regained = a.clone(cross)
	a.whiten(regained, m.inner)
	return cross, regained
}

// varianceGradient is ∂k(x, x) − 2wᵀ∂k(X, x), where w = K⁻¹k(X, x) in an exact
// model. It spoils explained and regained.
func (m *Model) varianceGradient(a *algebra, gradient []float64, pairs kernels.Pairs, features []float64, explained, regained kernels.Matrix) {
	if m.Inducing() > 0 {
		a.backSolve(regained, m.inner)
		a.add(explained, -1, regained, 1)
	}
	a.backSolve(explained, m.factor)
	e, slopes := m.embedding, a.contract(pairs, kernels.Weights{Matrix: explained})
	for j := range pairs.Z.Rows {
		u, slope := row(features, j, e.width), row(slopes, j, e.slopes())
		for k := range slope {
			slope[k] *= -2
		}
		e.variance(u, slope, 1)
		e.toInputs(row(gradient, j, e.dimensions()), u, slope)
	}
}

// joint returns the posterior mean at the points, their prior variances, and
// their posterior covariance in the upper triangle of a matrix.
func (m *Model) joint(a *algebra, x []float64) (mean, prior []float64, covariance kernels.Matrix) {
	e := m.embedding
	count, features := len(x)/e.dimensions(), e.embed(x)
	points := a.upload(features, count, e.width)
	cross, covariance := a.cross(e.pairs(m.points, points)), a.cross(e.pairs(points, points))
	mean = m.mean(a, cross)
	explained, regained := m.explain(a, cross)
	a.gram(covariance, -1, explained, 1)
	a.gram(covariance, 1, regained, 1)
	return mean, e.variances(features, count), covariance
}

func (m *Model) checkJoint(x []float64) error {
	if count := len(x) / m.embedding.dimensions(); count < 1 || count > hostExactRows {
		return fmt.Errorf("gp: a joint posterior takes 1 to %d points, not %d", hostExactRows, count)
	}
	return checkPoints(x, m.embedding.dimensions())
}

// Joint returns the posterior mean of f at the points x, and its covariance
// matrix, row after row.
func (m *Model) Joint(x []float64) (mean, covariance []float64, err error) {
	err = m.withJointModel(x, func(joint *Model) (err error) {
		mean, covariance, err = joint.downloadJoint(x)
		return err
	})
	return mean, covariance, err
}

func (m *Model) downloadJoint(x []float64) (mean, covariance []float64, err error) {
	a := &algebra{backend: m.backend}
	mean, _, upper := m.joint(a, x)
	covariance, n := a.download(upper), len(mean)
	for i := range n {
		covariance[i*n+i] = max(covariance[i*n+i], 0)
	}
	mirror(covariance, n)
	return mean, covariance, a.close()
}

// mirror copies the upper triangle of a square matrix into the lower.
func mirror(values []float64, n int) {
	for i := range n {
		for j := range i {
			values[i*n+j] = values[j*n+i]
		}
	}
}

// Sample returns count joint draws of f at the points x, draw after draw.
func (m *Model) Sample(x []float64, count int, seed uint64) (draws []float64, err error) {
	if count < 0 {
		return nil, fmt.Errorf("gp: cannot draw %d samples", count)
	}
	err = m.withJointModel(x, func(joint *Model) (err error) {
		draws, err = joint.drawSamples(x, count, seed)
		return err
	})
	return draws, err
}

func (m *Model) drawSamples(x []float64, count int, seed uint64) ([]float64, error) {
	a := &algebra{backend: m.backend}
	mean, prior, covariance := m.joint(a, x)
	n := len(mean)
	root := a.matrix(n, n)
	a.factor(root, func() { a.add(root, 1, covariance, 0) }, prior, nil, jitters)
	normals, random := make([]float64, count*n), philox.New(seed, sampleStream)
	for i := range normals {
		normals[i] = random.NormFloat64()
	}
	draws := a.download(a.product(a.upload(normals, count, n), a.set(root, a.triangle(root))))
	for i := range draws {
		draws[i] += mean[i%n]
	}
	return draws, a.close()
}
