package main

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
)

// findSupersededPath returns the directory that a note names.
func findSupersededPath(t *testing.T, stderr string) string {
	t.Helper()
	match := regexp.MustCompile(`note: .* moved to (\S+)`).FindStringSubmatch(stderr)
	if match == nil {
		t.Fatalf("no note names a directory in:\n%s", stderr)
	}
	return match[1]
}

func TestDifferentWorkKeepsTheEarlierResult(t *testing.T) {
	inFolder(t, map[string]string{"week1/plan.txt": "1", "week2/plan.txt": "2"})
	const first, second = "toy sum week1/plan.txt --json --out o", "toy sum week2/plan.txt --json --out o"
	lionet(t, 0, first)
	lionet(t, 0, first+" --force")
	absent(t, "o/sum.superseded")
	kept := findSupersededPath(t, lionet(t, 0, second).stderr)
	contains(t, read(t, kept+"/result.json"), "week1/plan.txt")
	if earlier, latest := read(t, kept+"/total.txt"), read(t, "o/sum/plan/total.txt"); earlier != "1\n" || latest != "2\n" {
		t.Errorf("the earlier total is %q and the latest %q, expected 1 and 2", earlier, latest)
	}
	for range 2 { // each command gets its result back, without further copies
		lionet(t, 0, first).want("plan cached 1")
		contains(t, read(t, "o/sum/plan/total.txt"), "1")
		lionet(t, 0, second).want("plan cached 2")
	}
	if directories := must.Get(filepath.Glob("o/sum.superseded/*")); len(directories) != 2 {
		t.Errorf("got the directories %q, expected 2", directories)
	}
	// A result is kept if it is a parameter of the work that replaces it, and patterns skip what is kept.
	replacing := lionet(t, 0, second+" --offset o/sum/plan/total.txt")
	replacing.want("plan ok 4")
	contains(t, read(t, findSupersededPath(t, replacing.stderr)+"/total.txt"), "2")
	lionet(t, 0, "toy sum **/*.txt --json --out o --dry-run").want("plan-week1 cached 1", "plan-week2 cached 2")
}
