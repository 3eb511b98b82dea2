package gptable

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/gp"
)

// Relevance is the share of the predictions' variance in which an input has a part.
type Relevance struct {
	Input string
	Share float64
}

// Relevances returns that of each input, from the largest. It is Sobol's total index by
// Jansen's estimator: half the mean squared change of the prediction when the input is
// taken from another row, over the predictions' variance. Unlike a length scale it
// means the same under every kernel, and for categories.
func (m *Model) Relevances(ctx context.Context, training *Rows, seed uint64) ([]Relevance, error) {
	const mostPoints, leastPoints, mostWork = 1000, 100, 2e6 // a point costs features² for each row of the model
	known, width, random := training.Known(), m.Dimension(), philox.New(seed, relevanceStream)
	count := max(leastPoints, min(mostPoints, mostWork/(width*width)))
	draw := func() []float64 { // each row equally often
		var rows []int
		for len(rows) < count {
			for _, i := range random.Perm(len(known))[:min(len(known), count-len(rows))] {
				rows = append(rows, known[i])
			}
		}
		return supervised.Pick(training.X, width, rows)
	}
	points, donors := draw(), draw()
	before, after := make([]float64, count), make([]float64, count)
	err := m.Model.Predict(gp.Prediction{Mean: before}, points)
	variance := stat.PopVariance(before, nil)
	relevances := make([]Relevance, len(m.Inputs))
	for i := 0; i < len(m.Inputs) && err == nil; i++ {
		mixed, features := slices.Clone(points), m.FeaturesOf(i)
		for at := features[0]; at < len(mixed); at += width {
			copy(mixed[at:], donors[at:][:len(features)])
		}
		err = errors.Join(ctx.Err(), m.Model.Predict(gp.Prediction{Mean: after}, mixed))
		relevances[i].Input = m.Inputs[i].Name
		if change := floats.Distance(before, after, 2); variance > 0 {
			relevances[i].Share = change * change / float64(2*count) / variance
		}
	}
	slices.SortStableFunc(relevances, func(a, b Relevance) int { return cmp.Compare(b.Share, a.Share) })
	return relevances, err
}

// WriteRelevances writes CSV.
func WriteRelevances(w io.Writer, relevances []Relevance) error {
	rows := [][]string{{"input", "relevance"}}
	for _, r := range relevances {
		rows = append(rows, []string{table.Text(r.Input), table.FormatNumber(r.Share)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
