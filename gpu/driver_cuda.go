//go:build lionet_cuda

package gpu

import (
	"errors"
	"fmt"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/lionet-opt/lionet/kernels/cuda"
)

func findDriver() error {
	if cu.Version() < 0 {
		return explain("starting the driver", stubLibrary)
	}
	return nil
}

func listDevices() ([]Device, error) {
	count, err := cu.NumDevices()
	if err == nil && count == 0 {
		err = cu.NoDevice
	}
	if err != nil {
		return nil, explain("starting the driver", err)
	}
	devices := make([]Device, count)
	for i := range devices {
		if devices[i], err = describe(i); err != nil {
			return nil, explain(fmt.Sprintf("asking about cuda:%d", i), err)
		}
	}
	return devices, nil
}

func describe(index int) (Device, error) {
	device, err := cu.GetDevice(index)
	if err != nil {
		return Device{}, err
	}
	name, nameErr := device.Name()
	memory, memoryErr := device.TotalMem()
	multiprocessors, countErr := device.Attribute(cu.MultiprocessorCount)
	major, majorErr := device.Attribute(cu.ComputeCapabilityMajor)
	minor, minorErr := device.Attribute(cu.ComputeCapabilityMinor)
	sharedBytes, sharedErr := device.Attribute(maxSharedBytesOptIn)
	for _, err := range []error{nameErr, memoryErr, countErr, majorErr, minorErr, sharedErr} {
		if err != nil {
			return Device{}, err
		}
	}
	return Device{
		Index: index, Name: name, Memory: memory, Multiprocessors: multiprocessors,
		Capability: fmt.Sprintf("%d.%d", major, minor), Driver: driverVersion(),
		major: major, maxSharedBytes: sharedBytes,
	}, nil
}

func driverVersion() string {
	version := cu.Version()
	if version < 0 {
		return "unknown"
	}
	return fmt.Sprintf("%d.%d", version/1000, version%1000/10)
}

type cudaDriver struct {
	context     cu.CUContext
	stagingRing // with the stream
	modules     map[string]cu.Module
	functions   map[kernel]*function
	major       int // of the compute capability, which selects each module's PTX
}

type function struct {
	cu.Function
	parameters       []string // their types in the PTX
	sharedBytesLimit int      // the dynamic shared memory that the driver was last asked to allow
}

func openDriver(description Device) (driver, error) {
	device, err := cu.GetDevice(description.Index)
	if err != nil {
		return nil, explain("cuDeviceGet", err)
	}
	d := &cudaDriver{modules: map[string]cu.Module{}, functions: map[kernel]*function{}, major: description.major}
	// A thread that waits for the GPU sleeps, and leaves its core to other units.
	if d.context, err = device.MakeContext(cu.SchedBlockingSync); err != nil {
		return nil, explain("cuCtxCreate", err)
	}
	if d.stream, err = cu.MakeStream(cu.DefaultStream); err != nil {
		return nil, errors.Join(explain("cuStreamCreate", err), d.close())
	}
	return d, nil
}

// close frees all that the context holds: memory, modules and the stream.
func (d *cudaDriver) close() error { return explain("cuCtxDestroy", d.context.Destroy()) }

func (d *cudaDriver) load(k kernel) error {
	_, err := d.function(k)
	return err
}

// function loads a kernel's module when it is first needed.
func (d *cudaDriver) function(k kernel) (*function, error) {
	if f, ok := d.functions[k]; ok {
		return f, nil
	}
	ptx, err := cuda.ReadModule(k.module, d.major)
	if err != nil {
		return nil, err
	}
	module, ok := d.modules[k.module]
	if !ok {
		if module, err = cu.LoadData(string(ptx)); err != nil {
			return nil, explain("loading "+k.module+".ptx", err)
		}
		d.modules[k.module] = module
	}
	handle, err := module.Function(k.name)
	if err != nil {
		return nil, explain("finding the kernel "+k.name, err)
	}
	d.functions[k] = &function{Function: handle, parameters: parameterTypes(ptx, k.name)}
	return d.functions[k], nil
}

// configureFunction returns a kernel whose limit on dynamic shared memory admits s.sharedBytes.
func (d *cudaDriver) configureFunction(k kernel, s shape) (*function, error) {
	f, err := d.function(k)
	if err != nil || s.sharedBytes <= f.sharedBytesLimit {
		return f, err
	}
	if err := setSharedBytesLimit(f.Function, s.sharedBytes); err != nil {
		return nil, explain(fmt.Sprintf("allowing %d bytes of shared memory for %s", s.sharedBytes, k.name), err)
	}
	f.sharedBytesLimit = s.sharedBytes
	return f, nil
}

func (d *cudaDriver) launch(k kernel, s shape, arguments []any) error {
	f, err := d.configureFunction(k, s)
	if err != nil {
		return err
	}
	slots, err := encodeArguments(arguments, f.parameters)
	if err != nil {
		return fmt.Errorf("gpu: %s: %w", k.name, err)
	}
	pointers := make([]unsafe.Pointer, len(slots))
	for i := range slots {
		pointers[i] = unsafe.Pointer(&slots[i])
	}
	return explain("launching "+k.name, f.Launch(s.blocks, s.slices, 1, s.threads, 1, 1, s.sharedBytes, d.stream, pointers))
}

func (d *cudaDriver) residentBlocks(k kernel, s shape) (int, error) {
	f, err := d.configureFunction(k, s)
	if err != nil {
		return 0, err
	}
	blocks, err := f.MaxActiveBlocksPerMultiProcessor(s.threads, int64(s.sharedBytes))
	return blocks, explain("finding the occupancy of "+k.name, err)
}

func (*cudaDriver) allocate(bytes int) (address, error) {
	pointer, err := cu.MemAlloc(int64(bytes))
	if err == nil {
		return address(pointer), nil
	}
	f := newFailure(fmt.Sprintf("allocating %d bytes", bytes), err)
	f.full = errors.Is(err, cu.OutOfMemory)
	return 0, f
}

func (*cudaDriver) free(a address) error { return explain("cuMemFree", cu.MemFree(cu.DevicePtr(a))) }

func (*cudaDriver) freeBytes() (int, error) {
	free, _, err := cu.MemInfo()
	return int(free), explain("cuMemGetInfo", err)
}

func (d *cudaDriver) idle() (bool, error) {
	err := d.stream.Query()
	if errors.Is(err, cu.NotReady) {
		return false, nil
	}
	return err == nil, explain("waiting for a kernel", err)
}

func (d *cudaDriver) synchronize() error {
	return explain("waiting for a kernel", d.stream.Synchronize())
}
