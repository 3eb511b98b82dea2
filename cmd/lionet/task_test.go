package main

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestOneTaskLeavesTheDocumentedFolder(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1\n2\n", "b.txt": "0\n"})
	lines := lionet(t, 0, "toy sum a.txt b.txt --scale 2.5 --seed 7 --json").want("a ok 7.5", "b ok 0")
	a, b := lines[0], lines[1]
	if a.Step != "sum" || a.Task != "toy.sum" || a.Name != "a" || a.Seed != 7 || !strings.HasPrefix(a.Device, "cpu/") {
		t.Errorf("line = %+v", a)
	}
	if got := read(t, a.Files["total"]); got != "7.5\n" {
		t.Errorf("%s holds %q", a.Files["total"], got)
	}
	if inverse, found := b.Metrics["inverse"]; !found || inverse != nil {
		t.Errorf("an infinite metric is %v, want null", inverse)
	}
	contains(t, read(t, "runs/toy.sum/sum/a/result.json"), `"version": 1`, `"total": "total.txt"`)
	contains(t, read(t, "runs/toy.sum/sum/results.csv"), "name,status,total,", "\na,ok,7.5,", "\nb,ok,0,,")
	const sha256OfA = "a6e2b7a040683432de03a18fd8a1939a2fdf82585b364bfc874bdd4095c4cae1"
	contains(t, read(t, "runs/toy.sum/manifest.json"), `"version": 1`, `"scale": 2.5`, `"offset": "none"`, sha256OfA)
}

func TestTableHasAMeanRowAndQuietKeepsOnlyResults(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "3", "b.txt": "0"})
	got := lionet(t, 0, "toy sum a.txt b.txt")
	if !regexp.MustCompile(`^name +total +seconds\na +3 .*\nb +0 .*\nmean +1.5\n$`).MatchString(got.stdout) {
		t.Errorf("table:\n%s", got.stdout)
	}
	contains(t, got.stderr, "note: b: the total is zero", "2 ok")
	if quiet := lionet(t, 0, "toy sum a.txt b.txt --quiet --force"); quiet.stderr != "" || !strings.Contains(quiet.stdout, "mean") {
		t.Errorf("--quiet printed %q and %q", quiet.stdout, quiet.stderr)
	}
}

func TestBadInputsFailAlone(t *testing.T) {
	inFolder(t, map[string]string{
		"good.txt": "4", "empty.txt": "", "word.txt": "1\nx", "dir/x": "1", "reader.txt": "panic",
		"poison.txt": "1", "negative.txt": "-1", "many.txt": "1 --- x --- 3",
	})
	got := lionet(t, 1, "toy sum missing.txt empty.txt word.txt dir reader.txt poison.txt negative.txt many.txt good.txt --json --out o")
	lines := got.want("missing failed", "empty failed", "word failed", "dir failed", "reader failed",
		"poison failed", "negative failed", "many-1 ok 1", "many-2 failed", "many-3 ok 3", "good ok 4")
	for i, cause := range []string{"missing.txt: ", "is empty", "word.txt:2:", "folder", "in the reader (toy_test.go:", "in the batch", "negative"} {
		contains(t, lines[i].Error, cause)
		contains(t, got.stderr, cause)
		contains(t, read(t, "o/sum/"+lines[i].Unit+"/result.json"), `"status": "failed"`)
	}
	absent(t, "o/sum/negative/total.txt")
	write(t, "word.txt", "5")
	lionet(t, 0, "toy sum word.txt good.txt --json --out o").want("word ok 5", "good cached 4")
	lionet(t, 1, "toy merge good.txt empty.txt --json").want("merge failed")
}

