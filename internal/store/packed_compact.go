package store

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/internal/atomicfile"
	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/parallel"
)

// maxUnsyncedAge is the age up to which results may exist only in the page cache. Older ones
// are already on the disk, so the tables that replace their files are synced.
const maxUnsyncedAge = 30 * time.Second

// Compact merges the journals of the packed step t into its published tables. It removes the
// journals unless another process may be appending to them. The caller is exclusive.
func (f *Folder) Compact(t *Table) error {
	step := t.Step.ID
	f.journal.close()
	busy := f.Busy() // before the snapshot, which must have every segment of a journal that is removed
	s, err := f.openSnapshot(step, UnitColumn, statusColumn, tablesColumn, "key")
	if err != nil {
		return err
	}
	defer s.close()
	if removed := s.removeOutdatedFailures(t.Results); !removed && len(s.journals) == 0 {
		for name := range s.hashes {
			f.restrictFile(f.getTablePath(step, name))
		}
		return nil
	}
	tempDirectory, err := f.prepareSharedTempDirectory()
	if err != nil {
		return err
	}
	isRecent := s.published.results == nil && len(s.journals) == 1 && time.Since(f.journal.startTime) < maxUnsyncedAge
	options := writeOptions{atomicfile.Options{Sync: !isRecent, Umask: f.umask | s.umask}, f.Threads}
	if err := f.preserveSupersededRows(step, s, tempDirectory, options); err != nil {
		return err
	}
	sources, err := s.listSources(f.Threads, s.isCurrent)
	if err != nil {
		return err
	}
	tempDirectory = filepath.Join(tempDirectory, "tables-"+step)
	hashes, err := writeTables(tempDirectory, sources, options)
	if err != nil {
		return err
	}
	s.close() // Windows replaces no open file
	if err := f.publishTables(step, s, tempDirectory, hashes); err != nil || busy {
		return err
	}
	for _, path := range s.journals { // oldest first, so that a remaining journal is never outdated
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}

// removeOutdatedFailures removes the failures of work that is not planned, such as that
// on an input before it was corrected, and reports whether there were any.
func (s *snapshot) removeOutdatedFailures(planned []*Result) bool {
	keys := map[string]string{} // by unit
	for _, segment := range s.segments {
		for row := range segment.results.rowCount {
			if Status(segment.results.status.Text(row)) != Failed {
				continue
			}
			if unit := segment.results.unit.Text(row); s.units[unit].attempt == (recordReference{segment, row}) {
				keys[unit] = segment.results.key.Text(row)
			}
		}
	}
	for i := 0; i < len(planned) && len(keys) > 0; i++ {
		if keys[planned[i].Unit] == planned[i].Key {
			delete(keys, planned[i].Unit)
		}
	}
	for unit := range keys {
		s.units[unit] = unitState{success: s.units[unit].success}
	}
	return len(keys) > 0
}

func (s *snapshot) isCurrent(record recordReference) bool {
	state := s.units[record.segment.results.unit.Text(record.row)]
	return record == state.success || record == state.attempt
}

// listSources returns, for each table, the rows of the selected records.
func (s *snapshot) listSources(threads int, isSelected func(recordReference) bool) (map[string][]columnar.Source, error) {
	bySegment, errs := make([]map[string]columnar.Source, len(s.segments)), make([]error, len(s.segments))
	parallel.For(threads, len(s.segments), func(_, i int) { bySegment[i], errs[i] = s.segments[i].selectRows(isSelected) })
	sources := map[string][]columnar.Source{}
	for _, tables := range bySegment {
		for name, source := range tables {
			sources[name] = append(sources[name], source)
		}
	}
	return sources, cmp.Or(errs...)
}

func (s *segment) selectRows(isSelected func(recordReference) bool) (map[string]columnar.Source, error) {
	selected, names := make([]bool, s.results.rowCount), map[string]bool{}
	for row := range selected {
		record := recordReference{s, row}
		if selected[row] = isSelected(record); selected[row] {
			names[ResultsTable] = true
			for name := range record.listTables {
				names[name] = true
			}
		}
	}
	var keepUnit func(unit string) bool
	if slices.Contains(selected, false) {
		units := map[string]bool{}
		for row := range selected {
			if selected[row] && !s.results.tables.IsNull(row) { // a segment has at most one such record of a unit
				units[s.results.unit.Text(row)] = true
			}
		}
		keepUnit = func(unit string) bool { return units[unit] }
	}
	sources := map[string]columnar.Source{}
	for name := range names {
		file, err := s.openTable(name)
		if err != nil {
			return nil, err
		}
		if sources[name] = (columnar.Source{File: file, KeepKey: keepUnit, KeyColumn: UnitColumn}); name == ResultsTable {
			sources[name] = columnar.Source{File: file, KeepRows: selected}
		}
	}
	return sources, nil
}

type writeOptions struct {
	atomicfile.Options
	threads int
}

// writeTables writes a directory for each table to directory, and returns the hashes of their files.
func writeTables(directory string, sources map[string][]columnar.Source, options writeOptions) (map[string]string, error) {
	names := slices.Collect(maps.Keys(sources))
	sums, errs := make([]string, len(names)), make([]error, len(names))
	parallel.For(options.threads, len(names), func(_, i int) {
		if errs[i] = os.MkdirAll(filepath.Join(directory, names[i]), 0o777); errs[i] != nil {
			return
		}
		errs[i] = atomicfile.Write(filepath.Join(directory, names[i], tableFileName), options.Options, func(output io.Writer) error {
			hash := sha256.New()
			writer := columnar.NewWriter(io.MultiWriter(output, hash), map[string]string{packedFormat: strconv.Itoa(packedVersion)})
			err := writer.Merge(sources[names[i]], options.threads)
			if err == nil {
				err = writer.Close()
			}
			sums[i] = hex.EncodeToString(hash.Sum(nil))
			return err
		})
	})
	hashes := map[string]string{}
	for i, name := range names {
		hashes[name] = sums[i]
	}
	return hashes, cmp.Or(errs...)
}

// publishTables moves the new tables from tempDirectory to the step's directory, and removes those without rows.
func (f *Folder) publishTables(step string, s *snapshot, tempDirectory string, hashes map[string]string) error {
	pending := tableIndex{header{packedFormat, packedVersion}, map[string][]string{}}
	final := tableIndex{pending.header, map[string][]string{}}
	for name, hash := range s.hashes {
		pending.Hashes[name] = []string{hash}
	}
	for name, hash := range hashes {
		pending.Hashes[name], final.Hashes[name] = append(pending.Hashes[name], hash), []string{hash}
	}
	// The results come first: a row in another table is replaced only if the published results list its unit.
	names := []string{ResultsTable}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(hashes)), slices.Sorted(maps.Keys(s.index.Hashes))) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, name := range names {
		if err := f.preserveUnknownTable(step, name, s); err != nil {
			return err
		}
	}
	if err := f.writeIndex(step, pending); err != nil {
		return err
	}
	for _, name := range names {
		var err error
		if path := f.getTablePath(step, name); hashes[name] != "" {
			err = cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.Rename(filepath.Join(tempDirectory, name, tableFileName), path))
		} else if s.hashes[name] != "" {
			err = os.Remove(path)
			_ = os.Remove(filepath.Dir(path)) // fails if the user has files there
		}
		if err != nil {
			return err
		}
	}
	return f.writeIndex(step, final)
}

func (f *Folder) writeIndex(step string, index tableIndex) error {
	return atomicfile.Write(f.getIndexPath(step), atomicfile.Options{}, func(w io.Writer) error { return encode(w, index, "") })
}

// preserveUnknownTable moves a file that cannot be merged out of its table's directory.
func (f *Folder) preserveUnknownTable(step, name string, s *snapshot) error {
	path := f.getTablePath(step, name)
	if s.hashes[name] != "" || !exists(path) {
		return nil
	}
	directory := filepath.Join(f.Dir, step, PackedDirectory)
	kept := filepath.Join(directory, freeName(name+".kept.parquet", func(name string) bool { return !exists(filepath.Join(directory, name)) }))
	f.warn(fmt.Sprintf("%s or its table of results is not as lionet wrote it, so it was moved to %s", path, kept))
	return os.Rename(path, kept)
}
