package promise

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type complaints struct {
	testing.TB
	text string
}

func (c *complaints) Errorf(format string, args ...any) { c.text += fmt.Sprintf(format, args...) }

func TestARecordOnlyGrows(t *testing.T) {
	for _, c := range []struct{ offered, recording, complaint, record string }{
		{"b a", "", "", "a\nb\n"},
		{"a b c", "", "make record:\nc", "a\nb\n"},
		{"c a b c", "1", "", "a\nb\nc\n"},
		{"a", "", "gone or changed:\nb", "a\nb\n"},
		{"a c", "1", "gone or changed:\nb", "a\nb\nc\n"},
	} {
		t.Setenv("LIONET_RECORD", c.recording)
		path, got := filepath.Join(t.TempDir(), "record"), &complaints{TB: t}
		if err := os.WriteFile(path, []byte("a\nb\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		Check(got, path, strings.Fields(c.offered))
		record, _ := os.ReadFile(path)
		if !strings.HasSuffix(got.text, c.complaint) || (got.text == "") != (c.complaint == "") || string(record) != c.record {
			t.Errorf("%+v: got %q and the record %q", c, got.text, record)
		}
	}
}
