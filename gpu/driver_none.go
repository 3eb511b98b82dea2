//go:build !lionet_cuda

package gpu

import "errors"

var errNotBuilt = errors.New("this build has no CUDA support; make cuda builds bin/lionet-cuda, which has")

func findDriver() error { return errNotBuilt }

func listDevices() ([]Device, error) { return nil, errNotBuilt }

func openDriver(Device) (driver, error) { return nil, errNotBuilt }
