package tasks_test

import (
	"context"
	"strings"
	"testing"
)

func TestDefaultPolicyIsWithinItsBarOnTaillard(t *testing.T) {
	units := mustRun(t, 80, `
- {task: jobshop.solve, inputs: ["builtin:ta*"], with: {improve: none, decode: greedy, plots: false}}`, nil)
	mean := 0.0
	for _, unit := range units {
		mean += unit.number(t, "gap") / 80
	}
	if mean > 7.3 {
		t.Errorf("the mean gap is %.2f%%; want at most 7.3%%", mean)
	}
}

func TestSamplingAndSearchImproveOnGreedyAndRepeat(t *testing.T) {
	units := mustRun(t, 4, `
- {id: greedy, task: jobshop.solve, inputs: &in ["builtin:ta01"], with: {improve: none}}
- {id: sample, task: jobshop.solve, inputs: *in, with: {improve: none, samples: 64}}
- {id: search, task: jobshop.solve, inputs: *in, with: {samples: 64, iterations: 20000}}
- {id: again, task: jobshop.solve, inputs: *in, with: {samples: 64, iterations: 20000}}`, nil)
	greedy, sample, search := units[0].number(t, "makespan"), units[1].number(t, "makespan"), units[2].number(t, "makespan")
	if sample >= greedy || search >= sample || search < 1231 || units[2].Metrics["stop"] != "iterations" {
		t.Errorf("got %+v; want falling makespans, down to no less than the optimum of 1231", units[:3])
	}
	if units[2].file(t, "schedule") != units[3].file(t, "schedule") {
		t.Error("the same iterations and seed gave two schedules")
	}
}

func TestSearchKeepsItsInitialScheduleAndStopsAtItsTarget(t *testing.T) {
	units := mustRun(t, 3, `
- {id: first, task: jobshop.solve, inputs: &in ["builtin:ta01"], with: {iterations: 20000}}
- {id: next, task: jobshop.solve, inputs: *in, with: {policy: spt, decode: greedy, iterations: 1, initial: "${first.schedule}"}}
- {id: target, task: jobshop.solve, inputs: *in, with: {policy: spt, decode: greedy, iterations: 1000000, target: 1350}}`, nil)
	if units[1].number(t, "makespan") > units[0].number(t, "makespan") {
		t.Errorf("got %v from an initial schedule with %v", units[1].Metrics, units[0].Metrics)
	}
	if units[2].Metrics["stop"] != "target" || units[2].number(t, "makespan") > 1350 {
		t.Errorf("got %v; want a stop at the target of 1350", units[2].Metrics)
	}
}

func TestSolveIsExactAndFailsEachBadInputAlone(t *testing.T) {
	files := map[string]string{
		"huge.txt":     "2 2\n0 100000000000000 1 100000000000001\n1 100000000000003 0 7\n",
		"zero.txt":     "2 2\n0 0 1 0\n1 0 0 0\n",
		"hours.csv":    "Job;Machine;Hours\nA;Saw;0,1\nB;Saw;0,2\n",
		"pandas.csv":   ",job,machine,duration\n0,A,Saw,0 days 01:30:00\n1,A,Oven,1 days 00:15:00\n",
		"negative.txt": "2 2\n0 3 1 2\n1 -4 0 1\n",
	}
	optima := map[string]float64{"huge": 200000000000004, "zero": 0, "hours": 0.3, "pandas": 25.75}
	units, err := runShopSteps(t, `
- {task: jobshop.solve, inputs: [negative.txt, huge.txt, zero.txt, hours.csv, pandas.csv], with: {iterations: 100}}`, files)
	if err != nil || len(units) != len(files) {
		t.Fatalf("got %+v and the error %v", units, err)
	}
	if !strings.Contains(units[0].Error, "negative.txt:3: ") {
		t.Errorf("got %+v; want an error at line 3", units[0])
	}
	for _, unit := range units[1:] {
		if unit.Metrics["makespan"] != optima[unit.Name] || unit.Metrics["optimal"] != true {
			t.Errorf("got %+v; want the optimum %v", unit, optima[unit.Name])
		}
	}
}

func TestAPatternSkipsExcelsLockFile(t *testing.T) {
	mustRun(t, 1, `
- {task: jobshop.solve, inputs: ["*.csv"]}`, map[string]string{"a.csv": "job,machine,duration\nA,Saw,1\n", "~$a.csv": "owner"})
}

func TestSolveNamesDamagedWeights(t *testing.T) {
	units, err := runShopSteps(t, `
- {task: jobshop.solve, inputs: ["builtin:ta01"], with: {policy: bad.safetensors}}`, map[string]string{"bad.safetensors": "no weights here"})
	if err != nil || len(units) != 1 || !strings.Contains(units[0].Error, "bad.safetensors: ") {
		t.Errorf("got %+v and the error %v; want a failed unit that names the file", units, err)
	}
}

func TestAnInterruptedSearchWritesItsBestSchedule(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	dir := shopFolder(t, `
- {task: jobshop.solve, inputs: ["builtin:ta41"], with: {decode: greedy, time_limit: 1m}}`, nil)
	units, _ := runFolder(ctx, t, dir, func(float64) { interrupt() })
	if len(units) != 1 || units[0].Status != "interrupted" || units[0].Metrics["stop"] != "interrupted" {
		t.Fatalf("got %+v; want an interrupted unit", units)
	}
	if lines := strings.Count(units[0].file(t, "schedule"), "\n"); lines != 1+600 {
		t.Errorf("the schedule has %d lines; want a header and 600 operations", lines)
	}
}

func TestAShopTooLargeForItsPolicyFailsAlone(t *testing.T) {
	units, _ := runShopSteps(t, `
  - {id: solve, task: jobshop.solve, inputs: [crowd.txt, "builtin:ta01"], with: {policy: mas, improve: none}}`,
		map[string]string{"crowd.txt": "1001 1\n" + strings.Repeat("0 5\n", 1001)})
	for _, unit := range units {
		refused := strings.Contains(unit.Error, "crowd.txt: the instance has 1001 jobs")
		if refused != (unit.Name == "crowd") || refused == (unit.Status == "ok") {
			t.Errorf("got %+v", unit)
		}
	}
	if len(units) != 2 {
		t.Errorf("got %+v", units)
	}
}
