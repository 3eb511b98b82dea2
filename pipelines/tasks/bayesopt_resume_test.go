//go:build unix

package tasks_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/display"
	"github.com/lionet-opt/lionet/pipelines"
)

// searchIn runs one step with a script as sim.sh, and returns standard error and the number of calls so far.
func searchIn(t *testing.T, dir, script, task, with string) (stderr string, calls int) {
	t.Helper()
	writeText(t, filepath.Join(dir, "sim.sh"), "echo call >> calls; "+script)
	writeText(t, filepath.Join(dir, "run.yaml"), fmt.Sprintf("steps: [{task: bayesopt.%s, with: {space: x=0..1, %s}}]", task, with))
	c, err := config.Load(filepath.Join(dir, "run.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	var said strings.Builder
	settings := config.Settings{Out: filepath.Join(dir, "out"), Threads: 1, Seed: 1}
	err = pipelines.Run(t.Context(), c, settings, display.NewConsole(c, settings, io.Discard, &said))
	log, _ := os.ReadFile(filepath.Join(dir, "calls"))
	return fmt.Sprint(said.String(), err), strings.Count(string(log), "call")
}

func TestUnreadableOutputIsShownAndStopsTheSearch(t *testing.T) {
	for _, task := range []string{"minimize", "design"} {
		dir := t.TempDir()
		said, calls := searchIn(t, dir, "echo mass=3.5", task, "command: sh sim.sh, budget: 8")
		if calls != 3 || !strings.Contains(said, `trial 1 failed: its last line is "mass=3.5"`) || !strings.Contains(said, "stopped, as the first 3") {
			t.Errorf("%s: %d calls, and %s", task, calls, said)
		}
		if said, calls = searchIn(t, dir, "echo $$", task, "command: sh sim.sh, budget: 8"); calls != 11 {
			t.Errorf("%s, mended: %d calls, and %s", task, calls, said)
		}
	}
}

func TestFailedTrialsAreRetriedAndAChangedSearchKeepsTheOldTable(t *testing.T) {
	dir := t.TempDir()
	searchIn(t, dir, "[ $1 = 1 ] && echo 7 || echo no licence", "minimize", `command: "sh sim.sh {trial}", budget: 5`)
	if said, calls := searchIn(t, dir, "echo 7", "minimize", `command: "sh sim.sh {trial}", budget: 5, retry_failed: true`); calls != 9 || strings.Contains(said, "failed") {
		t.Errorf("%d calls, and %s", calls, said)
	}
	tables, _ := filepath.Glob(filepath.Join(dir, "out/*/*/trials-*.csv"))
	if len(tables) != 1 {
		t.Fatalf("the tables are %v", tables)
	}
	said, _ := searchIn(t, dir, "echo 8", "minimize", "command: sh ./sim.sh, budget: 2")
	if kept, _ := os.ReadFile(tables[0]); strings.Count(string(kept), ",ok,") != 5 || !strings.Contains(said, filepath.Base(tables[0])) {
		t.Errorf("kept %s, and said %s", kept, said)
	}
}

func TestATableOfTrialsKeepsToTheSpaceAndTheBudget(t *testing.T) {
	units := mustRun(t, 3, `
  - {id: some, task: bayesopt.minimize, with: {command: "echo {x}", space: x=0..1, budget: 3, trials: some.csv}}
  - {id: full, task: bayesopt.minimize, with: {command: "echo {x}", space: x=0..1, budget: 2, trials: full.csv}}
  - {id: more, task: bayesopt.pareto, with: {command: "echo {x} -{x}", space: x=0..1, rounds: 2, trials: full.csv}}`,
		map[string]string{"some.csv": "x,value\n5,-9\n-7,\n0.5,\n0.4,\n0.3,\n", "full.csv": "x,value,f1,f2\n0.1,1,1,4\n0.2,2,2,3\n0.3,3,3,2\n0.4,4,4,1\n0.5,5,5,0\n"})
	for i, want := range []string{"1 trials were not run", "no new point was tried"} {
		if !strings.Contains(fmt.Sprint(units[i].Warnings), want) {
			t.Errorf("got %+v, want %q", units[i], want)
		}
	}
	if units[0].number(t, "best") != 0.4 || units[2].number(t, "trials") != 7 {
		t.Errorf("got %+v", units)
	}
}

func TestAnObjectiveWithALimitHasOneColumn(t *testing.T) {
	units := mustRun(t, 3, `
  - {id: first, task: bayesopt.pareto, with: {command: &c "echo {x} -{x}", space: x=0..1, targets: [cost, mass], constraints: cost<=0.5, budget: 6}}
  - {id: again, task: bayesopt.pareto, with: {command: *c, space: x=0..1, targets: [cost, mass], constraints: cost<=0.5, budget: 7, trials: "${first.history}"}}
  - {id: next, task: bayesopt.suggest, inputs: ["${first.history}"], with: {space: x=0..1, target: Cost, maximize: true, constraints: cost<=0.5}}`, nil)
	if strings.Count(units[0].file(t, "history"), "cost") != 1 || units[1].number(t, "trials") != 7 || !(units[2].number(t, "best") <= 0.5) {
		t.Errorf("got %+v", units)
	}
}

func TestADefaultDesignDecouplesInManyVariables(t *testing.T) {
	u := mustRun(t, 1, ` [{task: bayesopt.design, with: {space: "a=0..1, b=0..1, c=0..1, d=0..1", costs: [1, 10], points: 8}}]`, nil)[0]
	counts := map[string]int{}
	for _, row := range u.rows(t, "design") {
		counts[row["objective"]]++
	}
	if counts["f1"] <= counts["f2"] {
		t.Errorf("got %v", counts)
	}
}

func TestAnEditedScriptIsRunAgain(t *testing.T) {
	for _, task := range []string{"minimize", "design"} {
		dir := t.TempDir()
		with := `command: "sh sim.sh calls", budget: 6` // calls is an output that changes with every trial
		searchIn(t, dir, "echo $$", task, with)
		if said, calls := searchIn(t, dir, "echo $$", task, with); calls != 6 || !strings.Contains(said, "1 cached") {
			t.Errorf("%s, unchanged: %d calls, and %s", task, calls, said)
		}
		said, calls := searchIn(t, dir, "echo -$$", task, with)
		if kept, _ := filepath.Glob(filepath.Join(dir, "out/*/*/trials-*.old1.jsonl")); calls != 12 || len(kept) != 1 || !strings.Contains(said, "sim.sh has changed") {
			t.Errorf("%s, edited: %d calls, kept %v, and %s", task, calls, kept, said)
		}
	}
}

func TestAnUnfinishedSearchGoesOnWithAnEditedScript(t *testing.T) {
	dir := t.TempDir()
	writeText(t, filepath.Join(dir, "run.yaml"), `steps: [{task: bayesopt.minimize, with: {space: x=0..1, command: sh sim.sh, budget: 5}}]`)
	writeText(t, filepath.Join(dir, "sim.sh"), "echo 7")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if _, err := runFolder(ctx, t, dir, func(done float64) {
		if done >= 0.4 {
			interrupt()
		}
	}); err == nil {
		t.Fatal("the search was not interrupted")
	}
	if said, calls := searchIn(t, dir, "echo 8", "minimize", "command: sh sim.sh, budget: 5"); calls != 3 || !strings.Contains(said, "earlier version") {
		t.Errorf("%d calls, and %s", calls, said)
	}
}
