package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestStepsPassFilesInInputsAndParameters(t *testing.T) {
	inFolder(t, map[string]string{"job [1]/data/a.txt": "100", "job [1]/data/.hidden.txt": "x", "job [1]/data/deep/b.txt": "200", "job [1]/p.yaml": `
seed: 5
steps:
  - {id: all, task: toy.merge, inputs: ["${sum.total}"]}
  - {task: toy.make, with: {count: 2}}
  - {id: one, task: toy.make, with: {count: 1, seed: 1000}}
  - task: toy.sum
    inputs: ["${make.numbers}", "data/**/*.txt"]
    with:
      offset: ${one.numbers}
`})
	var stdout, stderr strings.Builder
	execute(t.Context(), []string{"run", "job [1]/p.yaml", "--json"}, &stdout, &stderr)
	outcome{t, stdout.String(), stderr.String()}.want(
		"make ok", "make ok", "f1 ok 1005", "f2 ok 1010", "a ok 1100", "b ok 1200", "merge ok 4315")
	contains(t, read(t, "runs/p/all/results.csv"), "merge,ok,4315")
}

func TestSweepsAndSet(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": "steps:\n- {task: toy.sum, inputs: 'builtin:1', sweep: {scale: [2, 3], seed: [8, 9]}}"})
	mostThreads.Store(0)
	lines := lionet(t, 0, "run p.yaml --json --threads 2").want(
		"n1_scale=2_seed=8 ok 2", "n1_scale=2_seed=9 ok 2", "n1_scale=3_seed=8 ok 3", "n1_scale=3_seed=9 ok 3")
	if lines[1].Seed != 9 || lines[1].Metrics["threads"] != 1.0 || mostThreads.Load() > 2 {
		t.Errorf("line = %+v, with up to %d threads in use", lines[1], mostThreads.Load())
	}
	contains(t, read(t, "runs/p/sum/results.csv"), "name,scale,seed,status,total", "n1,3,8,ok,3")
	if table := lionet(t, 0, "run p.yaml").stdout; strings.Count(table, "\nmean ") != 2 {
		t.Errorf("want a mean for each scale:\n%s", table)
	}
	lionet(t, 0, "run p.yaml --json --set sum.sweep.scale=3,4 --set sum.sweep.seed=9").want(
		"n1_scale=3_seed=9 cached 3", "n1_scale=4_seed=9 ok 4")
	lionet(t, 0, "run p.yaml --json --set sum.scale=5 --set sum.seed=1 --set sum.inputs=builtin:2").want("n1 ok 5", "n2 ok 10")
	contains(t, lionet(t, 2, "run p.yaml --set sun.scale=5").stderr, "--set sun.scale=5", "did you mean sum?")
}

