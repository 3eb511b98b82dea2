package tasks_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
)

func TestKnapsackDecimalsAreExact(t *testing.T) {
	unit := mustRun(t, 1, "\n- {task: knapsack.solve, inputs: [a.csv], with: {capacity: 0.3}}",
		map[string]string{"a.csv": "name,value,weight\ntent,0.1,0.1\nstove,0.2,0.2\nanvil,0.29,0.3\n"})[0]
	if got := unit.file(t, "solution"); got != "item,value,weight\ntent,0.1,0.1\nstove,0.2,0.2\n" || unit.number(t, "value") != 0.3 || unit.Metrics["optimal"] != true {
		t.Errorf("got %q and %v", got, unit.Metrics)
	}
}

func TestSetPartitionSaysWhatItProved(t *testing.T) {
	const triangle = "set,cost,elements\nA,1,x y\nB,1,y z\nC,1,x z\n"
	units, err := runShopSteps(t, "\n- {task: setpartition.solve, inputs: [a.csv, b.csv], sweep: {method: [auto, kr-lds]}}",
		map[string]string{"a.csv": triangle, "b.csv": triangle + "D,2.5,z\n"})
	if len(units) != 4 {
		t.Fatalf("got %+v, %v", units, err)
	}
	for _, unit := range units {
		if unit.Name == "a" && (!strings.Contains(unit.Error, "a.csv: the problem is infeasible") || len(unit.Files) > 0) {
			t.Errorf("got %+v", unit)
		}
		if unit.Name == "b" && (unit.Metrics["optimal"] != true || unit.file(t, "solution") != "set,cost,elements\nA,1,x; y\nD,2.5,z\n") {
			t.Errorf("got %+v", unit)
		}
	}
}

func TestPlantedOptimaAreFoundAgain(t *testing.T) {
	for family, metric := range map[string]string{"knapsack": "value", "setpartition": "cost"} {
		units := mustRun(t, 3, fmt.Sprintf("\n- {id: make, task: %s.generate, with: {count: 2}}\n- {id: solve, task: %[1]s.solve, inputs: ['${make.instances}']}", family), nil)
		for _, unit := range units[1:] {
			if optima := units[0].file(t, "optima"); !strings.Contains(optima, fmt.Sprintf("%s,%v\n", unit.Name, unit.Metrics[metric])) {
				t.Errorf("got %+v, and planted %s", unit, optima)
			}
		}
	}
}

func TestGapClosedIsThePapersMeasure(t *testing.T) {
	for input, metric := range map[string]string{"knapsack.solve, inputs: ['builtin:planted-3000-15']": "value", "setpartition.solve, inputs: ['builtin:planted-4000-15']": "cost"} {
		units := mustRun(t, 2, "\n- {task: "+input+", with: {iterations: 700, baseline: true}, sweep: {method: [greedy, kr-mdfs]}}", nil)
		greedy, guided := units[0].number(t, metric), units[1]
		want := 100 * (greedy - guided.number(t, metric)) / (greedy - guided.number(t, "best_known"))
		if guided.number(t, "greedy") != greedy || !(math.Abs(guided.number(t, "gap_closed")-want) < 1e-9) || guided.number(t, "iterations") > 700 {
			t.Errorf("got %+v; want %v", guided, want)
		}
	}
}

func TestGapClosedNeedsNoKnownOptimum(t *testing.T) {
	// Greedy search takes the 10 alone in its two nodes, and the optimum is 12.
	unit := mustRun(t, 1, "\n- {task: knapsack.solve, inputs: [a.txt], with: {method: greedy, iterations: 2, baseline: true}}",
		map[string]string{"a.txt": "3 4\n10 4\n6 2\n6 2\n"})[0]
	if unit.number(t, "greedy") != 10 || unit.number(t, "gap_closed") != 0 {
		t.Errorf("got %+v", unit)
	}
}

func TestConstructParametersWithoutEffectAreRefused(t *testing.T) {
	for with, want := range map[string]string{
		"rounds: 3": "rounds has no effect", "method: lds, baseline: true": "set iterations",
		"method: lds, states: 5": "states has no effect", "capacity: 5kg": "must be a number",
	} {
		_, err := runShopSteps(t, "\n- {task: knapsack.solve, inputs: [a.txt], with: {"+with+"}}", map[string]string{"a.txt": "1 1\n1 1\n"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", with, err)
		}
	}
}

func TestPublishedKnapsacksAndPartitionsAreProvedOptimal(t *testing.T) {
	for family, metric := range map[string]string{"knapsack": "value", "setpartition": "cost"} {
		for _, line := range strings.Split(strings.TrimSpace(string(benchdata.Read(t, family+"/best-known.csv"))), "\n")[1:] {
			cells := strings.Split(line, ",")
			file := benchdata.Glob(t, family+"/"+cells[0]+"*")[0]
			unit := mustRun(t, 1, fmt.Sprintf("\n- {task: %s.solve, inputs: [%q], with: {iterations: 10000000}}", family, file), nil)[0]
			if got := strconv.Itoa(int(unit.number(t, metric))); got != cells[2] || unit.Metrics["optimal"] != true {
				t.Errorf("got %+v; want %s", unit, cells[2])
			}
		}
	}
}
