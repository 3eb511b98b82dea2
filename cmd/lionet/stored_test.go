package main

import (
	"os"
	"path/filepath"
	"testing"
)

// inStoredRun moves the test to a copy of what version 1 of the formats stored:
// the config run.yaml, its folder out, in which the training was interrupted after
// 56 of 100 iterations, and the journal of a search. Never write the sample anew.
func inStoredRun(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "run-v1"))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
}

func TestAStoredFolderOpens(t *testing.T) {
	inStoredRun(t)
	summary := read(t, "out/solve/summary.csv")
	if got, want := statuses(t, "out"), "shop_seed=1 ok, shop_seed=2 ok, train interrupted"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	lionet(t, 0, "report out")
	contains(t, read(t, "out/solve/summary.csv"), summary)
	contains(t, read(t, "out/report.html"), "shop_seed=2", "jobshop.train")
	checked := lionet(t, 0, "jobshop check shop.txt --schedule out/solve/shop_seed=2/schedule.csv --json").want("shop ok")
	if checked[0].Metrics["makespan"] != 11.0 {
		t.Errorf("the stored schedule gives %v", checked[0].Metrics)
	}
}

func TestAStoredPolicySchedulesAsItDid(t *testing.T) {
	inStoredRun(t)
	solved := lionet(t, 0, "jobshop solve builtin:ta01 --policy out/train/train/policy.safetensors --improve none --json").want("ta01 ok")
	if solved[0].Metrics["makespan"] != 1536.0 {
		t.Errorf("got %v", solved[0].Metrics)
	}
}

func TestAStoredCheckpointIsResumedByAnotherBuild(t *testing.T) {
	inStoredRun(t)
	earlier := read(t, "out/train/train/curve.csv")
	trained := lionet(t, 0, "run run.yaml --out out --json").want("shop_seed=1 ok", "shop_seed=2 ok", "train ok")[2]
	if trained.Metrics["iterations"] != 100.0 {
		t.Errorf("got %v", trained.Metrics)
	}
	contains(t, read(t, trained.Files["curve"]), earlier) // with its seconds, which no new training would repeat
}

func TestAStoredJournalIsResumed(t *testing.T) {
	inStoredRun(t)
	searched := lionetWith(t, 0, "bayesopt", "minimize", "--command", "echo {x}", "--space", "x=0..1",
		"--method", "random", "--budget", "4", "--out", "search", "--json").want("minimize ok")[0]
	contains(t, searched.Notes[0], "resumed after 3 trials")
	contains(t, read(t, searched.Files["history"]), "0.4303988948523968")
}