func TestSeveralFilesInAParameterAreASweep(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1", "b.txt": "20", "c.txt": "300", "p.yaml": `
steps:
  - {id: s, task: toy.sum, inputs: [a.txt, b.txt]}
  - {id: paired, task: toy.sum, inputs: [a.txt, b.txt], with: {offset: "${s.total}"}}
  - {id: crossed, task: toy.sum, inputs: [c.txt], with: {offset: "${s.total}"}}
`})
	lionet(t, 0, "run p.yaml --json").want("a ok 1", "b ok 20",
		"a_offset=s.a ok 2", "b_offset=s.b ok 40", "c_offset=s.a ok 301", "c_offset=s.b ok 320")
}

func TestAFailureReachesOnlyWhatDependsOnIt(t *testing.T) {
	inFolder(t, map[string]string{"bad.txt": "x", "good.txt": "2", "p.yaml": `
steps:
  - {id: first, task: toy.sum, inputs: [bad.txt, good.txt]}
  - {id: each, task: toy.sum, inputs: "${first.total}", with: {write: false}}
  - {id: all, task: toy.merge, inputs: "${first.total}"}
  - {id: param, task: toy.sum, inputs: "builtin:1", with: {offset: "${first.total}"}}
  - {id: unwritten, task: toy.sum, inputs: "${each.total}"}
`})
	lines := lionet(t, 1, "run p.yaml --json").want("bad failed", "good ok 2", "bad failed", "good ok 2", "merge failed",
		"n1_offset=first.bad failed", "n1_offset=first.good ok 3", "bad failed", "good failed")
	contains(t, lines[5].Error, "unit bad of step first failed")
	contains(t, lines[8].Error, "wrote no such file")
}

func TestConfigErrorsNameTheLine(t *testing.T) {
	const sum = "steps:\n- task: toy.sum\n  inputs: builtin:1\n"
	var thousand []string
	for i := range 1000 {
		thousand = append(thousand, fmt.Sprint(i))
	}
	list := "[" + strings.Join(thousand, ",") + "]"
	for yaml, message := range map[string]string{
		"steps:\n- task: toy.summ":                      "p.yaml:2: there is no task \"toy.summ\"; did you mean toy.sum?",
		sum + "  with:\n    scal: 2":                    "p.yaml:5: toy.sum has no parameter \"scal\"; did you mean scale?",
		sum + "  with: {scale: [1, 2]}":                 "p.yaml:4: scale takes one value, not a list; to try several, put it under sweep",
		sum + "  sweep:\n    scale:\n    - 1\n    - -2": "p.yaml:7: scale -2 is out of range",
		sum + "  sweep: {seed: [1, 1]}":                 "p.yaml:4: the sweep over seed has 1 twice",
		sum + "  with: {seed: 1}\n  sweep: {seed: [2]}": "p.yaml:5: seed is both",
		sum + "  with: {threads: 1}":                    "p.yaml:4: threads is not a parameter of the task; put it beside task:",
		sum + "  with: {offset: '${sun.total}'}":        "p.yaml:4: offset ${sun.total}: there is no step \"sun\"; did you mean sum?",
		sum + "  with: {offset: '${sum.totl}'}":         "did you mean total?",
		sum + "  with: {offset: 'x/${sum.total}'}":      "nothing around it",
		sum + "  with: {scale: '${sum.total}'}":         "scale does not take a file",
		sum + "  with: {offset: '${b.total}'}\n- {id: b, task: toy.sum, inputs: '${sum.total}'}": "p.yaml:5: ${sum.total} makes a cycle: sum needs b needs sum",
		sum + "- {task: toy.merge, inputs: [no/*.txt]}":                                          "p.yaml:4: input no/*.txt matches no file",
		sum + "  sweep: {seed: " + list + ", scale: " + list + "}":                               "p.yaml:2: step sum has 1e+06 units, and the limit is 100000",
		sum + "  sweep:\n    seed: 1, 2":                                                         "write several values as [1, 2]",
		sum + "  with: {scale:2}":                                                                "put a space after the colon",
		"steps:\n- task: toy.sum\n  inputs: week-*.txt\n  id: a: b":                              "p.yaml:4: not valid YAML",
		sum + "  with:\n    scale: 2\n   alone: true\nseed: 1":                                   "p.yaml:6: not valid YAML",
		sum + " with: {scale: 2}\nseed: 1":                                                       "p.yaml:4: not valid YAML",
		sum + "threads: many":                                                                    "p.yaml:4: threads \"many\" is not a whole number",
	} {
		inFolder(t, map[string]string{"p.yaml": yaml})
		contains(t, lionet(t, 2, "run p.yaml").stderr, message)
		absent(t, "runs")
	}
}

func TestFlagBeatsVariableBeatsConfigBeatsDefault(t *testing.T) {
	const steps = "steps: [{task: toy.sum, inputs: 'builtin:1'}]\n"
	inFolder(t, map[string]string{"plain.yaml": steps, "sub/seeded.yaml": steps + "seed: 2\nout: here"})
	wantSeed := func(commandLine string, want uint64) {
		t.Helper()
		if got := lionet(t, 0, commandLine).lines()[0].Seed; got != want {
			t.Errorf("%s: seed %d, want %d", commandLine, got, want)
		}
	}
	t.Setenv("LIONET_JSON", "yes")
	wantSeed("run plain.yaml", 1)
	wantSeed("run sub/seeded.yaml", 2)
	contains(t, read(t, "sub/here/manifest.json"), `"seed": 2`)
	t.Setenv("LIONET_SEED", "3")
	wantSeed("run sub/seeded.yaml", 3)
	wantSeed("run sub/seeded.yaml --seed 18446744073709551615", 1<<64-1)
	t.Setenv("LIONET_THREADS", "2.9")
	contains(t, lionet(t, 2, "run plain.yaml").stderr, "LIONET_THREADS")
}

func TestDryRunShowsWhatIsDoneAndWritesNothing(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1", "p.yaml": `
steps:
  - {task: toy.sum, inputs: "*.txt"}
  - {task: toy.merge, inputs: "${sum.total}"}
`})
	got := lionet(t, 0, "run p.yaml --dry-run")
	contains(t, got.stdout, "sum (toy.sum)", "scale: 1", "waiting", "merge (toy.merge)")
	contains(t, got.stderr, "once step sum has run")
	absent(t, "runs")
	lionet(t, 0, "run p.yaml")
	lionet(t, 0, "run p.yaml --dry-run --json").want("a cached 1", "merge cached 1")
	write(t, "b.txt", "2")
	lionet(t, 0, "run p.yaml --dry-run --json").want("a cached 1", "b waiting")
	absent(t, "runs/p/sum/b")
}

func TestAUnitRunsAgainOnlyIfItChanged(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1", "offset.txt": "10", "copy.txt": "10"})
	run := func(flags, want string) {
		t.Helper()
		lionet(t, 0, "toy sum a.txt --json --out o "+flags).want(want)
	}
	run("--offset offset.txt", "a ok 11")
	run("--offset copy.txt --scale 1.0 --threads 1", "a cached 11")
	write(t, "copy.txt", "20")
	run("--offset copy.txt", "a ok 21")
	run("", "a ok 1")
	run("--seed 2", "a ok 1")
	run("--seed 2 --force", "a ok 1")
	write(t, "a.txt", "2")
	run("--seed 2", "a ok 2")
	if err := os.Remove("o/sum/a/total.txt"); err != nil {
		t.Fatal(err)
	}
	run("--seed 2", "a ok 2")
	write(t, "o/sum/a/result.json", `{"format": "lio`)
	run("--seed 2", "a ok 2")
	run("--seed 2", "a cached 2")
}

func TestFilesOfOthersAreNeverReplaced(t *testing.T) {
	inFolder(t, map[string]string{
		"a.txt": "1", "o/sum/a/total.txt": "mine", "o/sum/a/notes.txt": "mine",
		"m/manifest.json": `{"mine": 1}`, "r/sum/results.csv": "mine", "u/sum/a/result.json": `{"mine": 1}`,
		"new/manifest.json": `{"format": "lionet.manifest", "version": 2}`,
	})
	got := lionet(t, 0, "toy sum a.txt --json --out o")
	contains(t, got.stderr, "warning", "total.2.txt")
	write(t, got.want("a ok 1")[0].Files["total"], "mine")
	contains(t, read(t, lionet(t, 0, "toy sum a.txt --json --out o --force").lines()[0].Files["total"]), "1")
	contains(t, lionet(t, 2, "toy sum a.txt --out m").stderr, "not written by lionet")
	contains(t, lionet(t, 2, "toy sum a.txt --out r").stderr, "not written by lionet")
	contains(t, lionet(t, 1, "toy sum a.txt --out u").stderr, "not written by lionet")
	contains(t, lionet(t, 2, "toy sum a.txt --out new").stderr, "use a newer lionet")
	for _, path := range []string{"o/sum/a/total.txt", "o/sum/a/total.2.txt", "o/sum/a/notes.txt", "m/manifest.json", "r/sum/results.csv", "u/sum/a/result.json"} {
		contains(t, read(t, path), "mine")
	}
	lionet(t, 0, "toy make --count 3 --out g")
	lionet(t, 0, "toy make --count 2 --out g")
	absent(t, "g/make/make/f3.txt") // our own stale file does go
}
