package tasks_test

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const smallTraining = `
- {id: own, task: jobshop.generate, with: {jobs: 6, machines: 5, count: 10}}
- {id: train, task: jobshop.train, inputs: ["${own.instances}"], with: {iterations: 100, batch: 1, samples: 4, encoder: 4, decoder: 8}}`

// interruptedTraining returns a folder in which smallTraining was stopped halfway.
func interruptedTraining(t *testing.T) string {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	dir := shopFolder(t, smallTraining, nil)
	units, _ := runFolder(ctx, t, dir, func(done float64) {
		if done > 0.53 && done < 0.59 { // between two reports of the step that generates
			interrupt()
		}
	})
	if len(units) != 2 || units[1].Status != "interrupted" || units[1].Files["policy"] == "" {
		t.Fatalf("got %+v; want an interrupted training with its best policy", units)
	}
	return dir
}

func TestSolveReproducesTheValidationOfATrainedPolicy(t *testing.T) {
	units := mustRun(t, 4, `
- {id: held, task: jobshop.generate, with: {jobs: 10, machines: 10, count: 2}}
- {id: train, task: jobshop.train, with: {iterations: 8, batch: 1, samples: 8, validation: "${held.instances}"}}
- {id: solve, task: jobshop.solve, inputs: ["${held.instances}"], with: {policy: "${train.policy}", improve: none}}`, nil)
	if solved := (units[2].number(t, "makespan") + units[3].number(t, "makespan")) / 2; solved != units[1].number(t, "validation_makespan") {
		t.Errorf("the stored policy gives a mean of %v, but training reports %v", solved, units[1].Metrics)
	}
	if lines := strings.Count(units[1].file(t, "curve"), "\n"); lines != 1+9 || !strings.Contains(units[1].file(t, "plot"), "<svg") {
		t.Errorf("the curve has %d lines; want a header, a row for iterations 0 to 8, and a chart", lines)
	}
}

func TestAResumedTrainingEndsLikeAnUnbrokenOne(t *testing.T) {
	unbroken := mustRun(t, 2, smallTraining, nil)[1]
	units, err := runFolder(t.Context(), t, interruptedTraining(t), func(float64) {})
	if err != nil || len(units) != 2 || !slices.Contains(units[1].Notes, "resumed from a checkpoint") {
		t.Fatalf("got %+v and the error %v; want a resumed training", units, err)
	}
	if units[1].Metrics["iterations"] != 100.0 || units[1].file(t, "policy") != unbroken.file(t, "policy") {
		t.Errorf("got %v, or other weights; want %v", units[1].Metrics, unbroken.Metrics)
	}
}

func TestADamagedCheckpointSaysHowToGoOn(t *testing.T) {
	dir := interruptedTraining(t)
	checkpoints, err := filepath.Glob(filepath.Join(dir, "out", ".lionet", "checkpoints", "*"))
	if err != nil || len(checkpoints) != 1 {
		t.Fatalf("got the checkpoints %v and the error %v", checkpoints, err)
	}
	writeText(t, checkpoints[0], "damaged")
	if units, _ := runFolder(t.Context(), t, dir, func(float64) {}); len(units) != 2 || !strings.Contains(units[1].Error, "--force") {
		t.Errorf("got %+v; want an error that names --force", units)
	}
}

func TestTrainingShowsProgressAtEveryIteration(t *testing.T) {
	var shown []float64
	dir := shopFolder(t, `
- {task: jobshop.train, inputs: [a.txt], with: {iterations: 50, batch: 1, samples: 2}}`, map[string]string{"a.txt": "2 2\n0 3 1 2\n0 4 1 1\n"})
	if _, err := runFolder(t.Context(), t, dir, func(done float64) { shown = append(shown, done) }); err != nil {
		t.Fatal(err)
	}
	if shown = slices.Compact(shown); len(shown) != 51 || !slices.IsSorted(shown) || shown[50] != 1 {
		t.Errorf("got %v; want a rise from 0 to 1 in 50 steps", shown)
	}
}

func TestTrainingWarnsOfItsFilesAndOfLearningNothing(t *testing.T) {
	unit := mustRun(t, 1, `
- {task: jobshop.train, inputs: [a.csv, held-2.csv], with: {iterations: 2, validation: "held-*.csv"}}`, map[string]string{
		"a.csv":      "job,machine,hours\nA,Saw,1\nB,Saw,2\nTotal,,3\n",
		"held-1.csv": "job,machine,hours\nA,Saw,0.5\n,Mill,2\n",
		"held-2.csv": "job,machine,hours\nA,Saw,1\nB,Saw,3\n",
	})[0]
	remarks := strings.Join(slices.Concat(unit.Warnings, unit.Notes), "\n")
	for _, want := range []string{
		"a.csv:4: ", "held-1.csv:3: a row without a job",
		"held-2.csv is both trained and validated on", "the policy is unchanged",
	} {
		if !strings.Contains(remarks, want) {
			t.Errorf("the remarks lack %q:\n%s", want, remarks)
		}
	}
	if got := unit.number(t, "validation_makespan"); got != (2.5+4)/2 {
		t.Errorf("the validation makespan is %v; want the mean of 2.5 and 4 hours", got)
	}
}

func TestJobShopParametersThatCannotWorkAreRefused(t *testing.T) {
	for step, want := range map[string]string{
		`{task: jobshop.train, with: {initial: default, decoder: 8}}`:                               "its own encoder, decoder",
		`{task: jobshop.train, with: {validation: "held-*.csv"}}`:                                   "matches no file",
		`{task: jobshop.solve, inputs: ["builtin:ta01"], with: {improve: none, initial: run.yaml}}`: "needs improve: tabu",
		`{task: jobshop.solve, inputs: ["builtin:ta01"], with: {beam_width: 8}}`:                    "without a decode",
	} {
		if _, err := runShopSteps(t, "\n- "+step, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v; want %q", step, err, want)
		}
	}
}
