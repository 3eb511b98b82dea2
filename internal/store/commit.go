package store

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/atomicfile"
)

// Commit stores r and the staged files in the unit's folder, and fills in
// r.Files. An attempt that failed or was interrupted replaces no file of a success.
func (s *Stage) Commit(r *Result) error {
	dir := s.folder.unitDir(r)
	if exists(dir) {
		defer s.Discard()
		return s.merge(r, dir)
	}
	// The usual case: one rename makes the whole folder appear.
	s.list(r, nil)
	return s.renameTo(dir, r)
}

// renameTo adds r to the stage, and makes that the new directory dir.
func (s *Stage) renameTo(dir string, r *Result) error {
	if err := s.create(); err != nil {
		return err
	}
	if err := atomicfile.Create(filepath.Join(s.dir, resultName), s.umask, r.write); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	return os.Rename(s.dir, dir)
}

// list records the staged files in r, under their new names if they have any.
func (s *Stage) list(r *Result, renamed map[string]string) {
	r.Files, r.Written = make(map[string]string, len(s.files)), nil
	for _, key := range slices.Sorted(maps.Keys(s.files)) {
		file := s.files[key]
		if name, found := renamed[key]; found {
			file.Name = name
		}
		r.Files[key] = file.Name
		r.Written = append(r.Written, file)
	}
}

// merge commits to a folder that holds an earlier result or the user's files.
func (s *Stage) merge(r *Result, dir string) error {
	if r.Status == Interrupted {
		if done, _ := s.folder.Done(r); done != nil && isSameWork(done, r) {
			return nil
		}
	}
	s.list(r, nil)
	if err := s.folder.preserveSuperseded(r); err != nil {
		return err
	}
	if r.Status != OK {
		r.Earlier = s.folder.lastSuccess(r)
	}
	ours, err := s.folder.reclaim(r, dir)
	if err != nil {
		return err
	}
	s.list(r, s.avoid(r, dir, ours))
	record := filepath.Join(dir, resultName)
	if len(ours)+len(r.Written) > 0 {
		// Until the files have moved, claim both the old and the new ones.
		claim := *r
		claim.Status, claim.Metrics, claim.Files = Interrupted, nil, nil
		claim.Written = slices.Concat(r.Written, ours)
		if err := s.folder.replace(record, claim.write); err != nil {
			return err
		}
	}
	replaced := map[string]bool{}
	for key, name := range r.Files {
		if err := os.Rename(filepath.Join(s.dir, s.files[key].Name), filepath.Join(dir, name)); err != nil {
			return err
		}
		replaced[name] = true
	}
	for _, old := range ours {
		// Only a success makes the earlier files obsolete.
		if !replaced[old.Name] && (r.Status != OK || os.Remove(filepath.Join(dir, old.Name)) != nil) {
			r.Written = append(r.Written, old)
		}
	}
	return s.folder.replace(record, r.write)
}

// reclaim returns the files in dir that we wrote and nobody has changed. It
// sets aside a result.json that cannot be read.
func (f *Folder) reclaim(r *Result, dir string) ([]Written, error) {
	previous, err := f.stored(r)
	if err != nil {
		return nil, err
	}
	if previous != nil {
		seen := map[string]bool{}
		return slices.DeleteFunc(previous.Written, func(w Written) bool {
			if seen[w.Name] || !w.intact(dir) {
				return true
			}
			seen[w.Name] = true
			return false
		}), nil
	}
	if record := filepath.Join(dir, resultName); exists(record) {
		aside := freeName("result.damaged.json", func(name string) bool { return !exists(filepath.Join(dir, name)) })
		return nil, os.Rename(record, filepath.Join(dir, aside))
	}
	return nil, nil
}

// avoid finds other names for staged files whose place is taken by a file that
// is not ours, or is of the earlier success, and warns of them in r.
func (s *Stage) avoid(r *Result, dir string, ours []Written) map[string]string {
	replaceable := map[string]bool{}
	for _, file := range ours {
		replaceable[file.Name] = true
	}
	finished := map[string]bool{}
	if r.Earlier != nil {
		for _, file := range r.Earlier.Written {
			finished[file.Name], replaceable[file.Name] = replaceable[file.Name], false
		}
	}
	renamed := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(s.files)) {
		file := s.files[key]
		name := freeName(file.Name, func(name string) bool {
			if owner, taken := s.keys[name]; taken && owner != key {
				return false
			}
			return replaceable[name] || !exists(filepath.Join(dir, name)) || Written{name, file.SHA256}.intact(dir)
		})
		if name == file.Name {
			continue
		}
		warning := keptWarning(filepath.Join(dir, file.Name), name)
		if finished[file.Name] {
			warning = fmt.Sprintf("%s is from an earlier run that finished, so it is kept; the new file is %s", filepath.Join(dir, file.Name), name)
		}
		renamed[key], r.Warnings = name, append(r.Warnings, warning)
	}
	return renamed
}

// freeName returns the first of a.csv, a.2.csv, a.3.csv, ... that is free.
func freeName(name string, free func(string) bool) string {
	extension := filepath.Ext(name)
	candidate := name
	for n := 2; !free(candidate); n++ {
		candidate = fmt.Sprintf("%s.%d%s", strings.TrimSuffix(name, extension), n, extension)
	}
	return candidate
}
