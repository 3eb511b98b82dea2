package cpu_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func TestParticleConformance(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		for _, c := range kerneltest.Particles(open(3)) {
			if err := c.Run(); err != nil {
				t.Errorf("%s: %v", c.Name, err)
			}
		}
	})
}

// Kolmogorov and Smirnov's test, and the correlation of the numbers that share a radius.
func TestNormalsAreNormalAndIndependent(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		const n = 1 << 17
		z := make([]float64, n)
		if err := open(1).Normals(z, kernels.Draws{Key: 1}, 0); err != nil {
			t.Fatal(err)
		}
		var products, distance float64
		for i := range z {
			partner := z[i^kernels.DrawGroup/2]
			products += (z[i]*z[i] - 1) * (partner*partner - 1) / 2 / n
		}
		slices.Sort(z)
		for i, x := range z {
			distance = max(distance, math.Abs(math.Erfc(-x/math.Sqrt2)/2-(float64(i)+0.5)/n))
		}
		if !(distance*math.Sqrt(n) < 1.63 && math.Abs(products)*math.Sqrt(n/2) < 4) {
			t.Errorf("the distance from the normal law is %v, and the squares' correlation %v", distance, products)
		}
	})
}

func BenchmarkParticleStep(b *testing.B) {
	const n = 100_000
	backend, _ := cpu.New(cpu.Options{Threads: 1})
	for scheme := kernels.Systematic - 1; scheme <= kernels.CIR; scheme++ {
		y, name := 1.0, "no resampling"
		step := kernels.CloudStep{Move: kernels.Affine{{0.5, 2, 0}}, Return: &y}
		if scheme >= 0 {
			step.Resampling, name = &kernels.Resampling{Scheme: scheme}, fmt.Sprint(scheme)
		}
		b.Run(name, func(b *testing.B) {
			cloud, _ := backend.NewCloud(kernels.CloudShape{Particles: n, Dimension: 1})
			defer cloud.Close()
			for b.Loop() {
				step.Noise.Key++
				if err := cloud.Advance(new(kernels.CloudSummary), &step); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/particle")
		})
	}
}
