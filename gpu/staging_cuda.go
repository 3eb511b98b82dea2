//go:build lionet_cuda

package gpu

import (
	"runtime"
	"time"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// Copies pass through a ring of pinned buffers, since the driver must not keep a pointer into Go's
// heap. An upload returns once its bytes are in the ring, so the host prepares the next work while
// earlier kernels and copies run; and in a long copy the host fills or empties one buffer while the
// device transfers another.
const (
	stagingBufferCount = 4
	stagingBufferBytes = 4 << 20
	stagingAlignment   = 256
	// hostCopyBytes is one thread's part of a copy between Go's heap and the ring.
	hostCopyBytes = 1 << 20
	// spinDuration is how long a wait polls before it sleeps. Waking takes longer than a short kernel.
	spinDuration = time.Millisecond
)

type stagingBuffer struct {
	bytes     []byte   // nil until it is first needed
	completed cu.Event // of the last copies that use it
}

type stagingRing struct {
	stream    cu.Stream
	buffers   [stagingBufferCount]stagingBuffer
	current   int // the buffer that is being filled
	usedBytes int // of that buffer
}

// reserve returns byteCount bytes, at most stagingBufferBytes, that no queued copy uses.
func (r *stagingRing) reserve(byteCount int) ([]byte, error) {
	if r.usedBytes+byteCount > stagingBufferBytes {
		if err := r.markCurrent(); err != nil {
			return nil, err
		}
		r.current, r.usedBytes = (r.current+1)%stagingBufferCount, 0
	}
	buffer := &r.buffers[r.current]
	if r.usedBytes == 0 {
		if err := buffer.prepare(); err != nil {
			return nil, err
		}
	}
	reserved := buffer.bytes[r.usedBytes:][:byteCount]
	r.usedBytes += roundUp(byteCount, stagingAlignment)
	return reserved, nil
}

// markCurrent makes the current buffer's event stand for all that is queued.
func (r *stagingRing) markCurrent() error {
	return explain("cuEventRecord", r.buffers[r.current].completed.Record(r.stream))
}

// prepare allocates the buffer, or waits until its copies are complete.
func (b *stagingBuffer) prepare() (err error) {
	if b.bytes != nil {
		return b.wait()
	}
	if b.completed, err = cu.MakeEvent(cu.BlockingSyncEvent | cu.DisableTiming); err != nil {
		return explain("cuEventCreate", err)
	}
	b.bytes, err = allocatePinned(stagingBufferBytes)
	return explain("allocating pinned memory", err)
}

func (b *stagingBuffer) wait() error {
	for startTime := time.Now(); time.Since(startTime) < spinDuration; {
		if b.completed.Query() == nil {
			return nil
		}
	}
	return explain("waiting for a copy", b.completed.Synchronize())
}

func copyOnHost(to, from []byte) {
	parallel.For(runtime.GOMAXPROCS(0), ceilDiv(len(from), hostCopyBytes), func(_, i int) {
		copy(to[i*hostCopyBytes:], from[i*hostCopyBytes:min((i+1)*hostCopyBytes, len(from))])
	})
}

func (r *stagingRing) upload(to address, from unsafe.Pointer, byteCount int) error {
	for source := unsafe.Slice((*byte)(from), byteCount); len(source) > 0; {
		staged, err := r.reserve(min(len(source), stagingBufferBytes))
		if err != nil {
			return err
		}
		copyOnHost(staged, source[:len(staged)])
		if err := cu.MemcpyHtoDAsync(cu.DevicePtr(to), unsafe.Pointer(&staged[0]), int64(len(staged)), r.stream); err != nil {
			return explain("copying to the GPU", err)
		}
		to, source = to+address(len(staged)), source[len(staged):]
	}
	return nil
}

// download empties each buffer after it has queued the copy into the next.
func (r *stagingRing) download(to unsafe.Pointer, from address, byteCount int) error {
	destination := unsafe.Slice((*byte)(to), byteCount)
	var pending []byte
	var pendingBuffer *stagingBuffer
	for queuedBytes := 0; len(destination) > 0; {
		staged, err := r.queueDownload(from+address(queuedBytes), min(byteCount-queuedBytes, stagingBufferBytes))
		if err == nil && pending != nil {
			err = pendingBuffer.wait()
		}
		if err != nil {
			return err
		}
		copyOnHost(destination, pending)
		destination, queuedBytes = destination[len(pending):], queuedBytes+len(staged)
		pending, pendingBuffer = staged, &r.buffers[r.current]
	}
	return nil
}

func (r *stagingRing) queueDownload(from address, byteCount int) ([]byte, error) {
	if byteCount == 0 {
		return nil, nil
	}
	staged, err := r.reserve(byteCount)
	if err != nil {
		return nil, err
	}
	if err := cu.MemcpyDtoHAsync(unsafe.Pointer(&staged[0]), cu.DevicePtr(from), int64(byteCount), r.stream); err != nil {
		return nil, explain("copying from the GPU", err)
	}
	return staged, r.markCurrent()
}
