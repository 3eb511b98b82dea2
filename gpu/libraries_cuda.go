//go:build lionet_cuda

package gpu

/*
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>

// Each function calls f, which has the signature that cublas_api.h or cusolverDn.h gives the routine.
// Handles are pointers, enumerations are ints, and device addresses arrive as integers.
typedef uintptr_t device_address;
enum { FILL_LOWER = 0, NON_UNIT_DIAGONAL = 0, REAL_64 = 1 };

static int create_handle(void* f, void** handle) { return ((int (*)(void**))f)(handle); }
static int destroy_handle(void* f, void* handle) { return ((int (*)(void*))f)(handle); }
static int set_stream(void* f, void* handle, void* stream) { return ((int (*)(void*, void*))f)(handle, stream); }

static int get_property(void* f, int property) {
  int value = 0;
  ((int (*)(int, int*))f)(property, &value);
  return value;
}

static int call_dgemm(void* f, void* handle, int transa, int transb, int m, int n, int k, double alpha,
                      device_address a, int lda, device_address b, int ldb, double beta, device_address c, int ldc) {
  return ((int (*)(void*, int, int, int, int, int, const double*, const double*, int, const double*, int,
                   const double*, double*, int))f)(
      handle, transa, transb, m, n, k, &alpha, (double*)a, lda, (double*)b, ldb, &beta, (double*)c, ldc);
}

static int call_dsyrk(void* f, void* handle, int trans, int n, int k, double alpha, device_address a, int lda,
                      double beta, device_address c, int ldc) {
  return ((int (*)(void*, int, int, int, int, const double*, const double*, int, const double*, double*, int))f)(
      handle, FILL_LOWER, trans, n, k, &alpha, (double*)a, lda, &beta, (double*)c, ldc);
}

static int call_dtrmm(void* f, void* handle, int side, int uplo, int trans, int m, int n, double alpha,
                      device_address a, int lda, device_address b, int ldb, device_address c, int ldc) {
  return ((int (*)(void*, int, int, int, int, int, int, const double*, const double*, int, const double*, int,
                   double*, int))f)(
      handle, side, uplo, trans, NON_UNIT_DIAGONAL, m, n, &alpha, (double*)a, lda, (double*)b, ldb, (double*)c, ldc);
}

static int call_potrf_buffer_size(void* f, void* handle, void* params, int64_t n, device_address a, int64_t lda,
                                  size_t* device_bytes, size_t* host_bytes) {
  return ((int (*)(void*, void*, int, int64_t, int, const void*, int64_t, int, size_t*, size_t*))f)(
      handle, params, FILL_LOWER, n, REAL_64, (void*)a, lda, REAL_64, device_bytes, host_bytes);
}

static int call_potrf(void* f, void* handle, void* params, int64_t n, device_address a, int64_t lda,
                      device_address device_buffer, size_t device_bytes, void* host_buffer, size_t host_bytes,
                      device_address info) {
  return ((int (*)(void*, void*, int, int64_t, int, void*, int64_t, int, void*, size_t, void*, size_t, int*))f)(
      handle, params, FILL_LOWER, n, REAL_64, (void*)a, lda, REAL_64, (void*)device_buffer, device_bytes,
      host_buffer, host_bytes, (int*)info);
}
*/
import "C"

import (
	"cmp"
	"fmt"
	"path/filepath"
	"unsafe"

	"gorgonia.org/cu"
)

// nvidiaLibraries is a [denseLibrary]. BLAS is column-major, so it sees the transpose of each row-major view.
type nvidiaLibraries struct {
	directory            string
	functions            map[string]unsafe.Pointer
	blas, solver, params unsafe.Pointer // handles
	hostBuffer           unsafe.Pointer // of the latest factorisation
}

