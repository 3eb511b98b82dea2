package trees

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/tensorfile"
	"github.com/lionet-opt/lionet/kernels"
)

// format is a safetensors file; docs/trees.md lists its content.
var format = tensorfile.Format{Name: "lionet-trees", Version: 1, Doubles: true}

// mostStored keeps a file within what its reader takes.
const mostStored = 30_000_000

// Write stores the model, with a text that [Read] gives back.
func (m *Model) Write(w io.Writer, attachment string) error {
	metadata, err := tensorfile.Describe(m.description, attachment)
	if err != nil {
		return fmt.Errorf("trees: %w", err)
	}
	var nodes, values []float64
	for _, t := range append(slices.Clip(m.trees), m.best) {
		for _, n := range t.nodes {
			switch {
			case n.column < 0:
				nodes, values = append(nodes, float64(n.column)), append(values, t.valuesOf(&n)...)
			case n.missingLeft:
				nodes, values = append(nodes, float64(2*n.column+1)), append(values, n.threshold)
			default:
				nodes, values = append(nodes, float64(2*n.column)), append(values, n.threshold)
			}
		}
	}
	if len(nodes)+len(values) > mostStored {
		return fmt.Errorf("trees: the model's %d numbers are past the limit of %d in a file; take fewer trees, or smaller ones", len(nodes)+len(values), mostStored)
	}
	vector := func(values []float64) tensorfile.Doubles {
		return tensorfile.Doubles{Shape: []int{len(values)}, Values: values}
	}
	file := tensorfile.File{
		Metadata: metadata,
		Doubles:  map[string]tensorfile.Doubles{"weights": vector(m.weights), "nodes": vector(nodes), "values": vector(values)},
	}
	return format.Write(w, file)
}

var errDamaged = errors.New("the model is damaged")

// Read loads what [Model.Write] stored. It refuses a damaged file, and one of a newer version.
func Read(r io.Reader) (m *Model, attachment string, err error) {
	file, err := format.Read(r)
	if err != nil {
		return nil, "", err
	}
	m = &Model{weights: file.Doubles["weights"].Values}
	attachment, intact := file.Description(&m.description)
	if !intact || !m.isDescribed() || !m.readTrees(file.Doubles["nodes"].Values, file.Doubles["values"].Values) {
		return nil, "", errDamaged
	}
	m.priorRows = floats.Sum(m.description.Prior)
	return m, attachment, nil
}

func (m *Model) isDescribed() bool {
	d := m.description
	sizes := slices.Concat(m.weights, d.Prior, d.Importance, []float64{d.Spread, d.Widening, math.Abs(d.Centre)})
	return d.Columns > 0 && len(d.Importance) == d.Columns && len(d.Prior) <= kernels.MaxTreeClasses &&
		slices.Min(sizes) >= 0 && slices.Max(sizes) <= 2*largestTarget && math.Abs(floats.Sum(m.weights)-1) < 1e-6
}

// readTrees reports whether the nodes and values make a tree for each weight, and one more.
func (m *Model) readTrees(nodes, values []float64) bool {
	var t flatTree
	var waiting []int // the splits whose left branch is being read
	for _, code := range nodes {
		if count := int(-code); code < 0 && isIndex(-code, len(values)+1) && m.isLeaf(values[:count]) {
			t.addLeaf(values[:count])
			if values = values[count:]; len(waiting) == 0 {
				m.trees, t = append(m.trees, t), flatTree{}
			} else {
				t.nodes[waiting[len(waiting)-1]].next, waiting = int32(len(t.nodes)), waiting[:len(waiting)-1]
			}
		} else if isIndex(code, 2*m.Columns()) && len(values) > 0 && finite.Is(values[0]) && len(t.nodes) < 2*mostLeaves {
			waiting, values = append(waiting, t.addSplit(int(code)/2, values[0], int(code)%2 == 1)), values[1:]
		} else {
			return false
		}
	}
	if len(m.trees) != len(m.weights)+1 || len(t.nodes)+len(values) > 0 {
		return false
	}
	m.trees, m.best = m.trees[:len(m.weights)], m.trees[len(m.weights)]
	return true
}

func (m *Model) isLeaf(values []float64) bool {
	const largest = 1e100
	isCount := func(rows float64) bool { return rows >= 1 && isIndex(rows, kernels.MaxTreeRows+1) }
	if m.Classes() == 0 {
		return len(values) == 3 && isCount(values[0]) && math.Abs(values[1]) <= largest && values[2] >= 0 && values[2] <= largest
	}
	for pair := range slices.Chunk(values, 2) {
		if len(pair) < 2 || !isIndex(pair[0], m.Classes()) || !isCount(pair[1]) {
			return false
		}
	}
	return true
}
