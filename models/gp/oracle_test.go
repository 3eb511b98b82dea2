package gp

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
)

var backend = must.Get(cpu.New(cpu.Options{Threads: 1}))

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*(1+math.Abs(want[i]))) {
			t.Errorf("%s[%d] = %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}

// textbook is a kernel by the formulas on its shapes, without features.
func textbook(k Kernel, x, z []float64) (sum float64) {
	for _, term := range k {
		product := term.Variance
		for _, f := range term.Factors {
			var squared, dot, sines float64
			for place, input := range f.Inputs {
				l := f.LengthScales[place%len(f.LengthScales)]
				distance := (x[input] - z[input]) / l
				squared += distance * distance
				dot += x[input] * z[input] / (l * l)
				if f.Shape == Periodic {
					sines += math.Pow(math.Sin(math.Pi*(x[input]-z[input])/f.Periods[place%len(f.Periods)])/l, 2)
				}
			}
			r := math.Sqrt(squared)
			product *= map[Shape]float64{
				SquaredExponential: math.Exp(-squared / 2), Matern12: math.Exp(-r), Periodic: math.Exp(-2 * sines), Linear: dot,
				Matern32: (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r), Matern52: (1 + math.Sqrt(5)*r + 5*squared/3) * math.Exp(-math.Sqrt(5)*r),
			}[f.Shape]
		}
		sum += product
	}
	return sum
}

const dims = 3

func textbookMatrix(k Kernel, x, z []float64) *mat.Dense {
	m := mat.NewDense(len(x)/dims, len(z)/dims, nil)
	m.Apply(func(i, j int, _ float64) float64 { return textbook(k, x[i*dims:], z[j*dims:]) }, m)
	return m
}

// dense conditions by an LU inverse, given the covariances of the observations
// without noise, those with the points, and those of the points.
func dense(d Data, h Hyperparameters, observed, cross, prior *mat.Dense) (likelihood float64, mean, covariance []float64) {
	n := len(d.Y)
	residuals := mat.NewVecDense(n, nil)
	for i, y := range d.Y {
		residuals.SetVec(i, y-h.Mean)
		if observed.Set(i, i, observed.At(i, i)+h.Noise); d.Noise != nil {
			observed.Set(i, i, observed.At(i, i)+d.Noise[i])
		}
	}
	var inverse, shift, explained mat.Dense
	must.Get(0, inverse.Inverse(observed))
	shift.Product(cross.T(), &inverse, residuals)
	shift.Apply(func(_, _ int, v float64) float64 { return v + h.Mean }, &shift)
	explained.Product(cross.T(), &inverse, cross)
	prior.Sub(prior, &explained)
	logDeterminant, _ := mat.LogDet(observed)
	return -(mat.Inner(residuals, &inverse, residuals) + logDeterminant + float64(n)*math.Log(2*math.Pi)) / 2, shift.RawMatrix().Data, prior.RawMatrix().Data
}

func generate(n int, seed uint64) (d Data) {
	random := rand.New(rand.NewPCG(seed, 1))
	for range n {
		a, b, c := 2*random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		d.X, d.Y = append(d.X, a, b, c), append(d.Y, 3+math.Sin(a)+b*b/3+0.1*random.NormFloat64())
	}
	return d
}

func withKnownNoise(d Data) Data {
	for i := range d.Y {
		d.Noise = append(d.Noise, math.Pow(10, -float64(i%4)))
	}
	return d
}

// examples has every shape, shared and separate values, sums, products and a constant.
func examples() map[string]Hyperparameters {
	all := map[string]Hyperparameters{"mixture": {Noise: 0.2, Mean: 2.5, Kernel: Kernel{
		{0.7, []Factor{{Periodic, []int{0, 2}, []float64{1.1, 2}, []float64{3, 5}}, {Matern32, []int{0, 1}, []float64{4}, nil}}},
		{0.3, []Factor{{Linear, []int{1, 2}, []float64{2, 3}, nil}, {Linear, []int{1}, []float64{1.5}, nil}}},
		{0.4, nil},
	}}}
	for _, shape := range []Shape{SquaredExponential, Matern12, Matern32, Matern52} {
		all[string(shape)] = Hyperparameters{Kernel{{1.3, []Factor{{shape, []int{0, 1, 2}, []float64{1.5, 0.8, 4}, nil}}}}, 0.05, 3}
	}
	return all
}

func fixed(d Data, h Hyperparameters) *Model {
	return must.Get(Fit(context.Background(), backend, d, Options{Start: h, Fixed: FixAll, RawInputs: true}))
}

func predict(m *Model, x []float64) Prediction {
	n := len(x) / m.embedding.dimensions()
	p := Prediction{make([]float64, n), make([]float64, n), make([]float64, len(x)), make([]float64, len(x))}
	must.Get(0, m.Predict(p, x))
	return p
}
