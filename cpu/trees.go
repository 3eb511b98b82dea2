package cpu

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// rowWord is a set within the 64 rows from first on. The rows at a node are a list of
// words that are not empty, so a split costs a comparison of 64 bytes for each, and a
// small node of a large table is cheap too.
type rowWord struct {
	rows  uint64
	first int
}

// splitFunc parts some words by whether a row's code is at most cut. Those on the right
// replace them. It returns the number of words on each side, and may write to all of left.
type splitFunc func(left, words []rowWord, codes []uint8, cut uint8) (lefts, rights int)

func splitPortably(left, words []rowWord, codes []uint8, cut uint8) (lefts, rights int) {
	for _, word := range words {
		above := uint64(0)
		for rest := word.rows; rest != 0; rest &= rest - 1 {
			bit := bits.TrailingZeros64(rest)
			above |= (uint64(cut) - uint64(codes[word.first+bit])) >> 63 << bit
		}
		if above != word.rows {
			left[lefts], lefts = rowWord{word.rows &^ above, word.first}, lefts+1
		}
		if above != 0 {
			words[rights], rights = rowWord{above, word.first}, rights+1
		}
	}
	return lefts, rights
}

// treeTable is a [kernels.HeldTable].
type treeTable struct {
	*kernels.LeafTerms
	codes   [][]uint8 // of each feature, padded to whole words
	targets []int32
	all     []rowWord
	split   splitFunc
	vectors *particleRoutines // for their logarithms and exponentials
	roots   []int32
	workers []*treeWorker
}

// HoldTable implements [kernels.Trees].
func (b *Backend) HoldTable(table kernels.TreeTable) (kernels.HeldTable, error) {
	if err := table.Check(); err != nil {
		return nil, err
	}
	t := &treeTable{LeafTerms: table.Terms(), targets: slices.Clone(table.Targets), workers: make([]*treeWorker, b.threads)}
	t.split, t.vectors = splitOf(b.set), particleSets[b.set]
	rows := len(t.targets)
	for first := 0; first < rows; first += 64 {
		t.all = append(t.all, rowWord{^uint64(0) >> max(0, first+64-rows), first})
	}
	for codes := range slices.Chunk(table.Codes, rows) {
		t.codes = append(t.codes, append(slices.Clip(codes), make([]uint8, 64)...))
	}
	return t, nil
}

func (*treeTable) Close() {}

func (t *treeTable) Likelihoods(f kernels.Forest) error {
	const rowsWorthAThread = 200_000
	if err := f.Check(len(t.codes)); err != nil {
		return err
	}
	t.roots = f.Roots(t.roots[:0])
	trees := len(t.roots) - 1
	threads := min(len(t.workers), 1+(trees*len(t.targets)+200*len(f.Probes))/rowsWorthAThread)
	clear(f.Scores)
	parallel.For(threads, trees, func(worker, tree int) {
		if t.workers[worker] == nil {
			t.workers[worker] = newTreeWorker(t)
		}
		w, root := t.workers[worker], t.roots[tree]
		w.forest, w.nextProbe = f, sort.Search(len(f.Probes), func(i int) bool { return f.Probes[i].Node >= root })
		w.descend(root, append(w.level(0)[:0], t.all...), 0)
	})
	return nil
}

// treeWorker is the scratch space of one thread.
type treeWorker struct {
	*treeTable
	forest    kernels.Forest
	nextProbe int
	levels    [][]rowWord

	// The rows of the leaf at hand, and their targets. Classes are renumbered to those present.
	rows, values []int32
	total        moments
	present      []presentClass
	renumbered   []int32

	histograms
	runs cutRuns
}

// moments are the count of some rows, and the sums of their targets and of the squares.
type moments struct{ rows, sum, squares int64 }

type presentClass struct {
	class, rows, left int32
	terms             []float64
}

func newTreeWorker(t *treeTable) *treeWorker {
	w := &treeWorker{treeTable: t, rows: make([]int32, len(t.targets)), values: make([]int32, len(t.targets))}
	w.renumbered, w.counts = slices.Repeat([]int32{-1}, len(t.ClassStart)), make([]int32, 256*len(t.ClassStart))
	return w
}

func (w *treeWorker) level(depth int) []rowWord {
	if depth == len(w.levels) {
		w.levels = append(w.levels, make([]rowWord, len(w.all)))
	}
	return w.levels[depth]
}

func (w *treeWorker) descend(at int32, words []rowWord, depth int) {
	nodes := w.forest.Nodes
	for ; nodes[at].Feature >= 0; at += 1 + nodes[at+1].Size {
		left := w.level(depth + 1)
		lefts, rights := w.split(left, words, w.codes[nodes[at].Feature], uint8(nodes[at].Cut))
		w.descend(at+1, left[:lefts], depth+1)
		words = words[:rights]
	}
	if nodes[at].Feature == kernels.SkippedNode {
		return
	}
	if w.list(words); len(w.ClassStart) > 0 {
		w.forest.Scores[at] = w.scoreClasses()
	} else {
		w.forest.Scores[at] = w.scoreNumbers()
	}
	for probes := w.forest.Probes; w.nextProbe < len(probes) && probes[w.nextProbe].Node == at; w.nextProbe++ {
		w.forest.Probed[w.nextProbe] = w.probe(probes[w.nextProbe])
	}
}

func (w *treeWorker) list(words []rowWord) {
	rows, values, targets, count := w.rows[:cap(w.rows)], w.values[:cap(w.values)], w.targets, 0
	for _, word := range words {
		for rest := word.rows; rest != 0; rest &= rest - 1 {
			row := word.first + bits.TrailingZeros64(rest)
			rows[count], values[count] = int32(row), targets[row]
			count++
		}
	}
	w.rows, w.values = rows[:count], values[:count]
}

func (w *treeWorker) scoreNumbers() float64 {
	var sum, squares int64
	for _, value := range w.values {
		sum, squares = sum+int64(value), squares+int64(value)*int64(value)
	}
	w.total = moments{int64(len(w.values)), sum, squares}
	return w.Regression(w.total.rows, sum, squares)
}

func (w *treeWorker) scoreClasses() float64 {
	present := w.present[:0]
	for i, class := range w.values {
		if w.renumbered[class] < 0 {
			w.renumbered[class] = int32(len(present))
			present = append(present, presentClass{class: class, terms: w.ByClass[w.ClassStart[class]:]})
		}
		w.values[i] = w.renumbered[class]
		present[w.values[i]].rows++
	}
	score := w.ByRows[len(w.values)]
	for _, p := range present {
		score, w.renumbered[p.class] = score+p.terms[p.rows], -1
	}
	w.present = present
	return score
}
