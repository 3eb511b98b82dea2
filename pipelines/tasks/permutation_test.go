package tasks_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/examples"
)

func TestPermutationSolutionsPassTheCheckAndRestart(t *testing.T) {
	for _, problem := range []string{"tsp", "atsp", "cvrp", "vrptw", "flowshop", "lop", "qap"} {
		units := mustRun(t, 3, fmt.Sprintf(`
  - {id: solve, task: permutation.solve, inputs: [&input "builtin:%s-16"], with: {iterations: 200}}
  - {id: check, task: permutation.check, inputs: [*input], with: {solution: "${solve.solution}", plots: false}}
  - {id: again, task: permutation.solve, inputs: [*input], with: {initial: "${solve.solution}", method: pleda, iterations: 1, plots: false%s}}
`, problem, map[string]string{"cvrp": ", vehicles: 9", "vrptw": ", vehicles: 9"}[problem]), nil)
		for _, unit := range units {
			if unit.number(t, "cost") != units[0].number(t, "cost") || unit.number(t, "cost") <= 0 || unit.Metrics["problem"] != problem || len(unit.Warnings) > 0 {
				t.Errorf("%s: solved as %+v, then %+v", problem, units[0], unit)
			}
		}
		if hasPlaces := problem == "tsp" || strings.Contains(problem, "vrp"); (units[0].Files["plot"] != "") != hasPlaces {
			t.Errorf("%s has the files %v", problem, units[0].Files)
		}
	}
}

func TestPermutationPlansTheManualsDeliveries(t *testing.T) {
	table, err := examples.Files.ReadFile("deliveries.csv")
	if err != nil {
		t.Fatal(err)
	}
	units, _ := runShopSteps(t, `
  - {id: solve, task: permutation.solve, inputs: [deliveries.csv], with: {capacity: 100, iterations: 2000}, sweep: {vehicles: [6, 2]}}
`, map[string]string{"deliveries.csv": string(table)})
	if len(units) != 2 || units[0].number(t, "routes") > 6 || !strings.Contains(units[0].file(t, "table"), ",shop 17,") ||
		!strings.Contains(units[1].Error, "the fleet carries 200") {
		t.Errorf("got %+v", units)
	}
}

func TestPermutationReportsTheChoiceOfModel(t *testing.T) {
	unit := mustRun(t, 1, `
  - {id: a, task: permutation.solve, inputs: ["builtin:tsp-25"], with: {method: ucb1-tuned, replacement: model, iterations: 5000}}
`, nil)[0]
	if choices := unit.file(t, "choices"); unit.Metrics["model"] != "edge" || !strings.Contains(choices, "\n5000,") ||
		!strings.Contains(unit.file(t, "choices_plot"), "plackett-luce") {
		t.Errorf("got %+v and %s", unit, choices)
	}
}

func TestPermutationTargetOfALinearOrderingIsALeast(t *testing.T) {
	units := mustRun(t, 2, `
  - {id: a, task: permutation.solve, inputs: ["builtin:lop-20"], with: {iterations: 40}, sweep: {target: [100, 1e9]}}
`, nil)
	if units[0].Metrics["stop"] != "target" || units[1].Metrics["stop"] != "iterations" {
		t.Errorf("got %+v", units)
	}
}

func TestPermutationRefusesIdleParameters(t *testing.T) {
	for _, with := range []string{"population: 9", "method: ehbsa, models: [node]", "method: ucb1, shares: [1, 2, 3]", "method: mix, template: false, cut_points: 4"} {
		_, err := runShopSteps(t, "\n  - {id: a, task: permutation.solve, inputs: [\"builtin:tsp-9\"], with: {"+with+"}}\n", nil)
		if err == nil || !strings.Contains(err.Error(), "no effect") {
			t.Errorf("%s: got the error %v", with, err)
		}
	}
}

func TestPermutationInterruptWritesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := shopFolder(t, "\n  - {id: a, task: permutation.solve, inputs: [\"builtin:cvrp-40\"], with: {time_limit: 1h}}\n", nil)
	units, _ := runFolder(ctx, t, dir, func(float64) { cancel() })
	if len(units) != 1 || units[0].Status != "interrupted" || !strings.HasPrefix(units[0].file(t, "solution"), "Route #1: ") {
		t.Errorf("got %+v", units)
	}
}
