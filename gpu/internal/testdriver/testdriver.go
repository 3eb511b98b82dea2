// Package testdriver controls the test-only libcuda.so.1 that make test-cuda
// builds from src/. That library runs the CUDA sources on the host, and refuses
// what a real driver would; docs/gpu.md describes it.
package testdriver

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Results of driver calls, for [Fail].
const (
	OutOfMemory    = 2
	NotReady       = 600
	OutOfResources = 701
	LaunchFailed   = 719
)

// Dir returns the folder of the library, and skips the test unless make test-cuda runs it.
func Dir(t *testing.T) string {
	t.Helper()
	dir := os.Getenv("TESTDRIVER_DIR")
	if dir == "" {
		t.Skip("needs the test driver: run make test-cuda")
	}
	return dir
}

// OnHardware reports whether make test-gpu runs the test, on a real GPU.
func OnHardware() bool { return os.Getenv("LIONET_TEST_GPU") != "" }

// RequireHardware skips the test unless it runs on a real GPU.
func RequireHardware(t *testing.T) {
	t.Helper()
	if !OnHardware() {
		t.Skip("needs a GPU: run make test-gpu")
	}
}

// Set changes a setting, such as DEVICES or MEMORY, for this test and the programs that it starts.
func Set(t *testing.T, name string, value int) {
	t.Helper()
	t.Setenv("TESTDRIVER_"+name, strconv.Itoa(value))
}

// Fail makes a call give a result, once it has succeeded so often in a context.
func Fail(t *testing.T, call string, result, after int) {
	t.Helper()
	FailOn(t, -1, call, result, after)
}

// FailOn is [Fail] on one device.
func FailOn(t *testing.T, device int, call string, result, after int) {
	t.Helper()
	t.Setenv("TESTDRIVER_FAIL", fmt.Sprint(call, " ", result, after, device))
}

// Mend ends the failures.
func Mend(t *testing.T) {
	t.Helper()
	t.Setenv("TESTDRIVER_FAIL", "")
}

// Counts is what the driver was asked to do.
type Counts struct {
	Started               bool           // cuInit was called
	Launches              int            // in all
	ByKernel              map[string]int // launches
	ByDevice              map[int]int    // launches
	Copies                int
	Uploaded, Downloaded  int      // bytes
	Allocations, Refusals int      // the latter for want of memory
	Rejected              []string // why
}

// Watch returns a function that counts what has happened since it was last called.
func Watch(t *testing.T) func() Counts {
	t.Helper()
	path := filepath.Join(t.TempDir(), "driver.log")
	t.Setenv("TESTDRIVER_LOG", path)
	empty := func() {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	empty()
	return func() Counts {
		defer empty()
		log, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		counts := Counts{ByKernel: map[string]int{}, ByDevice: map[int]int{}}
		for lines := bufio.NewScanner(strings.NewReader(string(log))); lines.Scan(); {
			words := strings.SplitN(lines.Text(), " ", 3)
			counts.add(number(t, words[0]), words[1], words[2], func() int { return number(t, words[2]) })
		}
		return counts
	}
}

func (c *Counts) add(device int, event, detail string, bytes func() int) {
	switch event {
	case "init":
		c.Started = true
	case "launch":
		c.Launches++
		c.ByKernel[detail]++
		c.ByDevice[device]++
	case "upload":
		c.Copies, c.Uploaded = c.Copies+1, c.Uploaded+bytes()
	case "download":
		c.Copies, c.Downloaded = c.Copies+1, c.Downloaded+bytes()
	case "allocate":
		c.Allocations++
	case "full":
		c.Refusals++
	case "rejected":
		c.Rejected = append(c.Rejected, detail)
	}
}

func number(t *testing.T, text string) int {
	t.Helper()
	n, err := strconv.Atoi(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}
