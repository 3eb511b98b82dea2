package gp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
)

func TestInformationMatchesItsDefinition(t *testing.T) {
	const n, step = 110, 1e-6 // more rows than a strip
	d := generate(n, 1)
	s := must.Get(prepare(d, Options{Start: examples()["mixture"], LearnMean: true, RawInputs: true}, deviceLimits{}))
	covariance := func() *mat.Dense {
		k := textbookMatrix(s.current.Kernel, d.X, d.X)
		k.Apply(func(i, j int, v float64) float64 { return v + s.current.Noise*float64(1-min(max(i-j, j-i), 1)) }, k)
		return k
	}
	var inverse, want mat.Dense
	var weights mat.VecDense
	must.Get(0, inverse.Inverse(covariance()))
	weights.MulVec(&inverse, mat.NewVecDense(n, d.residuals(s.current)))
	changes := mat.NewDense(n, len(s.free), nil)
	for i, p := range s.free {
		before := covariance()
		*p.value *= math.Exp(step)
		before.Sub(covariance(), before)
		*p.value /= math.Exp(step)
		for j := range n {
			if changes.Set(j, i, mat.Dot(before.RowView(j), &weights)/step/math.Sqrt2); p.kind == FixMean {
				changes.Set(j, i, p.unit)
			}
		}
	}
	want.Product(changes.T(), &inverse, changes)

	l := newLikelihood(&algebra{backend: backend}, d, s.current.Kernel, s.scales.centre)
	_, _, err := l.evaluate(s.current)
	must.Get(0, err)
	got := must.Get(l.information(s))
	for i := range s.free {
		for j := range s.free {
			if scale := math.Sqrt(want.At(i, i) * want.At(j, j)); !(math.Abs(got.At(i, j)-want.At(i, j)) < 0.04*scale) {
				t.Errorf("entry (%d, %d) is %v, want %v", i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

// counted counts the evaluations of so many rows, each of which inverts a matrix.
type counted struct {
	kernels.Gaussian
	rows, evaluations int
}

func (c *counted) Invert(u kernels.Matrix) error {
	if u.Rows == c.rows {
		c.evaluations++
	}
	return c.Gaussian.Invert(u)
}

func TestTheLadderReachesTheSummitOfLBFGSInHalfTheEvaluations(t *testing.T) {
	const n = 2 * lowestRung
	clean, random := generate(n, 3), rand.New(rand.NewPCG(1, 1))
	for i := range clean.Y {
		clean.Y[i] = math.Sin(clean.X[dims*i]) + 1e-9*random.NormFloat64()
	}
	for name, c := range map[string]struct {
		data    Data
		options Options
	}{
		"noisy":     {generate(n, 2), Options{}},
		"at bounds": {clean, Options{}},
		"priors":    {generate(n, 4), Options{LearnMean: true, Priors: Priors{LengthScale: LogNormal(0, 0.2)}}},
	} {
		quick, plain := &counted{Gaussian: backend, rows: n}, &counted{Gaussian: backend, rows: n}
		got := must.Get(Fit(t.Context(), quick, c.data, c.options)).LogLikelihood()
		f := fitting{must.Get(prepare(c.data, c.options, deviceLimits{})), plain, c.data}
		l := f.likelihood(f.algebra(), n)
		must.Get(0, f.search(l.evaluate, 0, 1).run(t.Context(), 0))
		want, _, err := l.evaluate(f.current)
		if err != nil || !(got > want-0.3) || 2*quick.evaluations > plain.evaluations {
			t.Errorf("%s: %v in %d evaluations, but L-BFGS reaches %v in %d (%v)", name, got, quick.evaluations, want, plain.evaluations, err)
		}
	}
}

// The effect of the first two inputs is even in each, so no gradient leads off their plateau.
func TestAnInputThatFewerRowsHidIsTakenUp(t *testing.T) {
	d := generate(lowestRung, 5)
	for i := range d.Y {
		x := row(d.X, i, dims)
		d.Y[i] = math.Sin(x[2]) + math.Cos(2*x[0])*math.Cos(3*x[1])
	}
	start := Hyperparameters{Kernel: Kernel{{1, []Factor{{Matern52, []int{0, 1, 2}, []float64{1e9, 1e9, 3}, nil}}}}, Noise: 0.25}
	f := fitting{must.Get(prepare(d, Options{Start: start}, deviceLimits{})), backend, d}
	l := f.likelihood(f.algebra(), len(d.Y))
	must.Get(0, f.search(l.evaluate, 0, 1).resume(t.Context(), l))
	if f.current.Noise > 0.01 {
		t.Errorf("the data have no noise, but the fit is %+v", f.current)
	}
}
