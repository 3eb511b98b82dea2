package kerneltest

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/kernels"
)

// doubleTolerance bounds |got - want| / (1 + the largest |want|) in float64.
const doubleTolerance = 1e-12

// stage runs one scene on one back end. Each matrix is a view into a larger one
// that is full of NaN, so a kernel that reads or writes outside it shows.
type stage struct {
	kernels.Gaussian
	random *rand.Rand
	whole  []kernels.Matrix
	err    error
}

func (s *stage) do(err error) { s.err = cmp.Or(s.err, err) }

// matrix takes its entries from entry, or leaves them NaN if that is nil.
func (s *stage) matrix(rows, columns int, entry func(i, j int) float64) kernels.Matrix {
	const border = 2
	whole, err := s.NewMatrix(rows+2*border, columns+2*border)
	if s.do(err); err != nil {
		return kernels.Matrix{Rows: rows, Columns: columns}
	}
	values := make([]float64, whole.Rows*whole.Columns)
	for k := range values {
		i, j := k/whole.Columns-border, k%whole.Columns-border
		if values[k] = math.NaN(); entry != nil && min(i, j) >= 0 && i < rows && j < columns {
			values[k] = entry(i, j)
		}
	}
	s.do(s.Upload(whole, values))
	s.whole = append(s.whole, whole)
	return whole.Block(border, border, rows, columns)
}

func (s *stage) normal(_, _ int) float64 { return s.random.NormFloat64() }

// operand returns a random matrix, which may be stored as its transpose.
func (s *stage) operand(rows, columns int, transposed bool) kernels.Matrix {
	if transposed {
		return s.matrix(columns, rows, s.normal).T()
	}
	return s.matrix(rows, columns, s.normal)
}

// result returns a matrix that is NaN unless beta lets a kernel read it.
func (s *stage) result(rows, columns int, beta float64) kernels.Matrix {
	if beta == 0 {
		return s.matrix(rows, columns, nil)
	}
	return s.matrix(rows, columns, s.normal)
}

// upper returns a well-conditioned triangle, positive definite if taken as
// symmetric, with NaN below it.
func (s *stage) upper(n int) kernels.Matrix {
	return s.matrix(n, n, func(i, j int) float64 {
		switch {
		case i > j:
			return math.NaN()
		case i == j:
			return 3 + s.random.Float64()
		}
		return s.random.NormFloat64() / math.Sqrt(float64(n))
	})
}

// play returns all matrices as the scene leaves them.
func play(backend kernels.Gaussian, scene func(*stage)) ([][]float64, error) {
	s := &stage{Gaussian: backend, random: newRandom(64)}
	scene(s)
	var results [][]float64
	for _, m := range s.whole {
		values := make([]float64, m.Rows*m.Columns)
		s.do(s.Download(values, m))
		s.Free(m)
		results = append(results, values)
	}
	return results, s.err
}

// compare plays a scene on a backend and on an oracle.
func compare(backend, oracle kernels.Gaussian, scene func(*stage)) error {
	got, err := play(backend, scene)
	want, referenceErr := play(oracle, scene)
	if err := cmp.Or(err, referenceErr); err != nil {
		return err
	}
	for m := range want {
		scale := 0.0
		for _, w := range want[m] {
			if math.Abs(w) <= math.MaxFloat64 {
				scale = max(scale, math.Abs(w))
			}
		}
		for i, w := range want[m] {
			g := got[m][i]
			if same := g == w || (math.IsNaN(g) && math.IsNaN(w)); !same && !(math.Abs(g-w) <= doubleTolerance*(1+scale)) {
				return fmt.Errorf("value %d of matrix %d, with its border, is %v, want %v", i, m, g, w)
			}
		}
	}
	return nil
}

// scenes makes a case that compares a scene for each item.
func scenes[T any](name string, backend kernels.Gaussian, items []T, scene func(*stage, T)) Case {
	return Case{name, func() error {
		return each(items, func(item T) error { return compare(backend, kernels.Reference{}, func(s *stage) { scene(s, item) }) })
	}}
}
