package cpu

import (
	"math"
	"math/bits"

	"github.com/lionet-opt/lionet/kernels"
)

// histograms hold the rows of a leaf by their code in one feature. They are zero between probes.
type histograms struct {
	sums   [256]moments
	counts []int32 // of each code, by the classes present
	inUse  [256]uint8
}

// cutRuns are the runs of cuts between neighbouring codes of a leaf. The cuts of a run all part it alike.
type cutRuns struct {
	first, cuts     [256]int32
	scores, weights [256]float64
	// A marginal score of a regression still lacks −Σ factor·log(spread), over its two sides.
	factors, spreads [512]float64
}

func (w *treeWorker) probe(p kernels.Probe) kernels.Probed {
	runs := 0
	if len(w.rows) >= 2*max(1, w.MinRows) {
		if codes := w.codes[p.Feature]; len(w.ClassStart) > 0 {
			runs = w.cutClasses(codes)
		} else {
			runs = w.cutNumbers(codes)
		}
	}
	if runs == 0 {
		return kernels.Probed{LogTotal: math.Inf(-1), Score: math.Inf(-1)}
	}
	return w.drawCut(runs, float64(p.Power), float64(p.Uniform))
}

// routinesFor returns those for some values, and the values with any padding that they need.
func (w *treeWorker) routinesFor(values []float64) (*particleRoutines, []float64) {
	const worthPadding = 6
	if len(values) < worthPadding || w.vectors == &portableParticles {
		return &portableParticles, values
	}
	return w.vectors, values[:paddedParticles(len(values))]
}

// codesInUse lists the codes of the leaf's rows, in rising order.
func (w *treeWorker) codesInUse(codes []uint8, used func(code int) bool) []uint8 {
	const manyRows = 256
	list := w.inUse[:0]
	if len(w.rows) >= manyRows {
		for code := range 256 {
			if used(code) {
				list = append(list, uint8(code))
			}
		}
		return list
	}
	var set [4]uint64
	for _, row := range w.rows {
		set[codes[row]/64] |= 1 << (codes[row] % 64)
	}
	for i, rest := range set {
		for ; rest != 0; rest &= rest - 1 {
			list = append(list, uint8(64*i+bits.TrailingZeros64(rest)))
		}
	}
	return list
}

// cutNumbers returns the number of runs, which it scores as [kernels.LeafTerms.Regression] does.
func (w *treeWorker) cutNumbers(codes []uint8) (runs int) {
	values := w.values[:len(w.rows)]
	for i, row := range w.rows {
		m, value := &w.sums[codes[row]], int64(values[i])
		m.rows, m.sum, m.squares = m.rows+1, m.sum+value, m.squares+value*value
	}
	used := w.codesInUse(codes, func(code int) bool { return w.sums[code].rows > 0 })
	least, all, l, r := int64(max(1, w.MinRows)), w.total, w.LeafTerms, &w.runs
	side := func(at int, rows, sum, squares int64) {
		n, s := float64(rows), float64(sum)
		residual := float64(squares) - s*s/(l.Shrinkage+n)
		if residual < 0 {
			residual = 0
		}
		r.factors[at], r.spreads[at] = (l.Degrees+n)/2, l.Degrees*l.Scale+residual*l.Unit*l.Unit
	}
	var left moments
	for i, code := range used {
		m := &w.sums[code]
		left, *m = moments{left.rows + m.rows, left.sum + m.sum, left.squares + m.squares}, moments{}
		right := moments{all.rows - left.rows, all.sum - left.sum, all.squares - left.squares}
		if left.rows < least || right.rows < least {
			continue
		}
		if r.first[runs], r.cuts[runs] = int32(code), int32(used[i+1]-code); l.Marginal {
			r.scores[runs] = l.ByRows[left.rows] + l.ByRows[right.rows]
			side(2*runs, left.rows, left.sum, left.squares)
			side(2*runs+1, right.rows, right.sum, right.squares)
		} else {
			r.scores[runs] = l.Regression(left.rows, left.sum, left.squares) + l.Regression(right.rows, right.sum, right.squares)
		}
		runs++
	}
	if l.Marginal {
		w.subtractLogSpreads(runs)
	}
	return runs
}

func (w *treeWorker) subtractLogSpreads(runs int) {
	r := &w.runs
	routines, logs := w.routinesFor(r.spreads[:2*runs])
	for i := 2 * runs; i < len(logs); i++ {
		logs[i] = 1
	}
	routines.logarithms(logs)
	for i := range r.scores[:runs] {
		r.scores[i] -= r.factors[2*i]*logs[2*i] + r.factors[2*i+1]*logs[2*i+1]
	}
}

func (w *treeWorker) cutClasses(codes []uint8) (runs int) {
	present, classes := w.present, len(w.present)
	for i, row := range w.rows {
		w.counts[int(codes[row])*classes+int(w.values[i])]++
	}
	used := w.codesInUse(codes, func(code int) bool {
		either := int32(0)
		for _, count := range w.counts[code*classes:][:classes] {
			either |= count
		}
		return either != 0
	})
	for k := range present {
		present[k].left = 0
	}
	r, least, rows := &w.runs, max(1, w.MinRows), len(w.rows)
	for i, code := range used {
		counts, left, score := w.counts[int(code)*classes:][:classes], 0, 0.0
		for k := range present {
			p := &present[k]
			p.left, counts[k] = p.left+counts[k], 0
			left, score = left+int(p.left), score+p.terms[p.left]+p.terms[p.rows-p.left]
		}
		if left >= least && rows-left >= least {
			r.first[runs], r.cuts[runs], r.scores[runs] = int32(code), int32(used[i+1]-code), score+w.ByRows[left]+w.ByRows[rows-left]
			runs++
		}
	}
	return runs
}

func (w *treeWorker) drawCut(runs int, power, uniform float64) kernels.Probed {
	const negligible = -100 // far under rounding, beside the best cut; it keeps subnormal numbers away
	r := &w.runs
	best, total := r.scores[0], 0.0
	for _, score := range r.scores[:runs] {
		if score > best {
			best = score
		}
	}
	routines, weights := w.routinesFor(r.weights[:runs])
	clear(weights[runs:])
	for i, score := range r.scores[:runs] {
		if weights[i] = power * (score - best); weights[i] < negligible {
			weights[i] = negligible
		}
	}
	routines.exponentials(weights, weights, 0)
	for i, cuts := range r.cuts[:runs] {
		total += weights[i] * float64(cuts)
	}
	run, rest := 0, uniform*total
	for ; run < runs-1 && rest >= weights[run]*float64(r.cuts[run]); run++ {
		rest -= weights[run] * float64(r.cuts[run])
	}
	cut := r.first[run] + int32(min(rest/weights[run], float64(r.cuts[run]-1)))
	return kernels.Probed{LogTotal: power*best + math.Log(total), Score: r.scores[run], Cut: int64(cut)}
}
