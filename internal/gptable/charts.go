package gptable

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/plots"
)

// HasCurve reports whether the model is a function of one number or date.
func (m *Model) HasCurve() bool { return len(m.Inputs) == 1 && m.Inputs[0].Kind != dataset.Textual }

// CurveChart draws a model that [Model.HasCurve] over the range of one table, or of a
// training and a test table, and a little beyond.
func (m *Model) CurveChart(ctx context.Context, tables ...*Rows) (plots.Band, error) {
	const steps, beyond = 800, 0.05
	input := m.Inputs[0]
	chart := plots.Band{Title: "The fit, with the 95% band of a new observation", XLabel: input.Name, YLabel: m.Target.Name, Dates: input.IsCalendar()}
	low, high := math.Inf(1), math.Inf(-1)
	for i, r := range tables {
		x := r.Feature(0)
		if low, high = min(low, slices.Min(x)), max(high, slices.Max(x)); r.Y != nil {
			chart.Points = append(chart.Points, plots.Series{Name: []string{"training", "test"}[i], X: x, Y: r.placedTargets()})
		}
	}
	margin := beyond * (high - low)
	if margin == 0 {
		margin = max(1, beyond*math.Abs(high))
	}
	chart.X = floats.Span(make([]float64, steps), max(low-margin, -dataset.Largest), min(high+margin, dataset.Largest))
	points := make([]float64, steps*input.Features())
	for i, x := range chart.X {
		points[i*input.Features()] = max(-dataset.Largest, min(x, dataset.Largest))
	}
	f, err := m.forecast(ctx, points, slices.Repeat([]float64{m.UsualNoise}, steps))
	for _, e := range f {
		chart.Curve = append(chart.Curve, e.Band())
	}
	return chart, err
}

// placedTargets has NaN where the one input is flagged as missing.
func (r *Rows) placedTargets() []float64 {
	y := slices.Clone(r.Y)
	for row := range y {
		if r.Inputs[0].Flagged && r.X[2*row+1] == 1 {
			y[row] = math.NaN()
		}
	}
	return y
}

// RelevanceChart draws the most relevant inputs.
func RelevanceChart(relevances []Relevance) plots.Bars {
	const most = 20
	chart := plots.Bars{Title: "Relevance of the inputs", XLabel: "share of the predictions' variance in which the input has a part"}
	for _, r := range relevances[:min(len(relevances), most)] {
		chart.Names, chart.Values = append(chart.Names, r.Input), append(chart.Values, r.Share)
	}
	return chart
}
