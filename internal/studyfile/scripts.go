package studyfile

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/lionet-opt/lionet/internal/atomicfile"
)

const scriptsFormat, scriptsVersion = "lionet.trials.scripts", 1

// Scripts says, beside a journal, which scripts its trials were run with.
type Scripts struct {
	SHA256   []string `json:"sha256"`
	Finished bool     `json:"finished"` // the search has ended
	// Files has a digest of each file that the command names, from when the search last ended or
	// was interrupted. It is nil if that is unknown, and lacks the Outputs, which the trials write.
	Files   map[string]string `json:"files"`
	Outputs []string          `json:"outputs,omitempty"`
}

type storedScripts struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Scripts
}

func scriptsPath(journal string) string { return strings.TrimSuffix(journal, ".jsonl") + ".scripts" }

// ReadScripts returns the record of a journal. One that is missing or damaged is empty,
// so that nothing is known to have changed.
func ReadScripts(journal string) (Scripts, error) {
	var stored storedScripts
	if text, err := os.ReadFile(scriptsPath(journal)); err == nil && json.Unmarshal(text, &stored) != nil {
		stored.Scripts = Scripts{}
	}
	if stored.Version > scriptsVersion {
		return Scripts{}, fmt.Errorf("%s has version %d, and this lionet reads version %d; use a newer lionet", scriptsPath(journal), stored.Version, scriptsVersion)
	}
	return stored.Scripts, nil
}

// Write stores the record of a journal, unless it has nothing to compare.
func (s Scripts) Write(journal string) error {
	if len(s.SHA256) == 0 && s.Files == nil {
		return nil
	}
	return atomicfile.Write(scriptsPath(journal), atomicfile.Options{}, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(storedScripts{scriptsFormat, scriptsVersion, s})
	})
}
