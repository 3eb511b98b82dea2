package linesearch_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/lionet-opt/lionet/models/linesearch"
)

func ExampleBayesian() {
	var rosenbrock functions.ExtendedRosenbrock
	problem := optimize.Problem{Func: rosenbrock.Func, Grad: rosenbrock.Grad}
	settings := &optimize.Settings{GradientThreshold: 1e-8}
	result, err := optimize.Minimize(problem, []float64{-1.2, 1}, settings, &optimize.LBFGS{Linesearcher: &linesearch.Bayesian{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [1.0000 1.0000]
}
