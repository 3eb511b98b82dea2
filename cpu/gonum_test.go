package cpu_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
)

func TestGonumGetsItsOwnAnswers(t *testing.T) {
	const m, n, k, stride = 131, 290, 250, 293
	random := rand.New(rand.NewPCG(3, 4))
	a, b := make([]float64, stride*stride), make([]float64, stride*stride)
	for i := range a {
		a[i], b[i] = random.NormFloat64()/30, random.NormFloat64()
	}
	for i := range stride {
		a[i*stride+i] += 2
	}
	must.Get(cpu.New(cpu.Options{Threads: 3})).UseInGonum()
	for variant := range 16 {
		transpose := []blas.Transpose{blas.NoTrans, blas.Trans}
		tA, tB, half := transpose[variant&1], transpose[variant>>1&1], []blas.Uplo{blas.Upper, blas.Lower}[variant>>1&1]
		side, diagonal := []blas.Side{blas.Left, blas.Right}[variant>>2&1], []blas.Diag{blas.Unit, blas.NonUnit}[variant>>3]
		beta := float64(variant>>2) / 2
		for name, call := range map[string]func(blas.Float64, []float64){
			"Dgemm": func(impl blas.Float64, c []float64) {
				impl.Dgemm(tA, tB, m, n, k, 1.5, a, stride, b, stride, beta, c, stride)
			},
			"Dsyrk": func(impl blas.Float64, c []float64) { impl.Dsyrk(half, tA, m, k, -2, a, stride, beta, c, stride) },
			"Dtrsm": func(impl blas.Float64, c []float64) {
				impl.Dtrsm(side, half, tA, diagonal, m, n, 0.5, a, stride, c, stride)
			},
		} {
			got, want := slices.Clone(b), slices.Clone(b)
			call(blas64.Implementation(), got)
			call(gonum.Implementation{}, want)
			if !floats.EqualApprox(got, want, 1e-11) || slices.Equal(got, want) {
				t.Errorf("%s, variant %d: the result is wrong, or is gonum's own to the bit", name, variant)
			}
		}
	}
	var symmetric, rebuilt mat.SymDense
	var factor mat.Cholesky
	symmetric.SymOuterK(1, mat.NewDense(stride, stride, a))
	if !factor.Factorize(&symmetric) {
		t.Fatal("AAᵀ is not positive definite")
	}
	if factor.ToSym(&rebuilt); !mat.EqualApprox(&rebuilt, &symmetric, 1e-12) {
		t.Error("UᵀU is not the matrix")
	}
}
