package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/parallel"
)

const listsDir = "steps"

// unitList is the stored plan of a step. With it, any build of lionet can gather
// the results without the config or the inputs.
type unitList struct {
	header
	Swept   []string         `json:"swept"`
	Factors []string         `json:"factors"`
	Metrics []catalog.Metric `json:"metrics"`
	Units   []listedUnit     `json:"units"`
}

type listedUnit struct {
	Name      string            `json:"name"`
	Unit      string            `json:"unit"`
	Seed      uint64            `json:"seed"`
	Input     string            `json:"input,omitempty"`
	Sweep     map[string]string `json:"sweep,omitempty"`
	Inherited map[string]string `json:"inherited,omitempty"`
	Key       string            `json:"key"`
}

func (f *Folder) listPath(step string) string { return f.Private(listsDir, step+".json") }

func (t *Table) list() unitList {
	list := unitList{header{listFormat, Version}, t.Swept, t.Factors, t.Metrics, nil}
	if t.Step.Packed { // see writePackedList
		return list
	}
	for _, r := range t.Results {
		list.Units = append(list.Units, listedUnit{r.Name, r.Unit, r.Seed, r.Input, r.Sweep, r.Inherited, r.Key})
	}
	return list
}

// ReadTable gathers the stored results of a step of the latest run. The table
// has none if the step has not begun.
func (f *Folder) ReadTable(step ManifestStep) (*Table, error) {
	f.umask |= step.Umask
	var list unitList
	err := decode(f.listPath(step.ID), listFormat, &list, &list.header)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	t := &Table{Threads: f.Threads, Step: step, Swept: list.Swept, Factors: list.Factors, Metrics: list.Metrics, Results: make([]*Result, len(list.Units))}
	if step.Packed && err == nil {
		return t, f.readPackedTable(t)
	}
	parallel.For(f.Threads, len(list.Units), func(_, i int) {
		u := list.Units[i]
		r := &Result{
			Step: step.ID, Task: step.Task, Status: Waiting,
			Name: u.Name, Unit: u.Unit, Seed: u.Seed, Input: u.Input, Sweep: u.Sweep, Inherited: u.Inherited, Key: u.Key,
		}
		switch stored, err := f.stored(r); {
		case err != nil:
			r.Status, r.Error = Failed, err.Error()
		case stored != nil && stored.Key == r.Key:
			r.Adopt(stored)
		}
		t.Results[i] = r
	})
	return t, nil
}

// Run is a manifest with a table for each of its steps.
type Run struct {
	Manifest
	Tables []*Table
}

// ReadRun gathers the stored results of the latest run.
func (f *Folder) ReadRun() (*Run, error) {
	m, err := f.Manifest()
	if err != nil {
		return nil, err
	}
	run := &Run{Manifest: m, Tables: make([]*Table, len(m.Steps))}
	for i, step := range m.Steps {
		if run.Tables[i], err = f.ReadTable(step); err != nil {
			return nil, err
		}
	}
	f.markRunning(run.Tables)
	return run, nil
}

// Existing opens a folder in which a run has begun.
func Existing(dir string, warn func(text string)) (*Folder, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder; name the output folder of a run, such as runs/NAME", dir)
	}
	f := newFolder(dir, warn)
	m, err := f.Manifest()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no manifest.json; name the output folder of a run, such as runs/NAME", dir)
	}
	if f.tables = m.Tables; !exists(f.Private()) {
		err = cmp.Or(err, fmt.Errorf("%s lacks its hidden folder .lionet, which lists the units; copy that too", dir))
	}
	return f, err
}
