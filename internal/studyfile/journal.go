package studyfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

const (
	journalFormat  = "lionet.trials"
	journalVersion = 1
)

// Journal is a file of JSON lines: a header, then an [Entry] whenever a trial starts or ends.
type Journal struct {
	Path string
	// Entries has the latest of each trial, in the order of their numbers.
	Entries []Entry
	file    *os.File
	durable bool
}

type journalHeader struct {
	Format    string   `json:"format"`
	Version   int      `json:"version"`
	Variables []string `json:"variables"`
	Outputs   []string `json:"outputs"`
}

// Entry is the state of one trial. Without values or an error it has not ended.
type Entry struct {
	Number    int       `json:"trial"`               // from 1
	Objective int       `json:"objective,omitempty"` // of a design's measurement, from 1
	Point     []float64 `json:"point"`
	Values    []float64 `json:"values,omitempty"`
	Class     string    `json:"class,omitempty"`
	Boundary  float64   `json:"boundary,omitempty"`
	Error     string    `json:"error,omitempty"`
	Seconds   float64   `json:"seconds,omitempty"`
}

// NewEntry returns the entry of the trial with an index.
func NewEntry(index int, t bayesopt.Trial) Entry {
	const beyondAnyCube = 1e6 // JSON has no infinity
	e := Entry{Number: index + 1, Point: t.Point, Values: t.Values, Class: t.Class, Boundary: min(t.Boundary, beyondAnyCube)}
	if t.Err != nil {
		e.Error = t.Err.Error()
	}
	return e
}

// Trial undoes [NewEntry].
func (e Entry) Trial() bayesopt.Trial {
	t := bayesopt.Trial{Point: e.Point, Values: e.Values, Class: e.Class, Boundary: e.Boundary}
	if e.Error != "" {
		t.Err = errors.New(e.Error)
	}
	return t
}

// OpenJournal reads a journal or starts one. If durable, each entry waits for the disk.
// A last line that a crash cut short is dropped.
func (s Study) OpenJournal(path string, durable bool) (*Journal, error) {
	data, err := table.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return nil, err
	}
	j := &Journal{Path: path, durable: durable}
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	if err := j.parse(data); err != nil {
		return nil, err
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return nil, err
	}
	if err = os.Truncate(path, int64(len(data))); err == nil && len(data) == 0 {
		err = j.write(journalHeader{journalFormat, journalVersion, s.Names()[:len(s.Variables)], s.Outputs})
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

func (j *Journal) parse(data []byte) error {
	number := 0
	for line := range bytes.Lines(data) {
		var header journalHeader
		var e Entry
		switch number++; {
		case number == 1 && json.Unmarshal(line, &header) == nil && header.Format == journalFormat:
			if header.Version > journalVersion {
				return fmt.Errorf("%s has version %d, and this lionet reads version %d; use a newer lionet", j.Path, header.Version, journalVersion)
			}
		case number > 1 && json.Unmarshal(line, &e) == nil && e.Number >= 1 && e.Number <= len(j.Entries)+1:
			j.keep(e)
		default:
			return fmt.Errorf("%s:%d: the line is damaged; mend it, or start anew with --force", j.Path, number)
		}
	}
	return nil
}

func (j *Journal) keep(e Entry) {
	if e.Number > len(j.Entries) {
		j.Entries = append(j.Entries, e)
	}
	j.Entries[e.Number-1] = e
}

// Add appends the entry of a trial that is known, or of the next.
func (j *Journal) Add(e Entry) error {
	j.keep(e)
	return j.write(e)
}

func (j *Journal) write(value any) error {
	err := json.NewEncoder(j.file).Encode(value)
	if err == nil && j.durable {
		err = j.file.Sync()
	}
	return err
}

// Close closes the file.
func (j *Journal) Close() error { return j.file.Close() }

// TablePath returns the path of the table that is kept beside a journal.
func TablePath(journal string) string { return strings.TrimSuffix(journal, ".jsonl") + ".csv" }

// SetAside renames a journal and its table, if there are any, so
// that the next search starts anew and yet no trial is lost. It returns the new path, or "".
func SetAside(path string) (string, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.old%d.jsonl", strings.TrimSuffix(path, ".jsonl"), n)
		if _, err := os.Stat(aside); err != nil {
			if err := os.Rename(TablePath(path), TablePath(aside)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return "", err
			}
			return aside, os.Rename(path, aside)
		}
	}
}
