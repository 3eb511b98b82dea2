package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestALongLineIsRefused(t *testing.T) {
	line := strings.Repeat("a", 1<<20)
	if err := CheckLines("f", "b\n"+line+"\n"+line, 1); err != nil {
		t.Error(err)
	}
	if err := CheckLines("f", "b\n"+line+"\nb"+line+"\n", 1); fmt.Sprint(err) != "f:3: the line is past the limit of 1 MB" {
		t.Errorf("got %v", err)
	}
}
