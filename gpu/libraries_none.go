//go:build !lionet_cuda

package gpu

func openLibraries(driver) (denseLibrary, error) { return nil, errNotBuilt }
