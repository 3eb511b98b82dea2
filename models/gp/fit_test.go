package gp

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/lionet-opt/lionet/internal/must"
)

func TestFitFindsNoiseAndRelevanceInAnyUnits(t *testing.T) {
	d := generate(150, 1)
	for _, method := range []Method{Exact, Sparse} {
		h := must.Get(Fit(t.Context(), backend, d, Options{Method: method, Inducing: 60, Restarts: 1})).Hyperparameters()
		scales := h.Kernel[0].Factors[0].LengthScales
		if sd := math.Sqrt(h.Noise); sd < 0.08 || sd > 0.125 || scales[2] < 10*max(scales[0], scales[1]) {
			t.Errorf("method %s: the noise's deviation is 0.1 and the last input idle, but the fit is %+v", method, h)
		}
	}
	stretched := d.clone()
	floats.Scale(1e-30, stretched.X)
	floats.Scale(1e40, stretched.Y)
	floats.AddConst(1e43, stretched.Y)
	got := predict(must.Get(Fit(t.Context(), backend, stretched, Options{})), stretched.X).Mean
	floats.AddConst(-1e43, got)
	floats.Scale(1e-40, got)
	near(t, "mean", got, predict(must.Get(Fit(t.Context(), backend, d, Options{})), d.X).Mean, 1e-6)
}

func TestPriorsBoundsAndFixedValuesHold(t *testing.T) {
	m := must.Get(Fit(t.Context(), backend, generate(40, 1), Options{
		Start: Hyperparameters{Kernel: NewKernel(Matern32, 7)}, Fixed: FixVariances, RawInputs: true, RawTarget: true, LearnMean: true, Tolerance: 1e-8,
		Priors: Priors{LengthScale: LogNormal(math.Log(2), 0.001), Noise: Gamma(2, 1).Within(0.5, 3)},
	}))
	h := m.Hyperparameters()
	near(t, "values", append(h.Kernel[0].Factors[0].LengthScales, h.Kernel[0].Variance, h.Noise), []float64{2, 2, 2, 7, 0.5}, 0.005)
	if _, gradient, _ := LogLikelihood(backend, generate(40, 1), h); h.Noise < 0.5 || math.Abs(gradient.Mean) > 0.05 {
		t.Errorf("the noise is %v, and the slope in the mean %v", h.Noise, gradient.Mean)
	}
}

func TestGivenValuesStayAndTheirNeighboursMove(t *testing.T) {
	d := generate(80, 1)
	h := must.Get(Fit(t.Context(), backend, d, Options{Start: Hyperparameters{Kernel: NewKernel(Matern52, 0, 0, 2.5, 0)}, Fixed: FixGiven, Restarts: 1, Tolerance: 1e-8})).Hyperparameters()
	_, gradient, _ := LogLikelihood(backend, d, h)
	slopes := gradient.Kernel[0].Factors[0].LengthScales
	if h.Kernel[0].Factors[0].LengthScales[1] != 2.5 || math.Abs(slopes[1]) < 1 || max(math.Abs(slopes[0]), math.Abs(gradient.Noise)) > 0.01 {
		t.Errorf("the fit is %+v, with the gradient %+v", h, gradient)
	}
}

func TestAQuickWiggleIsNotTakenForNoise(t *testing.T) {
	d, random := generate(250, 1), rand.New(rand.NewPCG(2, 1))
	for i := range d.Y {
		d.Y[i] = math.Sin(25*d.X[i*dims+1]) + d.X[i*dims]/4 + 0.1*random.NormFloat64()
	}
	h := must.Get(Fit(t.Context(), backend, d, Options{Start: Hyperparameters{Kernel: NewKernel(SquaredExponential, 0)}})).Hyperparameters()
	near(t, "noise", []float64{math.Sqrt(h.Noise) / 0.1}, []float64{1}, 0.2)
}

func TestPeriodIsFoundUnderATrend(t *testing.T) {
	var d Data
	truth, random := func(x float64) float64 { return x/20 + math.Exp(math.Sin(2*math.Pi*x/7.3)) }, rand.New(rand.NewPCG(1, 1))
	for x := range 150 {
		d.X, d.Y = append(d.X, float64(x)), append(d.Y, truth(float64(x))+0.05*random.NormFloat64())
	}
	m := must.Get(Fit(t.Context(), backend, d, Options{Start: Hyperparameters{Kernel: append(NewKernel(Periodic, 0), NewKernel(Linear, 0)...)}}))
	near(t, "period", m.Hyperparameters().Kernel[0].Factors[0].Periods, []float64{7.3}, 1e-3)
	near(t, "forecast", predict(m, []float64{200, 203}).Mean, []float64{truth(200), truth(203)}, 0.01)
}

