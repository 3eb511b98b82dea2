package cloudfile

import (
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// findLanes recognises a table with a row for each pair of bins, and returns its columns of origins, destinations and costs.
func findLanes(t *dataset.Table, from, to Histogram) (columns []*dataset.Column) {
	if t.Rows() <= len(from.Weights)+1 && len(t.Columns) >= len(to.Weights) || len(t.Columns) != 3 {
		return nil
	}
	rest := slices.Clone(t.Columns)
	for _, h := range []Histogram{from, to} {
		at := slices.IndexFunc(rest, func(c *dataset.Column) bool { return h.isIn(texts(c, t.Rows())) })
		if at < 0 {
			return nil
		}
		columns = append(columns, rest[at])
		rest = slices.Delete(rest, at, at+1)
	}
	return append(columns, rest[0])
}

// readLanes wants every pair once, as one that is missing may be forbidden or forgotten.
func readLanes(t *dataset.Table, columns []*dataset.Column, from, to Histogram) ([]float64, error) {
	width := len(to.Weights)
	if pairs := len(from.Weights) * width; pairs > t.Rows() {
		return nil, t.Errorf("the bins make %d pairs, but there are %d rows; give each pair a row, with the cost inf if it is forbidden", pairs, t.Rows())
	}
	costs, origins, destinations := slices.Repeat([]float64{math.NaN()}, len(from.Weights)*width), from.places(), to.places()
	for row := range t.Rows() {
		i, isOrigin := origins[fold(columns[0].Text(row))]
		j, isDestination := destinations[fold(columns[1].Text(row))]
		if !isOrigin || !isDestination {
			return nil, columns[2].Errorf(row, "%.40q and %.40q are not bins of %s and %s", columns[0].Text(row), columns[1].Text(row), from.Name, to.Name)
		}
		if !math.IsNaN(costs[i*width+j]) {
			return nil, columns[2].Errorf(row, "an earlier row has this pair too")
		}
		var err error
		if costs[i*width+j], err = cost(columns[2], row); err != nil {
			return nil, err
		}
	}
	return costs, nil
}

func (h Histogram) places() map[string]int {
	places := map[string]int{}
	for at, label := range h.Labels {
		places[fold(label)] = at
	}
	return places
}
