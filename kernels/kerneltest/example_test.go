package kerneltest_test

import (
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/kernels/kerneltest"
)

func Example() {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	first := kerneltest.Neural(backend)[0] // a back end must pass them all
	fmt.Println("fault:", first.Run())
	// Output: fault: <nil>
}