func TestDegenerateDataGiveTheirValues(t *testing.T) {
	for name, d := range map[string]Data{
		"one observation":  {X: []float64{3, 4}, Y: []float64{5}},
		"constant target":  {X: []float64{1, 2, 3, 4}, Y: []float64{0.1, 0.1, 0.1, 0.1}},
		"all zero":         {X: make([]float64, 4), Y: make([]float64, 4)},
		"constant column":  {X: []float64{7, 0, 7, 1, 7, 2, 7, 3, 7, 4}, Y: []float64{0, 1, 2, 3, 4}},
		"zero known noise": {X: []float64{0, 0, 1, 2}, Y: []float64{1, 1, 5, 2}, Noise: make([]float64, 4)},
	} {
		for _, shape := range []Shape{Matern12, Matern52} {
			for _, method := range []Method{Exact, Sparse} {
				p := predict(must.Get(Fit(t.Context(), backend, d, Options{Start: Hyperparameters{Kernel: NewKernel(shape, 0)}, Method: method, Restarts: 1})), d.X)
				near(t, name, p.Mean, d.Y, 0.01)
				if math.IsNaN(0*floats.Sum(slices.Concat(p.Variance, p.MeanGradient, p.VarianceGradient))) || floats.Min(p.Variance) < 0 {
					t.Errorf("%s, %s: %+v", name, shape, p)
				}
			}
		}
	}
}

func TestRepeatedPointsTakeBoundedJitter(t *testing.T) {
	var d Data
	for i := range 300 {
		x := float64(i%3) + 1e-13*float64(i%2)
		d.X, d.Y = append(d.X, x), append(d.Y, math.Cos(x))
	}
	options := Options{Start: Hyperparameters{Kernel: NewKernel(SquaredExponential, 4, 1)}, Fixed: FixAll}
	m := must.Get(Fit(t.Context(), backend, d, options))
	grown := must.Get(fixed(d.pick([]int{0, 1}), options.Start).With([]float64{1}, math.Cos(1), 0))
	if m.Jitter() != 4e-10 || grown.Jitter() != 4e-10 {
		t.Errorf("the jitters are %v and %v", m.Jitter(), grown.Jitter())
	}
	near(t, "sample", must.Get(m.Sample(d.X, 1, 1)), d.Y, 1e-3)
	options.NoJitter = true
	if _, err := Fit(t.Context(), backend, d, options); !errors.Is(err, ErrSingular) {
		t.Errorf("without jitter: %v", err)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	good, huge := generate(3, 1), make([]float64, 300_000)
	for want, c := range map[string]struct {
		Data
		Options
	}{
		"do not make observations":  {Data: Data{X: []float64{1, 2, 3}, Y: []float64{1, 2}}},
		"input 1 of point 0 is NaN": {Data: Data{X: []float64{1, math.NaN()}, Y: []float64{1}}},
		"variance of point 0 is -1": {Data: Data{[]float64{1}, []float64{1}, []float64{-1}}},
		"2 values for 3 inputs":     {good, Options{Start: Hyperparameters{Kernel: NewKernel(Matern52, 1, 1, 2)}}},
		`"cubic" is none of`:        {good, Options{Start: Hyperparameters{Kernel: NewKernel("cubic", 1)}}},
		`no method "dense"`:         {Data{X: []float64{1}, Y: []float64{1}}, Options{Method: "dense"}},
		"a fast GPU with 2160 GB":   {Data{X: huge, Y: huge}, Options{Method: Exact}},
	} {
		if _, err := Fit(t.Context(), nil, c.Data, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ended, backend, good, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context ended: %v", err)
	}
}

// The files in testdata were written in version 1, and must never be written again.
func TestStoredModelsOpenAndDamageIsSeen(t *testing.T) {
	d, h, x := generate(12, 1), examples()["mixture"], generate(3, 2).X
	for name, tolerance := range map[string]float64{"exact": 1e-12, "sparse": 1e-5} {
		file := must.Get(os.ReadFile("testdata/" + name + "-v1.safetensors"))
		m, _, err := Read(backend, bytes.NewReader(file))
		got, want := predict(must.Get(m, err), x), predict(fixed(d, h), x)
		near(t, name, append(got.Mean, got.Variance...), append(want.Mean, want.Variance...), tolerance)
		for want, damaged := range map[string][]byte{
			"newer lionet": bytes.Replace(file, []byte(`"format_version":"1"`), []byte(`"format_version":"3"`), 1),
			"is damaged":   bytes.Replace(file, []byte("2.5"), []byte("2.6"), 1),
			"checksum":     append(slices.Clone(file[:len(file)-8]), 1, 0, 0, 0, 0, 0, 0, 0),
			"cut short":    file[:len(file)-1],
		} {
			if _, _, err := Read(backend, bytes.NewReader(damaged)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
	}
}

// stalled is a line search that asks for one step again and again.
type stalled struct{ asked int }

func (*stalled) Init(_, _, _ float64) optimize.Operation { return optimize.FuncEvaluation }

func (s *stalled) Iterate(_, _ float64) (optimize.Operation, float64, error) {
	if s.asked++; s.asked > 1000 {
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	return optimize.FuncEvaluation, 1e-3, nil
}

func TestAStalledLineSearchEndsTheClimb(t *testing.T) {
	search := &stalled{}
	must.Get(Fit(t.Context(), backend, generate(20, 1), Options{LineSearch: search}))
	if search.asked == 0 || search.asked > 100 {
		t.Errorf("the line search was asked %d times", search.asked)
	}
}
