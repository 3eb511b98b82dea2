package trees_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

func Example() {
	// Two inputs, of which the second decides the class.
	data := trees.Data{Classes: 2}
	for row := range 100 {
		data.X, data.Y = append(data.X, float64(row%7), float64(row)), append(data.Y, float64(row/60))
	}
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := trees.Fit(context.Background(), backend, data, trees.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	probabilities := make([]float64, 2)
	result.Model.Predict(probabilities, []float64{3, 80})
	root := result.Model.MostProbable()
	fmt.Printf("%.1f; the first split is input %d <= %v\n", probabilities, root.Column, root.Threshold)
	// Output: [0.0 1.0]; the first split is input 1 <= 59.5
}
