package cpu_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels"
)

// One back end serves every family: hand it to a model that asks for a kernel.
func ExampleNew() {
	backend, err := cpu.New(cpu.Options{Threads: 2})
	if err != nil {
		log.Fatal(err)
	}
	var _ kernels.JobShop = backend
	var _ kernels.Gaussian = backend
	device, _, _ := strings.Cut(backend.Name(), "/") // the instruction set follows
	fmt.Println(device)
	// Output: cpu
}
