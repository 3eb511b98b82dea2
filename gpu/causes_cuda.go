//go:build lionet_cuda

package gpu

import (
	"errors"
	"fmt"
	"maps"

	"gorgonia.org/cu"
)

// Results that cu has no names for. Adding to a constant gives its unexported type.
const (
	stubLibrary           = cu.Success + 34 // also what tools/loader.c returns without a driver
	deviceUnavailable     = cu.Success + 46
	unsupportedPTXVersion = cu.Success + 222
)

const (
	driverAdvice = "lionet needs CUDA 11.7 (driver 515) or later"
	kernelFailed = "a kernel failed on the GPU"
)

// fatalCauses are the errors after which, says cuda.h, any further work fails.
var fatalCauses = map[error]string{
	cu.LaunchFailed:        kernelFailed,
	cu.IllegalAddress:      kernelFailed,
	cu.IllegalInstruction:  kernelFailed,
	cu.MisalignedAddress:   kernelFailed,
	cu.InvalidAddressSpace: kernelFailed,
	cu.InvalidPc:           kernelFailed,
	cu.HardwareStackError:  kernelFailed,
	cu.Assert:              kernelFailed,
	cu.LaunchTimeout:       "a kernel ran past the time limit of a GPU that drives a display",
	cu.EccUncorrectable:    "the GPU's memory is faulty",
}

var causes = func() map[error]string {
	all := map[error]string{
		stubLibrary:             "no NVIDIA driver was found: libcuda.so.1 is missing, or a stub",
		cu.NoDevice:             "the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES",
		cu.SystemDriverMismatch: "the NVIDIA driver's library and kernel module differ in version; a restart may cure that",
		deviceUnavailable:       "the GPU is reserved by another process",
		cu.OutOfMemory:          "the GPU is out of memory",
		cu.LaunchOutOfResources: "a kernel could not be launched",
		unsupportedPTXVersion:   "the NVIDIA driver is too old; " + driverAdvice,
		cu.InvalidPtx:           "the driver cannot compile the kernels for this GPU; lionet needs compute capability 7.0 or later",
		cu.NoBinaryForGpu:       "the GPU is too old; lionet needs compute capability 7.0 or later",
		cu.JitCompilerNotFound:  "the driver's compiler, libnvidia-ptxjitcompiler.so, is missing",
	}
	maps.Copy(all, fatalCauses)
	return all
}()

// explain turns the result of a driver call into a [failure], or nil.
func explain(call string, result error) error {
	if result == nil {
		return nil
	}
	return newFailure(call, result)
}

func newFailure(call string, result error) *failure {
	cause, known := causes[result]
	if !known {
		cause = "the NVIDIA driver reported an error"
	}
	_, fatal := fatalCauses[result]
	// A GPU in an unknown state fails at once, and as the least busy would get all the work. Each
	// new driver adds such results, so only those that reject one call's arguments are exempt.
	fatal = fatal || (!known && !errors.Is(result, cu.InvalidValue) && !errors.Is(result, cu.NotSupported))
	return &failure{cause: cause, call: fmt.Sprintf("%s: CUDA error %d", call, result), fatal: fatal}
}
