// Package plots draws the charts that tasks share, as SVG.
package plots

import (
	"io"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	chartWidth  = 640
	chartHeight = 400
)

func newCanvas() *vgsvg.Canvas { return vgsvg.New(chartWidth, chartHeight) }

func drawingArea(whole draw.Canvas) draw.Canvas {
	const margin = 10
	return draw.Crop(whole, margin, -2*margin, margin, -margin)
}

// besideLegend splits the drawing area into the plot's part and, on its right, a column
// for the legend, which so covers no data.
func besideLegend(p *plot.Plot, whole draw.Canvas) (area, column draw.Canvas) {
	const gap = 10
	area = drawingArea(whole)
	width := p.Legend.Rectangle(area).Size().X
	if width == 0 {
		return area, area
	}
	column = draw.Crop(area, area.Size().X-width, 0, 0, 0)
	area = draw.Crop(area, 0, -width-gap, 0, 0)
	column.Max.Y = p.DataCanvas(area).Max.Y
	return area, column
}

// render writes a finished plot.
func render(p *plot.Plot, w io.Writer) error {
	canvas := newCanvas()
	whole := draw.New(canvas)
	whole.SetColor(p.BackgroundColor)
	whole.Fill(whole.Path())
	area, column := besideLegend(p, whole)
	p.Legend.Draw(column)
	p.Legend = plot.NewLegend()
	p.Draw(area)
	return writeCanvas(canvas, w)
}

func writeCanvas(canvas *vgsvg.Canvas, w io.Writer) error {
	var svg strings.Builder
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	// Few readers have gonum's font. Arial has the same metrics.
	const fontStyle = `style="font-family:Liberation Sans`
	_, err := io.WriteString(w, strings.ReplaceAll(svg.String(), fontStyle, fontStyle+",Arial,sans-serif"))
	return err
}

// frame returns an empty plot in the style that all charts share.
func frame(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = label(title), label(xLabel), label(yLabel)
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font,
		&p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font,
	} {
		f.Variant = "Sans"
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 14, 8
	p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, 3
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColour, gridColour
	p.Add(grid)
	return p
}

// label replaces what XML cannot hold; the canvas escapes the rest.
func label(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, text)
}
