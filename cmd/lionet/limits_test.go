package main

import (
	"fmt"
	"os"
	"testing"
)

func TestATimeoutFailsOnlyTheUnitThatIsPastIt(t *testing.T) {
	inFolder(t, map[string]string{"slow.txt": "1", "endless.txt": "1", "p.yaml": `
timeout: 1h
steps: [{task: toy.wait, inputs: slow.txt, timeout: 50ms}]
`})
	contains(t, lionet(t, 1, "run p.yaml --json").want("slow failed")[0].Error, "timeout of 50ms")
	lionet(t, 0, "run p.yaml --json --set wait.timeout=1m").want("slow ok") // from its checkpoint
	lionet(t, 0, "run p.yaml --json").want("slow cached")
	lionet(t, 1, "toy sum builtin:2 endless.txt --json --timeout 500ms").want("n1 ok 1", "n2 ok 2", "endless failed")
	contains(t, lionet(t, 2, "toy sum builtin:1 --timeout 30").stderr, "--timeout 30 has no unit")
}

func TestUnitsWithTheirOwnThreadsRunSideBySide(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": "steps: [{task: toy.sum, inputs: 'builtin:40', with: {alone: true}, threads: 2}]"})
	for commandLine, want := range map[string]float64{
		"run p.yaml --threads 5": 2, "run p.yaml --threads 1": 1, "toy sum builtin:9 --alone --threads 5 --unit-threads 3": 3,
	} {
		mostThreads.Store(0)
		for _, l := range lionet(t, 0, commandLine+" --json --force").lines() {
			if l.Metrics["threads"] != want || mostThreads.Load() > 5 {
				t.Fatalf("%s: %+v, with up to %d threads in use", commandLine, l, mostThreads.Load())
			}
		}
	}
}

func TestAnInputThatIsMissingForAWhileCostsNoFinishedWork(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1", "p.yaml": "steps: [{task: toy.sum, inputs: a.txt}, {task: toy.merge, inputs: '${sum.total}'}]"})
	lionet(t, 0, "run p.yaml")
	if err := os.Remove("a.txt"); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		lionet(t, 1, "run p.yaml --json").want("a failed", "merge failed")
	}
	contains(t, lionet(t, 0, "status runs/p").stdout, "failed:\n  sum/a: a.txt: ")
	write(t, "a.txt", "1")
	lionet(t, 0, "run p.yaml --json").want("a cached 1", "merge cached 1")
	lionet(t, 0, "status runs/p --json").want("a ok 1", "merge ok 1")
}

func TestASweepThatAliasesRepeatIsRefused(t *testing.T) {
	values := "0"
	for i := 1; i < 300; i++ {
		values += fmt.Sprint(",", i)
	}
	yaml := "steps:\n- &a {task: toy.sum, inputs: 'builtin:1', sweep: {seed: &v [" + values + "], scale: *v}}\n"
	for i := range 20 {
		yaml += fmt.Sprintf("- {<<: *a, id: s%d}\n", i)
	}
	inFolder(t, map[string]string{"p.yaml": yaml})
	contains(t, lionet(t, 2, "run p.yaml").stderr, "p.yaml:13: with step s10 the config has over 1000000 units")
}

func TestAMissingInputOfALaterStepIsNamedAtTheStart(t *testing.T) {
	inFolder(t, map[string]string{"p.yaml": "steps:\n- {task: toy.sum, inputs: 'builtin:1'}\n- {task: toy.merge, inputs: ['${sum.total}', typo.txt]}"})
	for _, command := range []string{"run", "submit"} {
		contains(t, lionet(t, 0, command+" p.yaml --dry-run").stderr, "warning: p.yaml:3: step merge", "typo.txt")
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	inFolder(t, map[string]string{"huge.bin": "x"})
	if err := os.Truncate("huge.bin", 1<<30+1<<20); err != nil {
		t.Fatal(err)
	}
	o := lionet(t, exitFailed, "jobshop solve builtin:ta01 --policy huge.bin")
	contains(t, o.stdout+o.stderr, "huge.bin: the file has 1025 MB")
}
