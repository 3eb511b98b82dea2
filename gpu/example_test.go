package gpu_test

import (
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/gpu"
	"github.com/lionet-opt/lionet/kernels"
)

// A program takes the first GPU if there is one, and otherwise the CPU.
func ExampleOpen() {
	var backend kernels.Dense
	if device, err := gpu.Open(0); err == nil {
		defer device.Close()
		backend = device
	} else if backend, err = cpu.New(cpu.Options{}); err != nil {
		log.Fatal(err)
	}
	a, err := backend.NewMatrix(2, 3)
	if err != nil {
		log.Fatal(err)
	}
	defer backend.Free(a)
	fmt.Println(a.Rows, a.Columns)
	// Output: 2 3
}
