package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/kernels"
)

// inducingJitters start above zero, so that the bound is smooth in the hyperparameters.
var inducingJitters = jitters[3:]

// bound is Titsias's lower bound on the log-likelihood. With Z the inducing points
// and Λ the noise, let
//
//	UᵀU = k(Z, Z),  Ψ = k(Z, X)·Λ^−½,  A = U⁻ᵀΨ,  B = I + AAᵀ,  r = Λ^−½(y − mean),  v = B⁻¹Ar.
//
// Then twice the bound is
//
//	−n·log 2π − log|Λ| − log|B| − rᵀr + vᵀAr − Σᵢ k(xᵢ, xᵢ)/λᵢ + tr AAᵀ,
//
// and the posterior mean has the weights w = U⁻¹v. The rows pass through in blocks.
type bound struct {
	exact // of Z: its features, U and w, and the bound
	inner kernels.Matrix

	a                *algebra
	hyper            Hyperparameters
	embedding        *embedding
	inducing         []float64
	data             Data
	noise, residuals []float64

	features []float64      // of Z
	marked   kernels.Matrix // those, and a 1; see [bound.block]
	outer    kernels.Matrix // AAᵀ, in its upper triangle
	v        kernels.Matrix
}

// newBound makes the matrices that a model keeps with allocate.
func newBound(a *algebra, d Data, h Hyperparameters, centre, inducing []float64, allocate func(rows, columns int) kernels.Matrix) *bound {
	e, m := newEmbedding(h.Kernel, centre), len(inducing)/len(centre)
	b := &bound{
		exact: newExact(m, e.width, allocate), inner: allocate(m, m),
		a: a, hyper: h, embedding: e, inducing: inducing, data: d, noise: d.noise(h), residuals: d.residuals(h),
		features: e.embed(inducing), outer: a.matrix(m, m), v: a.matrix(m, 1),
	}
	b.marked = b.mark(b.features, slices.Repeat([]float64{1}, m))
	b.factorPrior(a, e, b.features, nil, inducingJitters)
	return b
}

// mark uploads features with one more for each point.
func (b *bound) mark(features, marks []float64) kernels.Matrix {
	width := b.embedding.width
	marked := make([]float64, 0, len(features)+len(marks))
	for i, mark := range marks {
		marked = append(append(marked, row(features, i, width)...), mark)
	}
	return b.a.upload(marked, len(marks), width+1)
}

// block is some rows of the data.
type block struct {
	x, features, noise, r []float64
	// pairs gives their columns of Ψ. Each term has a further, linear factor of the
	// marks, which are 1 for an inducing point and λ^−½ for a row.
	pairs kernels.Pairs
}

func (b *bound) block(from, to int) block {
	e, d := b.embedding, b.embedding.dimensions()
	part := block{x: b.data.X[from*d : to*d], noise: b.noise[from:to], r: make([]float64, to-from)}
	marks := make([]float64, to-from)
	for i, noise := range part.noise {
		marks[i] = 1 / math.Sqrt(noise)
		part.r[i] = marks[i] * b.residuals[from+i]
	}
	part.features = e.embed(part.x)
	part.pairs = kernels.Pairs{X: b.marked, Z: b.mark(part.features, marks)}
	for _, term := range e.terms {
		term.Factors = append(slices.Clip(term.Factors), kernels.Factor{Profile: kernels.Linear, From: e.width, To: e.width + 1})
		part.pairs.Terms = append(part.pairs.Terms, term)
	}
	return part
}

func (b *bound) eachBlock(ctx context.Context, visit func(part block, first bool)) {
	n, size := len(b.data.Y), getBatchSize(b.a.backend, b.points.Rows)
	for from := 0; from < n && b.a.err == nil; from += size {
		if b.a.err = ctx.Err(); b.a.err == nil {
			b.a.scoped(func() { visit(b.block(from, min(from+size, n)), from == 0) })
		}
	}
}

// evaluate sets the bound, the factor of B, and the weights.
func (b *bound) evaluate(ctx context.Context) {
	a, m, twice := b.a, b.points.Rows, 0.0
	b.eachBlock(ctx, func(part block, first bool) {
		kept := 1.0
		if first {
			kept = 0
		}
		whitened := a.cross(part.pairs)
		a.whiten(whitened, b.factor)
		a.gram(b.outer, 1, whitened.T(), kept)
		a.multiply(b.v, 1, whitened, a.vector(part.r), kept)
		for i, prior := range b.embedding.variances(part.features, len(part.r)) {
			twice -= math.Log(2*math.Pi*part.noise[i]) + part.r[i]*part.r[i] + prior/part.noise[i]
		}
	})
	explained, ones := a.download(b.outer.Diagonal()), slices.Repeat([]float64{1}, m)
	inner := a.factor(b.inner, func() { a.add(b.inner, 1, b.outer, 0) }, explained, ones, jitters)
	a.whiten(b.v, b.inner)
	b.logLikelihood = (twice - inner.logDeterminant + squaredNorm(a.download(b.v)) + floats.Sum(explained)) / 2
	a.backSolve(b.v, b.inner)
	a.add(b.weights, 1, b.v, 0)
	a.backSolve(b.weights, b.factor)
}

// model follows evaluate.
func (b *bound) model() *Model {
	return &Model{backend: b.a.backend, hyper: b.hyper, embedding: b.embedding, data: Data{X: b.inducing}, exact: b.exact, inner: b.inner}
}

// sparseObjective is the bound, with its gradient.
func sparseObjective(ctx context.Context, backend kernels.Gaussian, d Data, centre, inducing []float64) objective {
	return func(h Hyperparameters) (float64, Hyperparameters, error) {
		a := &algebra{backend: backend}
		b := newBound(a, d, h, centre, inducing, a.matrix)
		b.evaluate(ctx)
		gradient := b.gradient(ctx)
		return b.logLikelihood, gradient, a.close()
	}
}
