package plots

import (
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Spreads compares groups of values, one below the other: a faint dot for each
// value, and a bar of one standard deviation to either side of the mean.
type Spreads struct {
	XLabel, YLabel string
	Groups         []Spread
}

// Spread is one group. Values are sorted and finite, and SD may be NaN.
type Spread struct {
	Name     string
	Values   []float64
	Mean, SD float64
	Marked   bool // it is drawn in another colour
}

// WriteSVG draws the chart.
func (c Spreads) WriteSVG(w io.Writer) error {
	p := frame("", c.XLabel, c.YLabel)
	var names []string
	for row, group := range slices.Backward(c.Groups) {
		names = append(names, shortLabel(group.Name))
		if len(group.Values) > 0 {
			group.draw(p, float64(len(c.Groups)-1-row))
		}
	}
	p.NominalY(names...)
	p.Y.Min, p.Y.Max = -0.6, float64(len(names))-0.4
	widen(&p.X, 1e-6)
	const width, frameHeight, rowHeight, margin = 420, 60, 26, 8
	canvas := vgsvg.New(width, vg.Length(frameHeight+rowHeight*len(names)))
	p.Draw(draw.Crop(draw.New(canvas), margin, -2*margin, margin, -margin))
	return writeCanvas(canvas, w)
}

func (s Spread) draw(p *plot.Plot, y float64) {
	ink := palette[0]
	if s.Marked {
		ink = palette[2]
	}
	// Of many values, evenly spaced quantiles stand for all.
	const mostDots = 60
	dots := make(plotter.XYs, min(len(s.Values), mostDots))
	for i := range dots {
		_, jitter := math.Modf(0.5 + float64(i)*math.Phi)
		dots[i] = plotter.XY{X: s.Values[i*(len(s.Values)-1)/max(len(dots)-1, 1)], Y: y + 0.5*(jitter-0.5)}
	}
	faint := translucent(ink, 0x48)
	p.Add(&plotter.Scatter{XYs: dots, GlyphStyle: draw.GlyphStyle{Color: faint, Radius: 2, Shape: draw.CircleGlyph{}}})
	if finite.Is(s.SD) {
		bar := plotter.XYs{{X: s.Mean - s.SD, Y: y}, {X: s.Mean + s.SD, Y: y}}
		p.Add(&plotter.Line{XYs: bar, LineStyle: draw.LineStyle{Color: ink, Width: 2}})
	}
	p.Add(&plotter.Scatter{XYs: plotter.XYs{{X: s.Mean, Y: y}}, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 4.5, Shape: draw.CircleGlyph{}}})
}
