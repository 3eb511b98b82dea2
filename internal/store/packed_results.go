package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/parallel"
)

const (
	statusColumn = "status"
	tablesColumn = "tables"

	rowsPerTask = 4096 // of a parallel loop over results
)

// fixedColumns are in every table of results.
var fixedColumns = []string{
	"name", UnitColumn, statusColumn, "seconds", "device", "input", "error", "notes", "warnings",
	"seed", "host", "threads", "task", "params", tablesColumn, "key",
}

func getMetricColumnName(metric string) string {
	if slices.Contains(fixedColumns, metric) {
		return "metric_" + metric
	}
	return metric
}

// getSweepColumnName distinguishes a swept parameter from a metric or a fixed column of the same name.
func (t *Table) getSweepColumnName(key string) string {
	for _, metric := range t.Metrics {
		if metric.Name == key {
			return "sweep_" + key
		}
	}
	if slices.Contains(fixedColumns, key) {
		return "sweep_" + key
	}
	return key
}

// encodeResults returns the rows of results in [ResultsTable].
func (t *Table) encodeResults(results []*Result) *columnar.Table {
	rows := columnar.NewTable()
	addColumn := func(name string, appendValue func(*columnar.Column, *Result)) {
		column := rows.Column(name)
		column.Nullable = true
		for _, r := range results {
			appendValue(column, r)
		}
	}
	addText := func(name string, getText func(*Result) string) {
		rows.Column(name).Kind = columnar.String
		addColumn(name, func(column *columnar.Column, r *Result) {
			if text := getText(r); text != "" {
				column.AppendString(text)
			} else {
				column.AppendNull()
			}
		})
	}
	addText("name", func(r *Result) string { return r.Name })
	addText(UnitColumn, func(r *Result) string { return r.Unit })
	for _, key := range slices.Concat(t.Swept, t.inherited()) {
		if key != "seed" {
			addColumn(t.getSweepColumnName(key), func(column *columnar.Column, r *Result) { appendSweptValue(column, r.Factor(key)) })
		}
	}
	addText(statusColumn, func(r *Result) string { return string(r.Status) })
	for _, metric := range t.Metrics {
		addColumn(getMetricColumnName(metric.Name), func(column *columnar.Column, r *Result) { appendMetric(column, r.Metrics[metric.Name]) })
	}
	addColumn("seconds", func(column *columnar.Column, r *Result) { column.AppendFloat(r.Seconds) })
	addText("device", func(r *Result) string { return r.Device })
	addText("input", func(r *Result) string { return r.Input })
	addText("error", func(r *Result) string { return r.Error })
	addText("notes", func(r *Result) string { return formatJSON(r.Notes, len(r.Notes)) })
	addText("warnings", func(r *Result) string { return formatJSON(r.Warnings, len(r.Warnings)) })
	addColumn("seed", func(column *columnar.Column, r *Result) { column.AppendID(strconv.FormatUint(r.Seed, 10)) })
	addText("host", func(r *Result) string { return r.Host })
	addColumn("threads", func(column *columnar.Column, r *Result) { column.AppendInt(int64(r.Threads)) })
	addText("task", func(r *Result) string { return r.Task })
	formatParams := cacheByIdentity(formatMap[any])
	addText("params", func(r *Result) string { return formatParams(r.Params) })
	formatTables := cacheByIdentity(func(files map[string]string) string { return strings.Join(slices.Sorted(maps.Keys(files)), ",") })
	addText(tablesColumn, func(r *Result) string { return formatTables(r.Files) })
	addText("key", func(r *Result) string { return r.Key })
	return rows
}

// cacheByIdentity calls format again only for another map than the last one, since neighboring results share theirs.
func cacheByIdentity[V any](format func(map[string]V) string) func(map[string]V) string {
	var last map[string]V
	text := format(nil)
	return func(m map[string]V) string {
		if reflect.ValueOf(m).UnsafePointer() != reflect.ValueOf(last).UnsafePointer() {
			last, text = m, format(m)
		}
		return text
	}
}

func formatMap[V any](m map[string]V) string { return formatJSON(m, len(m)) }

// formatJSON returns "" for a value of length 0.
func formatJSON(value any, length int) string {
	if length == 0 {
		return ""
	}
	var text strings.Builder
	_ = encode(&text, value, "") // the engine has already encoded the parameters, for the key
	return strings.TrimSpace(text.String())
}

func appendSweptValue(column *columnar.Column, text string) {
	if value, err := strconv.ParseFloat(text, 64); err == nil && strings.Contains(text, ".") && strconv.FormatFloat(value, 'f', -1, 64) == text {
		column.AppendFloat(value)
	} else {
		column.AppendID(text)
	}
}

func appendMetric(column *columnar.Column, value any) {
	switch value := value.(type) {
	case bool:
		column.AppendBool(value)
	case string:
		column.AppendString(value)
	case json.Number:
		if integer, err := value.Int64(); err == nil {
			column.AppendInt(integer)
		} else {
			number, _ := value.Float64() // Unit.Set stores only valid numbers
			column.AppendFloat(number)
		}
	default:
		column.AppendNull()
	}
}

// resultColumns is a decoded table of results. A column that was not read is nil.
type resultColumns struct {
	*columnar.Table
	rowCount                  int
	unit, status, tables, key *columnar.Column
}

