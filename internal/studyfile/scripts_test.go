package studyfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestARecordOfScriptsOpensUpToItsVersion(t *testing.T) {
	const version1 = `{"format":"lionet.trials.scripts","version":1,"sha256":["ab","cd"],"finished":true}`
	read := func(text string) (Scripts, error) {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "trials-0.scripts"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadScripts(filepath.Join(dir, "trials-0.jsonl"))
	}
	if got, err := read(version1); err != nil || !got.Finished || !slices.Equal(got.SHA256, []string{"ab", "cd"}) {
		t.Errorf("version 1 gives %+v, %v", got, err)
	}
	if _, err := read(strings.Replace(version1, `:1,`, `:2,`, 1)); err == nil || !strings.Contains(err.Error(), "use a newer lionet") {
		t.Errorf("version 2 gives %v", err)
	}
	if got, err := read(version1[:60]); err != nil || got.SHA256 != nil {
		t.Errorf("a damaged record gives %+v, %v", got, err)
	}
}
