package pipelines

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/store"
)

// Rows is the table to which [Unit.WriteRows] appends. Its method Column returns a column
// by name, with the methods AppendInt, AppendFloat, AppendBool, AppendString and AppendID.
type Rows = columnar.Rows

const (
	packedKey = "packed"
	plotsKey  = "plots" // false by default in a packed step
	// packedSuffix keeps the directory of a unit that writes a packed file apart from its unpacked twin's.
	packedSuffix = "_packed"
)

// setPacked applies the run's setting, unless the step has its own or it cannot affect the task.
func (s *step) setPacked(setting bool) {
	if s.Packed != nil {
		setting = *s.Packed
	}
	s.packed = setting && s.task != nil && !s.task.runsCommand() &&
		(s.task.mode == EachInput || slices.ContainsFunc(s.task.files, func(file Output) bool { return file.Table }))
}

// runsCommand reports whether the task's results have Result.CommandFiles, which packed tables lack.
func (t *task) runsCommand() bool {
	return slices.ContainsFunc(t.spec.Params, func(p params.Param) bool { return p.Kind == params.Program })
}

// hasPackedResults reports whether the step's units are stored in tables. The few units of a
// task that does not take [EachInput] keep their directories.
func (s *step) hasPackedResults() bool { return s.packed && s.task.mode == EachInput }

func (s *step) newParams() any {
	values := s.task.spec.New()
	if plots := s.task.spec.Find(plotsKey); s.hasPackedResults() && plots != nil && plots.Kind == params.Bool {
		plots.Set(values, []any{false})
	}
	return values
}

// isSet is the argument of Task.Validate.
func (s *step) isSet(key string) bool { return s.given(key) || key == packedKey && s.packed }

// checkPackedReferences rejects a reference to a step whose units have no files.
func checkPackedReferences(steps []*step) error {
	for _, s := range steps {
		for _, ref := range s.needs {
			if slices.ContainsFunc(steps, func(other *step) bool { return other.ID == ref.step && other.hasPackedResults() }) {
				return ref.at.Errorf("%s needs a file for each unit, but step %s is packed; set packed: false in that step", ref, ref.step)
			}
		}
	}
	return nil
}

func (s *step) getMaxUnits() int {
	if s.hasPackedResults() {
		return maxPackedUnits
	}
	return maxUnits
}

func (s *step) newUnitLimitError(count string) error {
	advice := "split it into several steps"
	if s.task.mode == EachInput && !s.packed {
		advice += fmt.Sprintf(", or use --packed for up to %d", maxPackedUnits)
	}
	return s.At.Errorf("step %s has %s units, and the limit is %d; %s", s.ID, count, s.getMaxUnits(), advice)
}

// noteIneffectivePacked tells the user if the setting changes none of the steps.
func noteIneffectivePacked(settings config.Settings, steps []*step, note func(text string)) {
	if settings.Packed && !slices.ContainsFunc(steps, func(s *step) bool { return s.packed || s.Packed != nil }) {
		note("packed has no effect, since no step has a unit for each input")
	}
}

// pendingRows is an output of a packed unit that is appended to its table when the batch ends.
type pendingRows struct {
	output, fileName string
	appendTo         func(Rows)
}

// Packed reports whether the user asked for the packed form of the outputs that have [Output.Table].
func (u *Unit) Packed() bool { return u.entry.at.packed }

// WriteRows stores the declared table output of a packed unit. When the batch has ended, appendRows
// is called with a table that other units share, and must append equally many values to each of its columns.
// Calling WriteRows again replaces the rows.
func (u *Unit) WriteRows(output string, appendRows func(Rows)) {
	if declared := u.batch.task.output(output); declared == nil || !declared.Table || !u.entry.result.Packed {
		panic("WriteRows needs a packed unit of EachInput, and an Output with Table; got output " + output)
	}
	u.setRows(pendingRows{output: output, appendTo: appendRows})
}

// packFile stores a file as one row of its output's table.
func (u *Unit) packFile(output, name string, write func(io.Writer) error) error {
	var content strings.Builder
	if err := write(&content); err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	pending := pendingRows{output: output, appendTo: func(rows Rows) {
		rows.Column("file").AppendString(name)
		rows.Column("content").Kind = columnar.Bytes
		rows.Column("content").AppendString(content.String())
	}}
	if u.batch.task.output(output).Many {
		pending.fileName = name
	}
	u.setRows(pending)
	return nil
}

func (u *Unit) setRows(pending pendingRows) {
	if pending.output == store.ResultsTable { // the engine's table has that name
		pending.output = "file_" + pending.output
	}
	u.mutex.Lock()
	defer u.mutex.Unlock()
	u.rows = append(slices.DeleteFunc(u.rows, func(earlier pendingRows) bool {
		return earlier.output == pending.output && earlier.fileName == pending.fileName
	}), pending)
}

// newStage returns nil for a packed unit, which has no files.
func (r *runner) newStage(e *entry) *store.Stage {
	if e.result.Packed {
		return nil
	}
	return r.folder.NewStage()
}
