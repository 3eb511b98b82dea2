package display

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/store"
)

// A table of over maxRows units shows its first shortRows; results.csv has all.
const (
	maxRows   = 500
	shortRows = 20
)

// column is one column of the table for people.
type column struct {
	title   string
	numeric bool
	cell    func(*store.Result) string
	mean    func(group []*store.Result) string // may be nil
}

func writeTitle(w io.Writer, t *store.Table, withParams bool) {
	fmt.Fprintf(w, "\n%s (%s)\n", t.Step.ID, t.Step.Task)
	if !withParams {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(t.Step.With)) {
		if value := fmt.Sprint(t.Step.With[key]); value != "" {
			fmt.Fprintf(w, "  %s: %s\n", key, printable(value))
		}
	}
	for _, key := range t.Swept {
		fmt.Fprintf(w, "  %s: each of %s\n", key, printable(strings.Join(t.Step.Sweep[key], ", ")))
	}
}

func writeTable(w io.Writer, t *store.Table) {
	if len(t.Results) == 0 {
		return
	}
	metrics := t.ListReportedMetrics()
	columns, shown := columnsOf(t, metrics), t.Results
	if len(shown) > maxRows {
		shown = shown[:shortRows]
	}
	rows := [][]string{row(columns, func(c column) string { return c.title })}
	for _, r := range shown {
		rows = append(rows, row(columns, func(c column) string { return c.cell(r) }))
	}
	if hidden := len(t.Results) - len(shown); hidden > 0 {
		rows = append(rows, []string{fmt.Sprintf("(%d more)", hidden)})
	}
	for _, group := range meanGroups(t, metrics) {
		rows = append(rows, row(columns, func(c column) string {
			if c.mean == nil {
				return ""
			}
			return c.mean(group)
		}))
	}
	align(w, columns, rows)
}

func row(columns []column, cell func(column) string) []string {
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = printable(cell(c))
	}
	return cells
}

// columnsOf leaves out the columns that would say nothing.
func columnsOf(t *store.Table, metrics []catalog.Metric) []column {
	some := func(test func(*store.Result) bool) bool { return slices.ContainsFunc(t.Results, test) }
	columns := []column{{title: "name", cell: t.Names(), mean: func([]*store.Result) string { return "mean" }}}
	for _, key := range t.Swept {
		c := column{title: key, cell: func(r *store.Result) string { return r.Sweep[key] }}
		if key != "seed" {
			c.mean = func(group []*store.Result) string { return group[0].Sweep[key] }
		}
		columns = append(columns, c)
	}
	for _, metric := range metrics {
		if !metric.Detail {
			columns = append(columns, metricColumn(metric))
		}
	}
	if some(func(r *store.Result) bool { return r.Seconds > 0 }) {
		columns = append(columns, column{title: "seconds", numeric: true, cell: func(r *store.Result) string {
			if r.Seconds == 0 {
				return ""
			}
			return fmt.Sprintf("%.3f", r.Seconds)
		}})
	}
	if some(func(r *store.Result) bool { return status(r) != string(store.OK) }) {
		columns = append(columns, column{title: "status", cell: status})
	}
	return columns
}

func metricColumn(metric catalog.Metric) column {
	c := column{title: metric.Name, numeric: true, cell: func(r *store.Result) string { return metric.Show(r.Metrics[metric.Name]) }}
	if metric.Mean {
		c.mean = func(group []*store.Result) string {
			sum, count := 0.0, 0.0
			for _, r := range group {
				if value, isNumber := r.Metrics[metric.Name].(json.Number); isNumber {
					x, _ := value.Float64()
					sum, count = sum+x, count+1
				}
			}
			if count == 0 {
				return ""
			}
			return fmt.Sprintf(cmp.Or(metric.Format, "%.6g"), sum/count)
		}
	}
	return c
}

// meanGroups returns the finished units of each point of the sweep, taking
// seeds together, or nothing if no mean would be over several units.
func meanGroups(t *store.Table, metrics []catalog.Metric) [][]*store.Result {
	var groups [][]*store.Result
	index, useful := map[string]int{}, false
	for _, r := range t.Results {
		if r.Status != store.OK || !slices.ContainsFunc(metrics, func(m catalog.Metric) bool {
			return m.Mean && !m.Detail && r.Metrics[m.Name] != nil
		}) {
			continue
		}
		sweep := maps.Clone(r.Sweep)
		delete(sweep, "seed")
		key := fmt.Sprintf("%q", sweep)
		i, found := index[key]
		if !found {
			i, index[key], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i], useful = append(groups[i], r), useful || found
	}
	if !useful || len(groups) > maxRows {
		return nil
	}
	return groups
}

func status(r *store.Result) string {
	if r.Cached {
		return "cached"
	}
	return string(r.Status)
}

func align(w io.Writer, columns []column, rows [][]string) {
	widths := make([]int, len(columns))
	for _, cells := range rows {
		for i, cell := range cells {
			widths[i] = max(widths[i], textWidth(cell))
		}
	}
	for _, cells := range rows {
		for i, cell := range cells {
			padding := strings.Repeat(" ", widths[i]-textWidth(cell))
			if cells[i] = cell + padding; columns[i].numeric {
				cells[i] = padding + cell
			}
		}
		fmt.Fprintln(w, strings.TrimRight(strings.Join(cells, "  "), " "))
	}
}

// textWidth is the number of terminal cells that text takes.
func textWidth(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		case !unicode.Is(unicode.Mn, r):
			cells++
		}
	}
	return cells
}

// printable keeps users' text from moving the cursor or driving the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return '?'
		}
		return r
	}, text)
}