var (
	cublasFunctions = []string{
		"cublasCreate_v2", "cublasDestroy_v2", "cublasSetStream_v2", "cublasGetProperty", "cublasDgemm_v2", "cublasDsyrk_v2", "cublasDtrmm_v2",
	}
	cusolverFunctions = []string{
		"cusolverDnCreate", "cusolverDnDestroy", "cusolverDnSetStream", "cusolverGetProperty",
		"cusolverDnCreateParams", "cusolverDnDestroyParams", "cusolverDnXpotrf_bufferSize", "cusolverDnXpotrf",
	}
)

// openLibraries returns the first installation that works with the driver's context, or the first failure.
func openLibraries(d driver) (denseLibrary, error) {
	installations, firstErr := findInstallations(cu.Version() / 1000)
	for _, installation := range installations {
		l := &nvidiaLibraries{directory: filepath.Dir(installation.cublas), functions: map[string]unsafe.Pointer{}}
		err := l.loadFiles(installation)
		if err == nil {
			err = l.createHandles(*(*unsafe.Pointer)(unsafe.Pointer(&d.(*cudaDriver).stream)))
		}
		if err == nil {
			return l, nil
		}
		l.close()
		firstErr = cmp.Or(firstErr, fmt.Errorf("the libraries in %s cannot be used: %s", l.directory, err.Error()))
	}
	return nil, firstErr
}

// loadFiles loads the dependencies first, because the dynamic loader does not search a wheel's directories.
func (l *nvidiaLibraries) loadFiles(installation libraryInstallation) error {
	for _, path := range installation.dependencies {
		if err := l.loadFile(path, nil); err != nil {
			return err
		}
	}
	return cmp.Or(l.loadFile(installation.cublas, cublasFunctions), l.loadFile(installation.cusolver, cusolverFunctions))
}

// loadFile keeps a library loaded until the process ends.
func (l *nvidiaLibraries) loadFile(path string, functionNames []string) error {
	cPath := C.CString(path)
	defer C.free(unsafe.Pointer(cPath))
	file := C.dlopen(cPath, C.RTLD_LAZY|C.RTLD_LOCAL)
	if file == nil {
		return fmt.Errorf("dlopen: %s", C.GoString(C.dlerror()))
	}
	for _, name := range functionNames {
		cName := C.CString(name)
		l.functions[name] = C.dlsym(file, cName)
		C.free(unsafe.Pointer(cName))
		if l.functions[name] == nil {
			return fmt.Errorf("%s has no function %s", path, name)
		}
	}
	return nil
}

// invoke calls a function by name, unless *err is set, and sets *err if it fails.
func (l *nvidiaLibraries) invoke(err *error, name string, do func(function unsafe.Pointer) C.int) {
	if *err != nil {
		return
	}
	if status := do(l.functions[name]); status != 0 {
		*err = &failure{cause: "an NVIDIA library failed; " + librariesVariable + "=off avoids it", call: fmt.Sprintf("%s: status %d", name, status)}
	}
}

func (l *nvidiaLibraries) createHandles(stream unsafe.Pointer) (err error) {
	create := func(name string) (handle unsafe.Pointer) {
		l.invoke(&err, name, func(f unsafe.Pointer) C.int { return C.create_handle(f, &handle) })
		if err != nil {
			return nil
		}
		return handle
	}
	l.blas, l.solver, l.params = create("cublasCreate_v2"), create("cusolverDnCreate"), create("cusolverDnCreateParams")
	l.invoke(&err, "cublasSetStream_v2", func(f unsafe.Pointer) C.int { return C.set_stream(f, l.blas, stream) })
	l.invoke(&err, "cusolverDnSetStream", func(f unsafe.Pointer) C.int { return C.set_stream(f, l.solver, stream) })
	return err
}

// close ignores failures, since the context's end frees what a handle holds on the device.
func (l *nvidiaLibraries) close() {
	for name, handle := range map[string]unsafe.Pointer{"cublasDestroy_v2": l.blas, "cusolverDnDestroy": l.solver, "cusolverDnDestroyParams": l.params} {
		if handle != nil {
			C.destroy_handle(l.functions[name], handle)
		}
	}
	C.free(l.hostBuffer)
}

