package permfile

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
)

// label returns an item's name in the user's table, or else its number in the solution.
func (in *Instance) label(item int) string {
	switch {
	case in.names != nil:
		return table.Text(in.names[item])
	case in.HasRoutes():
		return strconv.Itoa(item)
	}
	return strconv.Itoa(item + in.firstNode())
}

// WriteTable writes a checked solution as CSV, for people and spreadsheets.
func (in *Instance) WriteTable(w io.Writer, s Solution) error {
	out := csv.NewWriter(w)
	row := func(cells ...string) { _ = out.Write(cells) } // Error reports a failure
	switch in.Kind {
	case TSP, ATSP:
		row(in.descriptions.ExtendHeader("position", "city", "distance")...)
		distance := 0.0
		for i, city := range s.Order {
			distance += in.trip(s.Order[max(0, i-1)], city)
			row(in.descriptions.ExtendRow(city, strconv.Itoa(i+1), in.label(city), Format(distance))...)
		}
	case CVRP, VRPTW:
		in.writeVisits(row, s.Routes)
	case FlowShop:
		row(in.descriptions.ExtendHeader("position", "job", "machine", "start", "end")...)
		for i, ends := range in.completions(s.Order) {
			for m, end := range ends {
				job := s.Order[i]
				row(in.descriptions.ExtendRow(job, strconv.Itoa(i+1), in.label(job), strconv.Itoa(m+1), Format(end-in.matrix[job][m]), Format(end))...)
			}
		}
	default:
		row(in.descriptions.ExtendHeader(map[string][]string{LOP: {"position", "item"}, QAP: {"facility", "location"}}[in.Kind]...)...)
		for i, item := range s.Order {
			row(in.descriptions.ExtendRow(item, strconv.Itoa(i+1), in.label(item))...)
		}
	}
	out.Flush()
	return out.Error()
}

func (in *Instance) writeVisits(row func(...string), routes [][]int) {
	columns := []string{"route", "position", "customer", "load", "distance", "arrival", "start"}
	if in.deliveries.Due == nil && in.deliveries.Ready == nil {
		columns = columns[:5]
	}
	row(in.descriptions.ExtendHeader(columns...)...)
	for r, route := range routes {
		for i, v := range in.visits(route) {
			cells := []string{strconv.Itoa(r + 1), strconv.Itoa(i + 1), in.label(v.place), Format(v.load), Format(v.distance), in.formatTime(v.arrival), in.formatTime(v.start)}
			row(in.descriptions.ExtendRow(v.place, cells[:len(columns)]...)...)
		}
	}
}

// HasChart reports whether the file has coordinates to draw.
func (in *Instance) HasChart() bool { return in.chart != nil }

// Chart returns the map of a checked solution.
func (in *Instance) Chart(name string, s Solution, cost float64) plots.Map {
	const mostDots = 5000 // more would hide the lines
	chart := plots.Map{Title: fmt.Sprintf("%s: length %.10g", name, cost), XLabel: in.axes[0], YLabel: in.axes[1]}
	at := func(places ...int) []plots.Point {
		points := make([]plots.Point, len(places))
		for i, place := range places {
			points[i] = in.chart[place]
		}
		return points
	}
	if in.isTour() {
		shape := plots.Shape{Paths: [][]plots.Point{at(slices.Concat(s.Order, s.Order[:1])...)}}
		if len(in.chart) <= mostDots {
			shape.Points = in.chart
		}
		chart.Shapes = []plots.Shape{shape}
		return chart
	}
	const colours = 7
	chart.Title += fmt.Sprintf(" on %d routes", len(s.Routes))
	chart.Shapes = make([]plots.Shape, 1+min(colours, len(s.Routes)))
	legs := &chart.Shapes[0] // to and from the depot, which would hide the rest if they had colour
	legs.Colour, legs.Width = plots.Grey, 0.5
	for r, route := range s.Routes {
		shape := &chart.Shapes[1+r%colours]
		shape.Colour, shape.Paths = r%colours, append(shape.Paths, at(route...))
		if len(in.chart) <= mostDots {
			shape.Points = append(shape.Points, at(route...)...)
		}
		legs.Paths = append(legs.Paths, at(route[0], 0, route[len(route)-1]))
	}
	chart.Shapes = append(chart.Shapes, plots.Shape{Name: "depot", Colour: plots.Black, Points: at(0), Radius: 5})
	return chart
}

// WritingTime estimates, generously, how long a solution takes to check and write.
func (in *Instance) WritingTime(withChart bool) time.Duration {
	total := time.Duration(in.Size()) * 2 * time.Microsecond
	switch {
	case in.HasRoutes():
		total *= 3
	case in.Kind == FlowShop:
		total *= time.Duration(len(in.matrix[0]))
	case !in.isTour():
		total += time.Duration(in.Size()*in.Size()) * 10 * time.Nanosecond
	}
	if withChart && in.HasChart() {
		total += 30*time.Millisecond + time.Duration(in.Size())*2*time.Microsecond
	}
	return total
}
