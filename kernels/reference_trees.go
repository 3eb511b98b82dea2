package kernels

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

type referenceTable struct{ TreeTable }

// HoldTable implements [Trees].
func (Reference) HoldTable(t TreeTable) (HeldTable, error) {
	t.Codes, t.Cuts, t.Targets, t.Leaves.Classes = slices.Clone(t.Codes), slices.Clone(t.Cuts), slices.Clone(t.Targets), slices.Clone(t.Leaves.Classes)
	return referenceTable{t}, t.Check()
}

func (referenceTable) Close() {}

func (t referenceTable) Likelihoods(f Forest) error {
	if err := f.Check(len(t.Cuts)); err != nil {
		return err
	}
	rowsAt := make([][]int, len(f.Nodes))
	for root := 0; root < len(f.Nodes); root += int(f.Nodes[root].Size) {
		for row := range t.Targets {
			rowsAt[root] = append(rowsAt[root], row)
		}
	}
	for i, node := range f.Nodes {
		if f.Scores[i] = 0; node.Feature == LeafNode {
			f.Scores[i] = t.score(rowsAt[i])
		} else if node.Feature >= 0 {
			rowsAt[i+1], rowsAt[i+1+int(f.Nodes[i+1].Size)] = t.split(rowsAt[i], node.Feature, node.Cut)
		}
	}
	for i, p := range f.Probes {
		f.Probed[i] = t.probe(rowsAt[p.Node], p)
	}
	return nil
}

func (t referenceTable) split(rows []int, feature, cut int32) (left, right []int) {
	for _, row := range rows {
		if int32(t.Codes[int(feature)*len(t.Targets)+row]) <= cut {
			left = append(left, row)
		} else {
			right = append(right, row)
		}
	}
	return left, right
}

func (t referenceTable) score(rows []int) float64 {
	switch {
	case len(rows) < t.Leaves.MinRows:
		return math.Inf(-1)
	case len(t.Leaves.Classes) > 0:
		return t.scoreClasses(rows)
	}
	return t.scoreNumbers(rows)
}

// scoreClasses takes a marginal likelihood as the product of each row's probability given those before.
func (t referenceTable) scoreClasses(rows []int) (score float64) {
	l, counts := t.Leaves, make([]float64, len(t.Leaves.Classes))
	for seen, row := range rows {
		class := t.Targets[row]
		if l.Marginal {
			score += math.Log((l.Classes[class] + counts[class]) / (floats.Sum(l.Classes) + float64(seen)))
		}
		counts[class]++
	}
	if !l.Marginal {
		for _, row := range rows {
			score += math.Log(counts[t.Targets[row]] / float64(len(rows)))
		}
	}
	return score
}

// scoreNumbers does the same, with Student's t as each row's density.
func (t referenceTable) scoreNumbers(rows []int) (score float64) {
	l := t.Leaves
	if !l.Marginal {
		l.Shrinkage, l.Degrees = 0, 0
	}
	mean, squares := 0.0, l.Degrees*l.Scale
	for seen, row := range rows {
		y, weight, degrees := float64(t.Targets[row])*l.Unit, l.Shrinkage+float64(seen), l.Degrees+float64(seen)
		if l.Marginal {
			score += distuv.StudentsT{Mu: mean, Sigma: math.Sqrt(squares / degrees * (1 + 1/weight)), Nu: degrees}.LogProb(y)
		}
		squares += weight / (weight + 1) * (y - mean) * (y - mean)
		mean += (y - mean) / (weight + 1)
	}
	if !l.Marginal {
		return -squares
	}
	return score
}

func (t referenceTable) probe(rows []int, p Probe) Probed {
	var allowed []Probed
	var logWeights []float64
	for cut := range t.Cuts[p.Feature] {
		if left, right := t.split(rows, p.Feature, cut); min(len(left), len(right)) >= max(1, t.Leaves.MinRows) {
			score := t.score(left) + t.score(right)
			allowed, logWeights = append(allowed, Probed{Score: score, Cut: int64(cut)}), append(logWeights, float64(p.Power)*score)
		}
	}
	drawn := Probed{LogTotal: math.Inf(-1), Score: math.Inf(-1)}
	for i, below := 0, 0.0; i < len(allowed) && below <= float64(p.Uniform); i++ {
		drawn = allowed[i]
		drawn.LogTotal = floats.LogSumExp(logWeights)
		below += math.Exp(logWeights[i] - drawn.LogTotal)
	}
	return drawn
}
