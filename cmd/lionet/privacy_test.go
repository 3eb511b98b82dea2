//go:build unix

package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
)

func listFiles(directory string) (paths []string) {
	_ = filepath.WalkDir(directory, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

func TestResultsAreAsPrivateAsTheirInputs(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	inFolder(t, map[string]string{"in.txt": "1", "public.txt": "2"})
	checkModes := func(directory string, expected fs.FileMode) {
		t.Helper()
		for _, path := range listFiles(directory) {
			if mode := must.Get(os.Stat(path)).Mode(); mode != expected && !strings.Contains(path, ".lionet/") {
				t.Errorf("%s has mode %o, expected %o", path, mode, expected)
			}
		}
	}
	for _, flags := range []string{" --out a", " --out b --packed"} {
		directory := strings.Fields(flags)[1]
		for _, mode := range []fs.FileMode{0o644, 0o640, 0o600} { // the later runs reuse the first result
			if err := os.Chmod("in.txt", mode); err != nil {
				t.Fatal(err)
			}
			lionet(t, 0, "toy sum in.txt"+flags)
			checkModes(directory, mode)
		}
		lionet(t, 0, "toy sum in.txt --scale 2"+flags)
		if err := os.Remove(directory + "/report.html"); err != nil {
			t.Fatal(err)
		}
		lionet(t, 0, "report "+directory)
		checkModes(directory, 0o600)
		lionet(t, 0, "toy sum builtin:1"+flags)
	}
	checkModes("b/sum/packed", 0o600) // the tables still have the private rows
	checkModes("a/sum/n1", 0o644)
	lionet(t, 0, "toy sum public.txt --offset in.txt --out c")
	checkModes("c", 0o600)
}

func TestTheSecretsOfACommandReachNoOutputFile(t *testing.T) {
	inFolder(t, map[string]string{
		"sim.sh": `case $1 in 2) echo "bad arguments: $*" >&2; exit 1;; 3) echo "$*";; *) echo 1;; esac`,
		"p.yaml": `steps:
- task: bayesopt.minimize
  with: {space: x=0..1, budget: 4, method: random}
  sweep:
    command:
    - "sh sim.sh {trial} --token SECRET1 --key=SECRET2== -pSECRET3 SECRET4 https://me:SECRET5@example.org/{x}"
    - "sh sim.sh {trial} --token SECRET6 --key=SECRET2== -pSECRET3 SECRET4 https://me:SECRET5@example.org/{x}"
    - [sh, -c, "KEY=SECRET7 sh sim.sh {trial} --token 'SECRET8'"]`,
	})
	if ran := lionet(t, 0, "run p.yaml --out o --json"); len(ran.lines()) != 3 || strings.Contains(ran.stdout+ran.stderr, "SECRET") {
		t.Errorf("expected 3 units and no secret in:\n%s%s", ran.stdout, ran.stderr)
	}
	for _, path := range listFiles("o") {
		if strings.Contains(path+read(t, path), "SECRET") {
			t.Errorf("%s holds a secret", path)
		}
	}
	contains(t, read(t, "o/manifest.json"), "sh sim.sh {trial} --token *** --key=***==")
}

func TestASearchStartsAnewIfAFileOfItsCommandChanges(t *testing.T) {
	inFolder(t, map[string]string{"sim.sh": `echo call >> calls; echo $$ > "$3"; cat "${2#*=}"`, "settings.txt": "5"})
	// search also checks the calls of all runs so far.
	search := func(expectedCalls int, flags ...string) outcome {
		t.Helper()
		ran := lionetWith(t, 0, slices.Concat(strings.Fields("bayesopt minimize --space x=0..1 --method random --budget 3 --json --out o"),
			[]string{"--command", "sh sim.sh {x} --config=settings.txt log.txt"}, flags)...)
		if calls := strings.Count(read(t, "calls"), "call"); calls != expectedCalls {
			t.Fatalf("got %d calls, expected %d\n%s", calls, expectedCalls, ran.stderr)
		}
		return ran
	}
	search(3)
	search(3).want("minimize cached")
	write(t, "log.txt", "written by another search")
	search(3)
	write(t, "settings.txt", "7")
	changed := search(6)
	contains(t, changed.stderr, "settings.txt has changed since the last search")
	contains(t, read(t, "o/minimize/minimize/history.csv"), ",7,")
	contains(t, read(t, findSupersededPath(t, changed.stderr)+"/history.csv"), ",5,")
	search(6).want("minimize cached")
	search(7, "--budget", "4")
	write(t, "settings.txt", "9")
	search(12, "--budget", "5")
}
