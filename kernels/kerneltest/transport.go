package kerneltest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// groundShape describes random costs. A dimension of 0 stands for a matrix, and -1 for its transpose.
type groundShape struct {
	Rows, Columns, Dimension int
	Power, Epsilon           float64
}

// groundShapes lie around the widths of bands, blocks, warps and lanes.
var groundShapes = []groundShape{
	{1, 1, 1, 2, 1}, {2, 31, 2, 1, 0.3}, {3, 32, 3, 3, 2}, {4, 33, 9, 2, 1}, {5, 1, 2, 4, 10}, {9, 65, 1, 0.5, 0.1},
	{33, 7, 17, 1.5, 1}, {67, 40, 2, 2, 1e-3}, {6, 130, 1, 2, 1e-4}, {7, 35, 0, 0, 0.2}, {34, 5, -1, 0, 1e-3}, {12, 9, 2, 2, 1e-7},
}

func doubleNormals(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

// scaling has sorted points on a line, which leaves far blocks to skip, and one
// point that both sides share. One weight is all but 0.
func (s groundShape) scaling() kernels.Scaling {
	random := newRandom(s.Rows*1000 + s.Columns)
	g := kernels.Ground{Rows: s.Rows, Columns: s.Columns}
	if s.Dimension < 1 {
		g.Matrix, g.Transposed = doubleNormals(random, s.Rows*s.Columns), s.Dimension < 0
		g.Matrix[1] = 1e200
	} else {
		g.Dimension, g.Power = s.Dimension, s.Power
		g.X, g.Y = doubleNormals(random, s.Rows*s.Dimension), doubleNormals(random, s.Columns*s.Dimension)
		if copy(g.X, g.Y[:s.Dimension]); s.Dimension == 1 {
			slices.Sort(g.X)
			slices.Sort(g.Y)
		}
	}
	logWeights := func(n int) []float64 {
		logs := doubleNormals(random, n)
		for i := range logs {
			logs[i] = logs[i]/4 - math.Log(float64(n))
		}
		if n > 2 {
			logs[2] = -300
		}
		return logs
	}
	gibbs := kernels.Gibbs{Ground: g, Epsilon: s.Epsilon, G: doubleNormals(random, s.Columns)}
	return kernels.Scaling{Gibbs: gibbs, LogA: logWeights(s.Rows), LogB: logWeights(s.Columns), Damping: 1}
}

// near allows an error in proportion to 1 + the largest wanted value.
func near(what string, got, want []float64, tolerance float64) error {
	scale := 1.0
	for _, w := range want {
		scale = max(scale, math.Abs(w))
	}
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= tolerance*scale) {
			return fmt.Errorf("%s[%d] = %v, want %v", what, i, got[i], w)
		}
	}
	return nil
}

// Transport returns the checks of [kernels.Transport].
func Transport(backend kernels.Transport) []Case {
	over := func(name string, check func(kernels.Transport, kernels.Scaling) error) Case {
		return Case{"transport/" + name, func() error {
			return each(groundShapes, func(s groundShape) error { return check(backend, s.scaling()) })
		}}
	}
	return append([]Case{
		over("cheapest columns", cheapestColumns),
		over("conditionals", conditionals),
		over("projections", projections),
		over("sweeps on the fly", sweeps(0, 1, 1e-11)),
		over("sweeps on a stored kernel", sweeps(1<<20, 1, 1e-6)),
		over("unbalanced sweeps on a kernel that is partly stored", sweeps(6000, 0.9, 1e-6)),
		{"transport/refusals", func() error { return transportRefusals(backend) }},
	}, listSinkhornCases(backend)...)
}

func cheapestColumns(backend kernels.Transport, p kernels.Scaling) error {
	return each([]int{1, min(p.Columns, 1+p.Rows*4, 32)}, func(count int) error {
		var reduced [2][]float64
		for side, b := range []kernels.Transport{backend, kernels.Reference{}} {
			columns := slices.Repeat([]int32{-1}, p.Rows*count)
			if err := b.Cheapest(context.Background(), columns, p.Ground, p.G, count); err != nil {
				return err
			}
			for at, j := range columns {
				if j < 0 || int(j) >= p.Columns {
					return fmt.Errorf("entry %d is the column %d", at, j)
				}
				reduced[side] = append(reduced[side], min(p.At(at/count, int(j))-p.G[j], 1e3))
			}
		}
		return near("reduced costs", reduced[0], reduced[1], 1e-14)
	})
}

