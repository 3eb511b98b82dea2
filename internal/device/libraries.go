package device

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/lionet-opt/lionet/gpu"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func describeLibraries(w io.Writer, backend *gpu.Backend) error {
	description, err := backend.LoadLibraries()
	if err != nil {
		description = fmt.Sprintf("lionet's own kernels, because %v", err)
	}
	_, err = fmt.Fprintf(w, "  large float64 algebra: %s\n", description)
	return err
}

// listAlgebraCases checks lionet's own kernels on matrices that fill the GPU, and the libraries,
// if they are installed, on those and on the suite's small ones.
func listAlgebraCases(backend *gpu.Backend, oracle kernels.Gaussian, multiprocessors int) []kerneltest.Case {
	const tileSize, tilesPerMultiprocessor = 128, 4
	rowCount := tileSize*int(math.Sqrt(float64(tilesPerMultiprocessor*multiprocessors))) + 77
	withPolicy := func(c kerneltest.Case, suffix string, policy gpu.LibraryPolicy) kerneltest.Case {
		return kerneltest.Case{Name: c.Name + suffix, Run: func() error {
			return errors.Join(backend.SetLibraryPolicy(policy), c.Run(), backend.SetLibraryPolicy(gpu.LibrariesForLargeWork))
		}}
	}
	large := kerneltest.LargeDense(backend, oracle, rowCount)
	cases := []kerneltest.Case{withPolicy(large, ", own kernels", gpu.LibrariesNever)}
	if _, err := backend.LoadLibraries(); err == nil {
		for _, c := range append(kerneltest.Dense(backend), large) {
			cases = append(cases, withPolicy(c, ", cuBLAS and cuSOLVER", gpu.LibrariesAlways))
		}
	}
	return cases
}
