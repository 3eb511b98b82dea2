package kerneltest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// doubleSize is a size of three matrices, and a number whose bits choose a variant.
type doubleSize struct{ M, N, K, Variant int }

func (d doubleSize) has(bit int) bool { return d.Variant>>bit&1 == 1 }

func (d doubleSize) beta() float64 { return []float64{0, 1, -0.5}[d.Variant%3] }

// doubleSizes lie around the widths of vectors, panels, tiles and blocks. Each
// value comes in each place.
func doubleSizes() (sizes []doubleSize) {
	sides := []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 16, 17, 23, 24, 25, 31, 32, 33, 49, 63, 64, 65}
	for i := range 2 * len(sides) {
		sizes = append(sizes, doubleSize{sides[i%len(sides)], sides[(5*i+3+i/len(sides))%len(sides)], sides[(7*i+11)%len(sides)], i})
	}
	return append(sizes, doubleSize{241, 9, 30, 0}, doubleSize{26, 200, 7, 1}, doubleSize{130, 29, 250, 2}, doubleSize{10, 3, 970, 3})
}

// Gaussian returns the checks of [kernels.Gaussian].
func Gaussian(backend kernels.Gaussian) []Case {
	sizes := doubleSizes()
	return append(Dense(backend),
		scenes("covariances", backend, sizes, covariances),
		scenes("contracted gradient", backend, sizes, contraction),
		scenes("extreme distances", backend, []float64{0, 1e-170, 1e-9, 20, 1e3, 1e140}, extremeDistances))
}

// LargeDense compares the algebra on about n rows with that of an oracle, since the reference would take too long.
func LargeDense(backend, oracle kernels.Gaussian, n int) Case {
	return Case{fmt.Sprintf("float64 algebra on %d rows", n), func() error {
		return compare(backend, oracle, func(s *stage) {
			const termCount = 37
			u := s.upper(n)
			s.do(s.Cholesky(u))
			for _, columns := range []int{1, 3, 70} {
				x := s.operand(n, columns, false)
				s.do(cmp.Or(s.Solve(x, u.T(), kernels.Lower), s.Solve(x, u, kernels.Upper)))
			}
			s.do(s.Invert(u))
			for _, isTransposed := range []bool{false, true} {
				s.do(s.Multiply(u, 0.01, s.operand(n, termCount, isTransposed), s.operand(termCount, n, isTransposed), 1))
				s.do(s.Gram(u, 0.01, s.operand(termCount, n, isTransposed), 1))
			}
		})
	}}
}

// Dense returns the checks of [Gaussian] that concern [kernels.Dense].
func Dense(backend kernels.Gaussian) []Case {
	sizes := doubleSizes()
	return []Case{
		scenes("float64 sum", backend, sizes, func(s *stage, d doubleSize) {
			c := s.result(d.M, d.N, d.beta())
			s.do(s.Add(c, []float64{1, 2.5}[d.Variant/2%2], s.operand(d.M, d.N, d.has(0)), d.beta()))
			s.do(s.Add(c.Diagonal(), 1, s.operand(min(d.M, d.N), 1, false), 1))
			diagonal := make([]float64, min(d.M, d.N))
			s.do(s.Download(diagonal, c.Diagonal()))
			s.do(s.Upload(s.matrix(len(diagonal), 1, nil), diagonal))
		}),
		scenes("float64 product", backend, sizes, func(s *stage, d doubleSize) {
			s.do(s.Multiply(s.result(d.M, d.N, d.beta()), -1.5, s.operand(d.M, d.K, d.has(0)), s.operand(d.K, d.N, d.has(1)), d.beta()))
		}),
		scenes("Gram matrix and column squares", backend, sizes, func(s *stage, d doubleSize) {
			a := s.operand(d.K, d.M, d.has(0))
			s.do(s.Gram(s.result(d.M, d.M, d.beta()), 0.75, a, d.beta()))
			s.do(s.ColumnSquares(s.matrix(d.M, 1, nil), a))
		}),
		scenes("Cholesky factor", backend, sizes, func(s *stage, d doubleSize) { s.do(s.Cholesky(s.upper(d.M))) }),
		scenes("triangular solve", backend, sizes, func(s *stage, d doubleSize) {
			u := s.upper(d.M)
			s.do(s.Solve(s.operand(d.M, d.N, false), u, kernels.Upper))
			s.do(s.Solve(s.operand(d.M, d.N, false), u.T(), kernels.Lower))
		}),
		scenes("inverse", backend, slices.Delete(slices.Clone(sizes), 23, 46), func(s *stage, d doubleSize) { s.do(s.Invert(s.upper(d.M))) }),
		{"indefinite matrices", func() error { return indefinite(backend) }},
		{"float64 sizes that do not fit", func() error { return misfits(backend) }},
	}
}

