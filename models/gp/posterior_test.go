package gp

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/must"
)

// checkPosterior holds a model to a mean and covariance at x, and its gradients to differences.
func checkPosterior(t *testing.T, m *Model, x, mean, covariance []float64) {
	t.Helper()
	p := predict(m, x)
	jointMean, jointCovariance, err := m.Joint(x)
	must.Get(0, err)
	near(t, "mean", p.Mean, mean, 1e-9)
	near(t, "joint mean", jointMean, mean, 1e-9)
	near(t, "covariance", jointCovariance, covariance, 1e-9)
	for j := range mean {
		near(t, "variance", p.Variance[j:j+1], covariance[j*len(mean)+j:][:1], 1e-9)
		central := &fd.Settings{Formula: fd.Central}
		near(t, "mean gradient", row(p.MeanGradient, j, dims), fd.Gradient(nil, func(x []float64) float64 { return predict(m, x).Mean[0] }, row(x, j, dims), central), 1e-6)
		near(t, "variance gradient", row(p.VarianceGradient, j, dims), fd.Gradient(nil, func(x []float64) float64 { return predict(m, x).Variance[0] }, row(x, j, dims), central), 1e-6)
	}
	var file bytes.Buffer
	must.Get(0, m.Write(&file, "note"))
	loaded, note, err := Read(backend, &file)
	if err != nil || note != "note" {
		t.Fatalf("Read gives %q, %v", note, err)
	}
	again := predict(loaded, x)
	near(t, "loaded", slices.Concat(again.Mean, again.Variance, []float64{loaded.LogLikelihood()}), slices.Concat(p.Mean, p.Variance, []float64{m.LogLikelihood()}), 1e-12)
}

func checkGradient(t *testing.T, f objective, h Hyperparameters) {
	t.Helper()
	_, gradient, err := f(h)
	must.Get(0, err)
	units := scales{inputs: []float64{1, 1, 1}}
	for i, g := range parameters(&gradient, units, Priors{}) {
		want := fd.Derivative(func(step float64) float64 {
			moved := h.clone()
			if p := parameters(&moved, units, Priors{})[i]; p.kind == FixMean {
				*p.value += step
			} else {
				*p.value *= math.Exp(step)
			}
			value, _, err := f(moved)
			return must.Get(value, err)
		}, 0, &fd.Settings{Formula: fd.Central})
		if !(math.Abs(*g.value-want) <= 1e-6*(1+math.Abs(want))) {
			t.Errorf("derivative %d is %v, but differences give %v", i, *g.value, want)
		}
	}
}

func TestExactMatchesADenseSolve(t *testing.T) {
	x := generate(5, 2).X
	for name, h := range examples() {
		for _, d := range []Data{generate(1, 1), generate(40, 1), withKnownNoise(generate(30, 1))} {
			t.Run(name, func(t *testing.T) {
				k, m := h.Kernel, fixed(d, h)
				likelihood, mean, covariance := dense(d, h, textbookMatrix(k, d.X, d.X), textbookMatrix(k, d.X, x), textbookMatrix(k, x, x))
				near(t, "likelihood", []float64{m.LogLikelihood()}, []float64{likelihood}, 1e-11)
				checkPosterior(t, m, x, mean, covariance)
				checkGradient(t, func(h Hyperparameters) (float64, Hyperparameters, error) { return LogLikelihood(backend, d, h) }, h)
			})
		}
	}
}

// Titsias's model is the exact one with Q = k(·, Z)·k(Z, Z)⁻¹·k(Z, ·) for the observations' covariances.
func TestSparseMatchesItsDefinition(t *testing.T) {
	x, d := generate(5, 2).X, withKnownNoise(generate(50, 1))
	for name, h := range examples() {
		t.Run(name, func(t *testing.T) {
			m := must.Get(Fit(t.Context(), backend, d, Options{Start: h, Fixed: FixAll, RawInputs: true, Method: Sparse, Inducing: 11}))
			k, z := h.Kernel, m.data.X
			var inverse, observed, cross mat.Dense
			inducing := textbookMatrix(k, z, z)
			for i := range m.Inducing() {
				inducing.Set(i, i, inducing.At(i, i)+m.Jitter())
			}
			must.Get(0, inverse.Inverse(inducing))
			observed.Product(textbookMatrix(k, d.X, z), &inverse, textbookMatrix(k, z, d.X))
			cross.Product(textbookMatrix(k, d.X, z), &inverse, textbookMatrix(k, z, x))
			penalty := 0.0
			for i := range d.Y {
				penalty += (textbook(k, d.X[i*dims:], d.X[i*dims:]) - observed.At(i, i)) / (d.Noise[i] + h.Noise) / 2
			}
			likelihood, mean, covariance := dense(d, h, &observed, &cross, textbookMatrix(k, x, x))
			near(t, "bound", []float64{m.LogLikelihood(), float64(m.Inducing())}, []float64{likelihood - penalty, 11}, 1e-10)
			checkPosterior(t, m, x, mean, covariance)
			checkGradient(t, sparseObjective(t.Context(), backend, d, make([]float64, dims), z), h)
		})
	}
}

