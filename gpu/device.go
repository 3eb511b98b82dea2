package gpu

import (
	"errors"
	"fmt"
)

// Device describes a GPU.
type Device struct {
	Index           int // among those that CUDA_VISIBLE_DEVICES leaves visible
	Name            string
	Memory          int64 // in bytes
	Multiprocessors int
	Capability      string // the compute capability, such as 8.6
	Driver          string // the newest CUDA that the driver supports, such as 12.4

	major          int // of Capability
	maxSharedBytes int // of one block
}

// Devices lists the visible GPUs. If there is none, the error says why.
func Devices() ([]Device, error) { return listDevices() }

// Installed reports whether this build can use CUDA and there is a driver. Unlike
// [Devices] it does not start the driver, which can take seconds.
func Installed() error { return findDriver() }

// ErrDevice matches, by [errors.Is], every failure of a GPU or its driver, as
// opposed to a mistake in the arguments. The same work may succeed on the CPU.
var ErrDevice = errors.New("the GPU failed")

// failure is an error of the driver, in plain words.
type failure struct {
	cause string
	call  string // what was being done, with the driver's name for the error
	full  bool   // an allocation failed, so less work may fit
	fatal bool   // the context cannot be used again
}

func (f *failure) Error() string { return fmt.Sprintf("%s (%s)", f.cause, f.call) }

func (*failure) Is(target error) bool { return target == ErrDevice }

func outOfMemory(err error) bool {
	var f *failure
	return errors.As(err, &f) && f.full
}
