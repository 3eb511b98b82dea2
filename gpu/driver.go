package gpu

import "unsafe"

// address is a place in device memory; 0 is null.
type address uintptr

// kernel names a function of kernels/cuda/MODULE.cu.
type kernel struct{ module, name string }

// shape is the size of a launch.
type shape struct {
	blocks, slices int // the grid's x and y
	threads        int
	sharedBytes    int
}

// driver is a context with one stream, in which everything happens in order.
// Only the thread that opened it may use it.
type driver interface {
	allocate(bytes int) (address, error)
	free(address) error
	freeBytes() (int, error)
	// The copies have finished with the host's memory when they return. An upload does not wait for the device.
	upload(to address, from unsafe.Pointer, bytes int) error
	download(to unsafe.Pointer, from address, bytes int) error
	// load has the driver compile a kernel now, and not at its first launch.
	load(k kernel) error
	// launch queues a kernel. Its failure shows in a later call.
	launch(k kernel, s shape, arguments []any) error
	// residentBlocks returns how many blocks of a shape a multiprocessor can hold.
	residentBlocks(k kernel, s shape) (int, error)
	// idle reports whether all that was queued is done, and synchronize waits for it.
	idle() (bool, error)
	synchronize() error
	close() error
}
