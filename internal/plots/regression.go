package plots

import (
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Interval is an estimate with its limits. All three are finite.
type Interval struct{ Low, Middle, High float64 }

// Band is a curve within a shaded band, under the points that it was fitted to.
type Band struct {
	Title, XLabel, YLabel string
	Dates                 bool      // x counts days since 1970
	X                     []float64 // rising
	Curve                 []Interval
	Points                []Series
	// Lines are thin ones beside the curve. With them the legend shows the curve under its Name.
	Lines []Series
	Name  string
}

// WriteSVG draws the chart.
func (c Band) WriteSVG(w io.Writer) error {
	p := frame(c.Title, c.XLabel, c.YLabel)
	middle, outline := make(plotter.XYs, len(c.X)), make(plotter.XYs, 2*len(c.X))
	for i, x := range c.X {
		middle[i] = plotter.XY{X: x, Y: c.Curve[i].Middle}
		outline[i], outline[len(outline)-1-i] = plotter.XY{X: x, Y: c.Curve[i].Low}, plotter.XY{X: x, Y: c.Curve[i].High}
	}
	p.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: translucent(palette[0], 0x38)})
	hasLegend := len(c.Points) > 1 || len(c.Lines) > 0
	for i, series := range c.Points {
		var points plotter.XYs
		for _, k := range thinned(len(series.X), 2000) {
			if finite.Is(series.Y[k]) {
				points = append(points, plotter.XY{X: series.X[k], Y: series.Y[k]})
			}
		}
		dots := &plotter.Scatter{XYs: points, GlyphStyle: smallDot([]color.RGBA{palette[6], palette[1]}[i%2])}
		if p.Add(dots); hasLegend {
			p.Legend.Add(shortLabel(series.Name), dots)
		}
	}
	for i, series := range c.Lines {
		line := &plotter.Line{LineStyle: draw.LineStyle{Color: palette[(1+i)%len(palette)], Width: 0.75}}
		for k, x := range series.X {
			line.XYs = append(line.XYs, plotter.XY{X: x, Y: series.Y[k]})
		}
		p.Add(line)
		p.Legend.Add(shortLabel(series.Name), line)
	}
	curve := &plotter.Line{XYs: middle, LineStyle: draw.LineStyle{Color: palette[0], Width: 1.5}}
	if p.Add(curve); len(c.Lines) > 0 {
		p.Legend.Add(shortLabel(c.Name), curve)
	}
	markAxes(p)
	if c.Dates {
		p.X.Tick.Marker = plot.TickerFunc(dateTicks)
	}
	return render(p, w)
}

// Agreement sets predictions against actual values, about the line on which they are equal.
type Agreement struct {
	Title, XLabel, YLabel string
	Actual                []float64 // finite
	Predicted             []Interval
}

// WriteSVG draws the chart. A point whose interval misses the line has another colour.
func (c Agreement) WriteSVG(w io.Writer) error {
	p := frame(c.Title, c.XLabel, c.YLabel)
	var inside, outside plotter.XYs
	for _, i := range thinned(len(c.Actual), 600) {
		actual, predicted := c.Actual[i], c.Predicted[i]
		bar := plotter.XYs{{X: actual, Y: predicted.Low}, {X: actual, Y: predicted.High}}
		p.Add(&plotter.Line{XYs: bar, LineStyle: draw.LineStyle{Color: translucent(palette[0], 0x40), Width: 1}})
		if point := (plotter.XY{X: actual, Y: predicted.Middle}); predicted.Low <= actual && actual <= predicted.High {
			inside = append(inside, point)
		} else {
			outside = append(outside, point)
		}
	}
	if p.X.Min <= p.X.Max {
		diagonal := plotter.XYs{{X: p.X.Min, Y: p.X.Min}, {X: p.X.Max, Y: p.X.Max}}
		p.Add(&plotter.Line{XYs: diagonal, LineStyle: draw.LineStyle{Color: color.Gray{Y: 0x55}, Width: 1}})
	}
	hits, misses := &plotter.Scatter{XYs: inside, GlyphStyle: smallDot(palette[0])}, &plotter.Scatter{XYs: outside, GlyphStyle: smallDot(palette[1])}
	p.Add(hits, misses)
	p.Legend.Add("inside its band", hits)
	p.Legend.Add("outside", misses)
	markAxes(p)
	return render(p, w)
}

// Bars compares finite values of 0 or more, from top to bottom.
type Bars struct {
	Title, XLabel string
	Names         []string
	Values        []float64
}

// WriteSVG draws the chart.
func (c Bars) WriteSVG(w io.Writer) error {
	p := frame(c.Title, c.XLabel, "")
	var names []string
	for i, value := range slices.Backward(c.Values) {
		low, high := float64(len(names))-0.35, float64(len(names))+0.35
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: 0, Y: low}, {X: value, Y: low}, {X: value, Y: high}, {X: 0, Y: high}}}, Color: palette[0]})
		names = append(names, shortLabel(c.Names[i]))
	}
	p.NominalY(names...)
	p.Y.Min, p.Y.Max, p.Y.Padding = -0.6, float64(len(names))-0.4, 6
	p.X.Min, p.X.Max, p.X.Tick.Marker = 0, max(1.05*p.X.Max, 0.1), plot.TickerFunc(roundTicks)
	return render(p, w)
}

func markAxes(p *plot.Plot) {
	markAxis(&p.X)
	markAxis(&p.Y)
}

// thinned returns at most so many evenly spaced indices below count, to keep a file small.
func thinned(count, most int) []int {
	indices := make([]int, min(count, most))
	for i := range indices {
		indices[i] = i * count / len(indices)
	}
	return indices
}

func translucent(ink color.RGBA, alpha uint8) color.Color {
	return color.NRGBA{R: ink.R, G: ink.G, B: ink.B, A: alpha}
}

func smallDot(ink color.RGBA) draw.GlyphStyle {
	return draw.GlyphStyle{Color: translucent(ink, 0xB0), Radius: vg.Points(2), Shape: draw.CircleGlyph{}}
}
