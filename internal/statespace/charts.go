package statespace

import (
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/models/smc"
)

// mostDrawnSteps keeps a chart's file small.
const mostDrawnSteps = 1500

func (s *States) stride() int { return (len(s.Steps)-1)/mostDrawnSteps + 1 }

func (s *States) timeOf(step int) float64 {
	if s.Series.Times == nil {
		return float64(step)
	}
	return s.Series.Times[step]
}

func (s *States) timeLabel() string {
	if s.Series.Times == nil {
		return "step"
	}
	return s.Series.Time.Name
}

// view is how a chart shows the first component of the state.
type view struct {
	subject, unit string
	state         func(x float64) float64
	dots          string                  // "" if the observations are on another scale
	dot           func(y float64) float64 // of the first column
}

func (s *States) view() view {
	same, column := func(x float64) float64 { return x }, s.Series.Columns[0].Name
	if s.Series.Transform != series.None {
		column += ", " + string(s.Series.Transform)
	}
	if s.Model.Name == Volatility {
		return view{"volatility", column, func(x float64) float64 { return math.Exp(min(x/2, 500)) }, "|return|", math.Abs}
	}
	subject := "state"
	if s.Model.Dimension > 1 {
		subject = "first component"
	}
	if s.Model.matrix("observation", s.Values)[0][0] != 1 {
		return view{subject: subject, unit: subject, state: same}
	}
	offset := s.Model.matrix("offset", s.Values)[0][0]
	if offset != 0 {
		subject += " plus offset"
	}
	return view{subject, column, func(x float64) float64 { return x + offset }, "observed", same}
}

// Chart draws the first component of the state between its outermost quantiles.
func (s *States) Chart() plots.Band {
	v, law := s.view(), "filtered"
	chart := plots.Band{XLabel: s.timeLabel(), YLabel: v.unit, Dates: s.Series.IsCalendar()}
	filtered, dots := plots.Series{Name: law}, plots.Series{Name: v.dots}
	for t := 0; t < len(s.Steps); t += s.stride() {
		e := s.Steps[t].Filtered[0]
		if filtered.Y = append(filtered.Y, v.state(e.Mean)); s.Smoothed() {
			e = s.Steps[t].Smoothed[0]
		}
		ends := []float64{e.Mean}
		if len(s.Levels) > 1 {
			ends = e.Quantiles
		}
		chart.X = append(chart.X, s.timeOf(t))
		chart.Curve = append(chart.Curve, plots.Interval{Low: v.state(ends[0]), Middle: v.state(e.Mean), High: v.state(ends[len(ends)-1])})
		if v.dots != "" {
			dots.Y = append(dots.Y, v.dot(s.Series.Values[t][0]))
		}
	}
	if filtered.X, dots.X = chart.X, chart.X; v.dots != "" {
		chart.Points = []plots.Series{dots}
	}
	if s.Smoothed() {
		law, chart.Lines = "smoothed", []plots.Series{filtered}
	}
	if chart.Name, chart.Title = law, fmt.Sprintf("The %s %s", law, v.subject); len(s.Levels) > 1 {
		chart.Title += fmt.Sprintf(", with its quantiles from %s%% to %s%%", percent(s.Levels[0]), percent(s.Levels[len(s.Levels)-1]))
	}
	return chart
}

// ESSChart shows the least of the steps that share a point, since dips are what matters.
func (s *States) ESSChart() plots.Lines {
	var line plots.Series
	for steps := range slices.Chunk(s.Steps, s.stride()) {
		line.X = append(line.X, float64(len(line.X)*s.stride()))
		line.Y = append(line.Y, steps[LeastEffective(steps)].ESS)
	}
	return plots.Lines{Title: "Effective sample size", XLabel: "step", YLabel: "particles", Series: []plots.Series{line}}
}

// LeastEffective returns the step with the lowest effective sample size.
func LeastEffective(steps []smc.Step) (least int) {
	for t, step := range steps {
		if step.ESS < steps[least].ESS {
			least = t
		}
	}
	return least
}
