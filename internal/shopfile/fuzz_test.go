package shopfile_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// fuzzInstances starts from the test files whose names, or texts, seed picks.
func fuzzInstances(f *testing.F, seed func(name, text string) bool) {
	for _, files := range []map[string]struct{ text, expected string }{validFiles, invalidFiles} {
		for name, c := range files {
			if seed(name, c.text) {
				f.Add(c.text)
			}
		}
	}
	path := filepath.Join(f.TempDir(), "schedule.csv")
	f.Fuzz(func(t *testing.T, text string) { checkInstances(t, text, path) })
}

// checkInstances expects an error that names the file, or instances whose schedules
// can be drawn, written to path and read back.
func checkInstances(t *testing.T, text, path string) {
	entries, err := shopfile.Read("in.txt", []byte(text), shopfile.Options{})
	if err != nil {
		entries = []shopfile.Entry{{Err: err}}
	}
	for _, entry := range entries {
		if entry.Err != nil {
			assertError(t, entry.Err, "in.txt")
			continue
		}
		schedule := listSchedule(entry.Problem.Instance, func(n int) int { return n - 1 })
		writeAndReadBack(t, entry.Problem, schedule, path)
		if err := entry.Problem.WriteGantt(io.Discard, schedule); err != nil {
			t.Error(err)
		}
	}
}

func FuzzNumbers(f *testing.F) {
	fuzzInstances(f, func(_, text string) bool { return !strings.ContainsAny(text, "[{") && !strings.Contains(text, "job,") })
}

func FuzzTable(f *testing.F) {
	for _, c := range exports {
		f.Add(c.text)
	}
	fuzzInstances(f, func(_, text string) bool { return strings.Contains(strings.ToLower(text), "job,") })
}

func FuzzJSON(f *testing.F) {
	fuzzInstances(f, func(name, _ string) bool { return strings.HasPrefix(name, "json") })
}

func FuzzMiniZinc(f *testing.F) {
	fuzzInstances(f, func(name, _ string) bool { return strings.HasPrefix(name, "minizinc") })
}

// FuzzWorkbook reads two sheets, each given as lines of cells between commas. Changed bytes of an
// archive would only fail its checksum; package table fuzzes a sheet's XML.
func FuzzWorkbook(f *testing.F) {
	f.Add("Job,Machine,Hours\nA,Saw,1.5\nA,Mill,2", "Job,Release\nA,4")
	f.Add(",O1,O2\nA,Saw,Mill", "Job,O1,O2\nA,3,4")
	f.Fuzz(func(t *testing.T, machines, times string) {
		sheets := []sheet{{name: "Machines"}, {name: "Times"}}
		for i, text := range []string{machines, times} {
			for line := range strings.SplitSeq(text[:min(len(text), 1000)], "\n") {
				var row []any
				for cell := range strings.SplitSeq(line, ",") {
					row = append(row, cell)
				}
				sheets[i].rows = append(sheets[i].rows, row)
			}
		}
		checkInstances(t, encodeWorkbook(t, sheets...), filepath.Join(t.TempDir(), "schedule.csv"))
	})
}

// FuzzCompanions reads a file as a schedule, as a plan and as release times.
func FuzzCompanions(f *testing.F) {
	f.Add(smallSchedule)
	f.Add("job,machine,start\nA,Mill,7.5\nA,Saw,0\nB,Mill,2\n")
	f.Add("machine;available from\nSaw;1,5\n")
	p, path := readOne(f, smallShop, shopfile.Options{}), filepath.Join(f.TempDir(), "other.csv")
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := p.ReadSchedule(path); err != nil {
			assertError(t, err, "other.csv")
		}
		if _, err := p.WithReleases(shopfile.Options{MachineStart: path}); err != nil {
			assertError(t, err, map[bool]string{true: "2^53", false: "other.csv"}[strings.Contains(err.Error(), "2^53")])
		}
		if plan, _, err := p.ReadPlan(path); err == nil {
			if _, err := jobshop.Check(p.Instance, plan); err != nil {
				t.Errorf("the plan is infeasible: %v", err)
			}
		}
	})
}
