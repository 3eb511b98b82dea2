package cloudfile

import (
	"math"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/transport"
)

// A chart of more points or lines than these is no clearer, so it shows a sample.
const mostDots, mostLines = 1000, 400

// sample returns the numbers of at most so many points, the same for the same count.
func sample(count, most int) []int { return philox.New(0, 0).Perm(count)[:min(count, most)] }

func pointAt(points []float64, i int) plots.Point {
	return plots.Point{X: points[2*i], Y: points[2*i+1]}
}

func dots(name string, colour int, c *transport.Cloud) plots.Shape {
	shape, points, weights := plots.Shape{Name: name, Colour: colour}, c.Points(), c.Weights()
	for _, i := range sample(c.Len(), mostDots) {
		if weights[i] > 0 {
			shape.Points = append(shape.Points, pointAt(points, i))
		}
	}
	return shape
}

func (c *Cloud) chart(title string, shapes ...plots.Shape) plots.Map {
	return plots.Map{Title: title, XLabel: c.Axes[0], YLabel: c.Axes[1], Shapes: shapes}
}

// DistanceChart shows two clouds in the plane. It joins the pairs of a small exact
// plan; or else each point to its image, if those are given.
func DistanceChart(from, to *Cloud, r *transport.Result, images []float64) plots.Map {
	lines, x, y := plots.Shape{Colour: plots.Grey, Width: 0.6}, from.Points(), to.Points()
	if r.Method == transport.Exact && max(from.Len(), to.Len()) <= mostLines {
		lines.Name = "plan"
		for m := range r.Moves() {
			lines.Paths = append(lines.Paths, []plots.Point{pointAt(x, m.From), pointAt(y, m.To)})
		}
	} else if images != nil {
		lines.Name = "mean move"
		for _, i := range sample(from.Len(), mostLines) {
			if !math.IsNaN(images[2*i]) {
				lines.Paths = append(lines.Paths, []plots.Point{pointAt(x, i), pointAt(images, i)})
			}
		}
	}
	return from.chart("Transport by the method "+string(r.Method), lines, dots(from.Name, 0, from.Cloud), dots(to.Name, 1, to.Cloud))
}

// BarycenterChart shows clouds in the plane, and their barycenter.
func BarycenterChart(clouds []*Cloud, centre *transport.Cloud) plots.Map {
	const mostClouds = 6
	var shapes []plots.Shape
	for i, c := range clouds[:min(len(clouds), mostClouds)] {
		shapes = append(shapes, dots(c.Name, i, c.Cloud))
	}
	return clouds[0].chart("Barycenter", append(shapes, dots("barycenter", plots.Black, centre))...)
}

// FlowChart shows the trajectories of a flow in the plane.
func FlowChart(from, to *Cloud, end *transport.Cloud, t *Trail) plots.Map {
	lines := plots.Shape{Name: "trajectories", Colour: plots.Grey, Width: 0.6}
	for _, i := range sample(from.Len(), mostLines/2) {
		var path []plots.Point
		for _, f := range t.frames {
			if at := pointAt(f.points, i); path == nil || at != path[len(path)-1] {
				path = append(path, at)
			}
		}
		lines.Paths = append(lines.Paths, path)
	}
	ends := dots("end", plots.Black, end)
	ends.Radius = min(1.4, 4/math.Pow(float64(len(ends.Points)), 0.25)) // within the target's dots
	return from.chart("Gradient flow", lines, dots("start", 0, from.Cloud), dots("target", 1, to.Cloud), ends)
}
