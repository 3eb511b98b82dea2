// Package promise compares, for tests, what lionet offers with the records in
// api/, whose lines every later release must keep.
package promise

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Check fails a test if a line of the record is no longer offered, or if one
// that is offered is not recorded. With LIONET_RECORD set it adds the new
// lines instead. It never removes one.
func Check(tb testing.TB, path string, offered []string) {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if broken := without(recorded, offered); broken != nil {
		tb.Errorf("%s promises what is gone or changed:\n%s", path, strings.Join(broken, "\n"))
	}
	added := without(offered, recorded)
	if added == nil {
		return
	}
	if os.Getenv("LIONET_RECORD") == "" {
		tb.Errorf("%s lacks these lines; if they are to be kept for good, run make record:\n%s", path, strings.Join(added, "\n"))
	} else if err := os.WriteFile(path, []byte(strings.Join(without(append(recorded, added...), nil), "\n")+"\n"), 0o666); err != nil {
		tb.Fatal(err)
	}
}

// without returns the distinct lines that are not among others, sorted.
func without(lines, others []string) (rest []string) {
	others = slices.Sorted(slices.Values(others))
	for _, line := range slices.Compact(slices.Sorted(slices.Values(lines))) {
		if _, found := slices.BinarySearch(others, line); !found {
			rest = append(rest, line)
		}
	}
	return rest
}
