package cloudfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/arraytable"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// ReadCosts returns the matrix from one histogram's bins to another's, row by row.
// It may have a header, and a column that labels the rows; or else a row for each pair.
func ReadCosts(t *dataset.Table, from, to Histogram) ([]float64, error) {
	if lanes := findLanes(t, from, to); lanes != nil {
		return readLanes(t, lanes, from, to)
	}
	bins, rowLabels := splitLabels(t, from, len(to.Weights))
	height := t.Rows()
	if last := len(bins) - 1; last == len(to.Weights) && isMargin(bins[last].Name) {
		t.Warnf("left out %s, which is no bin", bins[last])
		bins = bins[:last]
	}
	if last := len(rowLabels) - 1; last == len(from.Weights) && isMargin(rowLabels[last]) {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: left out the row %.40q, which is no bin", t.Place(last), rowLabels[last]))
		rowLabels, height = rowLabels[:last], last
	}
	var columnLabels []string
	if t.Named {
		columnLabels = dataset.Names(bins)
	}
	if height != len(from.Weights) || len(bins) != len(to.Weights) {
		return nil, t.Errorf("the costs have %d rows and %d columns, but the histograms have %d and %d bins", height, len(bins), len(from.Weights), len(to.Weights))
	}
	if !from.numbered && from.isIn(columnLabels) && !from.isIn(rowLabels) && !to.isIn(columnLabels) {
		return nil, t.Errorf("the columns name the bins of %s, which belong in the rows; swap the two histograms", from.Name)
	}
	// Between one set of bins in two orders, a side of the matrix without names could follow either.
	if rowLabels == nil && from.isShuffled(columnLabels) || columnLabels == nil && (to.isShuffled(rowLabels) || rowLabels == nil && to.isShuffled(from.Labels)) {
		return nil, t.Errorf("the same bins come in different orders in %s, %s or here; name both the rows and the columns of the costs, or sort all alike", from.Name, to.Name)
	}
	rows, rowErr := from.find(rowLabels)
	columns, columnErr := to.find(columnLabels)
	if err := cmp.Or(rowErr, columnErr); err != nil {
		return nil, t.Errorf("%w", err)
	}
	costs := make([]float64, 0, len(rows)*len(columns))
	for _, row := range rows {
		for _, column := range columns {
			value, err := cost(bins[column], row)
			if err != nil {
				return nil, err
			}
			costs = append(costs, value)
		}
	}
	return costs, nil
}

func cost(c *dataset.Column, row int) (float64, error) {
	value, err := number(c, row, "cost")
	if err != nil && arraytable.IsInfinite(c.Text(row)) {
		return math.Inf(1), nil
	}
	return value, err
}

// isMargin recognises the last row or column of a textbook's tableau, which repeats the weights.
func isMargin(label string) bool {
	return table.IsTotal(label) || slices.Contains([]string{"supply", "demand", "capacity", "angebot", "bedarf"}, table.HeadingKey(label))
}

// splitLabels takes columns of text or ids out of a table that is too wide. The
// labels are those that name a histogram's bins, or else the first.
func splitLabels(t *dataset.Table, rows Histogram, width int) (bins []*dataset.Column, labels []string) {
	for _, c := range t.Columns {
		if len(t.Columns) <= width || c.Kind != dataset.Empty && !c.IsID() && (c.Kind != dataset.Textual || arraytable.IsInfinite(c.Text(0))) {
			bins = append(bins, c)
		} else if cells := texts(c, t.Rows()); labels == nil || rows.isIn(cells) {
			labels = cells
		}
	}
	return bins, labels
}

// isIn reports whether the labels name every bin.
func (h Histogram) isIn(labels []string) bool {
	known := map[string]bool{}
	for _, label := range labels {
		known[fold(label)] = true
	}
	return h.Labels != nil && !slices.ContainsFunc(h.Labels, func(label string) bool { return !known[fold(label)] })
}
