package gp

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/must"
)

// sampleFunction has noise of deviation 0.1. The first input is the row's index, and the others are uniform in [0, 1).
func sampleFunction(rowCount, inputCount int, f func(x []float64) float64) (d Data) {
	random := rand.New(rand.NewPCG(7, 0))
	for i := range rowCount {
		x := []float64{float64(i)}
		for range inputCount - 1 {
			x = append(x, random.Float64())
		}
		d.X, d.Y = append(d.X, x...), append(d.Y, f(x)+0.1*random.NormFloat64())
	}
	return d
}

func TestTheDefaultForALargeTableKeepsItsDetail(t *testing.T) {
	for name, c := range map[string]struct {
		inputCount     int
		f              func(x []float64) float64
		expectedMethod Method
	}{
		"smooth":              {2, func(x []float64) float64 { return math.Sin(x[0]/900) + x[1] }, Sparse},
		"cycle on a trend":    {1, func(x []float64) float64 { return math.Sin(x[0]/2.5) + math.Sin(x[0]/900) }, Local},
		"cycle in one of six": {6, func(x []float64) float64 { return math.Sin(x[0]/3) + x[1] }, Local},
		"rough surface":       {2, func(x []float64) float64 { return math.Sin(x[0]/130) * math.Sin(35*x[1]) }, Local},
	} {
		t.Run(name, func(t *testing.T) {
			d := sampleFunction(4100, c.inputCount, c.f)
			m := must.Get(Fit(t.Context(), backend, d, Options{Inducing: 64}))
			mean, _, err := m.LeaveOneOut(t.Context(), d)
			must.Get(0, err)
			if rmse := floats.Distance(mean, d.Y, 2) / math.Sqrt(float64(len(mean))); rmse > 0.14 || m.GetMethod() != c.expectedMethod {
				t.Errorf("the %s model has an RMSE of %v, with %+v", m.GetMethod(), rmse, m.Hyperparameters())
			}
		})
	}
}

// buildLocalModel has so short a length scale that rows beyond a neighbourhood add nothing.
func buildLocalModel() (local, exact *Model, d Data) {
	d, h := sampleFunction(200, 1, func(x []float64) float64 { return math.Sin(x[0]) }), Hyperparameters{Kernel: NewKernel(Matern32, 2, 1.5), Noise: 0.01, Mean: 0.2}
	exact = fixed(d, h)
	return newLocalModel(&algebra{backend: backend}, d, exact.hyper, exact.embedding.centre, 32), exact, d
}

func TestALocalModelAgreesWithTheExactOne(t *testing.T) {
	local, exact, d := buildLocalModel()
	x := []float64{150.2, -3, 24.5, 24.6, 99.5, 400}
	var results [2][]float64
	for i, m := range []*Model{local, exact} {
		p := predict(m, x)
		leftOutMean, leftOutVariance, leftOutErr := m.LeaveOneOut(t.Context(), d)
		jointMean, covariance, jointErr := m.Joint(x[1:4])
		must.Get(must.Get(0, leftOutErr), jointErr)
		results[i] = slices.Concat(p.Mean, p.Variance, p.MeanGradient, p.VarianceGradient, leftOutMean, leftOutVariance, jointMean, covariance, must.Get(m.Sample(x, 2, 1)))
	}
	near(t, "posterior", results[0], results[1], 1e-8)
	if _, err := local.With(x[:1], 0, 0); err == nil {
		t.Error("a local model took a further observation")
	}
}

// The file in testdata was written in version 2, and must never be written again.
func TestAStoredLocalModelOpens(t *testing.T) {
	local, exact, _ := buildLocalModel()
	var written bytes.Buffer
	must.Get(0, local.Write(&written, ""))
	for _, file := range [][]byte{written.Bytes(), must.Get(os.ReadFile("testdata/local-v2.safetensors"))} {
		m, _, err := Read(backend, bytes.NewReader(file))
		if must.Get(m, err).GetMethod() != Local {
			t.Errorf("the model is %s", m.GetMethod())
		}
		near(t, "mean", predict(m, []float64{3.3, 120.7}).Mean, predict(exact, []float64{3.3, 120.7}).Mean, 1e-8)
	}
}

func TestEachRowFindsItsCellAmongRepeatedValues(t *testing.T) {
	random, e := rand.New(rand.NewPCG(1, 0)), newEmbedding(Kernel{{Variance: 1, Factors: []Factor{{Shape: Matern32, Inputs: []int{0, 1}, LengthScales: []float64{1}}}}}, []float64{0, 0})
	var x []float64
	for range 500 {
		x = append(x, float64(random.IntN(3)), float64(random.IntN(40)))
	}
	p := newPartition(e, x, 20)
	for cellIndex, c := range p.cells {
		for _, i := range c.rows {
			if actual := p.findCell(row(x, i, 2)); actual != cellIndex || len(c.rows) > 20 {
				t.Fatalf("row %d is in cell %d of %d rows, and finds cell %d", i, cellIndex, len(c.rows), actual)
			}
		}
	}
	if equal := newPartition(e, make([]float64, 2*100), 20); len(equal.cells) != 8 || len(equal.listNeighborhood(equal.findCell([]float64{5, 5}))) != 12+40 {
		t.Errorf("equal rows give %d cells", len(equal.cells))
	}
}
