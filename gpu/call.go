package gpu

import (
	"cmp"
	"context"
	"runtime"
	"time"
	"unsafe"
)

const null address = 0

const (
	warpSize     = 32
	blockThreads = 256 // kThreads in kernels/cuda
)

// call is one piece of work on the device. It keeps its first error, after which
// every step does nothing; and its buffers go back to the pool when it ends.
type call struct {
	driver          driver
	pool            *pool
	multiprocessors int
	maxSharedBytes  int // of one block, static and dynamic together
	major           int // of the compute capability
	graphs          map[graphKey]deviceGraph
	err             error
}

func (c *call) finish() { c.err = cmp.Or(c.err, c.pool.reclaim()) }

func sizeOf[T any]() int {
	var value T
	return int(unsafe.Sizeof(value))
}

// allocate returns room for n values, with any contents, or null for none.
func allocate[T any](c *call, n int) (a address) {
	if c.err == nil && n > 0 {
		a, c.err = c.pool.take(n * sizeOf[T]())
	}
	return a
}

func upload[T any](c *call, values []T) address {
	a := allocate[T](c, len(values))
	overwrite(c, a, values)
	return a
}

func overwrite[T any](c *call, to address, values []T) {
	if c.err == nil && len(values) > 0 {
		c.err = c.driver.upload(to, unsafe.Pointer(&values[0]), len(values)*sizeOf[T]())
	}
}

// download waits for the kernels that were launched before it.
func download[T any](c *call, to []T, from address) {
	if c.err == nil && len(to) > 0 {
		c.err = c.driver.download(unsafe.Pointer(&to[0]), from, len(to)*sizeOf[T]())
	}
}

// plusFloats returns the address n float32 values further on.
func (a address) plusFloats(n int) address { return a + address(n*sizeOf[float32]()) }

// load comes before a call's allocations. Code takes device memory too, and a load
// that finds none is not cured by halving the work.
func (c *call) load(needed ...kernel) {
	for _, k := range needed {
		if c.err == nil {
			c.err = c.driver.load(k)
		}
	}
}

// launch queues a kernel, unless its grid is empty.
func (c *call) launch(k kernel, s shape, arguments ...any) {
	if c.err == nil && s.blocks > 0 {
		c.err = c.driver.launch(k, s, arguments)
	}
}

// perThread is the shape of a launch with at least so many threads.
func perThread(threads int) shape {
	return shape{blocks: ceilDiv(threads, blockThreads), slices: 1, threads: blockThreads}
}

// spareBytes returns how much more memory the call could get.
func (c *call) spareBytes() (bytes int) {
	if c.err == nil {
		bytes, c.err = c.driver.freeBytes()
	}
	return bytes + c.pool.idleBytes
}

// synchronize waits for kernels that are known to be short.
func (c *call) synchronize() {
	if c.err == nil {
		c.err = c.driver.synchronize()
	}
}

// wait returns when the device is idle, or the context has ended. It polls, as
// the driver's own wait cannot be interrupted; at first without sleeping, which
// would take longer than a short kernel.
func (c *call) wait(ctx context.Context) {
	const nap = time.Millisecond
	for started := time.Now(); c.err == nil; {
		var idle bool
		if idle, c.err = c.driver.idle(); idle {
			return
		}
		c.err = cmp.Or(c.err, ctx.Err())
		if time.Since(started) < 2*nap {
			runtime.Gosched()
		} else {
			time.Sleep(nap)
		}
	}
}
