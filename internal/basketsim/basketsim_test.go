package basketsim

import (
	"math"
	"testing"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/baskets"
)

func TestMisplacedTakesTheBestMatch(t *testing.T) {
	hidden := Planted{{"a", "b"}, {"c", "d"}, {"e", "f"}}
	for want, sections := range map[int]string{0: "331122", 2: "231132", 3: "122331"} {
		layout := baskets.Layout{}
		for i, section := range sections {
			layout[string(rune('a'+i))] = string(section)
		}
		if got := hidden.Misplaced(layout, baskets.EqualSections(3)); got != want {
			t.Errorf("%s: got %d; want %d", sections, got, want)
		}
	}
}

func TestRequestsConvergeWithProbabilityP(t *testing.T) {
	truth := baskets.Layout{"a": "1", "b": "1", "c": "2", "d": "2"}
	tally := truth.Tally(Planted{{"a", "b"}, {"c", "d"}}.Requests(10_000, 0.6, philox.New(1, 0)))
	if !(math.Abs(float64(tally[1])-6000) < 200) {
		t.Errorf("got %v", tally)
	}
}

func TestOrdersHaveAboutTheMeanSize(t *testing.T) {
	lines := 0
	for order := range (Shop{Products: 500, Families: 50, Size: 4.4, Affinity: 0.5, Skew: 0.5}).Orders(10_000, 1) {
		lines += len(order)
	}
	if lines < 42_000 || lines > 46_000 {
		t.Errorf("got %d lines", lines)
	}
}
