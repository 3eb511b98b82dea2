package pipelines

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/buildinfo"
	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/store"
)

// table returns a step's table, without results yet.
func (s *step) table(axes []axis) *store.Table {
	described, _ := catalog.Find(s.Task)
	t := &store.Table{Metrics: described.Metrics, Step: store.ManifestStep{
		ID: s.ID, Task: s.Task, Packed: s.hasPackedResults(), Needs: s.neededIDs(), With: map[string]any{}, Sweep: map[string][]string{},
	}}
	for _, in := range s.inputs {
		t.Step.Inputs = append(t.Step.Inputs, in.path)
	}
	firsts := slices.Clone(axes)
	for i, a := range axes {
		t.Step.Given = append(t.Step.Given, a.key)
		firsts[i].choices = a.choices[:1]
		if a.swept {
			t.Swept = append(t.Swept, a.key)
			for _, c := range a.choices {
				t.Step.Sweep[a.key] = append(t.Step.Sweep[a.key], c.label)
			}
		}
	}
	first := s.points(firsts, 0)[0]
	for _, param := range s.task.spec.Params {
		t.Step.With[param.Key] = showParam(&param, first.params)
	}
	if s.given(seedKey) {
		t.Step.With[seedKey] = first.seed
	}
	for _, key := range t.Swept {
		delete(t.Step.With, key)
	}
	return t
}

// neededIDs lists the steps whose files s takes.
func (s *step) neededIDs() []string {
	var ids []string
	for _, need := range s.needs {
		if !slices.Contains(ids, need.step) {
			ids = append(ids, need.step)
		}
	}
	return ids
}

// leastUnits counts a step's units before its files are read, and takes each
// file for one item. The steps that it needs must have their tables.
func (r *runner) leastUnits(s *step) int {
	inputs := 0
	for _, in := range s.inputs {
		if inputs++; in.reference != nil {
			inputs += r.tables[in.reference.step].Step.Units - 1
		}
	}
	return int(min(s.size(s.axes, inputs), float64(s.getMaxUnits())))
}

// record returns the run as far as this process knows it.
func (r *runner) record() *store.Run {
	run := &store.Run{Manifest: store.Manifest{
		Name: r.config.Name, Config: r.config.Path, Plan: r.planHash, Started: r.started.UTC().Truncate(time.Second),
		Build: buildinfo.Get(), Device: r.Device.String(), Seed: r.Seed,
	}}
	if r.devices != nil {
		run.CPU, run.Threads = r.devices.CPU(), r.Threads
	}
	for _, s := range r.steps {
		run.Steps, run.Tables = append(run.Steps, r.tables[s.ID].Step), append(run.Tables, r.tables[s.ID])
	}
	return run
}

// hashPlan identifies the work of a run that has not begun.
func (r *runner) hashPlan() (string, error) {
	packed := make([]bool, len(r.steps))
	for i, s := range r.steps {
		packed[i] = s.packed
	}
	text, err := json.Marshal([]any{buildinfo.Get().ID, r.Seed, r.record().Steps, packed})
	return store.HashText(string(text)), err
}
