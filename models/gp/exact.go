package gp

import (
	"math"
	"reflect"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// exact is the posterior of all observations, with UᵀU = K + noise.
type exact struct {
	factorisation
	points, factor, weights kernels.Matrix // the features, U, and (UᵀU)⁻¹(y − mean)
	logLikelihood           float64
}

// newExact makes its matrices with allocate, and leaves them unset.
func newExact(n, width int, allocate func(rows, columns int) kernels.Matrix) exact {
	return exact{points: allocate(n, width), factor: allocate(n, n), weights: allocate(n, 1)}
}

// condition is Algorithm 2.1 of Rasmussen and Williams.
func (p *exact) condition(a *algebra, d Data, h Hyperparameters, e *embedding, features []float64) {
	p.factorPrior(a, e, features, d.noise(h), jitters)
	p.solve(a, d, h)
}

// factorPrior sets the points and the factor, as [algebra.factor] says.
func (p *exact) factorPrior(a *algebra, e *embedding, features, noise, steps []float64) {
	a.set(p.points, features)
	pairs := e.pairs(p.points, p.points)
	pairs.UpperOnly = true
	p.factorisation = a.factor(p.factor, func() { a.covariances(p.factor, pairs) }, e.variances(features, p.points.Rows), noise, steps)
}

// solve sets the weights and the likelihood from the factor.
func (p *exact) solve(a *algebra, d Data, h Hyperparameters) {
	a.whiten(a.set(p.weights, d.residuals(h)), p.factor)
	misfit := squaredNorm(a.download(p.weights))
	a.backSolve(p.weights, p.factor)
	p.logLikelihood = -(misfit + p.logDeterminant + float64(len(d.Y))*math.Log(2*math.Pi)) / 2
}

// likelihood is the exact one of some data, as a function of the hyperparameters.
type likelihood struct {
	exact                    // of the latest evaluation, with K⁻¹ in the place of the factor
	latest   Hyperparameters // of that evaluation; zero if it failed
	backend  kernels.Gaussian
	noJitter bool
	data     Data
	centre   []float64
	err      error // of making the matrices
}

// newLikelihood keeps its matrices in a.
func newLikelihood(a *algebra, d Data, form Kernel, centre []float64) *likelihood {
	matrices := newExact(len(d.Y), newEmbedding(form, centre).width, a.matrix)
	return &likelihood{exact: matrices, backend: a.backend, noJitter: a.noJitter, data: d, centre: centre, err: a.err}
}

// evaluate is an [objective]. The gradient is ½·tr((ααᵀ − K⁻¹)·∂K), their equation 5.9.
func (l *likelihood) evaluate(h Hyperparameters) (float64, Hyperparameters, error) {
	a, e := l.algebra(), newEmbedding(h.Kernel, l.centre)
	features := e.embed(l.data.X)
	l.condition(a, l.data, h, e, features)
	a.invert(l.factor)
	negated := a.matrix(len(l.data.Y), 1)
	a.add(negated, -1, l.weights, 0)
	slopes := a.contract(e.pairs(l.points, l.points), kernels.Weights{Matrix: l.factor, Left: negated, Right: l.weights})
	gradient := h.zeroed()
	e.toKernel(gradient.Kernel, l.data.X, features, slopes, -1, -0.5) // each point is on both sides of a pair
	weights := a.download(l.weights)
	gradient.Noise = h.Noise * (squaredNorm(weights) - floats.Sum(a.download(l.factor.Diagonal()))) / 2
	gradient.Mean = floats.Sum(weights)
	if l.latest = h.clone(); a.err != nil {
		l.latest = Hyperparameters{}
	}
	return l.logLikelihood, gradient, a.close()
}

func (l *likelihood) algebra() *algebra {
	return &algebra{backend: l.backend, err: l.err, noJitter: l.noJitter}
}

// weightsAt returns α. A climb mostly ends at its latest evaluation, which has them. If
// not, that evaluation is spoilt.
func (l *likelihood) weightsAt(h Hyperparameters) ([]float64, error) {
	a := l.algebra()
	if !reflect.DeepEqual(l.latest, h.clone()) {
		e := newEmbedding(h.Kernel, l.centre)
		l.condition(a, l.data, h, e, e.embed(l.data.X))
		l.latest = Hyperparameters{}
	}
	return a.download(l.weights), a.close()
}