func newResultColumns(t *columnar.Table) *resultColumns {
	return &resultColumns{t, t.RowCount(), t.Find(UnitColumn), t.Find(statusColumn), t.Find(tablesColumn), t.Find("key")}
}

// resultDecoder is safe for concurrent use.
type resultDecoder struct {
	table         *Table
	params, files sync.Map // by their stored text
}

// decode sets the outcome of r to that of a record.
func (d *resultDecoder) decode(record recordReference, r *Result) {
	columns, row := record.segment.results, record.row
	getText := func(name string) string { return columns.Find(name).Text(row) }
	r.Status, r.Error, r.Device, r.Host = Status(getText(statusColumn)), getText("error"), getText("device"), getText("host")
	r.Seconds, r.Threads = columns.Find("seconds").Number(row), int(columns.Find("threads").Number(row))
	parseJSON(getText("notes"), &r.Notes)
	parseJSON(getText("warnings"), &r.Warnings)
	r.Metrics = map[string]any{}
	for _, metric := range d.table.Metrics {
		if column := columns.Find(getMetricColumnName(metric.Name)); column != nil && !column.IsNull(row) {
			r.Metrics[metric.Name] = decodeMetric(column, row)
		}
	}
	r.Files = loadCached(&d.files, getText(tablesColumn), func() map[string]string {
		files := map[string]string{}
		for name := range record.listTables {
			files[name] = name
		}
		return files
	})
	if r.Params == nil {
		r.Params = loadCached(&d.params, getText("params"), func() (params map[string]any) {
			parseJSON(getText("params"), &params)
			return params
		})
	}
}

func loadCached[T any](cache *sync.Map, key string, compute func() T) T {
	value, found := cache.Load(key)
	if !found {
		value, _ = cache.LoadOrStore(key, compute())
	}
	return value.(T)
}

func parseJSON(text string, value any) {
	if text != "" {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		_ = decoder.Decode(value) // the table has passed its checksum
	}
}

func decodeMetric(column *columnar.Column, row int) any {
	switch column.Kind {
	case columnar.Bool:
		return column.Number(row) != 0
	case columnar.Int:
		return json.Number(column.Text(row))
	case columnar.Float:
		text, _ := json.Marshal(column.Number(row)) // it is finite
		return json.Number(text)
	}
	return column.Text(row)
}

func (f *Folder) getPackedListPath(step string) string { return f.Private(listsDir, step+".parquet") }

// writePackedList stores the units of a packed step, which unitList omits.
func (f *Folder) writePackedList(t *Table) error {
	var content bytes.Buffer
	writer := columnar.NewWriter(&content, nil)
	err := writer.AppendTables((len(t.Results)+rowsPerTask-1)/rowsPerTask, f.Threads, func(index int) (*columnar.Table, error) {
		rows := columnar.NewTable()
		formatSweep, formatInherited := cacheByIdentity(formatMap[string]), cacheByIdentity(formatMap[string])
		for _, r := range t.Results[index*rowsPerTask : min((index+1)*rowsPerTask, len(t.Results))] {
			for i, text := range []string{r.Name, r.Unit, strconv.FormatUint(r.Seed, 10), r.Input, r.Key, formatSweep(r.Sweep), formatInherited(r.Inherited)} {
				rows.Column(listColumns[i]).AppendString(text)
			}
		}
		return rows, nil
	})
	if err == nil {
		err = writer.Close()
	}
	if err != nil {
		return err
	}
	return f.updateFile(f.getPackedListPath(t.Step.ID), content.Bytes())
}

var listColumns = []string{"name", UnitColumn, "seed", "input", "key", "sweep", "inherited"}

// readPackedTable fills t.Results from the stored list of units and their stored outcomes.
func (f *Folder) readPackedTable(t *Table) error {
	path := f.getPackedListPath(t.Step.ID)
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	file, err := columnar.Open(bytes.NewReader(content), int64(len(content)))
	var rows *columnar.Table
	if err == nil {
		rows, err = file.Read(f.Threads)
	}
	if err != nil || slices.ContainsFunc(listColumns, func(name string) bool { return rows.Find(name) == nil }) {
		return fmt.Errorf("%s %w; run the command again to rewrite it", path, errDamaged)
	}
	t.Results = make([]*Result, rows.RowCount())
	var labels sync.Map
	parallel.ForChunks(f.Threads, len(t.Results), rowsPerTask, func(first, end int) {
		for row := first; row < end; row++ {
			getText := func(name string) string { return rows.Find(name).Text(row) }
			getLabels := func(name string) map[string]string {
				return loadCached(&labels, getText(name), func() (values map[string]string) {
					parseJSON(getText(name), &values)
					return values
				})
			}
			seed, _ := strconv.ParseUint(getText("seed"), 10, 64) // it is only displayed
			t.Results[row] = &Result{
				Step: t.Step.ID, Task: t.Step.Task, Status: Waiting, Packed: true, Name: getText("name"), Unit: getText(UnitColumn),
				Seed: seed, Input: getText("input"), Key: getText("key"), Sweep: getLabels("sweep"), Inherited: getLabels("inherited"),
			}
		}
	})
	return f.AdoptPacked(t, t.Results, false)
}
