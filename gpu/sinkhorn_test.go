//go:build lionet_cuda

package gpu

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport"
)

func drawNormalPoints(seed uint64, count, dimension int, mean, deviation float64) []float64 {
	random, points := rand.New(rand.NewPCG(seed, 1)), make([]float64, count*dimension)
	for i := range points {
		points[i] = mean + deviation*random.NormFloat64()
	}
	return points
}

func newUniformScaling(rowCount, columnCount, dimension int) kernels.Scaling {
	ground := kernels.Ground{
		Rows: rowCount, Columns: columnCount, Dimension: dimension, Power: 2,
		X: drawNormalPoints(1, rowCount, dimension, 0, 1), Y: drawNormalPoints(2, columnCount, dimension, 0, 1),
	}
	logA, logB := slices.Repeat([]float64{-math.Log(float64(rowCount))}, rowCount), slices.Repeat([]float64{-math.Log(float64(columnCount))}, columnCount)
	return kernels.Scaling{Gibbs: kernels.Gibbs{Ground: ground, Epsilon: float64(dimension), G: logB}, LogA: logA, LogB: logB, Damping: 1}
}

// measureMarginalError recomputes the plan of equal weights from a result's potentials.
func measureMarginalError(r *transport.Result, x, y []float64, dimension int) (sum float64) {
	f, g := r.Potentials()
	ground := kernels.Ground{Rows: len(f), Columns: len(g), X: x, Y: y, Dimension: dimension, Power: 2}
	deficits := slices.Concat(slices.Repeat([]float64{1 / float64(len(f))}, len(f)), slices.Repeat([]float64{1 / float64(len(g))}, len(g)))
	for i := range f {
		for j := range g {
			mass := math.Exp((f[i]+g[j]-ground.At(i, j))/r.Epsilon) / float64(len(f)*len(g))
			deficits[i] -= mass
			deficits[len(f)+j] -= mass
		}
	}
	for _, deficit := range deficits {
		sum += math.Abs(deficit)
	}
	return sum
}

func TestSinkhornMeetsItsToleranceInReducedPrecision(t *testing.T) {
	for name, c := range map[string]struct {
		dimension                               int
		origin, offset, deviation               float64
		epsilon, tolerance, relaxation, outlier float64
	}{
		"far origin":      {3, 1e7, 0.5, 1, 0.05, 1e-6, 0, 0},
		"far clouds":      {2, 0, 1e3, 1, 1e-7, 1e-6, 0, 0},
		"small epsilon":   {2, 0, 1, 1, 2e-4, 1e-6, 0, 0},
		"tiny units":      {2, 0, 1e-40, 1e-40, 0.05, 1e-6, 0, 0},
		"huge units":      {2, 0, 1e40, 1e40, 0.05, 1e-6, 0, 0},
		"outlier":         {2, 0, 1, 1, 1e-4, 1e-6, 0, 300},
		"small tolerance": {40, 0, 0.5, 1, 0.05, 1e-11, 0, 0},
		"over-relaxation": {40, 0, 0.5, 1, 0.05, 1e-9, 1.3, 0},
	} {
		t.Run(name, func(t *testing.T) {
			b, getCounts := open(t)
			x, y := drawNormalPoints(1, 21, c.dimension, c.origin, c.deviation), drawNormalPoints(2, 30, c.dimension, c.origin+c.offset, c.deviation)
			x[0] += c.outlier
			problem := must.Get(transport.NewProblem(must.Get(transport.NewCloud(x, c.dimension, nil)), must.Get(transport.NewCloud(y, c.dimension, nil)), 2))
			options := transport.Options{Epsilon: c.epsilon, Tolerance: c.tolerance, Relaxation: c.relaxation}
			actual, expected := must.Get(transport.Solve(t.Context(), b, problem, options)), must.Get(transport.Solve(t.Context(), kernels.Reference{}, problem, options))
			if marginalError := measureMarginalError(actual, x, y, c.dimension); !actual.Converged || !(marginalError <= 1.01*c.tolerance) {
				t.Errorf("the marginal error is %v, and is reported as %v", marginalError, actual.MarginalError)
			}
			counts := getCounts()
			halfCount, doubleCount := counts.ByKernel[mergeHalfKernel.name], counts.ByKernel[mergeDoubleKernel.name]
			if actual.Iterations > 2*expected.Iterations || halfCount < doubleCount {
				t.Errorf("%d sweeps (the reference takes %d), with %d passes in float16 and %d in float64", actual.Iterations, expected.Iterations, halfCount, doubleCount)
			}
			if uploadCount := counts.ByKernel[transposeKernel.name]; uploadCount != 2 {
				t.Errorf("the two clouds took %d uploads", uploadCount)
			}
		})
	}
}

