package graph_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/graph"
)

// Two triangles are joined by one light edge.
func Example() {
	g, err := graph.New(6, []graph.Edge{
		{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: 1}, {From: 2, To: 0, Weight: 1},
		{From: 3, To: 4, Weight: 1}, {From: 4, To: 5, Weight: 1}, {From: 5, To: 3, Weight: 1},
		{From: 2, To: 3, Weight: 0.5},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := graph.Bisect(context.Background(), g, graph.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %v %s\n", result.Side, result.Cut, result.Stop)
	// Output: [0 0 0 1 1 1] 0.5 optimal
}
