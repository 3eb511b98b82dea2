package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
)

// Version is that of the output folder: of manifest.json, of each result.json,
// of the tables of the steps that the manifest lists, and of what is in .lionet.
const Version = 1

const (
	resultFormat   = "lionet.result"
	manifestFormat = "lionet.manifest"
	listFormat     = "lionet.units"
	ledgerFormat   = "lionet.written"
	workerFormat   = "lionet.worker"
)

// Status is how far a unit got.
type Status string

// The statuses. Only OK counts as done.
const (
	OK          Status = "ok"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
	Waiting     Status = "waiting" // not started
	Running     Status = "running" // never stored
)

// header opens every JSON file that lionet stores.
type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// Result is the content of result.json.
type Result struct {
	header
	Step         string            `json:"step"`
	Task         string            `json:"task"`
	Name         string            `json:"name"`
	Status       Status            `json:"status"`
	Error        string            `json:"error,omitempty"`
	Cached       bool              `json:"cached"`
	Packed       bool              `json:"packed,omitempty"` // it is stored in its step's Parquet tables
	Seed         uint64            `json:"seed"`
	Device       string            `json:"device"`
	Host         string            `json:"host,omitempty"`
	Threads      int               `json:"threads,omitempty"` // of its batch
	Seconds      float64           `json:"seconds"`
	Metrics      map[string]any    `json:"metrics"` // json.Number, bool, string or nil
	Files        map[string]string `json:"files"`   // relative to the unit's folder
	Notes        []string          `json:"notes,omitempty"`
	Warnings     []string          `json:"warnings,omitempty"`
	Unit         string            `json:"unit"` // the name of its folder
	Input        string            `json:"input,omitempty"`
	Sweep        map[string]string `json:"sweep,omitempty"`
	Inherited    map[string]string `json:"inherited,omitempty"` // the swept values, by STEP.KEY, behind the files that it took
	Params       map[string]any    `json:"params,omitempty"`
	Key          string            `json:"key,omitempty"`           // a hash of all that the result depends on
	CommandFiles map[string]string `json:"command_files,omitempty"` // a digest of each file that its command names, when it ended
	Written      []Written         `json:"written,omitempty"`
	Earlier      *Result           `json:"earlier,omitempty"` // the success that this failure or interruption followed

	// Request is a hash of what the user asked for. Unlike Key, it outlives an upgrade.
	Request string `json:"-"`

	home string // the folder of its files, if it is a stray
}

func (r *Result) id() string { return r.Step + "/" + r.Unit }

// Factor returns the unit's value of a swept or inherited key.
func (r *Result) Factor(key string) string { return cmp.Or(r.Sweep[key], r.Inherited[key]) }

// Adopt takes over the outcome of a stored result with the same key. The same
// contents may now lie under other paths, so r keeps its own.
func (r *Result) Adopt(stored *Result) {
	planned := *r
	*r = *stored
	r.Step, r.Unit, r.Input, r.Sweep, r.Earlier = planned.Step, planned.Unit, planned.Input, planned.Sweep, nil
	r.Inherited, r.Request = planned.Inherited, planned.Request
	if planned.Params != nil {
		r.Params = planned.Params
	}
}

// Written is a file in a unit's folder that lionet wrote, and so may replace
// as long as its contents are the same.
type Written struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// Path returns the path of one of the result's Files in the output folder out.
func (r *Result) Path(out, file string) string {
	if r.Packed {
		return filepath.Join(out, r.Step, PackedDirectory, r.Files[file])
	}
	return filepath.Join(out, r.Step, cmp.Or(r.home, r.Unit), r.Files[file])
}

// LineEncoder encodes results as lines of JSON. It is not safe for concurrent use.
type LineEncoder struct {
	outputDirectory string
	formatParams    func(map[string]any) string
}

// NewLineEncoder returns an encoder whose paths start at outputDirectory.
func NewLineEncoder(outputDirectory string) *LineEncoder {
	return &LineEncoder{outputDirectory, cacheByIdentity(formatMap[any])}
}

// Encode writes the line of r.
func (e *LineEncoder) Encode(w io.Writer, r *Result) error {
	line := struct {
		Result
		Params json.RawMessage `json:"params,omitempty"` // most of the line, and the same for many units
	}{r.complete(), json.RawMessage(e.formatParams(r.Params))}
	line.Files, line.Written, line.Earlier = maps.Clone(line.Files), nil, nil
	for file := range line.Files {
		line.Files[file] = r.Path(e.outputDirectory, file)
	}
	return encode(w, &line, "")
}

func (r *Result) write(w io.Writer) error { return encode(w, r.complete(), "  ") }

// complete returns a copy with the header, and with {} for null.
func (r *Result) complete() Result {
	c := *r
	c.header = header{resultFormat, Version}
	if c.Metrics == nil {
		c.Metrics = map[string]any{}
	}
	if c.Files == nil {
		c.Files = map[string]string{}
	}
	return c
}

func encode(w io.Writer, value any, indent string) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	return encoder.Encode(value)
}

// errDamaged marks a file that is not JSON, and so may once have been ours.
var errDamaged = errors.New("is damaged, or was not written by lionet")

// decode reads a stored file into value, whose header is h.
func decode(path, format string, value any, h *header) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(value)
	switch versionErr := h.checkVersion(path, format); {
	case versionErr != nil:
		return versionErr
	case h.Format != format && json.Valid(data):
		return foreign(path)
	case err != nil:
		return fmt.Errorf("%s %w; move it, or choose another --out", path, errDamaged)
	}
	return nil
}

// checkVersion rejects the file at path if a newer lionet wrote it in the given format.
func (h header) checkVersion(path, format string) error {
	supported := Version
	if format == packedFormat {
		supported = packedVersion
	}
	if h.Format == format && h.Version > supported {
		return fmt.Errorf("%s has format version %d, and this lionet reads up to %d; use a newer lionet or another --out", path, h.Version, supported)
	}
	return nil
}

func foreign(path string) error {
	return fmt.Errorf("%s was not written by lionet, which will not replace it; move it, or choose another --out", path)
}
