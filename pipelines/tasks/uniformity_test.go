package tasks_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/params"
)

func TestEveryTaskThatDrawsHasPlots(t *testing.T) {
	for _, task := range catalog.Tasks() {
		draws := slices.ContainsFunc(task.Files, func(f catalog.File) bool { return strings.HasSuffix(f.Name, "plot") || f.Name == "gantt" })
		if draws != slices.ContainsFunc(task.Params, func(p params.Param) bool { return p.Key == "plots" }) {
			t.Errorf("%s: it draws: %v, but its parameters say otherwise", task.Name, draws)
		}
	}
	for _, u := range mustRun(t, 4, `
  - {task: bayesopt.minimize, with: {function: branin, budget: 3, plots: false}}
  - {task: bayesopt.pareto, with: {function: bnh, budget: 3, plots: false}}
  - {task: bayesopt.design, with: {points: 3, plots: false}}
  - {task: jobshop.train, inputs: [shop.txt], with: {iterations: 1, plots: false}}`, map[string]string{"shop.txt": "2 2\n0 3 1 2\n1 4 0 1\n"}) {
		if len(u.Files) == 0 || strings.Contains(fmt.Sprint(u.Files), ".svg") {
			t.Errorf("%s wrote %v", u.Step, u.Files)
		}
	}
}

func TestYesAndNoMayBeTrueAndFalse(t *testing.T) {
	units := mustRun(t, 2, `
  - {id: a, task: transport.distance, inputs: [a.csv], with: {to: a.csv, header: true, plan: true, divergence: True}}
  - {id: b, task: transport.distance, inputs: [a.csv], with: {to: a.csv, header: false, plan: false, divergence: off}}`,
		map[string]string{"a.csv": "7\n1\n2\n4\n"})
	for i, u := range units {
		_, debiased := u.Metrics["divergence"]
		if yes := i == 0; debiased != yes || (u.Files["plan"] != "") != yes || len(u.rows(t, "potentials")) != 6+2*i {
			t.Errorf("got %+v", u)
		}
	}
}

func TestParametersWithoutEffectAreNamed(t *testing.T) {
	for step, want := range map[string]string{
		`{task: bayesopt.minimize, with: {function: branin, budget: 2, condition: direct}}`:     "condition belongs to",
		`{task: bayesopt.suggest, inputs: [a.csv], with: {space: x=0..1, condition: direct}}`:   "condition belongs to",
		`{task: bayesopt.design, with: {points: 2, command_timeout: 1s}}`:                       "command_timeout belongs to",
		`{task: jobshop.train, with: {iterations: 1, epochs: 2}}`:                               "epochs has no effect",
		`{task: jobshop.solve, inputs: ["builtin:ta01"], with: {improve: none, iterations: 9}}`: "have no effect",
		`{task: jobshop.solve, inputs: ["builtin:ta01"], with: {improve: none, target: 2000}}`:  "have no effect",
	} {
		if units, err := runShopSteps(t, " ["+step+"]", nil); !strings.Contains(fmt.Sprint(units, err), want) {
			t.Errorf("%s: got %+v and the error %v, want %q", step, units, err, want)
		}
	}
}

func TestARenamedInputIsNotTakenFromTheCache(t *testing.T) {
	for _, c := range []struct{ task, from, to, file string }{
		{"transport.pairs", "b.graph", "control.graph", "pairs"},
		{"graph.bisect, with: {iterations: 1}", "b.graph", "b.edges", "partition"},
	} {
		dir := shopFolder(t, fmt.Sprintf(` [{inputs: ["[a-c]*"], task: %s}]`, c.task), map[string]string{"a.txt": "1 2\n2 3\n3 4\n", "b.graph": "4 4\n2 4\n1 3\n2 4\n1 3\n"})
		last := func() shopUnit {
			units, err := runFolder(t.Context(), t, dir, func(float64) {})
			if err != nil {
				t.Fatal(err)
			}
			return units[len(units)-1]
		}
		before := last()
		if err := os.Rename(filepath.Join(dir, c.from), filepath.Join(dir, c.to)); err != nil {
			t.Fatal(err)
		}
		if after := last(); after.Metrics["edges"] == before.Metrics["edges"] && !strings.Contains(after.file(t, c.file), "control") {
			t.Errorf("%s: after the renaming it gave %+v", c.task, after)
		}
	}
}
