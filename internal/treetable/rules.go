package treetable

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

// Reading is the most probable tree, in the words of its table.
type Reading struct {
	root    *trees.Node
	target  dataset.Input
	sources []source
}

// NewReading takes the rows that a model was fitted to.
func NewReading(m *trees.Model, training *supervised.Rows) Reading {
	return Reading{m.MostProbable(), training.Target, sourcesOf(training)}
}

// Leaves returns their number.
func (r Reading) Leaves() int { return len(leavesOf(r.root)) }

func leavesOf(n *trees.Node) []*trees.Node {
	if n.Left == nil {
		return []*trees.Node{n}
	}
	return append(leavesOf(n.Left), leavesOf(n.Right)...)
}

// outcome says what a node predicts.
func (r Reading) outcome(n *trees.Node, show func(string) string) string {
	rows := fmt.Sprintf("%d rows", n.Rows)
	if n.Rows == 1 {
		rows = "1 row"
	}
	if len(r.target.Levels) > 0 {
		class := floats.MaxIdx(n.Prediction)
		return fmt.Sprintf("%s (%.0f%%, %s)", show(r.target.Levels[class]), 100*n.Prediction[class], rows)
	}
	mean, sd, digits := n.Prediction[0], n.Prediction[1], 15
	if sd > 0 { // as many as the deviation's two reach
		digits = int(max(2, min(2+math.Floor(math.Log10(math.Abs(mean)))-math.Floor(math.Log10(sd)), 15)))
	}
	return fmt.Sprintf("%s (sd %s, %s)", rounded(mean, digits), rounded(sd, 2), rows)
}

func rounded(value float64, digits int) string {
	return table.FormatNumber(table.Significant(value, digits))
}

// WriteRules writes a line for each leaf, with one condition for each input on its path.
func (r Reading) WriteRules(w io.Writer) (err error) {
	var descend func(n *trees.Node, path []condition)
	descend = func(n *trees.Node, path []condition) {
		if n.Left != nil {
			descend(n.Left, r.extended(path, n, true))
			descend(n.Right, r.extended(path, n, false))
			return
		}
		rule := "always"
		if words := make([]string, len(path)); len(path) > 0 {
			for i, c := range path {
				words[i] = c.words(printable)
			}
			rule = "if " + strings.Join(words, " and ") + " then"
		}
		_, failed := fmt.Fprintf(w, "%s %s = %s\n", rule, printable(r.target.Name), r.outcome(n, printable))
		err = cmp.Or(err, failed)
	}
	descend(r.root, nil)
	return err
}

func (r Reading) extended(path []condition, split *trees.Node, left bool) []condition {
	s, path := r.sources[split.Column], slices.Clone(path)
	at := s.placeIn(path)
	if at < 0 {
		at, path = len(path), append(path, anyValue(s))
	}
	path[at] = path[at].and(s, split, left)
	return path
}

// placeIn returns that of the input's condition, or -1.
func (s source) placeIn(path []condition) int {
	return slices.IndexFunc(path, func(c condition) bool { return c.Input == s.Input })
}

// Chart draws the tree as far as a page holds it, by opening the splits with the most rows first.
func (r Reading) Chart() plots.Tree {
	const mostLeaves, mostDepth = 20, 5
	type closed struct {
		*trees.Node
		box   *plots.Box
		depth int
		path  []condition
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, leaf := range leavesOf(r.root) {
		low, high = min(low, leaf.Prediction[0]), max(high, leaf.Prediction[0])
	}
	chart := plots.Tree{Title: "The most probable tree for " + shortened(r.target.Name), Root: r.box("all rows", r.root, low, high)}
	ends := []closed{{r.root, chart.Root, 0, nil}}
	for len(ends) < mostLeaves {
		slices.SortStableFunc(ends, func(a, b closed) int { return cmp.Compare(b.Rows, a.Rows) })
		at := slices.IndexFunc(ends, func(c closed) bool { return c.Left != nil && c.depth < mostDepth })
		if at < 0 {
			break
		}
		c := ends[at]
		ends = slices.Delete(ends, at, at+1)
		for side, child := range []*trees.Node{c.Left, c.Right} {
			own, path := r.extended(nil, c.Node, side == 0)[0], r.extended(c.path, c.Node, side == 0)
			box := r.box(own.within(path[own.placeIn(path)]).words(shortened), child, low, high)
			c.box.Children, ends = append(c.box.Children, box), append(ends, closed{child, box, c.depth + 1, path})
		}
	}
	for _, c := range ends {
		if c.Left != nil {
			c.box.Text += fmt.Sprintf(" … %d leaves", len(leavesOf(c.Node)))
		}
	}
	return chart
}

// box is coloured by its class and how sure that is, or shaded by its mean within a range.
func (r Reading) box(heading string, n *trees.Node, low, high float64) *plots.Box {
	b := &plots.Box{Heading: heading, Text: r.outcome(n, shortened)}
	if len(r.target.Levels) > 0 {
		b.Colour = floats.MaxIdx(n.Prediction)
		b.Shade = n.Prediction[b.Colour] * n.Prediction[b.Colour]
	} else if high > low {
		b.Shade = (n.Prediction[0] - low) / (high - low)
	}
	return b
}
