// Package store keeps a run's output folder:
//
//	manifest.json, report.html
//	STEP/results.csv, STEP/summary.csv
//	STEP/UNIT/result.json    and the unit's files
//	STEP/packed/TABLE/       in place of those, the Parquet tables of a packed step
//	STEP.superseded/         the results that different work has replaced
//	.lionet/                 locks, lists of units, checkpoints and unfinished files
//
// The process may be killed between any two system calls, so each file is
// renamed into place, and is recorded as ours before it appears. A file that
// no record covers is never replaced or removed.
package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/atomicfile"
)

// The names of the files that hold many units' results.
const (
	TableName   = "results.csv"
	SummaryName = "summary.csv"
	ReportName  = "report.html"
)

// Folder is an output folder.
type Folder struct {
	Dir string
	// Threads limits the work on a step's tables; by default it is one for each core.
	Threads int

	// Note shows a remark on the directory as a whole.
	Note func(text string)

	umask    fs.FileMode // of the steps so far; it changes only between steps
	warn     func(text string)
	tables   []string // Manifest.Tables as it was found
	worker   *worker  // nil unless it came from Open
	left     bool     // Close has removed the worker's folder
	lockless bool
	stages   atomic.Int64
	strays   func() map[string]string // their folders by key, in the step given to Expect
	journal  journalWriter
}

func newFolder(dir string, warn func(text string)) *Folder {
	return &Folder{Dir: dir, Threads: runtime.GOMAXPROCS(0), Note: func(string) {}, warn: warn}
}

// Inspect opens a folder, which need not exist, without running units there. It
// fails if the given steps could not be written there.
func Inspect(dir string, steps []string, warn func(text string)) (*Folder, error) {
	if stat, err := os.Stat(dir); err == nil && !stat.IsDir() {
		return nil, fmt.Errorf("%s is a file; --out names a folder", dir)
	}
	f := newFolder(dir, warn)
	// Tables are looked for first, as a shard that is under way claims one before it writes it.
	tabled := slices.DeleteFunc(slices.Clone(steps), func(step string) bool { return !exists(filepath.Join(dir, step, TableName)) })
	manifest, err := f.Manifest()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	f.tables = manifest.Tables
	for _, step := range steps {
		if stat, err := os.Stat(filepath.Join(dir, step)); err == nil && !stat.IsDir() {
			return nil, foreign(filepath.Join(dir, step))
		}
		if slices.Contains(tabled, step) && !slices.Contains(f.tables, step) {
			return nil, foreign(filepath.Join(dir, step, TableName))
		}
	}
	return f, nil
}

// Open creates a folder for the given steps and enters it, until Close. Processes
// that name the same team may be there together; with "" it is there alone.
func Open(dir string, steps []string, team string, warn func(text string)) (*Folder, error) {
	f, err := Inspect(dir, steps, warn) // before anything is created
	if err != nil {
		return nil, err
	}
	return f, f.Exclusively(func() error { return f.join(team) })
}

// Private returns a path in the part of the folder that is lionet's alone.
func (f *Folder) Private(elements ...string) string {
	return filepath.Join(f.Dir, ".lionet", filepath.Join(elements...))
}

// replace writes a file that only this process is writing.
func (f *Folder) replace(path string, write func(io.Writer) error) error {
	return atomicfile.Write(path, atomicfile.Options{TempDir: f.tempDir(), Umask: f.umask}, write)
}

// prepareSharedTempDirectory returns a directory for temporary files. The caller is exclusive.
func (f *Folder) prepareSharedTempDirectory() (string, error) {
	if f.worker != nil && !f.left { // which is safe even where locks do not reach other machines
		return f.tempDir(), nil
	}
	directory := f.Private("tmp")
	return directory, errors.Join(os.RemoveAll(directory), os.Mkdir(directory, 0o777))
}

// replaceShared writes a file that any process may write. The caller is exclusive.
func (f *Folder) replaceShared(path string, content []byte) error {
	temp, err := f.prepareSharedTempDirectory()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, atomicfile.Options{TempDir: temp, Umask: f.umask}, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

func (f *Folder) tempDir() string { return f.worker.dir }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
