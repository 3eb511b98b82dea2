package plots

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestAMapDrawsASquareAsASquare(t *testing.T) {
	for _, name := range []string{"", "a tour with a legend"} {
		var svg strings.Builder
		corner := Shape{Name: name, Paths: [][]Point{{{1000, 0}, {1007, 0}, {1007, 7}}}, Width: 2.25}
		if err := (Map{Shapes: []Shape{corner, {Colour: Grey, Points: []Point{{990, 2}}}}}).WriteSVG(&svg); err != nil {
			t.Fatal(err)
		}
		found := regexp.MustCompile(`d="M([\d.]+),([\d.]+)L[\d.]+,[\d.]+L([\d.]+),([\d.]+)"[^>]*width:2.25`).FindStringSubmatch(svg.String())
		if found == nil {
			t.Fatalf("the path is not in %s", &svg)
		}
		var at [4]float64
		for i := range at {
			at[i], _ = strconv.ParseFloat(found[i+1], 64)
		}
		if width, height := at[2]-at[0], at[3]-at[1]; !(math.Abs(width/height-1) < 0.01) || width < 100 {
			t.Errorf("%q: the square is %v by %v", name, width, height)
		}
	}
}

func TestAMapOfNothingOrOnePointHasAxes(t *testing.T) {
	for _, points := range [][]Point{nil, {{3, 3}}} {
		if labels := texts(t, Map{Shapes: []Shape{{Points: points}}}); len(labels) < 4 {
			t.Errorf("%v: the axes have only the labels %q", points, labels)
		}
	}
}
