package store

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// supersededSuffix, after a step's id, names the directory of the results that other work has
// replaced in that step. No step's id has a dot.
const supersededSuffix = ".superseded"

// getSupersededUnit returns the value of Result.Unit, or of its home, for a directory there.
func getSupersededUnit(step, name string) string {
	return filepath.Join("..", step+supersededSuffix, name)
}

func isSameWork(a, b *Result) bool {
	return a.Key == b.Key && maps.Equal(a.CommandFiles, b.CommandFiles)
}

// hasSameOutcome reports whether staged repeats earlier, as it usually does when only lionet's build has changed.
func hasSameOutcome(earlier, staged *Result) bool {
	return staged.Status == OK && earlier.Input == staged.Input && earlier.Seed == staged.Seed && slices.Equal(earlier.Written, staged.Written) &&
		reflect.DeepEqual(earlier.Metrics, staged.Metrics) && formatMap(earlier.Params) == formatMap(staged.Params)
}

// preserveSuperseded copies the results of other work that r is about to replace, and notes that in r.
func (f *Folder) preserveSuperseded(r *Result) error {
	previous, err := f.stored(r)
	if previous == nil {
		return err
	}
	var replaced []*Result
	if previous.Status == Interrupted && len(previous.Files) > 0 {
		replaced = append(replaced, previous)
	}
	if success := f.lastSuccess(r); success != nil && r.Status == OK {
		replaced = append(replaced, success)
	}
	for _, earlier := range replaced {
		if isSameWork(earlier, r) || hasSameOutcome(earlier, r) {
			continue
		}
		directory, err := f.copyToSuperseded(r, earlier)
		if err != nil {
			return fmt.Errorf("keeping the earlier result of %s: %w", r.Unit, err)
		}
		r.Notes = append(slices.Clip(r.Notes), "the result of earlier, different work was moved to "+directory)
	}
	return nil
}

// copyToSuperseded copies earlier, which is in the directory of unit, with its intact files. The
// copy appears by one rename, under a name that depends on its contents, so a repetition changes nothing.
func (f *Folder) copyToSuperseded(unit, earlier *Result) (directory string, err error) {
	kept := *earlier
	kept.Earlier, kept.Notes, kept.Files, kept.Written = nil, nil, map[string]string{}, nil
	stage := f.NewStage()
	defer stage.Discard()
	for _, key := range slices.Sorted(maps.Keys(earlier.Files)) {
		index := slices.IndexFunc(earlier.Written, func(w Written) bool { return w.Name == earlier.Files[key] })
		if index < 0 || !isElement(earlier.Files[key]) {
			continue
		}
		file := earlier.Written[index]
		kept.Files[key], kept.Written = file.Name, append(kept.Written, file)
		if file.intact(f.unitDir(unit)) { // an edited file stays where it is
			if err := stage.copyFile(key, file.Name, filepath.Join(f.unitDir(unit), file.Name)); err != nil {
				return "", err
			}
		}
	}
	var identity bytes.Buffer
	if err := kept.write(&identity); err != nil {
		return "", err
	}
	kept.Notes = slices.DeleteFunc(slices.Clone(earlier.Notes), func(note string) bool { return strings.Contains(note, supersededSuffix) })
	directory = filepath.Join(f.Dir, unit.Step, getSupersededUnit(unit.Step, unit.Unit+"-"+hashBytes(identity.Bytes())[:12]))
	if exists(directory) {
		return directory, nil
	}
	stage.umask |= ReadUmask(f.resultPath(unit))
	return directory, stage.renameTo(directory, &kept)
}

// copyFile stages a copy that is no more accessible than the file at path.
func (s *Stage) copyFile(key, name, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	s.umask |= ReadUmask(path)
	return s.Write(key, name, func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return err
	})
}
