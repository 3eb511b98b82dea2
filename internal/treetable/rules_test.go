package treetable

import (
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

func splitOn(column int, threshold float64, missingLeft bool, left, right *trees.Node) *trees.Node {
	return &trees.Node{Column: column, Threshold: threshold, MissingLeft: missingLeft, Left: left, Right: right, Prediction: []float64{0, 1}}
}

func anyLeaf() *trees.Node { return &trees.Node{Rows: 1, Prediction: []float64{0, 1}} }

func headingsOf(b *plots.Box) []string {
	headings := []string{b.Heading}
	for _, child := range b.Children {
		headings = append(headings, headingsOf(child)...)
	}
	return headings
}

func TestABoxNamesOnlyValuesThatCanReachIt(t *testing.T) {
	root := splitOn(0, 5, true, splitOn(0, 7, false, splitOn(0, 2, false, anyLeaf(), anyLeaf()), anyLeaf()), anyLeaf())
	r := Reading{root: root, sources: []source{{Input: &dataset.Input{Name: "x", Kind: dataset.Numeric}, hasGaps: true}}}
	want := []string{"all rows", "(x <= 5 or missing)", "x <= 7", "x <= 2", "x > 2", "x is missing", "x > 5"}
	if got := headingsOf(r.Chart().Root); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestARuleListsTheCategoriesThatItRulesOut(t *testing.T) {
	site := &dataset.Input{Name: "site", Kind: dataset.Textual, Levels: []string{"", "east", "north", "west"}}
	root := splitOn(0, 0.5, false, splitOn(1, 0.5, false, anyLeaf(), anyLeaf()), anyLeaf())
	var rules strings.Builder
	err := Reading{root: root, sources: []source{{Input: site}, {Input: site, level: 1}}}.WriteRules(&rules)
	if err != nil || !strings.HasPrefix(rules.String(), `if site is none of (missing, "east") then`) {
		t.Errorf("got the error %v and the rules\n%s", err, &rules)
	}
}
