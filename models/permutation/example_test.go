package permutation_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/permutation"
)

// lateness is a cost of our own: how late one machine finishes its jobs, in all.
type lateness struct{ hours, due []float64 }

func (l lateness) Size() int { return len(l.hours) }

func (l lateness) Cost(order []int) (total float64) {
	clock := 0.0
	for _, job := range order {
		clock += l.hours[job]
		total += max(0, clock-l.due[job])
	}
	return total
}

func Example() {
	jobs := lateness{
		hours: []float64{4, 2, 7, 3, 5, 1, 6, 2, 8, 3},
		due:   []float64{41, 2, 22, 5, 15, 6, 28, 30, 38, 9},
	}
	result, err := permutation.Solve(context.Background(), jobs, permutation.Options{Iterations: 20000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Cost, result.Stop)
	// Output: 0 iterations
}

func ExampleNewRouting() {
	places := permutation.Places{Points: [][3]float64{{0, 0}, {3, 0}, {3, 4}, {-6, 0}, {-6, -8}}}
	problem, err := permutation.NewRouting(places, permutation.Deliveries{Demands: []float64{0, 4, 5, 6, 3}, Capacity: 10})
	if err != nil {
		log.Fatal(err)
	}
	result, err := permutation.Solve(context.Background(), problem, permutation.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(problem.Routes(result.Order)), "routes of length", result.Cost, "are", result.Stop)
	// Output: 2 routes of length 36 are optimal
}
