package trees

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// branch is a node of a sampled tree, with the totals of the rows that reach it.
type branch struct {
	rule        kernels.TreeNode
	left, right *branch // nil in a leaf

	rows         float64
	sum, squares float64   // of standardised targets
	counts       []float64 // of each class
}

// fill passes rows down a branch, reordering them. It leaves out a split that parts none.
func (t *table) fill(nodes tree, rows []int32) *branch {
	if nodes[0].Feature < 0 {
		return t.leafOf(rows)
	}
	codes, cut, lefts := t.features[nodes[0].Feature].codes, nodes[0].Cut, 0
	for i, row := range rows { // without a branch, which could not be predicted
		rows[i], rows[lefts] = rows[lefts], row
		lefts += int(uint32(int32(codes[row])-cut-1) >> 31)
	}
	left, right := nodes.branch(1), nodes.branch(nodes.right(0))
	switch lefts {
	case len(rows):
		return t.fill(left, rows)
	case 0:
		return t.fill(right, rows)
	}
	l, r := t.fill(left, rows[:lefts]), t.fill(right, rows[lefts:])
	counts := floats.AddTo(make([]float64, t.classes), l.counts, r.counts)
	return &branch{nodes[0], l, r, l.rows + r.rows, l.sum + r.sum, l.squares + r.squares, counts}
}

func (t *table) leafOf(rows []int32) *branch {
	b := &branch{rows: float64(len(rows)), counts: make([]float64, t.classes)}
	for _, row := range rows {
		if y := t.y[row]; t.classes > 0 {
			b.counts[int(y)]++
		} else {
			b.sum, b.squares = b.sum+y, b.squares+y*y
		}
	}
	return b
}

// purity rises from a split to its two sides by the fall in squared error, or in Gini impurity.
func (b *branch) purity() float64 { return (b.sum*b.sum + floats.Dot(b.counts, b.counts)) / b.rows }

func (t *table) addImportance(to []float64, b *branch) {
	if b.left != nil {
		to[t.features[b.rule.Feature].column] += max(0, b.left.purity()+b.right.purity()-b.purity())
		t.addImportance(to, b.left)
		t.addImportance(to, b.right)
	}
}

func (s poissonSampler) judge(p particle, _ *branch) float64 { return s.logPosterior(p) }

// judge finds the best pruning from the leaves up, as the log posterior is a sum over the nodes.
func (s topDownSampler) judge(p particle, b *branch) float64 {
	asLeaf := s.terms.ByRows[int(b.rows)]
	for k, count := range b.counts {
		asLeaf += s.terms.ByClass[int(s.terms.ClassStart[k])+int(count)]
	}
	if unit := s.terms.Unit; s.classes == 0 {
		asLeaf = s.terms.Regression(int64(b.rows), int64(math.Round(b.sum/unit)), int64(math.Round(b.squares/unit/unit)))
	}
	if b.left == nil {
		return asLeaf
	}
	asSplit := logSplit + s.logRule[b.rule.Feature] + s.judge(p, b.left) + s.judge(p, b.right)
	if asLeaf >= asSplit {
		b.left, b.right = nil, nil
	}
	return max(asLeaf, asSplit)
}

// model turns the particles into trees that predict.
func (p *population) model(s sampler, widening float64, threads int) *Model {
	count := len(p.particles)
	m := &Model{weights: p.weights(), trees: make([]flatTree, count), priorRows: floats.Sum(p.terms.Classes), description: description{
		Columns: p.columns, Prior: p.terms.Classes, Centre: p.centre, Spread: p.spread, Widening: widening, Importance: make([]float64, p.columns),
	}}
	fill := func(i int) *branch { return p.fill(p.particles[i].tree, indices.Below[int32](len(p.y))) }
	logPosteriors, importances := make([]float64, count), make([][]float64, count)
	parallel.For(threads, count, func(_, i int) {
		root := fill(i)
		p.flatten(&m.trees[i], root, p.particles[i])
		logPosteriors[i], importances[i] = s.judge(p.particles[i], root), make([]float64, p.columns)
		p.addImportance(importances[i], root)
	})
	for i, weight := range m.weights {
		floats.AddScaled(m.description.Importance, weight, importances[i])
	}
	if total := floats.Sum(m.description.Importance); total > 0 {
		floats.Scale(1/total, m.description.Importance)
	}
	best := floats.MaxIdx(logPosteriors)
	root := fill(best)
	s.judge(p.particles[best], root)
	p.flatten(&m.best, root, p.particles[best])
	return m
}

// flatten appends a branch of a particle's tree.
func (p *population) flatten(to *flatTree, b *branch, of particle) {
	if b.left == nil {
		to.addLeaf(p.leafValues(b, of))
		return
	}
	f := p.features[b.rule.Feature]
	at := to.addSplit(f.column, f.thresholds[b.rule.Cut], f.gaps == gapsLeft || f.gaps == noGaps && b.left.rows >= b.right.rows)
	p.flatten(to, b.left, of)
	to.nodes[at].next = int32(len(to.nodes))
	p.flatten(to, b.right, of)
}

// leafValues are each class that is present with its count; or the rows, and the mean and variance of a new one.
func (p *population) leafValues(b *branch, of particle) (values []float64) {
	l := p.terms.Leaves
	switch weight := l.Shrinkage + b.rows; {
	case p.classes > 0:
		for class, count := range b.counts {
			if count > 0 {
				values = append(values, float64(class), count)
			}
		}
		return values
	case l.Marginal: // Student's t
		squares := l.Degrees*l.Scale + max(0, b.squares-b.sum*b.sum/weight)
		return []float64{b.rows, b.sum / weight, squares / (l.Degrees + b.rows - 2) * (1 + 1/weight)}
	}
	return []float64{b.rows, b.sum / b.rows, p.sharedVariance(of)}
}
