package cuda_test

import (
	"fmt"
	"log"
	"regexp"

	"github.com/lionet-opt/lionet/kernels/cuda"
)

// The target of a module is the oldest GPU that runs it.
func Example() {
	module, err := cuda.PTX.ReadFile("ptx/dense.ptx")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", regexp.MustCompile(`sm_\d+`).Find(module))
	// Output: sm_70
}
