package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// asProgram makes the test binary act as lionet, for tests that need a process.
const asProgram = "TEST_AS_LIONET"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	for _, key := range []string{"OUT", "DEVICE", "THREADS", "SEED", "TIMEOUT", "PACKED", "JSON", "QUIET"} {
		_ = os.Unsetenv("LIONET_" + key)
	}
	os.Exit(m.Run())
}

// line is what --json promises, declared apart from the code that writes it.
type line struct {
	Step, Task, Name, Status, Error, Device, Unit, Host string

	Cached          bool
	Seed            uint64
	Metrics         map[string]any
	Files, Sweep    map[string]string
	Notes, Warnings []string
}

type outcome struct {
	t              *testing.T
	stdout, stderr string
}

// inFolder moves the test to a new folder with the given files.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, content := range files {
		write(t, path, content)
	}
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// lionet runs a command line, split at spaces, that must end with the given status.
func lionet(t *testing.T, status int, commandLine string) outcome {
	t.Helper()
	return lionetWith(t, status, strings.Fields(commandLine)...)
}

func lionetWith(t *testing.T, status int, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := execute(t.Context(), args, &stdout, &stderr); got != status {
		t.Fatalf("lionet %q: status %d, want %d\n%s%s", args, got, status, &stdout, &stderr)
	}
	return outcome{t, stdout.String(), stderr.String()}
}

func (o outcome) lines() []line {
	o.t.Helper()
	var lines []line
	for text := range strings.Lines(o.stdout) {
		var l line
		if err := json.Unmarshal([]byte(text), &l); err != nil {
			o.t.Fatalf("not a line of JSON: %s", text)
		}
		lines = append(lines, l)
	}
	return lines
}

// want checks the units, each written as "UNIT STATUS" and then its total, if any.
func (o outcome) want(units ...string) []line {
	o.t.Helper()
	var got []string
	lines := o.lines()
	for _, l := range lines {
		text := l.Unit + " " + l.Status
		if l.Cached {
			text = l.Unit + " cached"
		}
		if total, found := l.Metrics["total"]; found {
			text += fmt.Sprint(" ", total)
		}
		got = append(got, text)
	}
	if !slices.Equal(got, units) {
		o.t.Fatalf("units:\n got %q\nwant %q\n%s", got, units, o.stderr)
	}
	return lines
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func absent(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Lstat(path); err == nil {
		t.Errorf("%s exists", path)
	}
}

// eventually waits for something that another process does.
func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !happened(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// statuses lists the units of lionet status, each as "UNIT STATUS".
func statuses(t *testing.T, dir string) string {
	t.Helper()
	var units []string
	for _, l := range lionetWith(t, 0, "status", dir, "--json").lines() {
		units = append(units, l.Unit+" "+l.Status)
	}
	return strings.Join(units, ", ")
}
