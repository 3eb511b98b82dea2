package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/finite"
)

// Grid is a grouping laid out for people, on a page or in a terminal.
type Grid struct {
	Title   string
	Columns []Column
	Rows    []Row
}

// Column is a key, or a statistic of a metric.
type Column struct {
	Metric catalog.Metric // zero for a key and for the count of units
	Title  string
}

// Row is one group.
type Row struct {
	Texts  []string
	Values []float64 // of the cells that are numbers, and otherwise NaN
	Winner bool
}

type statistic struct {
	title  string
	digits int // that are significant, if the metric has no format
	of     func(Stats) float64
}

var (
	mean    = statistic{"mean", 6, func(s Stats) float64 { return s.Mean }}
	sd      = statistic{"sd", 3, func(s Stats) float64 { return s.SD }}
	seedSD  = statistic{"seed sd", 3, func(s Stats) float64 { return s.SeedSD }}
	lowest  = statistic{"min", 6, func(s Stats) float64 { return s.Min }}
	highest = statistic{"max", 6, func(s Stats) float64 { return s.Max }}
)

// statistics says what is shown of a metric; summary.csv has everything.
func (s Summary) statistics(metric int) []statistic {
	const mostMetrics = 3
	first, m := s.Metrics[0], s.Metrics[metric]
	shown := []statistic{mean, sd}
	if metric == 0 {
		shown = append(shown, seedSD)
	}
	switch {
	case metric > 0 && metric == len(s.Metrics)-1:
		return []statistic{mean}
	case metric >= mostMetrics || metric > 0 && (m.Detail || m.Best == "" && !m.Mean && (first.Best != "" || first.Mean)):
		return nil
	case m.Best == "":
		return append(shown, lowest, highest)
	}
	return append(shown, statistic{"best", 6, func(s Stats) float64 {
		best, _ := s.Best(m.Best)
		return best
	}})
}

// Grid lays a grouping out, without the columns that would say nothing.
func (s Summary) Grid(g Grouping) Grid {
	grid := Grid{Title: "All units", Rows: make([]Row, len(g.Groups))}
	if len(g.Keys) > 0 {
		grid.Title = "By " + strings.Join(g.Keys, " × ")
	}
	add := func(c Column, cell func(Group) (string, float64)) {
		grid.Columns = append(grid.Columns, c)
		for i, group := range g.Groups {
			text, value := cell(group)
			grid.Rows[i].Texts, grid.Rows[i].Values = append(grid.Rows[i].Texts, text), append(grid.Rows[i].Values, value)
		}
	}
	for i, key := range g.Keys {
		add(Column{Title: key}, func(group Group) (string, float64) { return group.Values[i], math.NaN() })
	}
	add(Column{Title: "units"}, func(group Group) (string, float64) {
		if group.Done < group.Units {
			return fmt.Sprintf("%d of %d", group.Done, group.Units), float64(group.Done)
		}
		return strconv.Itoa(group.Done), float64(group.Done)
	})
	for i, metric := range s.Metrics {
		for _, shown := range s.statistics(i) {
			if slices.ContainsFunc(g.Groups, func(group Group) bool { return shown.informs(group.Stats[i]) }) {
				add(Column{metric, shown.title}, func(group Group) (string, float64) {
					x := shown.of(group.Stats[i])
					return Format(metric, x, shown.digits), x
				})
			}
		}
	}
	for i, winner := range s.Winners(g) {
		grid.Rows[i].Winner = winner
	}
	return grid
}

// informs reports whether the statistic says more than those before it.
func (shown statistic) informs(s Stats) bool {
	const rounding = 1e-9
	if shown.title == seedSD.title {
		return math.Abs(s.SeedSD-s.SD) > rounding*s.SD // equal if each seed has one unit
	}
	return len(s.Sorted) > 1 || len(s.Sorted) == 1 && shown.title == mean.title
}

// Format writes a value in its metric's format, or else to so many significant
// digits, and to more rather than with an exponent.
func Format(metric catalog.Metric, x float64, digits int) string {
	switch size := math.Abs(x); {
	case !finite.Is(x):
		return ""
	case metric.Format != "":
		return fmt.Sprintf(metric.Format, x)
	case size >= math.Pow10(digits-1) && size < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}
