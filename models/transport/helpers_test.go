package transport_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/models/transport"
)

func backend(threads int) *cpu.Backend { return must.Get(cpu.New(cpu.Options{Threads: threads})) }

// sample is a cloud as the oracles see it.
type sample struct {
	points, weights []float64
	dimension       int
}

func (s sample) cloud() *transport.Cloud {
	return must.Get(transport.NewCloud(s.points, s.dimension, s.weights))
}

func (s sample) point(i int) []float64 { return s.points[i*s.dimension:][:s.dimension] }

func (s sample) equal() sample {
	s.weights = slices.Repeat([]float64{1}, len(s.weights))
	return s
}

// mapped applies a function to each coordinate, which it is given with its index.
func (s sample) mapped(f func(at int, x float64) float64) sample {
	s.points = slices.Clone(s.points)
	for at, x := range s.points {
		s.points[at] = f(at, x)
	}
	return s
}

func (s sample) shifted(by float64) sample {
	return s.mapped(func(_ int, x float64) float64 { return x + by })
}

// normal draws standard normal points, with weights from 0.1 to 1.1.
func normal(seed uint64, count, dimension int) sample {
	random, s := rand.New(rand.NewPCG(seed, 7)), sample{dimension: dimension}
	for range count {
		s.weights = append(s.weights, 0.1+random.Float64())
		for range dimension {
			s.points = append(s.points, random.NormFloat64())
		}
	}
	return s
}

func shares(weights []float64) []float64 {
	total, out := 0.0, slices.Clone(weights)
	for _, w := range weights {
		total += w
	}
	for i := range out {
		out[i] /= total
	}
	return out
}

func pointCost(x, y []float64, power float64) (squared float64) {
	for k := range x {
		squared += (x[k] - y[k]) * (x[k] - y[k])
	}
	return math.Pow(squared, power/2)
}

func costMatrix(x, y sample, power float64) (costs []float64) {
	for i := range x.weights {
		for j := range y.weights {
			costs = append(costs, pointCost(x.point(i), y.point(j), power))
		}
	}
	return costs
}

func solve(t *testing.T, x, y sample, power float64, o transport.Options) *transport.Result {
	t.Helper()
	r, err := transport.Solve(t.Context(), backend(1), must.Get(transport.NewProblem(x.cloud(), y.cloud(), power)), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

type reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

// near allows a relative error, or an absolute one of 0.
func near(t reporter, what string, got, want, tolerance float64) {
	t.Helper()
	if want != 0 {
		tolerance *= math.Abs(want)
	}
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g; want %.15g", what, got, want)
	}
}

// measurePlan returns the cost of a result's moves, and the L1 error of their marginals.
func measurePlan(r *transport.Result, a, b, costs []float64) (cost, marginalError float64) {
	a, b = shares(a), shares(b)
	for m := range r.Moves() {
		cost += m.Mass * costs[m.From*len(b)+m.To]
		a[m.From], b[m.To] = a[m.From]-m.Mass, b[m.To]-m.Mass
	}
	for _, left := range slices.Concat(a, b) {
		marginalError += math.Abs(left)
	}
	return cost, marginalError
}

// checkGradient compares some derivatives with central differences.
func checkGradient(t *testing.T, x sample, gradient []float64, value func(sample) float64) {
	t.Helper()
	const step = 1e-5
	for at := 0; at < len(x.points); at += 1 + len(x.points)/7 {
		up, down := x.shifted(0), x.shifted(0)
		up.points[at] += step
		down.points[at] -= step
		if want := (value(up) - value(down)) / (2 * step); !(math.Abs(gradient[at]-want) <= 1e-6*max(1, math.Abs(want))) {
			t.Errorf("derivative %d is %v; differences give %v", at, gradient[at], want)
		}
	}
}