// conditionals also asks for no vectors, for which a backend may have other kernels.
func conditionals(backend kernels.Transport, p kernels.Scaling) error {
	epsilons := []float64{p.Epsilon, math.Inf(1)}
	return each([]int{0, 1, 2, 3}, func(variant int) error {
		var out [2]kernels.Conditionals
		p.Epsilon = epsilons[variant%2]
		for side, b := range []kernels.Transport{backend, kernels.Reference{}} {
			unset := func(n int) []float64 { return slices.Repeat([]float64{sentinel}, n) }
			if out[side] = (kernels.Conditionals{LogSums: unset(p.Rows), Costs: unset(p.Rows)}); p.Matrix == nil && variant < 2 {
				out[side].Images, out[side].Gradients = unset(len(p.X)), unset(len(p.X))
			}
			if err := b.Condition(context.Background(), out[side], p.Gibbs); err != nil {
				return err
			}
		}
		got, want := out[0], out[1]
		return cmp.Or(near("LogSums", got.LogSums, want.LogSums, 1e-13), near("Costs", got.Costs, want.Costs, 1e-11),
			near("Images", got.Images, want.Images, 1e-11), near("Gradients", got.Gradients, want.Gradients, 1e-11))
	})
}

func projections(backend kernels.Transport, p kernels.Scaling) error {
	if p.Matrix != nil {
		return backend.Project(nil, nil, []float64{1, 0}, 2)
	}
	got, want := slices.Repeat([]float64{sentinel}, p.Rows*p.Columns), make([]float64, p.Rows*p.Columns)
	err := cmp.Or(backend.Project(got, p.X, p.Y, p.Dimension), kernels.Reference{}.Project(want, p.X, p.Y, p.Dimension))
	return cmp.Or(err, near("projections", got, want, 1e-14))
}

func sweeps(memory int, damping, tolerance float64) func(kernels.Transport, kernels.Scaling) error {
	return func(backend kernels.Transport, p kernels.Scaling) error {
		p.Memory, p.Damping = memory, damping
		var f, g, sums, residuals [2][]float64
		for side, b := range []kernels.Transport{backend, kernels.Reference{}} {
			s, err := b.NewSinkhorn(p)
			if err != nil {
				return err
			}
			defer s.Close()
			for round, relaxation := range []float64{1, 1.3, 1.8} {
				if round == 1 {
					err = s.Restart(p.LogB)
				}
				residual, failure := s.Sweep(context.Background(), min(round+1, 2), relaxation)
				err = cmp.Or(err, failure)
				if residuals[side] = append(residuals[side], math.Log1p(residual)); err != nil {
					return err
				}
			}
			f[side], g[side], sums[side] = make([]float64, p.Rows), make([]float64, p.Columns), make([]float64, p.Columns)
			if err := s.Potentials(f[side], g[side], sums[side]); err != nil {
				return err
			}
		}
		// A mass is the exponential of potentials of the order of 1/ε, and loses their digits.
		return cmp.Or(near("F", f[0], f[1], tolerance), near("G", g[0], g[1], tolerance), near("sums", sums[0], sums[1], tolerance),
			near("residuals", residuals[0], residuals[1], tolerance+1e-13/p.Epsilon))
	}
}

func transportRefusals(backend kernels.Transport) error {
	p := groundShapes[1].scaling()
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	if err := backend.Condition(ended, kernels.Conditionals{LogSums: make([]float64, p.Rows)}, p.Gibbs); !errors.Is(err, context.Canceled) {
		return fmt.Errorf("an ended context gives the error %w", cmp.Or(err, errors.New("nil")))
	}
	p.G = p.G[1:]
	_, err := backend.NewSinkhorn(p)
	if slices.Contains([]error{
		err, backend.Project(nil, p.X, p.Y, p.Dimension),
		backend.Cheapest(context.Background(), make([]int32, p.Rows), p.Ground, p.G, 1),
		backend.Condition(context.Background(), kernels.Conditionals{LogSums: make([]float64, p.Rows)}, p.Gibbs),
	}, nil) {
		return errors.New("sizes that do not fit were accepted")
	}
	return nil
}

// TransportWorkload is a large call for timing, like [Workloads].
func TransportWorkload(backend kernels.Transport) Case {
	p := groundShape{3000, 3000, 8, 2, 1}.scaling()
	p.Memory, p.Tolerance = 1<<28, 1e-6
	return Case{"sinkhorn, 10 sweeps of 3,000 x 3,000", func() error {
		s, err := backend.NewSinkhorn(p)
		if err != nil {
			return err
		}
		defer s.Close()
		_, err = s.Sweep(context.Background(), 10, 1.5)
		return err
	}}
}
