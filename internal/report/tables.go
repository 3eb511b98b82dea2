package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/internal/summary"
)

func summaryGrid(laidOut summary.Grid) *grid {
	g := &grid{Bands: []band{{}}}
	for i, c := range laidOut.Columns {
		next := column{Title: c.Title, Help: c.Metric.Help}
		if c.Metric.Name != "" || i+1 < len(laidOut.Columns) && laidOut.Columns[i+1].Metric.Name != "" {
			next.Class = numeric
		}
		if c.Metric.Name != "" && c.Metric != laidOut.Columns[i-1].Metric {
			arrow := map[catalog.Direction]string{catalog.Lowest: " ↓", catalog.Highest: " ↑"}[c.Metric.Best]
			g.Bands = append(g.Bands, band{Title: c.Metric.Name + arrow})
			next.Class += " first"
		}
		g.Bands[len(g.Bands)-1].Columns++
		g.Columns = append(g.Columns, next)
	}
	for _, group := range laidOut.Rows {
		g.add(func() (r row) {
			for i, shown := range group.Texts {
				if g.Columns[i].Class == "" {
					r.Cells = append(r.Cells, setting(shown))
				} else {
					r.Cells = append(r.Cells, number(shown, group.Values[i]))
				}
			}
			if group.Winner {
				r.Class = "winner"
			}
			return r
		})
	}
	return g
}

func unitGrid(t *store.Table) *grid {
	metrics := t.ListReportedMetrics()
	g := &grid{Columns: []column{{Title: "name"}}}
	if t.Step.Packed {
		g.maxRows = maxPackedRows
	}
	for _, key := range t.Swept {
		g.Columns = append(g.Columns, column{Title: key})
	}
	g.Columns = append(g.Columns, column{Title: "status", Class: "status"})
	for _, metric := range metrics {
		g.Columns = append(g.Columns, column{Title: metric.Name, Help: metric.Help, Class: numeric})
	}
	g.Columns = append(g.Columns, column{Title: "seconds", Class: numeric}, column{Title: "ran on"}, column{Title: "files"})
	nameOf := t.Names()
	for _, r := range t.Results {
		g.add(func() row {
			cells := []cell{text(nameOf(r))}
			for _, key := range t.Swept {
				cells = append(cells, setting(r.Sweep[key]))
			}
			cells = append(cells, text(string(r.Status)))
			for _, metric := range metrics {
				cells = append(cells, metricCell(metric, r.Metrics[metric.Name]))
			}
			return row{Cells: append(cells, placeCells(r)...), Class: string(r.Status), Base: unitURL(r)}
		})
	}
	return g
}

func metricCell(metric catalog.Metric, value any) cell {
	if exact, isNumber := value.(json.Number); isNumber {
		x, _ := exact.Float64()
		return number(metric.Show(value), x)
	}
	return text(metric.Show(value))
}

// placeCells says for how long and where a unit ran, and what it left.
func placeCells(r *store.Result) []cell {
	if r.Status == store.Waiting || r.Status == store.Running {
		return []cell{{}, text(r.Host), {}}
	}
	cells := []cell{number(fmt.Sprintf("%.3f", r.Seconds), r.Seconds), text(r.Host + " " + r.Device), {}}
	if r.Packed { // it has no files of its own
		return cells
	}
	const mostLinks = 5
	var links []link
	if len(r.Files) <= mostLinks {
		for _, key := range slices.Sorted(maps.Keys(r.Files)) {
			links = append(links, link{key, url.PathEscape(r.Files[key])})
		}
	}
	cells[2].Links = append(links, link{"result", "result.json"})
	return cells
}

// unitURL leads from the page to a unit's folder.
func unitURL(r *store.Result) string {
	return "./" + url.PathEscape(r.Step) + "/" + url.PathEscape(r.Unit) + "/"
}

func messageGrid(results []*store.Result, messages func(*store.Result) []string) *grid {
	g := &grid{Columns: []column{{Title: "step"}, {Title: "unit"}, {Title: "message", Class: prose}}}
	for _, r := range results {
		for _, message := range messages(r) {
			if r.Packed {
				g.maxRows = maxPackedRows
			}
			g.add(func() row { return row{Cells: []cell{text(r.Step), text(r.Unit), text(message)}} })
		}
	}
	return g.orNil()
}

func machineGrid(results []*store.Result) *grid {
	type place struct{ step, host, device string }
	var places []place
	ran := map[place][]*store.Result{}
	for _, r := range results {
		if at := (place{r.Step, r.Host, r.Device}); r.Device != "" {
			if ran[at] == nil {
				places = append(places, at)
			}
			ran[at] = append(ran[at], r)
		}
	}
	g := &grid{Columns: []column{
		{Title: "step"}, {Title: "host"}, {Title: "device"},
		{Title: "threads", Help: "The most that one unit or batch had.", Class: numeric}, {Title: "units", Class: numeric}, {Title: "time", Class: numeric},
	}}
	for _, at := range places {
		threads := slices.MaxFunc(ran[at], func(a, b *store.Result) int { return cmp.Compare(a.Threads, b.Threads) }).Threads
		seconds := totalSeconds(ran[at])
		g.add(func() row {
			return row{Cells: []cell{text(at.step), text(at.host), text(at.device), count(threads), count(len(ran[at])), number(duration(seconds), seconds)}}
		})
	}
	return g.orNil()
}

func fileGrid(tables []*store.Table) *grid {
	g := &grid{Columns: []column{{Title: "step"}, {Title: "file", Class: prose}, {Title: "SHA-256 begins", Class: "code"}}}
	for _, t := range tables {
		for _, path := range slices.Sorted(maps.Keys(t.Step.Hashes)) {
			g.add(func() row {
				return row{Cells: []cell{text(t.Step.ID), text(path), text(fmt.Sprintf("%.16s", t.Step.Hashes[path]))}}
			})
		}
	}
	return g.orNil()
}
