// Package treetable fits Bayesian decision trees to tables. It stands between package
// supervised and package trees, and turns a model into predictions, scores, rules and charts.
package treetable

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

// Model is trees with the columns that they read.
type Model struct {
	*trees.Model
	*supervised.Layout
}

// Fit learns from some rows that have a target.
func Fit(ctx context.Context, backend kernels.Trees, r *supervised.Rows, rows []int, options trees.Options) (trees.Result, error) {
	data := trees.Data{X: supervised.Pick(r.X, r.Features(), rows), Y: supervised.Pick(r.Y, 1, rows), Classes: len(r.Target.Levels)}
	result, err := trees.Fit(ctx, backend, data, options)
	if err != nil {
		err = r.Table.Errorf("%w", err)
	}
	return result, err
}

// Write stores the model. The version of the file covers the layout too.
func (m Model) Write(w io.Writer) error {
	layout, err := json.Marshal(m.Layout)
	if err != nil {
		return err
	}
	return m.Model.Write(w, string(layout))
}

// ReadModel loads what [Model.Write] stored.
func ReadModel(r io.Reader) (m Model, err error) {
	var layout string
	if m.Model, layout, err = trees.Read(r); err != nil {
		return m, err
	}
	m.Layout = &supervised.Layout{}
	if json.Unmarshal([]byte(layout), m.Layout) != nil || m.Check() != nil || m.Features() != m.Columns() ||
		len(m.Target.Levels) != m.Classes() || m.Noise != nil {
		return m, errors.New("the model has no sound list of its columns; use one that smc.trees wrote")
	}
	return m, nil
}

// Importance is an input's share of what the splits explain. MIC is NaN if it was not computed.
type Importance struct {
	Input      string
	Share, MIC float64
}

// Importances returns that of each input, from the largest. Of an input's categories it adds the
// shares, and takes the largest coefficient.
func (m Model) Importances(coefficients []float64) (all []Importance) {
	shares := m.Importance()
	for i, in := range m.Inputs {
		own := Importance{Input: in.Name, MIC: math.NaN()}
		for _, feature := range m.FeaturesOf(i) {
			own.Share += shares[feature]
		}
		if coefficients != nil {
			own.MIC = slices.Max(supervised.Pick(coefficients, 1, m.FeaturesOf(i)))
		}
		all = append(all, own)
	}
	slices.SortStableFunc(all, func(a, b Importance) int { return cmp.Compare(b.Share, a.Share) })
	return all
}

// WriteImportances writes CSV.
func WriteImportances(w io.Writer, all []Importance) error {
	rows := [][]string{{"input", "importance", "mic"}}
	for _, i := range all {
		rows = append(rows, append([]string{table.Text(i.Input)}, table.FormatNumbers(i.Share, i.MIC)...))
	}
	if math.IsNaN(all[0].MIC) {
		for i := range rows {
			rows[i] = rows[i][:2]
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// ImportanceChart draws the most important inputs.
func ImportanceChart(all []Importance) plots.Bars {
	const most = 20
	chart := plots.Bars{Title: "Importance of the inputs", XLabel: "share of what the splits explain"}
	for _, i := range all[:min(len(all), most)] {
		chart.Names, chart.Values = append(chart.Names, i.Input), append(chart.Values, i.Share)
	}
	return chart
}
