//go:build lionet_cuda

package gpu

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func TestLibrariesPassConformance(t *testing.T) {
	b, counts := open(t)
	b.pool.exact = true
	check(t, b.SetLibraryPolicy(LibrariesAlways))
	for _, c := range append(kerneltest.Dense(b), kerneltest.LargeDense(b, must.Get(cpu.New(cpu.Options{})), 333)) {
		t.Run(c.Name, func(t *testing.T) { check(t, c.Run()) })
	}
	launches := counts().ByKernel
	for _, routine := range []string{"cublasDgemm_v2", "cublasDsyrk_v2", "cublasDtrmm_v2", "cusolverDnXpotrf"} {
		if launches[routine] == 0 {
			t.Errorf("%s was not called: %v", routine, launches)
		}
	}
}

func TestLargeTilesRunWhereTheyFitTheSharedMemory(t *testing.T) {
	for capability, expectsLargeTiles := range map[int]bool{75: false, 86: true} {
		testdriver.Set(t, "CAPABILITY", capability)
		testdriver.Set(t, "MULTIPROCESSORS", 1)
		b, counts := open(t)
		b.pool.exact = true
		check(t, kerneltest.LargeDense(b, must.Get(cpu.New(cpu.Options{})), 520).Run())
		if count := counts().ByKernel[largeProductKernel.name]; count > 0 != expectsLargeTiles {
			t.Errorf("capability %d: %d launches with large tiles", capability, count)
		}
	}
}

func uploadIdentity(t *testing.T, b *Backend, n int) kernels.Matrix {
	t.Helper()
	m, values := must.Get(b.NewMatrix(n, n)), make([]float64, n*n)
	for i := range n {
		values[i*n+i] = 1
	}
	check(t, b.Upload(m, values))
	return m
}

func TestSmallWorkTakesFewLaunchesAndLoadsNoLibrary(t *testing.T) {
	const panelCount = 8
	b, counts := open(t)
	m := uploadIdentity(t, b, panelCount*panelRows)
	vector := m.Block(panelRows, 0, m.Rows-panelRows, 1)
	for _, c := range []struct {
		run              func() error
		expectedLaunches int
	}{
		{func() error { return b.Cholesky(m) }, 2*panelCount + 1},
		{func() error {
			return b.Solve(vector, m.Block(panelRows, panelRows, vector.Rows, vector.Rows), kernels.Upper)
		}, 2},
		{func() error { return b.Invert(m) }, 3 + 2*3},
	} {
		counts()
		check(t, c.run())
		if actual := counts(); actual.Launches != c.expectedLaunches {
			t.Errorf("launches are %v, expected %d", actual.ByKernel, c.expectedLaunches)
		}
	}
	if b.libraries.library != nil {
		t.Error("the libraries were loaded")
	}
}

func TestALibraryFailureIsADeviceFailure(t *testing.T) {
	b, _ := open(t)
	check(t, b.SetLibraryPolicy(LibrariesAlways))
	m := uploadIdentity(t, b, 3)
	testdriver.Fail(t, "cusolverDnXpotrf", 6, 0)
	if err := b.Cholesky(m); !errors.Is(err, ErrDevice) || !strings.Contains(err.Error(), "cusolverDnXpotrf: status 6") {
		t.Errorf("got %v", err)
	}
}

// linkLibraries makes links to the test driver, by paths relative to root.
func linkLibraries(t *testing.T, root string, paths ...string) {
	t.Helper()
	for _, path := range paths {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(root, path)), 0o700))
		check(t, os.Symlink(filepath.Join(testdriver.Dir(t), "libcuda.so.1"), filepath.Join(root, path)))
	}
}

func TestLibrariesAreFoundOrReplacedByOwnKernels(t *testing.T) {
	const wheels = "lib/python3.12/site-packages/nvidia/"
	root := t.TempDir()
	linkLibraries(t, root, "libcublas.so.12", "libcusolver.so.11", "toolkit/lib64/libcublas.so.12", "toolkit/lib64/libcusolver.so.11",
		"cu13/"+wheels+"cu13/lib/libcublas.so.13", "cu13/"+wheels+"cu13/lib/libcusolver.so.12",
		"cu[12]/"+wheels+"cublas/lib/libcublas.so.12", "cu[12]/"+wheels+"cusolver/lib/libcusolver.so.11", "corrupt/libcusolver.so.11")
	check(t, os.WriteFile(filepath.Join(root, "corrupt/libcublas.so.12"), []byte("text"), 0o600))
	t.Chdir(root)
	for _, c := range []struct {
		variable, value string
		driverVersion   int
		expected        string
	}{
		{"CUDA_HOME", root + "/toolkit", 13000, "cuSOLVER 0.0.0 in " + root + "/toolkit/lib64"},
		{"PATH", root + "/cu13/bin", 13000, "cuSOLVER 0.0.0 in " + root + "/cu13/" + wheels + "cu13/lib"},
		{"VIRTUAL_ENV", root + "/cu[12]", 12060, "cuSOLVER 0.0.0 in " + root + "/cu[12]/" + wheels + "cublas/lib"},
		{"LD_LIBRARY_PATH", ".::" + root + "/corrupt:" + root + "/none", 12060, ""},
		{librariesVariable, root, 12060, "cuSOLVER 0.0.0 in " + root},
		{librariesVariable, root + "/cu13/" + wheels + "cu13/lib", 12060, "has no cuBLAS and cuSOLVER for a CUDA 12 driver"},
		{librariesVariable, root + "/corrupt", 12060, "cannot be used: dlopen: " + root + "/corrupt/libcublas.so.12"},
		{librariesVariable, ".", 12060, `must be off or absolute directories, got "."`},
		{librariesVariable, "off", 12060, "is off"},
	} {
		t.Run(c.variable, func(t *testing.T) {
			testdriver.Set(t, "VERSION", c.driverVersion)
			b, _ := open(t)
			for _, variable := range []string{"LD_LIBRARY_PATH", "CUDA_HOME", "CUDA_PATH", "VIRTUAL_ENV", "CONDA_PREFIX", "PATH", librariesVariable} {
				t.Setenv(variable, "")
			}
			t.Setenv(c.variable, c.value)
			if c.expected == "" { // the working directory holds libraries
				if first := must.Get(findInstallations(12))[0]; first.cublas != root+"/corrupt/libcublas.so.12" {
					t.Errorf("the first installation is %+v", first)
				}
				return
			}
			description, err := b.LoadLibraries()
			if err != nil {
				description = err.Error()
			}
			if !strings.Contains(description, c.expected) {
				t.Errorf("got %q, expected %q", description, c.expected)
			}
			check(t, b.SetLibraryPolicy(LibrariesAlways))
			check(t, b.Cholesky(uploadIdentity(t, b, 3)))
		})
	}
}