// randomPairs has one profile, or a sum of products whose factors share features.
func randomPairs(s *stage, d doubleSize) kernels.Pairs {
	features := 1 + d.K%11
	whole := func(p int) kernels.Factor { return kernels.Factor{Profile: kernels.Profile(p % 5), To: features} }
	terms := []kernels.Term{{Variance: 1.7, Factors: []kernels.Factor{whole(d.Variant)}}}
	if d.Variant%3 == 2 {
		last := kernels.Factor{Profile: kernels.Linear, From: features - 1, To: features}
		terms = append(terms, kernels.Term{Variance: 0.3}, kernels.Term{Variance: 0.6, Factors: []kernels.Factor{whole(d.Variant / 3), last, whole(d.M)}})
	}
	return kernels.Pairs{Terms: terms, X: s.operand(d.M, features, d.has(3)), Z: s.operand(d.N, features, d.has(4))}
}

func covariances(s *stage, d doubleSize) {
	p := randomPairs(s, d)
	s.do(s.Covariances(s.matrix(d.M, d.N, nil), p))
	p.Z, p.UpperOnly = p.X, true
	square := s.matrix(d.M, d.M, nil)
	s.do(s.Covariances(square, p))
	values := make([]float64, d.M*d.M)
	s.do(s.Download(values, square))
	for i := range d.M {
		clear(values[i*d.M:][:i])
	}
	s.do(s.Upload(square, values))
}

func contraction(s *stage, d doubleSize) {
	p := randomPairs(s, d)
	var w kernels.Weights
	if d.Variant%4 != 0 {
		w.Matrix = s.operand(d.M, d.N, d.has(2))
	}
	if d.Variant%4 != 1 {
		w.Left, w.Right = s.operand(d.M, 1, false), s.operand(d.N, 1, false)
	}
	s.do(s.Contract(s.matrix(d.N, p.Z.Columns+len(p.Terms), nil), p, w))
}

func extremeDistances(s *stage, scale float64) {
	const n, features = 9, 2
	x := s.matrix(n, features, func(_, _ int) float64 { return scale * s.random.NormFloat64() })
	for profile := range kernels.Linear {
		p := kernels.Pairs{Terms: []kernels.Term{{Variance: 2, Factors: []kernels.Factor{{Profile: profile, To: features}}}}, X: x, Z: x}
		s.do(s.Covariances(s.matrix(n, n, nil), p))
		s.do(s.Contract(s.matrix(n, features+1, nil), p, kernels.Weights{Matrix: s.operand(n, n, false)}))
	}
}

func indefinite(backend kernels.Gaussian) error {
	type flaw struct {
		Size, Row int
		Pivot     float64
	}
	return each([]flaw{{1, 0, 0}, {5, 4, -1}, {70, 0, math.NaN()}, {70, 40, 0}, {70, 69, -1}, {200, 130, -1}}, func(f flaw) error {
		_, err := play(backend, func(s *stage) {
			a := s.upper(f.Size)
			s.do(s.Upload(a.Block(f.Row, f.Row, 1, 1), []float64{f.Pivot}))
			s.do(s.Cholesky(a))
		})
		if !errors.Is(err, kernels.ErrIndefinite) {
			return errors.Join(errors.New("the matrix was not reported as indefinite"), err)
		}
		return nil
	})
}

func misfits(backend kernels.Gaussian) error {
	_, err := play(backend, func(s *stage) {
		wide, square := s.operand(2, 3, false), s.operand(3, 3, false)
		beyond := square
		beyond.Offset = 1 << 20
		pairs := kernels.Pairs{Terms: []kernels.Term{{Factors: []kernels.Factor{{To: 4}}}}, X: square, Z: square}
		for i, err := range []error{
			s.Upload(wide, make([]float64, 5)), s.Download(make([]float64, 7), wide), s.Add(wide, 1, square, 0),
			s.Multiply(square, 1, wide, square, 0), s.Multiply(square.T(), 1, wide.T(), wide, 0), s.Gram(square, 1, wide.T(), 0),
			s.ColumnSquares(wide, square), s.Cholesky(wide), s.Cholesky(beyond), s.Solve(wide, square, kernels.Lower), s.Invert(wide),
			s.Covariances(square, pairs), s.Contract(wide, kernels.Pairs{X: square, Z: wide}, kernels.Weights{Matrix: square}),
		} {
			if err == nil {
				s.do(fmt.Errorf("call %d was not refused", i))
			}
		}
	})
	return err
}

// GaussianWorkload returns the kernels of one likelihood and its gradient, for timing.
func GaussianWorkload(backend kernels.Gaussian) Case {
	const n, features = 2000, 8
	return Case{"float64 likelihood gradient, 2,000 points", func() error {
		s := &stage{Gaussian: backend, random: newRandom(0)}
		x, result, noise := s.operand(n, features, false), s.matrix(n, features+1, nil), s.matrix(n, 1, func(_, _ int) float64 { return 0.1 })
		k, err := s.NewMatrix(n, n)
		p := kernels.Pairs{Terms: []kernels.Term{{Variance: 1, Factors: []kernels.Factor{{Profile: kernels.Matern52, To: features}}}}, X: x, Z: x, UpperOnly: true}
		err = cmp.Or(s.err, err, s.Covariances(k, p), s.Add(k.Diagonal(), 1, noise, 1), s.Cholesky(k), s.Invert(k),
			s.Contract(result, p, kernels.Weights{Matrix: k}), s.Download(make([]float64, n*(features+1)), result))
		for _, m := range append(s.whole, k) {
			s.Free(m)
		}
		return err
	}}
}
