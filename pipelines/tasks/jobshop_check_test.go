package tasks_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestCheckAcceptsWhatSolveWrote(t *testing.T) {
	workshop, err := os.ReadFile("../../examples/workshop.csv")
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"workshop.csv": string(workshop), "floor.csv": "machine,start\nLathe,20:00\n", "jobs.csv": "job,release\n3,5000\n"}
	for _, c := range []struct {
		input, with string
		least       float64 // the late start, plus the work that must follow it
	}{
		{"workshop.csv", "machine_start: floor.csv", 20 + 8.5},
		{"builtin:ta01", "job_release: jobs.csv", 5000},
	} {
		units, err := runShopSteps(t, fmt.Sprintf(`
- {id: solve, task: jobshop.solve, inputs: [%q], with: {policy: mwkr, improve: none, %s}}
- {id: check, task: jobshop.check, inputs: [%[1]q], with: {schedule: "${solve.schedule}", %[2]s}}`, c.input, c.with), files)
		if err != nil || len(units) != 2 || units[1].Status != "ok" {
			t.Fatalf("%s: got %+v and the error %v", c.input, units, err)
		}
		solved, checked := units[0].Metrics, units[1].Metrics
		if makespan, _ := checked["makespan"].(float64); makespan != solved["makespan"] || makespan < c.least || checked["gap"] != nil {
			t.Errorf("%s: solve gives %v and check %v; want one makespan of %v or more, and no gap", c.input, solved, checked, c.least)
		}
	}
}

func TestCheckReportsInTheUsersUnitAndFailsEachBadInputAlone(t *testing.T) {
	units, err := runShopSteps(t, `
- {id: check, task: jobshop.check, inputs: [a.csv, b.csv, c.csv], with: {schedule: plan.csv}}`, map[string]string{
		"a.csv":    "job,machine,hours\nA,Saw,0.1\nB,Saw,0.2\nTotal,,0.3\n",
		"b.csv":    "job,machine,hours\nA,Saw,0.15\nB,Saw,0.2\n",
		"c.csv":    "job,machine,hours\nA,Saw,-1\n",
		"plan.csv": "job,machine,start\nA,Saw,0\nB,Saw,0.1\n",
	})
	if err != nil || len(units) != 3 {
		t.Fatalf("got %+v and the error %v", units, err)
	}
	for _, unit := range units {
		switch want := map[string]string{"b": "plan.csv:3: ", "c": "c.csv:2: "}[unit.Name]; {
		case want != "" && !strings.Contains(unit.Error, want):
			t.Errorf("%s has the error %q; want one at %s", unit.Name, unit.Error, want)
		case want == "" && (unit.Metrics["makespan"] != 0.3 || unit.Metrics["time_unit"] != "h" || unit.Files["gantt"] == "" || len(unit.Warnings) != 1):
			t.Errorf("got %+v; want a makespan of 0.3 h, a chart, and a warning about the total", unit)
		}
	}
}

func TestCheckPairsEachScheduleWithItsInstance(t *testing.T) {
	units, err := runShopSteps(t, `
- {id: solve, task: jobshop.solve, inputs: &plant ["*.csv"]}
- {id: check, task: jobshop.check, inputs: *plant, with: {schedule: "${solve.schedule}"}}`, map[string]string{
		"a.csv": "job,machine,duration\nA,Saw,1\nB,Saw,2\n",
		"b.csv": "job,machine,duration\nC,Mill,4\nC,Saw,5\n",
	})
	if err != nil || len(units) != 4 || units[2].Metrics["makespan"] != 3.0 || units[3].Metrics["makespan"] != 9.0 {
		t.Errorf("got %+v and the error %v; want two checks, with makespans of 3 and 9", units, err)
	}
}
