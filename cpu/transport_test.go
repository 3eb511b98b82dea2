package cpu_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func TestTransportConformance(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		for _, threads := range []int{1, 3} {
			for _, c := range kerneltest.Transport(open(threads)) {
				t.Run(fmt.Sprintf("%d threads/%s", threads, c.Name), func(t *testing.T) {
					if err := c.Run(); err != nil {
						t.Error(err)
					}
				})
			}
		}
	})
}

// On a spiral near points have near numbers, so that most blocks are out of a row's reach.
func TestFarBlocksAreSkippedWithoutEffect(t *testing.T) {
	const rows, columns, count = 333, 1500, 32
	random := rand.New(rand.NewPCG(1, 2))
	spiral := func(n int, shift float64) (points []float64) {
		for i := range n {
			angle := 15 * float64(i) / float64(n)
			points = append(points, shift+angle*math.Cos(angle)+random.Float64(), angle*math.Sin(angle)+random.Float64())
		}
		return points
	}
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		for _, shift := range []float64{0, 100} {
			k := kernels.Gibbs{Ground: kernels.Ground{Rows: rows, Columns: columns, X: spiral(rows, 0), Y: spiral(columns, shift), Dimension: 2, Power: 2}, Epsilon: 1}
			for y := range slices.Chunk(k.Y, 2) {
				k.G = append(k.G, 2*shift*y[0]+random.Float64())
			}
			sums, cheapest := [2][]float64{make([]float64, rows), make([]float64, rows)}, [2][]int32{make([]int32, rows*count), make([]int32, rows*count)}
			for side, b := range []kernels.Transport{open(2), kernels.Reference{}} {
				if err := errors.Join(b.Condition(t.Context(), kernels.Conditionals{LogSums: sums[side]}, k), b.Cheapest(t.Context(), cheapest[side], k.Ground, k.G, count)); err != nil {
					t.Fatal(err)
				}
			}
			if !slices.Equal(cheapest[0], cheapest[1]) || !slices.EqualFunc(sums[0], sums[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }) {
				t.Errorf("with a shift of %v the results are not the reference's", shift)
			}
		}
	})
}

func TestCostsOfColumnsBeyondTheCache(t *testing.T) {
	const rows, columns, dimension = 37, 4200, 129
	random, points := rand.New(rand.NewPCG(1, 2)), make([]float64, (rows+columns)*dimension)
	for at := range points {
		points[at] = random.Float64()
	}
	ground := kernels.Ground{Rows: rows, Columns: columns, X: points[:rows*dimension], Y: points[rows*dimension:], Dimension: dimension, Power: 2}
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		costs := [2][]float64{make([]float64, rows), make([]float64, rows)}
		for side, b := range []kernels.Transport{open(1), kernels.Reference{}} {
			out := kernels.Conditionals{LogSums: make([]float64, rows), Costs: costs[side]}
			if err := b.Condition(t.Context(), out, kernels.Gibbs{Ground: ground, Epsilon: 1, G: make([]float64, columns)}); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.EqualFunc(costs[0], costs[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }) {
			t.Errorf("got %v; want %v", costs[0], costs[1])
		}
	})
}
