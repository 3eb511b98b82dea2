package table_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/table"
)

func TestReadFileRefusesWhatIsPastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte("1,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if data, err := table.ReadFile(path); string(data) != "1,2\n" || err != nil {
		t.Errorf("got %q and the error %v", data, err)
	}
	if err := os.Truncate(path, table.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := table.ReadFile(path); err == nil || !strings.Contains(err.Error(), "the limit is 256 MB") {
		t.Errorf("got the error %v", err)
	}
}
