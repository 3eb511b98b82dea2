package store

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// The results of a packed step are its published tables, overridden unit by unit by its journals.
// [Folder.Compact] merges the journals into the tables. Applying a journal twice changes
// nothing, so the process may be killed at any point of that.
const (
	// PackedDirectory, in a step's directory, has a directory for each table.
	PackedDirectory = "packed"
	// ResultsTable is the table with a row for each unit.
	ResultsTable = "results"
	// UnitColumn is the column of every table that has Result.Unit.
	UnitColumn = "unit"

	tableFileName = "part-0.parquet"
	packedFormat  = "lionet.packed"
	packedVersion = 1
)

// tableIndex lists, for each published table, the SHA-256 that it may have if lionet wrote it.
type tableIndex struct {
	header
	Hashes map[string][]string `json:"sha256"`
}

// recordReference is one row of a segment's results. The zero value is no record.
type recordReference struct {
	segment *segment
	row     int
}

// unitState is the latest success of a unit, and the latest failure or interruption after it.
type unitState struct{ success, attempt recordReference }

// snapshot is the stored state of a packed step. Its open files outlive a concurrent compaction.
type snapshot struct {
	index     tableIndex
	hashes    map[string]string // of the published tables that are intact
	published *segment
	segments  []*segment // in ascending precedence
	journals  []string
	units     map[string]unitState
	files     []*os.File
	umask     fs.FileMode // of those files
}

func (f *Folder) getTablePath(step, table string) string {
	return filepath.Join(f.Dir, step, PackedDirectory, table, tableFileName)
}

func (f *Folder) getIndexPath(step string) string {
	return f.Private(PackedDirectory, step, "index.json")
}

func (f *Folder) readIndex(step string) (tableIndex, error) {
	var index tableIndex
	err := decode(f.getIndexPath(step), packedFormat, &index, &index.header)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, errDamaged) { // then no table is known to be lionet's
		return tableIndex{}, nil
	}
	maps.DeleteFunc(index.Hashes, func(name string, _ []string) bool { return !isElement(name) })
	return index, err
}

// openSnapshot reads the named columns of the results, or all of them. The caller closes the snapshot.
func (f *Folder) openSnapshot(step string, columns ...string) (*snapshot, error) {
	for {
		s := &snapshot{hashes: map[string]string{}, published: &segment{contents: map[string][]*io.SectionReader{}}}
		s.segments = []*segment{s.published}
		// Journals come first: a compaction removes them only after it has published their rows.
		err := s.openJournals(f, step)
		if err == nil {
			err = s.openPublished(f, step)
		}
		if index, _ := f.readIndex(step); err == nil && !reflect.DeepEqual(index, s.index) {
			s.close() // another process has replaced the tables meanwhile
			continue
		}
		if err == nil {
			err = s.readRecords(f.Threads, columns)
		}
		if err != nil {
			s.close()
			return nil, fmt.Errorf("reading the packed results of step %s: %w", step, err)
		}
		return s, nil
	}
}

func (s *snapshot) close() {
	for _, file := range s.files {
		_ = file.Close() // nothing was written
	}
}

// openFile returns nil if path does not exist.
func (s *snapshot) openFile(path string) (*os.File, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil {
		s.files, s.umask = append(s.files, file), s.umask|ReadUmask(path)
	}
	return file, err
}

func (s *snapshot) openJournals(f *Folder, step string) (err error) {
	if s.journals, err = f.listJournals(step); err != nil {
		return err
	}
	for _, path := range s.journals {
		file, err := s.openFile(path)
		var batches []journalBatch
		if file != nil {
			batches, err = scanJournal(file)
		}
		if err != nil {
			return err
		}
		s.segments = append(s.segments, groupBatches(batches)...)
	}
	return nil
}

func (s *snapshot) openPublished(f *Folder, step string) (err error) {
	if s.index, err = f.readIndex(step); err != nil {
		return err
	}
	for name, hashes := range s.index.Hashes {
		file, err := s.openFile(f.getTablePath(step, name))
		if err != nil {
			return err
		} else if file == nil {
			continue
		}
		hash := sha256.New()
		size, err := io.CopyBuffer(hash, struct{ io.Reader }{file}, make([]byte, 256<<10))
		if err != nil {
			return err
		}
		if sum := hex.EncodeToString(hash.Sum(nil)); slices.Contains(hashes, sum) {
			s.hashes[name], s.published.contents[name] = sum, []*io.SectionReader{io.NewSectionReader(file, 0, size)}
		}
	}
	if s.hashes[ResultsTable] == "" { // the rows of the other tables belong to no known unit
		clear(s.hashes)
	}
	return nil
}

func (s *snapshot) readRecords(threads int, columns []string) error {
	errs := make([]error, len(s.segments))
	errs[0] = s.published.load(threads, columns)
	parallel.For(threads, len(s.segments)-1, func(_, i int) { errs[i+1] = s.segments[i+1].load(1, columns) })
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	s.segments = slices.DeleteFunc(s.segments, func(s *segment) bool { return s.results == nil })
	count := 0
	for _, segment := range s.segments {
		count += segment.results.rowCount
	}
	s.units = make(map[string]unitState, count)
	for _, segment := range s.segments {
		for row := range segment.results.rowCount {
			s.applyRecord(recordReference{segment, row})
		}
	}
	return nil
}

func (s *snapshot) applyRecord(record recordReference) {
	results := record.segment.results
	for table := range record.listTables {
		if record.segment.contents[table] == nil { // it was removed or edited
			return
		}
	}
	unit := results.unit.Text(record.row)
	state := s.units[unit]
	switch status := Status(results.status.Text(record.row)); {
	case status == OK:
		markSuperseded(state.success, record)
		markSuperseded(state.attempt, record)
		s.units[unit] = unitState{success: record}
	case status == Interrupted && state.success.segment != nil: // its rows must not replace those of the success
		markSuperseded(record, state.success)
	default:
		markSuperseded(state.attempt, record)
		s.units[unit] = unitState{state.success, record}
	}
}

// listTables yields the names of the tables in which the record's unit has rows.
func (r recordReference) listTables(yield func(name string) bool) {
	for names := r.segment.results.tables.Text(r.row); names != ""; {
		var name string
		if name, names, _ = strings.Cut(names, ","); !yield(name) {
			return
		}
	}
}

// AdoptPacked gives each of results, which are units of the packed step t, its stored outcome
// if that has the same key. With onlyDone it adopts only successes, and marks them as cached.
func (f *Folder) AdoptPacked(t *Table, results []*Result, onlyDone bool) error {
	s, err := f.openSnapshot(t.Step.ID)
	if err != nil {
		return err
	}
	defer s.close()
	if len(s.units) == 0 {
		return nil
	}
	decoder := &resultDecoder{table: t}
	parallel.ForChunks(f.Threads, len(results), rowsPerTask, func(first, end int) {
		for _, r := range results[first:end] {
			state := s.units[r.Unit]
			for _, record := range []recordReference{state.attempt, state.success} {
				if record.segment == nil || record.getKey() != r.Key {
					continue
				}
				if !onlyDone || record == state.success {
					decoder.decode(record, r)
					r.Cached = onlyDone
				}
				break
			}
		}
	})
	return nil
}
