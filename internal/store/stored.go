package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

const resultName = "result.json"

// Done returns the stored result of the unit with want's Step, Unit and Key if
// it succeeded and its files are intact, and otherwise nil. An error means
// that the unit's result could not be stored.
func (f *Folder) Done(want *Result) (*Result, error) {
	stored, err := f.stored(want)
	if err != nil || !f.fulfils(stored, want) {
		return nil, err
	}
	return stored, nil
}

// Resume is Done for the process that would run the unit. It also restores a
// success that gave way to an unfinished attempt under another key, as happens when
// an input is missing for a while, and settles a stray.
func (f *Folder) Resume(want *Result) (*Result, error) {
	stored, err := f.stored(want)
	switch {
	case err != nil || f.fulfils(stored, want):
		return stored, err
	case stored != nil && stored.Key != want.Key && f.fulfils(stored.Earlier, want):
		return stored.Earlier, f.restore(want, stored)
	}
	stray := f.stray(want)
	if stray == nil {
		return nil, nil
	}
	settled := *want
	settled.Adopt(stray)
	return &settled, f.Settle(&settled)
}

// restore puts the earlier success in the place of an attempt and of its files.
func (f *Folder) restore(unit, attempt *Result) error {
	if len(attempt.Files) > 0 {
		directory, err := f.copyToSuperseded(unit, attempt)
		if err != nil {
			return err
		}
		f.Note("the unfinished result of different work was moved to " + directory)
	}
	for _, file := range attempt.Written {
		if !slices.Contains(attempt.Earlier.Written, file) && file.intact(f.unitDir(unit)) {
			_ = os.Remove(filepath.Join(f.unitDir(unit), file.Name)) // a leftover does no harm
		}
	}
	return f.replace(f.resultPath(unit), attempt.Earlier.write)
}

// FailedMeanwhile returns the unit's failure if another process has stored one
// since this one opened the folder, and otherwise nil.
func (f *Folder) FailedMeanwhile(want *Result) *Result {
	info, err := os.Stat(f.resultPath(want))
	if err != nil || info.ModTime().Before(f.worker.joined) {
		return nil
	}
	if stored, _ := f.stored(want); stored != nil && stored.Status == Failed && stored.Key == want.Key {
		return stored
	}
	return nil
}

// Intact reports whether the files of a result that succeeded are as it wrote them.
func (f *Folder) Intact(r *Result) bool { return f.fulfils(r, r) }

func (f *Folder) fulfils(stored, want *Result) bool {
	return stored != nil && stored.Status == OK && stored.Key == want.Key &&
		!slices.ContainsFunc(stored.Written, func(file Written) bool { return !file.intact(f.unitDir(want)) })
}

// lastSuccess returns the success that is stored in the unit's folder, under any key, or nil.
func (f *Folder) lastSuccess(unit *Result) *Result {
	stored, _ := f.stored(unit)
	if stored == nil || stored.Status == OK {
		return stored
	}
	return stored.Earlier
}

// stored returns the unit's present result.json, or nil if it has none that
// can be read.
func (f *Folder) stored(unit *Result) (*Result, error) {
	var r Result
	err := decode(f.resultPath(unit), resultFormat, &r, &r.header)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, errDamaged) && slices.Contains(f.tables, unit.Step):
		return nil, nil
	case err != nil:
		return nil, err
	}
	// We delete the files that it lists, so an edited list must not lead elsewhere.
	r.Written = slices.DeleteFunc(r.Written, func(w Written) bool { return !isElement(w.Name) })
	return &r, nil
}

// ReadFile returns a file of a unit if it is as lionet wrote it and has at most
// limit bytes, and otherwise nil.
func (f *Folder) ReadFile(r *Result, name string, limit int64) []byte {
	path := filepath.Join(f.unitDir(r), name)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() || info.Size() > limit {
		return nil
	}
	content, err := os.ReadFile(path)
	if err != nil || !slices.Contains(r.Written, Written{name, hashBytes(content)}) {
		return nil
	}
	return content
}

func (f *Folder) unitDir(r *Result) string    { return filepath.Join(f.Dir, r.Step, r.Unit) }
func (f *Folder) resultPath(r *Result) string { return filepath.Join(f.unitDir(r), resultName) }

func (w Written) intact(dir string) bool {
	sum, err := HashFile(filepath.Join(dir, w.Name))
	return err == nil && sum == w.SHA256
}
