package knapsack_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/knapsack"
)

func Example() {
	in, err := knapsack.New([]knapsack.Item{{Value: 60, Weight: 10}, {Value: 100, Weight: 20}, {Value: 120, Weight: 30}}, 50)
	if err != nil {
		log.Fatal(err)
	}
	result, err := knapsack.Solve(context.Background(), in, knapsack.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Items, result.Value, result.Stop)
	// Output: [1 2] 220 optimal
}
