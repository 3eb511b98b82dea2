// Command gpu times library calls on a GPU and on the CPU, for the scripts bench/gpu_*.py.
// Each subcommand prints its measurements as JSON lines.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu"
)

// subcommands get the arguments after their name. Each file registers its own in init.
var subcommands = map[string]func(arguments []string) error{}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 || subcommands[os.Args[1]] == nil {
		log.Fatalf("usage: bench-gpu SUBCOMMAND [FLAGS]; the subcommands are %v", slices.Sorted(maps.Keys(subcommands)))
	}
	if err := subcommands[os.Args[1]](os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

// withBackend calls use with the backend of a device, "cpu" or "cuda", as the kernel interface K.
func withBackend[K any](device string, use func(K) error) (err error) {
	var backend any
	switch device {
	case "cpu":
		backend, err = cpu.New(cpu.Options{})
	case "cuda":
		var opened *gpu.Backend
		if opened, err = gpu.Open(0); err == nil {
			backend = opened
			defer func() { err = errors.Join(err, opened.Close()) }()
		}
	default:
		err = fmt.Errorf("device must be cpu or cuda, got %q", device)
	}
	if err != nil {
		return err
	}
	return use(backend.(K))
}

// measureSeconds returns the median time of repeatCount calls, after one call as a warm-up.
func measureSeconds(repeatCount int, run func() error) (float64, error) {
	seconds := make([]float64, repeatCount+1)
	for i := range seconds {
		startTime := time.Now()
		if err := run(); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(startTime).Seconds()
	}
	slices.Sort(seconds[1:])
	return seconds[1+repeatCount/2], nil
}

func printRecord(record map[string]any) error { return json.NewEncoder(os.Stdout).Encode(record) }
