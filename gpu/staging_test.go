//go:build lionet_cuda

package gpu

import (
	"errors"
	"slices"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/lionet-opt/lionet/gpu/internal/testdriver"
)

// All uploads are queued before the first download, so that the ring wraps around with copies pending.
func TestCopiesOfAnySizePassThroughTheRing(t *testing.T) {
	b, _ := openOnAnyDriver(t)
	const bufferValues = stagingBufferBytes / 4
	counts := []int{1, 65, bufferValues - 1, 3, bufferValues, (stagingBufferCount+1)*bufferValues + 7, 2, bufferValues + 1}
	check(t, b.run(t.Context(), func(c *call) {
		expected, addresses := make([][]int32, len(counts)), make([]address, len(counts))
		for i, count := range counts {
			for value := range int32(count) {
				expected[i] = append(expected[i], value*31+int32(i))
			}
			addresses[i] = upload(c, expected[i])
		}
		for i, count := range counts {
			actual := make([]int32, count)
			if download(c, actual, addresses[i]); !slices.Equal(actual, expected[i]) {
				t.Errorf("copy %d, of %d values, came back changed", i, count)
			}
		}
	}))
}

func TestTheTestDriverCatchesMisusedAsynchronousCopies(t *testing.T) {
	testdriver.Dir(t)
	b, err := Open(0)
	check(t, err)
	defer b.Close()
	_ = b.run(t.Context(), func(c *call) { // it ends with the fault
		stream, device := c.driver.(*cudaDriver).stream, cu.DevicePtr(allocate[byte](c, 1))
		pageable := make([]byte, 1)
		pinned, err := allocatePinned(2)
		if err != nil || cu.MemcpyHtoDAsync(device, unsafe.Pointer(&pageable[0]), 1, stream) == nil {
			t.Errorf("allocating gives %v, or a copy from pageable memory is accepted", err)
			return
		}
		pinned[0] = 7
		err = errors.Join(cu.MemcpyHtoDAsync(device, unsafe.Pointer(&pinned[0]), 1, stream), cu.MemcpyDtoHAsync(unsafe.Pointer(&pinned[1]), device, 1, stream))
		early := pinned[1]
		if err = errors.Join(err, stream.Synchronize()); err != nil || early == 7 || pinned[1] != 7 {
			t.Errorf("the download is %d before the wait and %d after it, with the error %v", early, pinned[1], err)
		}
		err = cu.MemcpyHtoDAsync(device, unsafe.Pointer(&pinned[0]), 1, stream)
		if pinned[0]++; err != nil || stream.Synchronize() == nil {
			t.Errorf("the upload gives %v, or a change of its source is not noticed", err)
		}
	})
}
