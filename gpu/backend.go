package gpu

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// Backend implements the interfaces of package kernels on one GPU. It is safe
// for concurrent use: calls take turns.
type Backend struct {
	device Device
	// A context belongs to a thread, so one locked goroutine runs all that is
	// sent to work, until stopped is closed.
	work    chan func()
	stopped chan struct{}
	broken  atomic.Pointer[error]
	returns returns
	filters filterQueue

	// These belong to that goroutine.
	driver    driver
	pool      *pool
	libraries libraryState
}

var errClosed = errors.New("gpu: the back end is closed")

// Open starts a back end on the GPU with the given [Device.Index]. If the
// driver cannot compile the kernels for it, [Backend.Err] and every call say so.
func Open(index int) (*Backend, error) {
	devices, err := Devices()
	if err != nil {
		return nil, err
	}
	if index < 0 || index >= len(devices) {
		return nil, fmt.Errorf("there is no cuda:%d; the last visible GPU is cuda:%d", index, len(devices)-1)
	}
	b := &Backend{device: devices[index], work: make(chan func()), stopped: make(chan struct{})}
	opened := make(chan error)
	go b.serve(opened)
	if err := <-opened; err != nil {
		return nil, fmt.Errorf("%s: %w", b.Name(), err)
	}
	if err := b.run(context.Background(), func(c *call) { c.load(neuralKernels...) }); err != nil {
		b.broken.Store(&err)
	}
	return b, nil
}

func (b *Backend) serve(opened chan<- error) {
	runtime.LockOSThread() // for good, so that the thread ends with the goroutine
	defer close(b.stopped)
	var err error
	b.driver, err = openDriver(b.device)
	b.pool = newPool(b.driver, b.device.Memory)
	opened <- err
	for err == nil && b.driver != nil {
		(<-b.work)()
	}
}

// Name returns cuda:N.
func (b *Backend) Name() string { return fmt.Sprintf("cuda:%d", b.device.Index) }

// Err returns the failure that has put the back end out of use, or nil. Running
// out of memory does not do that; a kernel that crashes does.
func (b *Backend) Err() error {
	if err := b.broken.Load(); err != nil {
		return *err
	}
	return nil
}

// Close waits for the call in progress, and frees the GPU. Later calls fail.
func (b *Backend) Close() error {
	err := b.onThread(context.Background(), func() error {
		defer func() { b.driver = nil }()
		b.libraries.close()
		return b.driver.close()
	})
	if b.broken.Load() != nil || errors.Is(err, errClosed) { // a driver repeats a fatal error in every call
		return nil
	}
	return err
}

// onThread runs do on the context's thread. A panic comes back to the caller,
// who may be able to recover from it.
func (b *Backend) onThread(ctx context.Context, do func() error) (err error) {
	panicked := make(chan any)
	task := func() {
		defer func() {
			if value := recover(); value != nil {
				panicked <- fmt.Sprintf("%v\n%s", value, debug.Stack())
			}
			close(panicked)
		}()
		err = do()
	}
	select {
	case b.work <- task:
	case <-b.stopped:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	if value := <-panicked; value != nil {
		panic(value)
	}
	return err
}

// run makes one call to the device, and returns its first error.
func (b *Backend) run(ctx context.Context, do func(*call)) error {
	return b.onThread(ctx, func() error {
		if err := b.Err(); err != nil {
			return err
		}
		c := &call{
			driver: b.driver, pool: b.pool, err: ctx.Err(),
			multiprocessors: b.device.Multiprocessors, maxSharedBytes: b.device.maxSharedBytes, major: b.device.major,
		}
		b.returns.giveTo(c.pool)
		do(c)
		c.finish()
		var f *failure
		if !errors.As(c.err, &f) {
			return c.err
		}
		err := fmt.Errorf("%s: %w", b.Name(), c.err)
		if f.fatal {
			b.broken.Store(&err)
		}
		return err
	})
}
