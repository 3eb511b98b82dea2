package blackbox

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestScriptsAreCodeAndNeverOutputs(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	for _, name := range []string{"sim", "fit.R", "out.log"} {
		if err := os.WriteFile(in(name), []byte("x"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ words, want []string }{
		{[]string{"./sim", "./out.log", "missing.py"}, []string{in("sim")}},
		{[]string{"sim", "fit.R", "./sim"}, []string{in("fit.R")}}, // that program is found on the PATH
		{[]string{in("sim"), in("fit.R")}, []string{in("fit.R")}},
	} {
		if got := (Command{Words: c.words, Dir: dir}).Scripts(); !slices.Equal(got, c.want) {
			t.Errorf("%q: got %q, want %q", c.words, got, c.want)
		}
	}
}
