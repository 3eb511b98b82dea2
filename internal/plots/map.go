package plots

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Map shows points and paths in the plane, with both axes at one scale.
type Map struct {
	Title, XLabel, YLabel string
	Shapes                []Shape // drawn in order
}

// Shape is points and paths of one colour. A shape without a name has no legend entry.
type Shape struct {
	Name   string
	Colour int // numbers the palette, which repeats; or is Grey or Black
	Points []Point
	Radius float64 // of the points; by default it shrinks as they get many
	Paths  [][]Point
	Width  float64 // of the paths; by default it shrinks as they get long
}

// Point is a finite place in the plane.
type Point struct{ X, Y float64 }

// The colours of a shape that are not in the palette's order.
const (
	Grey  = -1
	Black = -2
)

// These keep a file small: beyond them a shape shows every so many points or paths.
const (
	mostMapPoints = 5000
	mostMapPaths  = 20000
)

// WriteSVG draws the chart.
func (c Map) WriteSVG(w io.Writer) error {
	p := frame(c.Title, c.XLabel, c.YLabel)
	for _, shape := range c.Shapes {
		if p.Add(shapePlotter(shape)); shape.Name != "" {
			p.Legend.Add(shortLabel(shape.Name), shapePlotter(shape))
		}
	}
	markAxis(&p.X)
	markAxis(&p.Y)
	equalise(p)
	return render(p, w)
}

// equalise widens the axes to one scale.
func equalise(p *plot.Plot) {
	x, y := p.X, p.Y
	for range 2 { // the labels of the first ranges may have another width
		area, _ := besideLegend(p, draw.New(newCanvas()))
		size := p.DataCanvas(area).Size()
		width, height := float64(size.X), float64(size.Y)
		unit := max((x.Max-x.Min)/width, (y.Max-y.Min)/height)
		p.X.Min, p.Y.Min = (x.Min+x.Max-unit*width)/2, (y.Min+y.Max-unit*height)/2
		p.X.Max, p.Y.Max = p.X.Min+unit*width, p.Y.Min+unit*height
	}
}

// shapePlotter draws a shape as two SVG paths, since an element for each point is many times larger.
type shapePlotter Shape

func (s shapePlotter) colour() color.Color {
	switch s.Colour {
	case Grey:
		return color.Gray{Y: 0xB0}
	case Black:
		return color.Black
	}
	return palette[s.Colour%(len(palette)-1)] // its last is black
}

func (s shapePlotter) DataRange() (left, right, bottom, top float64) {
	left, right, bottom, top = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, points := range append([][]Point{s.Points}, s.Paths...) {
		for _, p := range points {
			left, right, bottom, top = min(left, p.X), max(right, p.X), min(bottom, p.Y), max(top, p.Y)
		}
	}
	return left, right, bottom, top
}

func (s shapePlotter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	place := func(at Point) vg.Point { return vg.Point{X: toX(at.X), Y: toY(at.Y)} }
	var lines, dots vg.Path
	for i := 0; i < len(s.Paths); i += 1 + len(s.Paths)/mostMapPaths {
		for j, at := range s.Paths[i] {
			if j == 0 {
				lines.Move(place(at))
			} else {
				lines.Line(place(at))
			}
		}
	}
	for i := 0; i < len(s.Points); i += 1 + len(s.Points)/mostMapPoints {
		addDot(&dots, place(s.Points[i]), sizeFor(s.Radius, 3, len(s.Points)))
	}
	c.SetColor(s.colour())
	if len(lines) > 0 {
		c.SetLineWidth(sizeFor(s.Width, 1.5, len(lines)))
		c.Stroke(lines)
	}
	if len(dots) > 0 {
		c.Fill(dots)
	}
}

func (s shapePlotter) Thumbnail(c *draw.Canvas) {
	if len(s.Paths) > 0 {
		(&plotter.Line{LineStyle: draw.LineStyle{Color: s.colour(), Width: 1.5}}).Thumbnail(c)
	}
	if len(s.Points) > 0 {
		c.DrawGlyph(draw.GlyphStyle{Color: s.colour(), Radius: 3, Shape: draw.CircleGlyph{}}, c.Center())
	}
}

func addDot(path *vg.Path, centre vg.Point, radius vg.Length) {
	path.Move(vg.Point{X: centre.X + radius, Y: centre.Y})
	path.Arc(centre, radius, 0, 2*math.Pi)
	path.Close()
}

// sizeFor returns the chosen size, or else one that falls from full at 50 marks to a third of it.
func sizeFor(chosen, full float64, marks int) vg.Length {
	if chosen > 0 {
		return vg.Length(chosen)
	}
	return vg.Length(full * min(1, max(1.0/3, math.Pow(50/float64(marks), 0.25))))
}
