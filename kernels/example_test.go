package kernels_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/kernels"
)

// Data goes up once, stays on the device between calls, and comes back at the end.
func ExampleDense() {
	var backend kernels.Dense = kernels.Reference{} // or one from package cpu or gpu
	a, err := backend.NewMatrix(2, 2)
	if err != nil {
		log.Fatal(err)
	}
	defer backend.Free(a)
	u := make([]float64, 4)
	if err := errors.Join(backend.Upload(a, []float64{4, 2, 0, 10}), backend.Cholesky(a), backend.Download(u, a)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(u)
	// Output: [2 1 0 3]
}
