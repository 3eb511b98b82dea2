package store

import (
	"os"
	"path/filepath"
	"sync"
)

// A unit's folder is named after its swept values, so the name changes when a sweep
// gains or loses a key. A success in a folder that the plan no longer names is a
// stray, and the unit with its key takes a copy instead of running. So it does from
// a result that other work has superseded.

// Expect names the units of a step, before any of them is looked up.
func (f *Folder) Expect(t *Table) {
	// Read now: by the time strays are sought, other threads are adopting results.
	planned := make(map[string]bool, len(t.Results))
	for _, r := range t.Results {
		planned[r.Unit] = true
	}
	f.strays = sync.OnceValue(func() map[string]string {
		byKey := map[string]string{}
		for _, parent := range []string{getSupersededUnit(t.Step.ID, ""), ""} {
			entries, _ := os.ReadDir(filepath.Join(f.Dir, t.Step.ID, parent)) // without it there are none
			for _, entry := range entries {
				unit := filepath.Join(parent, entry.Name())
				if !entry.IsDir() || planned[unit] {
					continue
				}
				if success := f.lastSuccess(&Result{Step: t.Step.ID, Unit: unit}); success != nil {
					byKey[success.Key] = unit
				}
			}
		}
		return byKey
	})
}

// stray returns an intact success with want's key from another folder, or nil.
func (f *Folder) stray(want *Result) *Result {
	home, found := f.strays()[want.Key]
	if !found {
		return nil
	}
	there := &Result{Step: want.Step, Unit: home, Key: want.Key}
	success := f.lastSuccess(there)
	if !f.fulfils(success, there) {
		return nil
	}
	success.home = home
	return success
}

// Reusable is Done for a dry run: it also returns a stray, and writes nothing.
func (f *Folder) Reusable(want *Result) (*Result, error) {
	if done, err := f.Done(want); done != nil || err != nil {
		return done, err
	}
	return f.stray(want), nil
}

// Settle copies the stray that r has adopted, if any, to r's own folder.
func (f *Folder) Settle(r *Result) error {
	if r.home == "" {
		return nil
	}
	stage := f.NewStage()
	defer stage.Discard()
	for key, name := range r.Files {
		if err := stage.copyFile(key, SafeName(name), r.Path(f.Dir, key)); err != nil {
			return err
		}
	}
	r.home, r.Cached = "", false
	return stage.Commit(r)
}