func TestUsageErrorsSayWhatToWrite(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1"})
	for commandLine, message := range map[string]string{
		"tyo sum --scale 2":                      "did you mean toy?",
		"toy smu a.txt":                          "did you mean sum?",
		"toy.sum a.txt":                          "lionet toy sum",
		"toy sum":                                "needs at least one input",
		"toy make a.txt --count 1":               "takes no input",
		"toy make":                               "needs --count",
		"toy make --count 2.9":                   "not a whole number",
		"toy make --count 101":                   "--count 101 is out of range; it must be 1 to 100",
		"toy sum a.txt --scael 2":                "did you mean --scale?",
		"toy sum a.txt --scale":                  "needs an argument",
		"toy sum a.txt --offset non":             "did you mean none?",
		"toy sum a.txt --offset b.txt":           "--offset cannot be read: b.txt",
		"toy sum a.txt --offset a.txt --scale 0": "offset needs a scale",
		"toy wait a.txt --time_limit 30":         "--time-limit 30 has no unit; write 30s",
		"toy sum *.csv":                          "matches no file",
		"toy sum builtin:0":                      "matches nothing",
		"toy sum a.txt --threads 0":              "--threads",
		"toy sum a.txt --seed -1":                "--seed",
		"toy sum a.txt --device gpu":             "write auto, cpu, cuda or cuda:N",
		"toy sum a.txt --device cuda":            "CUDA",
		"toy sum a.txt --out a.txt":              "is a file",
		"run":                                    "lionet run CONFIG.yaml",
		"run none.yaml":                          "none.yaml",
		"tasks toy.summ":                         "did you mean toy.sum?",
		"examples nothing":                       "no example",
		"completion zhs":                         "zsh",
	} {
		got := lionet(t, 2, commandLine)
		contains(t, got.stderr, message)
		if got.stdout != "" {
			t.Errorf("%s printed %q", commandLine, got.stdout)
		}
	}
	absent(t, "runs")
}

func TestFlagsOfEveryShape(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "1"})
	for _, no := range []string{"false", "no", "Off"} {
		if files := lionet(t, 0, "toy sum --write "+no+" a.txt --json yes --force").want("a ok 1")[0].Files; len(files) > 0 {
			t.Errorf("--write %s wrote %v", no, files)
		}
	}
	made := lionet(t, 0, "toy make --count 1 --extra 10,20 --extra 300 --json").want("make ok")[0]
	contains(t, read(t, made.Files["numbers/f1.txt"]), "331")
}

func TestEqualNamesDoNotCollide(t *testing.T) {
	inFolder(t, map[string]string{"p/x.txt": "1", "q/x.txt": "2", "q/X.csv": "3"})
	const commandLine = "toy sum p/x.txt q/x.txt q/X.csv ./p/x.txt --json"
	for i, l := range lionet(t, 0, commandLine).want("x-p ok 1", "x-q ok 2", "X-q-1 ok 3") {
		contains(t, read(t, l.Files["total"]), fmt.Sprint(i+1))
	}
	lionet(t, 0, commandLine).want("x-p cached 1", "x-q cached 2", "X-q-1 cached 3")
}

func TestNamesStayText(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": "name=../../up 1 --- name==1+1 2 --- name=results.csv 3 --- name=\x1b[2Jx 4"})
	if got := lionet(t, 0, "toy sum a.txt --out o"); strings.Contains(got.stdout+got.stderr, "\x1b") {
		t.Errorf("a control character reached the terminal: %q", got.stdout)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, "o/sum/results.csv"))).ReadAll()
	if err != nil || len(rows) != 5 || rows[2][0] != "'=1+1" {
		t.Errorf("results.csv = %q, %v", rows, err)
	}
	absent(t, "up")
}

func TestSmallUnitsShareBatchesAndAloneUnitsGetAllThreads(t *testing.T) {
	inFolder(t, nil)
	for i, l := range lionet(t, 0, "toy sum builtin:1000 --threads 3 --json --write=false").lines() {
		if l.Metrics["batch"].(float64) < 500 || l.Metrics["total"] != float64(i+1) {
			t.Fatalf("unit %d: %v", i, l.Metrics)
		}
	}
	offsetLoads.Store(0)
	mostThreads.Store(0)
	for _, l := range lionet(t, 0, "toy sum builtin:8 --threads 3 --json --alone").lines() {
		if l.Metrics["batch"] != 1.0 || l.Metrics["threads"] != 3.0 {
			t.Errorf("%s: %v", l.Name, l.Metrics)
		}
	}
	if offsetLoads.Load() != 1 || mostThreads.Load() != 3 {
		t.Errorf("%d loads for one point, and %d of 3 threads in use", offsetLoads.Load(), mostThreads.Load())
	}
}
