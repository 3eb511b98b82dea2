package setpartition_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/setpartition"
)

func Example() {
	in, err := setpartition.New(3, []setpartition.Set{
		{Cost: 4, Elements: []int{0, 1}}, {Cost: 3, Elements: []int{1, 2}},
		{Cost: 2, Elements: []int{0}}, {Cost: 2, Elements: []int{2}},
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := setpartition.Solve(context.Background(), in, setpartition.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Sets, result.Cost, result.Stop)
	// Output: [1 2] 5 optimal
}
