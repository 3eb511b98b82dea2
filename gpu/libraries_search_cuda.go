//go:build lionet_cuda

package gpu

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// librariesVariable is "off", or the directories that replace the default search, separated as in PATH.
const librariesVariable = "LIONET_CUDA_LIBRARIES"

// libraryRelease has the sonames of one major version of CUDA.
type libraryRelease struct {
	cudaMajor        int
	cublas, cusolver string
	dependencies     []string // in the order of loading
}

var libraryReleases = []libraryRelease{
	{13, "libcublas.so.13", "libcusolver.so.12", []string{"libcublasLt.so.13", "libnvJitLink.so.13", "libcusparse.so.12"}},
	{12, "libcublas.so.12", "libcusolver.so.11", []string{"libcublasLt.so.12", "libnvJitLink.so.12", "libcusparse.so.12"}},
}

// libraryInstallation has the absolute paths of one release's files. The dynamic loader finds any dependency that it lacks.
type libraryInstallation struct {
	cublas, cusolver string
	dependencies     []string
}

// findInstallations lists the installations that a driver for CUDA driverMajor can run, in the order of preference.
func findInstallations(driverMajor int) ([]libraryInstallation, error) {
	setting := os.Getenv(librariesVariable)
	locations := [][]string{filepath.SplitList(setting)}
	switch {
	case setting == "off":
		return nil, fmt.Errorf("%s is off", librariesVariable)
	case setting == "":
		locations = listDefaultLocations()
	case slices.ContainsFunc(locations[0], isRelative):
		return nil, fmt.Errorf("%s must be off or absolute directories, got %q", librariesVariable, setting)
	}
	var installations []libraryInstallation
	for _, directories := range locations {
		for _, release := range libraryReleases {
			if installation, ok := release.findIn(directories); ok && release.cudaMajor <= driverMajor {
				installations = append(installations, installation)
			}
		}
	}
	switch {
	case len(installations) > 0:
		return installations, nil
	case setting != "":
		return nil, fmt.Errorf("%s=%s has no cuBLAS and cuSOLVER for a CUDA %d driver", librariesVariable, setting, driverMajor)
	}
	return nil, errors.New("cuBLAS and cuSOLVER were not found; " + librariesVariable + " can name their directory")
}

func isRelative(path string) bool { return !filepath.IsAbs(path) }

func (r libraryRelease) findIn(directories []string) (libraryInstallation, bool) {
	findFiles := func(names ...string) (paths []string) {
		for _, name := range names {
			for _, directory := range directories {
				if _, err := os.Stat(filepath.Join(directory, name)); err == nil {
					paths = append(paths, filepath.Join(directory, name))
					break
				}
			}
		}
		return paths
	}
	required := findFiles(r.cublas, r.cusolver)
	if len(required) < 2 {
		return libraryInstallation{}, false
	}
	return libraryInstallation{required[0], required[1], findFiles(r.dependencies...)}, true
}

// listDefaultLocations returns groups of directories that may hold an installation: the library path, Python
// environments with NVIDIA's wheels, and toolkits. It skips relative entries, which depend on the working directory.
func listDefaultLocations() (locations [][]string) {
	getPaths := func(variables ...string) (paths []string) {
		for _, variable := range variables {
			paths = append(paths, filepath.SplitList(os.Getenv(variable))...)
		}
		return slices.DeleteFunc(paths, isRelative)
	}
	locations = append(locations, getPaths("LD_LIBRARY_PATH"))
	prefixes := getPaths("CUDA_HOME", "CUDA_PATH", "VIRTUAL_ENV", "CONDA_PREFIX")
	for _, directory := range getPaths("PATH") {
		if filepath.Base(directory) == "bin" {
			prefixes = append(prefixes, filepath.Dir(filepath.Clean(directory)))
		}
	}
	var visited []string
	for _, prefix := range append(prefixes, "/usr/local/cuda", "/usr") {
		if slices.Contains(visited, prefix) {
			continue
		}
		visited = append(visited, prefix)
		// CUDA 13's wheels share nvidia/cu13/lib; each of CUDA 12's has a directory of its own.
		for _, patterns := range [][]string{{"lib/python3*/*-packages/nvidia/*/lib"}, {"lib64", "lib/*-linux-gnu", "lib"}} {
			var directories []string
			for _, pattern := range patterns {
				matches, _ := filepath.Glob(filepath.Join(globEscaper.Replace(prefix), pattern)) // the pattern is valid
				directories = append(directories, matches...)
			}
			locations = append(locations, directories)
		}
	}
	return locations
}

var globEscaper = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`)
