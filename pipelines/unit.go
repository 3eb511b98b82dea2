package pipelines

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/store"
)

// Unit is a task's view of one input at one point of a sweep. Its methods are
// safe for concurrent use until Run or RunBatch returns.
type Unit struct {
	entry   *entry
	items   []Item
	reading time.Duration // how long the items took to read
	batch   *Batch
	stage   *store.Stage // nil if it is packed

	mutex           sync.Mutex
	metrics         map[string]any
	notes, warnings []string
	rows            []pendingRows
	err             error
}

// Name is the item's name, or the task's verb if there is no single item.
func (u *Unit) Name() string { return u.entry.result.Name }

// Input returns the item of a task that takes [EachInput].
func (u *Unit) Input() Item { return u.items[0] }

// Inputs returns the items of a task that takes [AllInputs].
func (u *Unit) Inputs() []Item { return u.items }

// Seed is the seed that the user chose. It is the same for all inputs.
func (u *Unit) Seed() uint64 { return u.batch.Seed() }

// Threads is how many threads the unit's batch may keep busy.
func (u *Unit) Threads() int { return u.batch.Threads() }

// Started is the moment from which a time limit counts. It allows for the time
// that reading the input took.
func (u *Unit) Started() time.Time { return u.batch.started.Add(-u.reading) }

// Set reports a declared metric: an int, int64, float64, bool, string or, for
// an exact decimal, json.Number. A float that is not finite is stored as null.
func (u *Unit) Set(metric string, value any) {
	if !slices.ContainsFunc(u.batch.task.metrics, func(m Metric) bool { return m.Name == metric }) {
		panic("the task does not declare the metric " + metric)
	}
	value = storable(value)
	u.mutex.Lock()
	defer u.mutex.Unlock()
	u.metrics[metric] = value
}

// Note records a remark for the user, which --quiet does not print.
func (u *Unit) Note(format string, args ...any) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	u.notes = append(u.notes, fmt.Sprintf(format, args...))
}

// Warn records a remark that the user should not miss.
func (u *Unit) Warn(format string, args ...any) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	u.warnings = append(u.warnings, fmt.Sprintf(format, args...))
}

// Alert shows a warning at once, for a unit that runs long. Unlike [Unit.Warn], it records nothing.
func (u *Unit) Alert(format string, args ...any) {
	u.batch.runner.display.Warn(u.entry.result.Unit + ": " + fmt.Sprintf(format, args...))
}

// Progress reports the fraction done, from 0 to 1, with a few words such as
// "best 1231". It is cheap.
func (u *Unit) Progress(fraction float64, text string) {
	u.batch.runner.display.Progress(u.entry.index, fraction, text)
}

// WriteFile writes the declared file output under a plain name such as
// "schedule.csv". The writer is buffered, and its errors are returned even if
// write ignores them. Writing a name again replaces the file. Files appear in
// the unit's folder when it ends, unless it fails. In a packed step a file is a row of
// the output's table.
func (u *Unit) WriteFile(output, name string, write func(io.Writer) error) error {
	declared := u.batch.task.output(output)
	if declared == nil {
		panic("the task does not declare the file " + output)
	}
	name = store.SafeName(name)
	if u.entry.result.Packed {
		return u.packFile(output, name, write)
	}
	if declared.Many {
		output = manyKey(output, name)
	}
	return u.stage.Write(output, name, write)
}

// SaveCheckpoint atomically replaces the unit's checkpoint, which survives an
// interrupt, a kill and a failure, and is removed when the unit succeeds.
func (u *Unit) SaveCheckpoint(write func(io.Writer) error) error {
	return u.batch.runner.folder.Checkpoint(u.entry.result).Save(write)
}

// Checkpoint returns what an earlier attempt saved, or nil. Only a unit with
// the same task, given parameters, seed and input contents gets it back. An
// earlier release may have saved it, so its format needs a version.
func (u *Unit) Checkpoint() ([]byte, error) {
	return u.batch.runner.folder.Checkpoint(u.entry.result).Load()
}

// Fail fails this unit and leaves the rest of its batch alone.
func (u *Unit) Fail(err error) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.err == nil {
		u.err = err
	}
}

func (u *Unit) owner() *Batch { return u.batch }

func (u *Unit) failed() bool {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	return u.err != nil
}

// storable gives a metric the form in which it is read back from result.json.
func storable(value any) any {
	switch v := value.(type) {
	case int:
		return json.Number(strconv.Itoa(v))
	case int64:
		return json.Number(strconv.FormatInt(v, 10))
	case bool, string:
		return v
	case float64:
		if !finite.Is(v) {
			return nil
		}
	case json.Number:
	default:
		panic(fmt.Sprintf("a metric cannot be a %T", value))
	}
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return json.Number(text)
}
