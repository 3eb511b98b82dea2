package plots

import (
	"fmt"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Lines is a line chart.
type Lines struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	Series                []Series
}

// Series is one line. Points that are not finite, or not positive on a
// logarithmic axis, are left out. A series without a name has no legend entry.
type Series struct {
	Name string
	X, Y []float64
}

const maxMarked = 40 // a series of up to so many points shows each one

// WriteSVG draws the chart.
func (c Lines) WriteSVG(w io.Writer) error {
	p := frame(c.Title, c.XLabel, c.YLabel)
	for i, series := range c.Series {
		if err := c.add(p, i, series); err != nil {
			return fmt.Errorf("series %q: %w", series.Name, err)
		}
	}
	if c.LogX {
		logarithmic(&p.X)
	} else {
		markAxis(&p.X)
	}
	if c.LogY {
		logarithmic(&p.Y)
	} else {
		markAxis(&p.Y)
	}
	return render(p, w)
}

func (c Lines) add(p *plot.Plot, index int, series Series) error {
	if len(series.X) != len(series.Y) {
		return fmt.Errorf("%d values of x, but %d of y", len(series.X), len(series.Y))
	}
	var points plotter.XYs
	for i, x := range series.X {
		if y := series.Y[i]; finite.Is(x) && finite.Is(y) && (x > 0 || !c.LogX) && (y > 0 || !c.LogY) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	if len(points) == 0 {
		return nil
	}
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, line.Width = palette[index%len(palette)], vg.Points(1.5)
	marks.Color, marks.Shape = line.Color, draw.CircleGlyph{}
	p.Add(line)
	if len(points) <= maxMarked {
		p.Add(marks)
	}
	if series.Name != "" {
		p.Legend.Add(shortLabel(series.Name), line)
	}
	return nil
}
