package transport_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/models/transport"
)

// Two stores supply two shops, of which the first needs three times as much.
func Example() {
	kernel, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	stores, _ := transport.NewCloud([]float64{0, 0, 4, 0}, 2, nil)
	shops, _ := transport.NewCloud([]float64{0, 3, 4, 3}, 2, []float64{3, 1})
	problem, _ := transport.NewProblem(stores, shops, 1)
	result, err := transport.Solve(context.Background(), kernel, problem, transport.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Method, result.Cost)
	for move := range result.Moves() {
		fmt.Println(move.From, "to", move.To, move.Mass)
	}
	// Output:
	// exact 3.5
	// 0 to 0 0.5
	// 1 to 0 0.25
	// 1 to 1 0.25
}

// wells is the mean of (x² − 1)² over points on a line.
type wells struct{}

func (wells) Evaluate(_ context.Context, cloud *transport.Cloud, gradient []float64) (value float64, err error) {
	weights := cloud.Weights()
	for i, x := range cloud.Points() {
		value += weights[i] * (x*x - 1) * (x*x - 1)
		gradient[i] = weights[i] * 4 * x * (x*x - 1)
	}
	return value, nil
}

// Each point falls into the nearer of two wells.
func ExampleFlow() {
	start, _ := transport.NewCloud([]float64{-2, -0.3, 0.4, 3}, 1, nil)
	end, err := transport.Flow(context.Background(), start, wells{}, transport.FlowOptions{Epsilon: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", end.Cloud.Points())
	// Output: [-1.00 -1.00 1.00 1.00]
}
