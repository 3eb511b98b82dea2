package baskets_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/baskets"
)

func Example() {
	var orders baskets.Orders
	for range 10 {
		orders.Add("bread", "butter", "yogurt")
		orders.Add("beer", "crisps")
		orders.Add("beer", "nuts")
	}
	problem, err := baskets.NewProblem(context.Background(), orders.Products(),
		[]baskets.Section{{Name: "aisle", Size: 3}, {Name: "cooler", Size: 3}},
		[]baskets.Rule{{Kind: baskets.Allowed, Products: []string{"yogurt"}, Sections: []string{"cooler"}}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := problem.Partition(context.Background(), &orders, baskets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Layout)
	fmt.Println(result.Layout.Tally(&orders).Cost(baskets.Visits), "section for each order")
	// Output:
	// map[beer:aisle bread:cooler butter:cooler crisps:aisle nuts:aisle yogurt:cooler]
	// 1 section for each order
}
