package plots

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Scatter is a chart of points and staircases, such as the trials of a search and their front.
type Scatter struct {
	Title, XLabel, YLabel string
	LogY                  bool
	Layers                []Layer // drawn in order
}

// Layer is a series, whose X and Y are equally long, with the way to draw it.
type Layer struct {
	Series
	Style Style
}

// Style is a way to draw a series.
type Style int

// The styles.
const (
	Dots    Style = iota
	Faint         // small grey dots
	Crosses       // small crosses
	Steps         // a line that keeps each value until the next point
	Shade         // all above such a line; shades that overlap darken
)

// mostDots keeps a file small. A longer series shows every so many points.
const mostDots = 1500

// WriteSVG draws the chart.
func (c Scatter) WriteSVG(w io.Writer) error {
	p, colours := frame(c.Title, c.XLabel, c.YLabel), 0
	top := math.Inf(-1)
	for _, layer := range c.Layers {
		for _, point := range c.points(layer) {
			top = max(top, point.Y)
		}
	}
	for _, layer := range c.Layers {
		points := c.points(layer)
		if len(points) == 0 {
			continue
		}
		drawn := layer.Style.plotter(points, palette[colours%len(palette)], top)
		if p.Add(drawn); layer.Name != "" {
			p.Legend.Add(shortLabel(layer.Name), drawn)
		}
		if layer.Style != Faint && layer.Style != Shade {
			colours++
		}
	}
	markAxis(&p.X)
	if c.LogY {
		p.Y.Min, p.Y.Max = p.Y.Min/1.2, p.Y.Max*1.2 // an even margin could pass zero
		logarithmic(&p.Y)
	} else {
		markAxis(&p.Y)
	}
	return render(p, w)
}

func (c Scatter) points(layer Layer) (points plotter.XYs) {
	stride := 1
	if layer.Style == Faint || layer.Style == Crosses {
		stride += len(layer.X) / mostDots
	}
	for i := 0; i < len(layer.X); i += stride {
		if x, y := layer.X[i], layer.Y[i]; finite.Is(x) && finite.Is(y) && (y > 0 || !c.LogY) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return points
}

type thumbnailPlotter interface {
	plot.Plotter
	plot.Thumbnailer
}

func (s Style) plotter(points plotter.XYs, colour color.Color, top float64) thumbnailPlotter {
	glyph := draw.GlyphStyle{Color: colour, Radius: vg.Points(3), Shape: draw.CircleGlyph{}}
	switch s {
	case Faint:
		glyph.Color, glyph.Radius = color.Gray{Y: 0x99}, vg.Points(1.8)
	case Crosses:
		glyph.Shape, glyph.Radius = draw.CrossGlyph{}, vg.Points(2)
	case Steps:
		return &plotter.Line{XYs: points, StepStyle: plotter.PostStep, LineStyle: draw.LineStyle{Color: colour, Width: vg.Points(1.5)}}
	case Shade:
		outline, last := plotter.XYs{}, plotter.XY{Y: top}
		for _, point := range points {
			outline, last = append(outline, plotter.XY{X: point.X, Y: last.Y}, point), point
		}
		return &plotter.Polygon{XYs: []plotter.XYs{append(outline, plotter.XY{X: last.X, Y: top})}, Color: color.NRGBA{A: 0x24}}
	}
	return &plotter.Scatter{XYs: points, GlyphStyle: glyph}
}
