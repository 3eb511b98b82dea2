//go:build unix

package tasks_test

import (
	"context"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func (u shopUnit) rows(t *testing.T, name string) (rows []map[string]string) {
	t.Helper()
	cells, err := csv.NewReader(strings.NewReader(u.file(t, name))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range cells[1:] {
		row := map[string]string{}
		for i, cell := range line {
			row[cells[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

func (u shopUnit) checkCharts(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		var chart struct {
			Paths []struct{} `xml:"g>path"`
		}
		if err := xml.Unmarshal([]byte(u.file(t, name)), &chart); err != nil || len(chart.Paths) < 10 {
			t.Errorf("the %s has %d paths and the error %v", name, len(chart.Paths), err)
		}
	}
}

// The best gain within the limit is 3, at x = 1 in the mode "b c".
const simulator = `echo "$1" >> calls
case $1 in 2) echo mesh failed >&2; exit 1;; 4) echo nan 0; exit;; esac
echo starting
awk -v x="$2" -v mode="$3" 'BEGIN { print "load=" x, "gain=" 3 - (x - 2)^2 + (mode == "b c") }'
`

func simulation(budget int) string {
	return fmt.Sprintf(`
  - task: bayesopt.minimize
    with:
      command: sh sim.sh {trial} {x} {mode}
      space: {x: [-3, 4], mode: [a, b c], fixed: 0.1}
      target: gain
      maximize: true
      constraints: load<=1
      workers: 3
      lockstep: true
      budget: %d`, budget)
}

func TestACommandResumesAndGoesOnWithoutRepeatingATrial(t *testing.T) {
	dir := shopFolder(t, simulation(12), map[string]string{"sim.sh": simulator})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	units, _ := runFolder(ctx, t, dir, func(done float64) {
		if done >= 0.5 {
			cancel()
		}
	})
	if len(units) != 1 || units[0].Status != "interrupted" || len(units[0].rows(t, "history")) != 6 {
		t.Fatalf("got %+v", units)
	}
	for _, budget := range []int{12, 27} {
		writeText(t, filepath.Join(dir, "run.yaml"), "steps:"+simulation(budget))
		units, _ = runFolder(t.Context(), t, dir, func(float64) {})
		calls, _ := os.ReadFile(filepath.Join(dir, "calls"))
		if len(strings.Fields(string(calls))) != budget || units[0].number(t, "trials") != float64(budget) {
			t.Fatalf("the calls were %q, and gave %+v", calls, units)
		}
	}
	u := units[0]
	history, best := u.rows(t, "history"), u.rows(t, "best")[0]
	if value := u.number(t, "best"); !(value > 2.95 && value <= 3.0001) || best["mode"] != "b c" || best["fixed"] != "0.1" || u.number(t, "failed") != 2 ||
		!strings.Contains(history[1]["error"], "mesh failed") || history[3]["status"] != "failed" {
		t.Errorf("got %+v with the history %v", u, history)
	}
	u.checkCharts(t, "plot")
}

func TestACommandThatNeverWorksFailsAndThenStartsAnew(t *testing.T) {
	dir := shopFolder(t, ` [{task: bayesopt.minimize, with: {command: [sh, sim.sh], space: x=0..1, budget: 3}}]`, nil)
	for _, c := range [][2]string{{"echo done", `it printed "done" for value`}, {"echo 1", ""}} {
		writeText(t, filepath.Join(dir, "sim.sh"), c[0])
		if units, _ := runFolder(t.Context(), t, dir, func(float64) {}); (units[0].Status == "ok") != (c[1] == "") || !strings.Contains(units[0].Error, c[1]) {
			t.Errorf("%s: got %+v", c[0], units)
		}
	}
}

func TestSuggestGoesOnFromAHistoryOrFromNothing(t *testing.T) {
	units := mustRun(t, 4, `
  - {id: first, task: bayesopt.minimize, with: {function: hartmann3, budget: 14}}
  - {id: next, task: bayesopt.suggest, inputs: ["${first.history}", empty.csv], with: {space: cube.yaml, count: 3}}
  - {id: longer, task: bayesopt.minimize, with: {function: hartmann3, budget: 17, workers: 3, trials: "${first.history}"}}`,
		map[string]string{"cube.yaml": "x1: 0..1\nx2: 0..1\nx3: 0..1\n", "empty.csv": "x1,x2,x3,value\n"})
	for i, row := range units[1].rows(t, "suggestions") {
		if want := units[3].rows(t, "history")[14+i]; row["x1"] != want["x1"] || row["x3"] != want["x3"] {
			t.Errorf("suggest gives %v, and minimize %v", row, want)
		}
	}
	if units[1].number(t, "best") != units[0].number(t, "best") || len(units[2].rows(t, "suggestions")) != 3 {
		t.Errorf("got %+v", units)
	}
}

// Of the 12 points, the front has those with b = 0 and a ≤ 3: a staircase of 1 + 2 + 3.
func TestParetoExhaustsASmallSpaceAndMeasuresItsFront(t *testing.T) {
	u := mustRun(t, 1, `
  - task: bayesopt.pareto
    with:
      command: [sh, -c, 'echo $(({a} + {b})) {a} {a}']
      space: a=int 1..4, b=0|1|2
      targets: [cost, power]
      maximize: power
      constraints: heat<=3
      reference: [4, 0]`, nil)[0]
	if u.number(t, "hypervolume") != 6 || u.number(t, "trials") != 12 || len(u.rows(t, "front")) != 3 {
		t.Errorf("got %+v", u)
	}
	u.checkCharts(t, "plot", "convergence_plot")
}

func TestDesignPlansMeasuresAndScores(t *testing.T) {
	units := mustRun(t, 3, `
  - {id: plan, task: bayesopt.design, with: {space: &space "x=0..1, n=int 1..9", targets: [a, b], cost_table: costs.csv, budget: 60}}
  - {id: run, task: bayesopt.design, with: {space: *space, targets: [a, b], maximize: b, points: 6, command: [sh, -c, "echo a={x} b={n}"]}}
  - {id: score, task: bayesopt.design, with: {costs: [1, 5], points: 10, vary_costs: true}}`,
		map[string]string{"costs.csv": "x,n,a,b\n0,1,1,5\n1,9,1,5\n"})
	for i, budget := range []float64{60, 12, 60} {
		if cost := units[i].number(t, "cost"); !(math.Abs(cost/budget-0.97) < 0.031) || !(units[i].number(t, "imspe") < 0.4) {
			t.Errorf("got %+v", units[i])
		}
	}
	for _, row := range units[1].rows(t, "design") {
		if row["value"] != row[map[string]string{"a": "x", "b": "n"}[row["objective"]]] {
			t.Errorf("got %v", row)
		}
	}
	if !(units[2].number(t, "rmse") < 0.8 && units[2].number(t, "vorobev_deviation") > 0) {
		t.Errorf("got %+v", units[2])
	}
	units[2].checkCharts(t, "plot", "points_plot", "attainment_plot")
}

func TestFaultsOfUsageAreFoundBeforeAnyTrial(t *testing.T) {
	for with, want := range map[string]string{
		`function: branan`:                                   "did you mean branin?",
		`command: sim`:                                       "needs a space",
		`command: "sim {y}", space: x=0..1`:                  "{y}, which is no variable",
		`command: sim, space: {value: 0..1}`:                 "both a variable and an output",
		`function: zdt1`:                                     "bayesopt.pareto",
		`function: gramacy, method: mle-free`:                "takes no constraints",
		`function: branin, budget: {low: 1}`:                 "takes a plain value",
		`function: branin, space: [x1=0..1, x2=0..1, z=0|1]`: "the space has 3",
	} {
		if _, err := runShopSteps(t, " [{task: bayesopt.minimize, with: {"+with+"}}]", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", with, err, want)
		}
	}
}
