//go:build lionet_cuda

package gpu

// The driver calls that gorgonia.org/cu does not bind. They use the same forwarders.

// #include <cuda.h>
import "C"

import (
	"unsafe"

	"gorgonia.org/cu"
)

const maxSharedBytesOptIn = cu.DeviceAttribute(C.CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN)

// convertResult returns a result as cu does. Its error type is an unexported int.
func convertResult(result C.CUresult) error {
	if result == C.CUDA_SUCCESS {
		return nil
	}
	converted := cu.Success
	*(*int)(unsafe.Pointer(&converted)) = int(result)
	return converted
}

// setSharedBytesLimit allows launches of a kernel with up to bytes of dynamic shared memory.
func setSharedBytesLimit(f cu.Function, bytes int) error {
	handle := *(*C.CUfunction)(unsafe.Pointer(&f))
	return convertResult(C.cuFuncSetAttribute(handle, C.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, C.int(bytes)))
}

// allocatePinned returns page-locked host memory, which lasts as long as the context.
func allocatePinned(byteCount int) ([]byte, error) {
	var pointer unsafe.Pointer
	if err := convertResult(C.cuMemHostAlloc(&pointer, C.size_t(byteCount), 0)); err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(pointer), byteCount), nil
}
