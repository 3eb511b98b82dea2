package tasks

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

func (e *experiment) report(u *pipelines.Unit, plan bayesopt.Plan) error {
	spent, curve := 0.0, plots.Series{}
	places := make([]plots.Layer, len(e.signs))
	for _, m := range plan.Measurements {
		spent += m.Cost
		curve.X, curve.Y = append(curve.X, spent), append(curve.Y, m.IMSPE)
		layer := &places[m.Objective]
		layer.X, layer.Y = append(layer.X, m.Point[0]), append(layer.Y, append(slices.Clip(m.Point), float64(m.Objective+1))[1])
	}
	var counts []string
	for i, name := range e.study.Outputs {
		places[i].Name, places[i].Style = name, []plots.Style{plots.Dots, plots.Crosses}[i%2]
		counts = append(counts, fmt.Sprintf("%s=%d", name, len(places[i].X)))
	}
	u.Set("imspe", stat.Mean(plan.IMSPE, nil))
	u.Set("cost", spent)
	u.Set("measurements", strings.Join(counts, " "))
	if e.options.Truth != nil {
		u.Set("rmse", plan.RMSE)
	}
	if plan.Fronts != nil {
		u.Set("vorobev_deviation", plan.VorobevDeviation)
	}
	err := u.WriteFile("design", "design.csv", func(w io.Writer) error { return e.writeDesign(w, plan.Measurements) })
	if err != nil || !e.Plots {
		return err
	}
	axes := append(e.study.Names()[:len(e.study.Variables)], "Objective")
	err = errors.Join(
		u.WriteFile("plot", "imspe.svg", plots.Lines{Title: "What is left to learn", XLabel: "Cost", YLabel: "IMSPE", LogY: true, Series: []plots.Series{curve}}.WriteSVG),
		u.WriteFile("points_plot", "points.svg", plots.Scatter{Title: "Measurements", XLabel: axes[0], YLabel: axes[1], Layers: places}.WriteSVG))
	if plan.Fronts != nil && len(e.signs) == 2 {
		err = errors.Join(err, u.WriteFile("attainment_plot", "attainment.svg", e.attainmentChart(plan).WriteSVG))
	}
	return err
}

func (e *experiment) writeDesign(w io.Writer, measurements []bayesopt.Measurement) error {
	trials := make([]bayesopt.Trial, len(measurements))
	for i, m := range measurements {
		trials[i].Point = m.Point
	}
	number := func(name string, of func(m bayesopt.Measurement) float64) studyfile.Extra {
		return studyfile.Extra{Name: name, Cell: func(i int) string { return studyfile.Measured(of(measurements[i])) }}
	}
	before := []studyfile.Extra{
		{Name: "trial", Cell: func(i int) string { return strconv.Itoa(i + 1) }},
		{Name: "objective", Cell: func(i int) string { return e.study.Outputs[measurements[i].Objective] }},
	}
	after := []studyfile.Extra{
		number("value", func(m bayesopt.Measurement) float64 { return m.Value * e.signs[m.Objective] }),
		number("cost", func(m bayesopt.Measurement) float64 { return m.Cost }),
		number("imspe", func(m bayesopt.Measurement) float64 { return m.IMSPE }),
	}
	if e.journal != nil {
		after = append(after, commandColumns(e.journal)...)
	}
	return studyfile.Study{Variables: e.study.Variables}.WriteTrials(w, trials, before, after)
}

// attainmentChart shades what 5%, 25%, 50%, 75% and 95% of the simulated fronts reach.
func (e *experiment) attainmentChart(plan bayesopt.Plan) plots.Scatter {
	low, high := math.Inf(1), math.Inf(-1)
	for _, vector := range slices.Concat(append(plan.Fronts, plan.TrueFront)...) {
		low, high = min(low, vector[0]), max(high, vector[0])
	}
	names := slices.Clone(e.study.Outputs)
	for i, sign := range e.signs {
		if sign < 0 {
			names[i] = "−" + names[i]
		}
	}
	firsts, fronts := floats.Span(make([]float64, 200), low, high), pareto.Ensemble(plan.Fronts)
	chart := plots.Scatter{Title: "Attainment: shades at chances of 5, 25, 50, 75 and 95%", XLabel: names[0], YLabel: names[1]}
	add := func(name string, style plots.Style, seconds []float64) {
		chart.Layers = append(chart.Layers, plots.Layer{Series: plots.Series{Name: name, X: firsts, Y: seconds}, Style: style})
	}
	for _, share := range []float64{0.05, 0.25, 0.5, 0.75, 0.95} {
		add("", plots.Shade, fronts.Surface(share, firsts))
	}
	if add("median front", plots.Steps, fronts.Surface(0.5, firsts)); plan.TrueFront != nil {
		add("true front", plots.Steps, pareto.Ensemble{plan.TrueFront}.Surface(1, firsts))
	}
	return chart
}
