package slurm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/lionet-opt/lionet/internal/atomicfile"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/store"
)

const (
	formatVersion = 1
	planFormat    = "lionet.submission"
	queueFormat   = "lionet.jobs"

	// gatherID names the last job. No step's id has a dot.
	gatherID = "lionet.report"

	defaultShards = 32
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// plan is a frozen submission: the config with its patterns looked up, and the
// settings of the command that submitted it.
type plan struct {
	header
	Config   *config.Config  `json:"config"`
	Settings config.Settings `json:"settings"`
	Arrays   []array         `json:"arrays"`
}

// array is the jobs of one step.
type array struct {
	Step      string           `json:"step"`
	Resources config.Resources `json:"resources"`
	Tasks     []int            `json:"tasks"` // the shards that have units to run
	After     []string         `json:"after"` // the steps whose jobs it waits for
}

// arrays returns the jobs that the units that are not done need.
func arrays(c *config.Config, settings config.Settings, run *store.Run) []array {
	var all []array
	for position, t := range run.Tables {
		step := c.Steps[slices.Index(c.StepIDs(), t.Step.ID)]
		a := array{Step: step.ID, Resources: step.Slurm.Over(c.Slurm)}
		a.Resources.Shards = cmp.Or(a.Resources.Shards, min(t.Likely, defaultShards))
		if settings.ThreadsGiven {
			a.Resources.CPUs = cmp.Or(a.Resources.CPUs, settings.Threads)
		}
		a.Resources.CPUs = cmp.Or(a.Resources.CPUs, step.Threads, 1)
		for task, share := range store.Deal(t.Results, t.Results, position, a.Resources.Shards) {
			if !t.Begun() || t.Part(share).Count().Done < len(share) {
				a.Tasks = append(a.Tasks, task)
			}
		}
		for _, earlier := range all {
			if slices.Contains(t.Step.Needs, earlier.Step) {
				a.After = append(a.After, earlier.Step)
			}
		}
		if len(a.Tasks) > 0 {
			all = append(all, a)
		}
	}
	return all
}

func writeJSON(path string, value any, umask fs.FileMode) error {
	return atomicfile.Write(path, atomicfile.Options{Sync: true, Umask: umask}, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// readJSON reads a file into value, whose header is h.
func readJSON(path, format string, value any, h *header) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	err = json.Unmarshal(data, value)
	switch {
	case h.Format == format && h.Version > formatVersion:
		return fmt.Errorf("%s has format version %d, and this lionet reads up to %d; use a newer lionet", path, h.Version, formatVersion)
	case h.Format != format || err != nil:
		return fmt.Errorf("%s is damaged, or was not written by lionet; move it, and submit again", path)
	}
	return nil
}