// The bound of a smooth function drifts to such values. Its gradient must not depend on the rows' order.
func TestSparseGradientSurvivesLongLengthScales(t *testing.T) {
	d, h := generate(600, 1), Hyperparameters{Kernel{{3e4, []Factor{{Matern52, indices.Below[int](dims), []float64{40, 60, 200}, nil}}}}, 0.01, 3}
	order := indices.Below[int](len(d.Y))
	slices.Reverse(order)
	_, forward, _ := sparseObjective(t.Context(), backend, d, make([]float64, dims), d.X[:100*dims])(h)
	_, backward, _ := sparseObjective(t.Context(), backend, d.pick(order), make([]float64, dims), d.X[:100*dims])(h)
	if difference := forward.Kernel[0].Variance - backward.Kernel[0].Variance; !(math.Abs(difference) < 0.01) {
		t.Errorf("the slopes in the variance differ by %v", difference)
	}
}

func TestSparseBlocksAddUp(t *testing.T) {
	d, h := generate(getBatchSize(backend, 6)+300, 1), examples()["matern52"]
	f := sparseObjective(t.Context(), backend, d, make([]float64, dims), d.X[:6*dims])
	checkGradient(t, f, h)
	reversed := indices.Below[int](len(d.Y))
	slices.Reverse(reversed)
	forward, _, _ := f(h)
	backward, _, _ := sparseObjective(t.Context(), backend, d.pick(reversed), make([]float64, dims), d.X[:6*dims])(h)
	near(t, "bound", []float64{forward}, []float64{backward}, 1e-12)
}

func TestAddedPointsAndLeaveOneOutMatchRefits(t *testing.T) {
	d, h, x := withKnownNoise(generate(30, 1)), examples()["mixture"], generate(4, 2).X
	whole, grown := fixed(d, h), fixed(d.pick([]int{0}), h)
	mean, variance, err := whole.LeaveOneOut(t.Context(), d)
	must.Get(0, err)
	for i := range d.Y {
		p := predict(fixed(d.pick(slices.Delete(indices.Below[int](len(d.Y)), i, i+1)), h), row(d.X, i, dims))
		near(t, "left out", []float64{mean[i], variance[i]}, []float64{p.Mean[0], p.Variance[0] + h.Noise + d.Noise[i]}, 1e-10)
		if i > 0 {
			must.Get(grown.With(x[:dims], -9, 0)) // a branch must leave no trace
			grown = must.Get(grown.With(row(d.X, i, dims), d.Y[i], d.Noise[i]))
		}
	}
	wantMean, wantCovariance, _ := whole.Joint(x)
	checkPosterior(t, grown, x, wantMean, wantCovariance)
	near(t, "factor", must.Get(grown.upperFactor()), must.Get(whole.upperFactor()), 1e-12)
}

func TestSparseLeaveOneOutMatchesRefits(t *testing.T) {
	d, h := withKnownNoise(generate(30, 1)), examples()["mixture"]
	onInducing := func(d Data) *Model {
		a, z := &algebra{backend: backend}, generate(7, 2).X
		b := newBound(a, d, h, make([]float64, dims), z, a.lasting)
		b.evaluate(t.Context())
		return must.Get(b.model().unless(a.close()))
	}
	mean, variance, err := onInducing(d).LeaveOneOut(t.Context(), d)
	must.Get(0, err)
	for i := range d.Y {
		p := predict(onInducing(d.pick(slices.Delete(indices.Below[int](len(d.Y)), i, i+1))), row(d.X, i, dims))
		near(t, "left out", []float64{mean[i], variance[i]}, []float64{p.Mean[0], p.Variance[0] + h.Noise + d.Noise[i]}, 1e-8)
	}
}

func TestLeaveOneOutIsRightInEveryBlock(t *testing.T) {
	d, h := generate(2*hostLeftOutColumns+3, 1), examples()["matern32"]
	mean, variance, err := fixed(d, h).LeaveOneOut(t.Context(), d)
	must.Get(0, err)
	for _, i := range []int{hostLeftOutColumns - 1, hostLeftOutColumns, len(d.Y) - 1} {
		p := predict(fixed(d.pick(slices.Delete(indices.Below[int](len(d.Y)), i, i+1)), h), row(d.X, i, dims))
		near(t, "left out", []float64{mean[i], variance[i]}, []float64{p.Mean[0], p.Variance[0] + h.Noise}, 1e-9)
	}
}

func TestSamplesHaveThePosteriorsMoments(t *testing.T) {
	const count = 20000
	m, x := fixed(generate(10, 1), examples()["matern32"]), []float64{0, 0, 0, 0.5, 0, 0, 0, 0, 0, 4, 2, 1} // one point twice
	draws := mat.NewDense(count, 4, must.Get(m.Sample(x, count, 7)))
	mean, covariance, _ := m.Joint(x)
	var got mat.SymDense
	stat.CovarianceMatrix(&got, draws, nil)
	near(t, "covariance", mat.DenseCopyOf(&got).RawMatrix().Data, covariance, 0.03)
	for j := range mean {
		near(t, "mean", []float64{stat.Mean(mat.Col(nil, j, draws), nil)}, mean[j:j+1], 0.01)
	}
}

func TestConditionIsNearTheTrueOne(t *testing.T) {
	d, h := generate(40, 1), examples()["se"]
	h.Noise = 0
	got, want := must.Get(fixed(d, h).Condition()), mat.Cond(textbookMatrix(h.Kernel, d.X, d.X), 1)
	if !(got > want/3 && got < 3*want) {
		t.Errorf("the estimate is %g, and that from an LU factorisation %g", got, want)
	}
}
