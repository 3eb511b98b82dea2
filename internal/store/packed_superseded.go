package store

import (
	"errors"
	"os"
	"path/filepath"
)

// markSuperseded records that replacement takes the place of record, which may be none.
func markSuperseded(record, replacement recordReference) {
	if record.segment == nil || record.getKey() == replacement.getKey() || Status(record.segment.results.status.Text(record.row)) == Failed {
		return
	}
	if record.segment.superseded == nil {
		record.segment.superseded = make([]bool, record.segment.results.rowCount)
	}
	record.segment.superseded[record.row] = true
}

func (r recordReference) getKey() string { return r.segment.results.key.Text(r.row) }

// preserveSupersededRows writes the results of other work that a compaction is about to drop to tables of their own.
func (f *Folder) preserveSupersededRows(step string, s *snapshot, tempDirectory string, options writeOptions) error {
	sources, err := s.listSources(f.Threads, func(record recordReference) bool {
		return record.segment.superseded != nil && record.segment.superseded[record.row]
	})
	if err != nil || len(sources) == 0 {
		return err
	}
	staged := filepath.Join(tempDirectory, "superseded-"+step)
	hashes, err := writeTables(staged, sources, options)
	if err != nil {
		return err
	}
	// The name depends on the contents, so that a repetition after a kill changes nothing.
	directory := filepath.Join(f.Dir, step, getSupersededUnit(step, PackedDirectory+"-"+hashes[ResultsTable][:12]))
	if !exists(directory) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(directory), 0o777), os.Rename(staged, directory)); err != nil {
			return err
		}
	}
	f.Note("the results of earlier, different work were moved to " + directory)
	return os.RemoveAll(staged)
}
