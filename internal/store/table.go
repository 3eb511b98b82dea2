package store

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/table"
)

// Table is the results of one step, in the order of its plan.
type Table struct {
	Step    ManifestStep
	Swept   []string // the keys of Result.Sweep
	Factors []string // the keys of Result.Factor by which units are compared
	Metrics []catalog.Metric
	Results []*Result
	// Threads is the most threads for a loop over Results.
	Threads int
	// Awaits names the unfinished step without which a dry run cannot list the units.
	Awaits string
	// Likely guesses their number, in a dry run.
	Likely int
}

// CSV returns the content of results.csv.
func (t *Table) CSV() []byte {
	chunks, inherited := make([][]byte, len(t.Results)/rowsPerTask+1), t.inherited()
	parallel.For(t.Threads, len(chunks), func(_, chunk int) {
		var content bytes.Buffer
		var cells []string
		out := csv.NewWriter(&content)
		if chunk == 0 {
			_ = out.Write(t.header()) // a Buffer cannot fail
		}
		for _, r := range t.Results[chunk*rowsPerTask : min((chunk+1)*rowsPerTask, len(t.Results))] {
			cells = t.appendCells(cells[:0], r, inherited)
			_ = out.Write(cells)
		}
		out.Flush()
		chunks[chunk] = bytes.ToValidUTF8(content.Bytes(), []byte("\uFFFD")) // a file's name may be any bytes
	})
	return bytes.Join(chunks, nil)
}

// Counts says how far the units of a step are.
type Counts struct{ Done, Running, Failed, Waiting int }

// Count counts the units. An interrupted one waits, as do those of a step that
// has not begun.
func (t *Table) Count() Counts {
	if !t.Begun() {
		return Counts{Waiting: t.Step.Units}
	}
	var c Counts
	for _, r := range t.Results {
		switch r.Status {
		case OK:
			c.Done++
		case Running:
			c.Running++
		case Failed:
			c.Failed++
		default:
			c.Waiting++
		}
	}
	return c
}

// Begun reports whether the step's units are known.
func (t *Table) Begun() bool { return len(t.Results) > 0 }

// Names returns a function that gives a unit's name, with its input if several
// inputs have that name.
func (t *Table) Names() func(*Result) string {
	if !slices.ContainsFunc(t.Results, func(r *Result) bool { return r.Input != t.Results[0].Input }) {
		return func(r *Result) string { return r.Name }
	}
	inputs, shared := map[string]string{}, map[string]bool{}
	for _, r := range t.Results {
		if input, found := inputs[r.Name]; found && input != r.Input {
			shared[r.Name] = true
		}
		inputs[r.Name] = r.Input
	}
	return func(r *Result) string {
		if shared[r.Name] {
			return r.Name + " (" + r.Input + ")"
		}
		return r.Name
	}
}

// ListReportedMetrics returns the metrics for which some unit has a value.
func (t *Table) ListReportedMetrics() []catalog.Metric {
	reported := make([]atomic.Bool, len(t.Metrics))
	parallel.ForChunks(t.Threads, len(t.Results), rowsPerTask, func(first, end int) {
		for i, metric := range t.Metrics {
			if !reported[i].Load() && slices.ContainsFunc(t.Results[first:end], func(r *Result) bool { return r.Metrics[metric.Name] != nil }) {
				reported[i].Store(true)
			}
		}
	})
	var metrics []catalog.Metric
	for i, metric := range t.Metrics {
		if reported[i].Load() {
			metrics = append(metrics, metric)
		}
	}
	return metrics
}

// Part returns a table of the same step with other results.
func (t *Table) Part(results []*Result) *Table {
	part := *t
	part.Results = results
	return &part
}

func (t *Table) header() []string {
	names := slices.Concat([]string{"name"}, t.Swept, []string{"status"})
	for _, metric := range t.Metrics {
		// A metric may share its name with a parameter, as iterations does.
		if i := slices.Index(t.Swept, metric.Name); i >= 0 {
			names[1+i] = "sweep_" + metric.Name
		}
		names = append(names, metric.Name)
	}
	return slices.Concat(names, []string{"seconds", "device", "input", "unit", "error"}, t.inherited())
}

func (t *Table) inherited() []string {
	return slices.DeleteFunc(slices.Clone(t.Factors), func(key string) bool { return slices.Contains(t.Swept, key) })
}

func (t *Table) appendCells(cells []string, r *Result, inherited []string) []string {
	cells = append(cells, table.Text(r.Name))
	for _, key := range t.Swept {
		cells = append(cells, table.Text(r.Sweep[key]))
	}
	cells = append(cells, string(r.Status))
	for _, metric := range t.Metrics {
		switch value := r.Metrics[metric.Name].(type) {
		case nil:
			cells = append(cells, "")
		case json.Number:
			cells = append(cells, string(value))
		case bool:
			cells = append(cells, strconv.FormatBool(value))
		default:
			cells = append(cells, table.Text(fmt.Sprint(value)))
		}
	}
	cells = append(cells, strconv.FormatFloat(r.Seconds, 'f', -1, 64), table.Text(r.Device),
		table.Text(r.Input), table.Text(r.Unit), table.Text(r.Error))
	for _, key := range inherited {
		cells = append(cells, table.Text(r.Inherited[key]))
	}
	return cells
}
