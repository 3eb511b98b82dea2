package shopfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
)

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func readOne(t failer, text string, options shopfile.Options) *shopfile.Problem {
	t.Helper()
	entries, err := shopfile.Read("in.txt", []byte(text), options)
	if err != nil || len(entries) != 1 {
		t.Fatalf("read %d instances, with error %v, from %q", len(entries), err, text)
	}
	return entries[0].Problem
}

// describeProblem writes a problem as "A@2: Saw 1.5, Mill 2; B: Saw@1 3", with release times after @.
func describeProblem(p *shopfile.Problem) string {
	at := func(time int64) string {
		if time == 0 {
			return ""
		}
		return "@" + p.Unit.Format(time)
	}
	var jobs []string
	for job := range p.Instance.Jobs() {
		var steps []string
		for position := range p.Instance.JobLength(job) {
			op := p.Instance.Operation(job, position)
			steps = append(steps, fmt.Sprintf("%s%s %s%s", p.MachineID(op.Machine), at(p.Instance.MachineRelease(op.Machine)), p.Unit.Format(op.Duration), p.Unit.Label()))
		}
		jobs = append(jobs, p.JobID(job)+at(p.Instance.JobRelease(job))+": "+strings.Join(steps, ", "))
	}
	return strings.Join(jobs, "; ")
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// assertError checks that err has every part of expected, which "…" separates.
func assertError(t *testing.T, err error, expected string) {
	t.Helper()
	for part := range strings.SplitSeq(expected, "…") {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v; expected one with %q", err, part)
		}
	}
}
