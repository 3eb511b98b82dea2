package cpu

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

//go:generate go run -C asmgen . -pkg cpu -out ../simd_amd64.s -stubs ../simd_amd64.go -table ../simd_table_amd64.go

// Options configures a [Backend].
type Options struct {
	// Threads is the most that one kernel call uses; 0 means every core.
	Threads int
}

// Backend implements the interfaces of package kernels. It is safe for
// concurrent use.
type Backend struct {
	threads int
	set     instructionSet
	routines
	doubles doubleRoutines
}

// instructionSet names a set of routines.
type instructionSet string

// instructionSets lists the sets from the widest down.
var instructionSets = []instructionSet{"avx512", "avx2", "portable"}

// New returns a back end on the widest instruction set that is available and
// allowed. It is cheap.
func New(options Options) (*Backend, error) {
	if options.Threads < 0 {
		return nil, fmt.Errorf("cpu: cannot run on %d threads", options.Threads)
	}
	if options.Threads == 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	first := 0
	if limit := os.Getenv("LIONET_CPU"); limit != "" {
		if first = slices.Index(instructionSets, instructionSet(strings.ToLower(limit))); first < 0 {
			return nil, fmt.Errorf("LIONET_CPU is %q; write avx512, avx2 or portable, or unset it", limit)
		}
	}
	for _, set := range instructionSets[first:] {
		if routines := assembly(set); routines != nil {
			return &Backend{options.Threads, set, routines, doubleAssembly(set)}, nil
		}
	}
	return &Backend{options.Threads, "portable", portable{}, portableDoubles{}}, nil
}

// Name returns cpu/avx512, cpu/avx2 or cpu/portable.
func (b *Backend) Name() string { return "cpu/" + string(b.set) }