func (l *nvidiaLibraries) describe() string {
	getVersion := func(name string) string {
		f := l.functions[name]
		return fmt.Sprintf("%d.%d.%d", C.get_property(f, 0), C.get_property(f, 1), C.get_property(f, 2))
	}
	return fmt.Sprintf("cuBLAS %s and cuSOLVER %s in %s", getVersion("cublasGetProperty"), getVersion("cusolverGetProperty"), l.directory)
}

// blasOperand is a view's transpose as BLAS addresses it.
type blasOperand struct {
	address          C.device_address
	leadingDimension C.int
	operation        C.int // CUBLAS_OP_N is 0, and CUBLAS_OP_T is 1
}

func newBLASOperand(v view) blasOperand {
	if v.isRowMajor() {
		return blasOperand{C.device_address(v.address), C.int(v.rowStep), 0}
	}
	return blasOperand{C.device_address(v.address), C.int(v.columnStep), 1}
}

func (l *nvidiaLibraries) multiply(c *call, p denseProduct) {
	out, a, b := newBLASOperand(p.out), newBLASOperand(p.a), newBLASOperand(p.b)
	l.invoke(&c.err, "cublasDgemm_v2", func(f unsafe.Pointer) C.int {
		return C.call_dgemm(f, l.blas, b.operation, a.operation, C.int(p.out.columns), C.int(p.out.rows), C.int(p.a.columns),
			C.double(p.alpha), b.address, b.leadingDimension, a.address, a.leadingDimension, C.double(p.beta), out.address, out.leadingDimension)
	})
}

func (l *nvidiaLibraries) multiplyGram(c *call, p denseProduct) {
	out, a := newBLASOperand(p.out), newBLASOperand(p.a)
	l.invoke(&c.err, "cublasDsyrk_v2", func(f unsafe.Pointer) C.int {
		return C.call_dsyrk(f, l.blas, 1-a.operation, C.int(p.out.rows), C.int(p.a.columns),
			C.double(p.alpha), a.address, a.leadingDimension, C.double(p.beta), out.address, out.leadingDimension)
	})
}

func (l *nvidiaLibraries) multiplyTriangular(c *call, p denseProduct) {
	const left, right = 0, 1 // cublasSideMode_t
	side, triangle, other := C.int(left), newBLASOperand(p.b), newBLASOperand(p.a)
	if p.structure == upperA {
		side, triangle, other = right, other, triangle
	}
	out, fill := newBLASOperand(p.out), triangle.operation // CUBLAS_FILL_MODE_LOWER is 0, and UPPER is 1
	if p.structure == lowerB {
		fill = 1 - fill
	}
	l.invoke(&c.err, "cublasDtrmm_v2", func(f unsafe.Pointer) C.int {
		return C.call_dtrmm(f, l.blas, side, fill, triangle.operation, C.int(p.out.columns), C.int(p.out.rows), C.double(p.alpha),
			triangle.address, triangle.leadingDimension, other.address, other.leadingDimension, out.address, out.leadingDimension)
	})
}

func (l *nvidiaLibraries) factor(c *call, a view, result address) {
	var deviceBytes, hostBytes C.size_t
	n, matrix, leadingDimension := C.int64_t(a.rows), C.device_address(a.address), C.int64_t(max(a.rowStep, a.rows))
	l.invoke(&c.err, "cusolverDnXpotrf_bufferSize", func(f unsafe.Pointer) C.int {
		return C.call_potrf_buffer_size(f, l.solver, l.params, n, matrix, leadingDimension, &deviceBytes, &hostBytes)
	})
	deviceBuffer := allocate[byte](c, int(deviceBytes))
	C.free(l.hostBuffer) // each factorisation has ended before its call returns
	l.hostBuffer = C.malloc(hostBytes)
	l.invoke(&c.err, "cusolverDnXpotrf", func(f unsafe.Pointer) C.int {
		return C.call_potrf(f, l.solver, l.params, n, matrix, leadingDimension,
			C.device_address(deviceBuffer), deviceBytes, l.hostBuffer, hostBytes, C.device_address(result))
	})
}
