package cpu_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func TestGaussianConformance(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		for _, c := range kerneltest.Gaussian(open(3)) {
			if err := c.Run(); err != nil {
				t.Errorf("%s: %v", c.Name, err)
			}
		}
	})
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// invertCovariances returns a covariance matrix with noise, its inverse, and a contraction with that.
func invertCovariances(b *cpu.Backend, n int) (k, inverse, slopes []float64) {
	random, points := rand.New(rand.NewPCG(1, 2)), make([]float64, 3*n)
	for i := range points {
		points[i] = random.NormFloat64()
	}
	x, a, noise, result := must.Get(b.NewMatrix(n, 3)), must.Get(b.NewMatrix(n, n)), must.Get(b.NewMatrix(n, 1)), must.Get(b.NewMatrix(n, 4))
	pairs := kernels.Pairs{Terms: []kernels.Term{{Variance: 1, Factors: []kernels.Factor{{Profile: kernels.Matern52, To: 3}}}}, X: x, Z: x}
	k, inverse, slopes = make([]float64, n*n), make([]float64, n*n), make([]float64, 4*n)
	for _, err := range []error{
		b.Upload(x, points), b.Upload(noise, slices.Repeat([]float64{0.1}, n)), b.Covariances(a, pairs), b.Add(a.Diagonal(), 1, noise, 1),
		b.Download(k, a), b.Cholesky(a), b.Invert(a), b.Download(inverse, a),
		b.Contract(result, pairs, kernels.Weights{Matrix: a}), b.Download(slopes, result),
	} {
		check(err)
	}
	return k, inverse, slopes
}

// The conformance suite is too small for threads and for the largest blocks.
func TestLargeInverseIsRightAndTheSameOnAnyThreads(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		const n = 1001
		k, inverse, slopes := invertCovariances(open(1), n)
		if _, again, slopesAgain := invertCovariances(open(3), n); !slices.Equal(inverse, again) || !slices.Equal(slopes, slopesAgain) {
			t.Error("three threads give other bits than one")
		}
		probe := mat.NewVecDense(n, floats.Span(make([]float64, n), -1, 1))
		var there, back mat.VecDense
		there.MulVec(mat.NewDense(n, n, k), probe)
		back.MulVec(mat.NewDense(n, n, inverse), &there)
		if distance := floats.Distance(back.RawVector().Data, probe.RawVector().Data, math.Inf(1)); !(distance < 1e-10) {
			t.Errorf("K⁻¹K moves a vector by %g", distance)
		}
	})
}
