package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/buildinfo"
)

// Manifest is the content of manifest.json: the latest run in the folder.
type Manifest struct {
	header
	Name    string         `json:"name"`
	Config  string         `json:"config,omitempty"`
	Plan    string         `json:"plan"` // a hash of the steps, the seed and the build
	Started time.Time      `json:"started"`
	Build   buildinfo.Info `json:"build"`
	Device  string         `json:"device"`            // as asked for; each result says what it used
	CPU     string         `json:"cpu,omitempty"`     // unknown for a submission,
	Threads int            `json:"threads,omitempty"` // as are these
	Seed    uint64         `json:"seed"`
	Steps   []ManifestStep `json:"steps"`
	// Tables names each step, of this run or an earlier one, whose folder is ours.
	Tables []string `json:"tables"`
}

// ManifestStep is a step with its patterns expanded and its defaults filled in.
type ManifestStep struct {
	ID     string              `json:"id"`
	Task   string              `json:"task"`
	Needs  []string            `json:"needs,omitempty"`
	Units  int                 `json:"units"` // until the step has begun, a lower bound
	Packed bool                `json:"packed,omitempty"`
	Umask  fs.FileMode         `json:"umask,omitempty"` // the permissions that its private inputs withhold from its results
	Inputs []string            `json:"inputs,omitempty"`
	With   map[string]any      `json:"with"`
	Given  []string            `json:"given,omitempty"` // the keys that are not left to their defaults
	Sweep  map[string][]string `json:"sweep,omitempty"`
	Hashes map[string]string   `json:"sha256,omitempty"` // of each file that it read
}

func (f *Folder) manifestPath() string { return filepath.Join(f.Dir, "manifest.json") }

// Manifest reads the manifest.
func (f *Folder) Manifest() (Manifest, error) {
	var m Manifest
	err := decode(f.manifestPath(), manifestFormat, &m, &m.header)
	// We write below the steps' folders, so an edited id must not lead elsewhere.
	if err == nil && slices.ContainsFunc(m.Steps, func(s ManifestStep) bool { return !isElement(s.ID) }) {
		err = foreign(f.manifestPath())
	}
	return m, err
}

// Begin records a new run, and claims its steps' folders. Call it before
// anything else is written. With join, a run of the same plan goes on instead.
func (f *Folder) Begin(m Manifest, join bool) error {
	return f.Exclusively(func() error {
		earlier, _ := f.Manifest() // Open has seen that it is ours or missing
		if join && earlier.Plan == m.Plan {
			return nil
		}
		m.Tables = earlier.Tables
		for _, step := range m.Steps {
			if !slices.Contains(m.Tables, step.ID) {
				m.Tables = append(m.Tables, step.ID)
			}
		}
		if err := os.RemoveAll(f.Private(listsDir)); err != nil {
			return err
		}
		return f.writeManifest(m)
	})
}

// BeginStep records a step's units and the hashes of its files.
func (f *Folder) BeginStep(t *Table) error {
	f.umask |= t.Step.Umask
	return f.Exclusively(func() error {
		if t.Step.Packed {
			if err := f.writePackedList(t); err != nil {
				return err
			}
		}
		m, err := f.Manifest()
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(m.Steps, func(s ManifestStep) bool { return s.ID == t.Step.ID }); i >= 0 {
			m.Steps[i] = t.Step
		}
		return errors.Join(f.writeManifest(m), f.update(f.listPath(t.Step.ID), t.list(), ""))
	})
}

func (f *Folder) writeManifest(m Manifest) error {
	m.header = header{manifestFormat, Version}
	return f.update(f.manifestPath(), m, "  ")
}

// update stores a value as JSON, unless another shard already has.
func (f *Folder) update(path string, value any, indent string) error {
	var content bytes.Buffer
	if err := encode(&content, value, indent); err != nil {
		return err
	}
	return f.updateFile(path, content.Bytes())
}

func (f *Folder) updateFile(path string, content []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, content) {
		f.restrictFile(path)
		return nil
	}
	return f.replaceShared(path, content)
}
