package trees

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Model is a weighted sample of trees. It never changes, and is safe for concurrent use.
type Model struct {
	description description
	trees       []flatTree
	weights     []float64
	best        flatTree
	priorRows   float64 // the sum of the classes' prior counts
}

// description is the part of a model that is stored as JSON.
type description struct {
	Columns int       `json:"columns"`
	Prior   []float64 `json:"class_prior"` // the counts that every leaf starts with
	// A leaf's values are those of (target − Centre)/Spread.
	Centre     float64   `json:"centre"`
	Spread     float64   `json:"spread"`
	Widening   float64   `json:"widening"`
	Importance []float64 `json:"importance"`
}

// flatTree is in the order of a [tree].
type flatTree struct {
	nodes  []flatNode
	values []float64 // of the leaves; see leafValues
}

type flatNode struct {
	threshold   float64
	column      int32 // or, in a leaf, minus the number of its values
	next        int32 // the right branch, or a leaf's first value
	missingLeft bool
}

// addSplit leaves it to the caller to set next.
func (t *flatTree) addSplit(column int, threshold float64, missingLeft bool) (at int) {
	t.nodes = append(t.nodes, flatNode{threshold: threshold, column: int32(column), missingLeft: missingLeft})
	return len(t.nodes) - 1
}

func (t *flatTree) addLeaf(values []float64) {
	t.nodes, t.values = append(t.nodes, flatNode{column: -int32(len(values)), next: int32(len(t.values))}), append(t.values, values...)
}

func (t *flatTree) valuesOf(leaf *flatNode) []float64 { return t.values[leaf.next:][:-leaf.column] }

func (t *flatTree) leafOf(x []float64) []float64 {
	for at := int32(0); ; {
		n := &t.nodes[at]
		if n.column < 0 {
			return t.valuesOf(n)
		}
		if value := x[n.column]; value <= n.threshold || n.missingLeft && math.IsNaN(value) {
			at++
		} else {
			at = n.next
		}
	}
}

// Columns returns the number of inputs in a row.
func (m *Model) Columns() int { return m.description.Columns }

// Classes returns their number, which is 0 for a regression.
func (m *Model) Classes() int { return len(m.description.Prior) }

// Trees returns their number.
func (m *Model) Trees() int { return len(m.trees) }

// Leaves returns the weighted mean of their number in a tree.
func (m *Model) Leaves() (mean float64) {
	for i, t := range m.trees {
		mean += m.weights[i] * float64(len(t.nodes)/2+1)
	}
	return mean
}

// Importance returns each column's share of the squared error, or Gini impurity, that the splits
// remove. Under [Auto] only those count that survive a tree's most probable pruning, so noise
// gets little. The shares sum to 1, or are all 0.
func (m *Model) Importance() []float64 { return slices.Clone(m.description.Importance) }

// Predict sets the predictions for the rows of x, in which NaN is a missing value. A row gets the
// probability of each class. In a regression it gets two values: the mean and the standard deviation
// of a new observation. Under [Auto] that is scaled so that ±1.96 of it held 95% of held-out rows.
// Predict panics if the lengths do not fit.
func (m *Model) Predict(predictions, x []float64) {
	columns, width := m.Columns(), m.width()
	rows := len(x) / columns
	if len(x) != rows*columns || len(predictions) != rows*width {
		panic(fmt.Sprintf("trees: %d inputs and %d predictions are not rows of %d and %d", len(x), len(predictions), columns, width))
	}
	clear(predictions)
	for i := range m.trees { // a tree at a time, which then stays in the cache
		for row := range rows {
			m.add(predictions[row*width:][:width], m.weights[i], m.trees[i].leafOf(x[row*columns:][:columns]))
		}
	}
	for prediction := range slices.Chunk(predictions, width) {
		m.finish(prediction, m.description.Widening)
	}
}

// add sums a leaf's first two moments; or the part of its probabilities that comes from its rows.
func (m *Model) add(sums []float64, weight float64, leaf []float64) {
	if m.Classes() == 0 {
		sums[0], sums[1] = sums[0]+weight*leaf[1], sums[1]+weight*(leaf[1]*leaf[1]+leaf[2])
		return
	}
	weight /= m.rowsIn(leaf) + m.priorRows
	for i := 0; i < len(leaf); i += 2 {
		sums[int(leaf[i])] += weight * leaf[i+1]
	}
}

// finish turns sums, whose weights came to 1, into a prediction. What the classes lack is the prior's part.
func (m *Model) finish(sums []float64, widening float64) {
	if d := &m.description; m.Classes() == 0 {
		sums[0], sums[1] = d.Centre+d.Spread*sums[0], widening*d.Spread*math.Sqrt(max(0, sums[1]-sums[0]*sums[0]))
	} else if m.priorRows > 0 {
		floats.AddScaled(sums, max(0, 1-floats.Sum(sums))/m.priorRows, d.Prior)
	}
}

func (m *Model) rowsIn(leaf []float64) (rows float64) {
	if m.Classes() == 0 {
		return leaf[0]
	}
	for i := 1; i < len(leaf); i += 2 {
		rows += leaf[i]
	}
	return rows
}

// Node is a node of one tree.
type Node struct {
	// A row goes left if its value in Column is at most Threshold, or is missing while MissingLeft
	// is set. A threshold of [math.MaxFloat64] asks only whether the value is there.
	Column      int
	Threshold   float64
	MissingLeft bool
	Left, Right *Node // nil in a leaf

	Rows int // of the training data
	// Prediction is as from [Model.Predict], with the plain standard deviation. That of a split pools its leaves.
	Prediction []float64
}

// MostProbable returns the sampled tree of the highest posterior. Under [Auto] their prunings compete too.
func (m *Model) MostProbable() *Node {
	root, _ := m.unfold(0)
	return root
}

// unfold also returns the sums of a branch, with each leaf weighted by its rows.
func (m *Model) unfold(at int32) (n *Node, sums []float64) {
	if flat := &m.best.nodes[at]; flat.column < 0 {
		leaf := m.best.valuesOf(flat)
		n, sums = &Node{Rows: int(m.rowsIn(leaf))}, make([]float64, m.width())
		m.add(sums, m.rowsIn(leaf), leaf)
	} else {
		left, leftSums := m.unfold(at + 1)
		right, rightSums := m.unfold(flat.next)
		n = &Node{Column: int(flat.column), Threshold: flat.threshold, MissingLeft: flat.missingLeft, Left: left, Right: right, Rows: left.Rows + right.Rows}
		sums = floats.AddTo(leftSums, leftSums, rightSums)
	}
	n.Prediction = floats.ScaleTo(make([]float64, len(sums)), 1/float64(n.Rows), sums)
	m.finish(n.Prediction, 1)
	return n, sums
}

// width is the number of values in a prediction.
func (m *Model) width() int {
	if m.Classes() == 0 {
		return 2
	}
	return m.Classes()
}
