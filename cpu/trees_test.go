package cpu_test

import (
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func TestTreesConform(t *testing.T) {
	eachSet(t, func(t *testing.T, open func(int) *cpu.Backend) {
		for _, c := range kerneltest.Trees(open(3)) {
			if err := c.Run(); err != nil {
				t.Errorf("%s: %v", c.Name, err)
			}
		}
	})
}

func BenchmarkTrees(b *testing.B) {
	for _, set := range []string{"avx2", "portable"} {
		b.Run(set, func(b *testing.B) {
			b.Setenv("LIONET_CPU", set)
			backend, err := cpu.New(cpu.Options{Threads: 1})
			if err != nil || backend.Name() != "cpu/"+set {
				b.Skipf("%s cannot run here", set)
			}
			for workload := kerneltest.TreesWorkload(backend); b.Loop(); {
				if err := workload.Run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
