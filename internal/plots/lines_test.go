package plots

import (
	"encoding/xml"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
)

// texts parses the chart as XML and returns the contents of its text elements.
func texts(t *testing.T, chart interface{ WriteSVG(io.Writer) error }) []string {
	t.Helper()
	var svg strings.Builder
	if err := chart.WriteSVG(&svg); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(svg.String(), "NaN") {
		t.Errorf("the chart has a NaN: %s", &svg)
	}
	var parsed struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(svg.String()), &parsed); err != nil {
		t.Fatal(err)
	}
	return parsed.Texts
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `</text><script>"a" & $b_1$`
	got := texts(t, Lines{Title: markup, XLabel: "x\x00y", Series: []Series{{Name: "<b>", X: []float64{1, 2}, Y: []float64{3, 4}}}})
	for _, want := range []string{markup, "x y", "<b>"} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not among the texts %q", want, got)
		}
	}
}

func TestSparseAndOddDataStillGetAxes(t *testing.T) {
	for name, series := range map[string]Series{
		"empty":      {},
		"one point":  {X: []float64{0.5}, Y: []float64{7}},
		"flat":       {X: []float64{2, 3}, Y: []float64{7, 7}},
		"not finite": {X: []float64{0, 1, 10, math.Inf(1)}, Y: []float64{1, math.NaN(), 2, 3}},
	} {
		for _, logX := range []bool{false, true} {
			if labels := texts(t, Lines{LogX: logX, Series: []Series{series}}); len(labels) < 4 {
				t.Errorf("%s, log %v: the axes have only the labels %q", name, logX, labels)
			}
		}
	}
	if err := (Lines{Series: []Series{{X: []float64{1}}}}).WriteSVG(&strings.Builder{}); err == nil {
		t.Error("a series without its y values was drawn")
	}
}

func TestTheLegendStandsClearOfTheLines(t *testing.T) {
	var svg strings.Builder
	rising := Series{Name: "up into the corner", X: []float64{0, 1}, Y: []float64{0, 1}}
	if err := (Lines{Series: []Series{rising}}).WriteSVG(&svg); err != nil {
		t.Fatal(err)
	}
	// The legend's sample of the line is level, and the line itself is not.
	var sampleLeft, lineRight float64
	for _, m := range regexp.MustCompile(`<path d="M([\d.]+),([\d.]+)L([\d.]+),([\d.]+)"[^>]*stroke-width:1.5`).FindAllStringSubmatch(svg.String(), -1) {
		if m[2] == m[4] {
			sampleLeft = must.Get(strconv.ParseFloat(m[1], 64))
		} else {
			lineRight = must.Get(strconv.ParseFloat(m[3], 64))
		}
	}
	if !(0 < lineRight && lineRight < sampleLeft && sampleLeft < chartWidth) {
		t.Errorf("the line ends at %v, and the legend starts at %v", lineRight, sampleLeft)
	}
}