func TestAPassInSeveralLaunchesGivesTheSameSweeps(t *testing.T) {
	defer func(clocks float64) { maxLaunchClocks = clocks }(maxLaunchClocks)
	maxLaunchClocks = 1
	for _, c := range []struct{ power, tolerance, maxError float64 }{{2, 0, 1e-12}, {1, 0, 1e-12}, {2, 1e-9, 1e-4}} {
		b, getCounts := open(t)
		b.pool.exact = true
		p := newUniformScaling(300, 9, 5)
		p.Power, p.Tolerance = c.power, c.tolerance
		var potentials, images [2][]float64
		for side, backend := range []kernels.Transport{b, kernels.Reference{}} {
			s := must.Get(backend.NewSinkhorn(p))
			defer s.Close()
			must.Get(s.Sweep(t.Context(), 12, 1))
			potentials[side], images[side] = make([]float64, p.Rows), make([]float64, len(p.X))
			check(t, s.Potentials(potentials[side], nil, nil))
			check(t, backend.Condition(t.Context(), kernels.Conditionals{LogSums: make([]float64, p.Rows), Images: images[side]}, p.Gibbs))
		}
		isNear := func(a, b float64) bool { return math.Abs(a-b) <= c.maxError }
		if !slices.EqualFunc(potentials[0], potentials[1], isNear) || !slices.EqualFunc(images[0], images[1], isNear) {
			t.Errorf("%+v: the results differ from the reference's", c)
		}
		if launches := getCounts().ByKernel; launches[mergeHalfKernel.name]+launches[mergeDoubleKernel.name] < 4*12 {
			t.Errorf("%+v: the passes were not split: %v", c, launches)
		}
	}
}

func TestSinkhornNeedsNoMemoryForAllPairs(t *testing.T) {
	const pointCount = 1000
	testdriver.Set(t, "MEMORY", pointCount*pointCount) // a quarter of a float32 kernel
	b, _ := open(t)
	p := newUniformScaling(pointCount, pointCount, 3)
	p.Memory, p.Tolerance = math.MaxInt, 1e-6
	s := must.Get(b.NewSinkhorn(p))
	defer s.Close()
	if residual := must.Get(s.Sweep(t.Context(), 1, 1)); !(residual > 0 && residual < 1) {
		t.Errorf("the residual is %v", residual)
	}
}

func TestAnInterruptedSweepLeavesFinitePotentials(t *testing.T) {
	b, _ := open(t)
	p := newUniformScaling(9, 9, 2)
	s := must.Get(b.NewSinkhorn(p))
	defer s.Close()
	testdriver.Fail(t, "cuStreamQuery", testdriver.NotReady, 0)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	if _, err := s.Sweep(ctx, math.MaxInt, 1); !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrDevice) {
		t.Errorf("got %v", err)
	}
	testdriver.Mend(t)
	g := make([]float64, p.Columns)
	if check(t, s.Potentials(nil, g, nil)); !slices.Equal(g, p.G) {
		t.Errorf("G is %v, expected %v", g, p.G)
	}
}
