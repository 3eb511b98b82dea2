package trees

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/cpu"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
)

// The oracle writes a tree as text: a leaf is "." and a split is "(column<=value left right)".
// All inputs are whole numbers from 0, so a rule's value is its cut.

type rule struct {
	column, value int
	prior         float64
}

func (r rule) String() string { return fmt.Sprintf("%d<=%d", r.column, r.value) }

func rulesOf(d Data) (rules []rule) {
	for column := range d.columns() {
		top := slices.Max(d.column(column))
		for value := range int(top) {
			rules = append(rules, rule{column, value, 1 / top / float64(d.columns())})
		}
	}
	return rules
}

func (r rule) part(d Data, rows []int) (left, right []int) {
	for _, row := range rows {
		if d.X[row*d.columns()+r.column] <= float64(r.value) {
			left = append(left, row)
		} else {
			right = append(right, row)
		}
	}
	return left, right
}

func allRows(d Data) (rows []int) {
	for row := range d.Y {
		rows = append(rows, row)
	}
	return rows
}

func textOf(t tree) string {
	if len(t) == 1 {
		return "."
	}
	return fmt.Sprintf("(%d<=%d %s %s)", t[0].Feature, t[0].Cut, textOf(t.branch(1)), textOf(t.branch(t.right(0))))
}

// grownTrees follows the prior's own story: a Poisson number of times, a uniform leaf gets a rule.
func grownTrees(d Data, mean float64, mostSplits int) map[string]float64 {
	prior, grown, poisson := map[string]float64{}, map[string]float64{".": 1}, 1.0
	for splits := 1; splits <= mostSplits; splits++ {
		next := map[string]float64{}
		for text, chance := range grown {
			for at := range text {
				for _, r := range rulesOf(d) {
					if text[at] == '.' {
						next[text[:at]+"("+r.String()+" . .)"+text[at+1:]] += chance * r.prior / float64(splits)
					}
				}
			}
		}
		grown, poisson = next, poisson*mean/float64(splits)
		for text, chance := range grown {
			prior[text] = poisson * chance
		}
	}
	return prior
}

// leavesIn returns the targets in each leaf of a tree's text.
func leavesIn(d Data, text string) (leaves [][]float64) {
	pending := [][]int{allRows(d)}
	for word := range strings.FieldsSeq(strings.NewReplacer("(", "", ")", "").Replace(text)) {
		rows := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; word == "." {
			leaves = append(leaves, gather(d.Y, rows))
			continue
		}
		left, right := rule{column: int(word[0] - '0'), value: int(word[3] - '0')}.part(d, rows)
		pending = append(pending, right, left)
	}
	return leaves
}

// plainLikelihood is that of leaves with their own frequencies, or their own means and a shared variance.
func plainLikelihood(d Data, text string) float64 {
	likelihood, squares := 1.0, 0.0
	for _, leaf := range leavesIn(d, text) {
		for _, y := range leaf {
			same, mean := 0.0, 0.0
			for _, other := range leaf {
				if mean += other / float64(len(leaf)); other == y {
					same++
				}
			}
			likelihood, squares = likelihood*same/float64(len(leaf)), squares+(y-mean)*(y-mean)
		}
	}
	if d.Classes == 0 {
		return math.Pow(squares, -float64(len(d.Y))/2)
	}
	return likelihood
}

// marginalTrees lists every tree on some rows without an empty leaf, with its mass under Auto.
func marginalTrees(d Data, rows []int, likelihood func([]float64) float64) map[string]float64 {
	trees := map[string]float64{".": likelihood(gather(d.Y, rows))}
	for _, r := range rulesOf(d) {
		if left, right := r.part(d, rows); left != nil && right != nil {
			rights := marginalTrees(d, right, likelihood)
			for l, leftMass := range marginalTrees(d, left, likelihood) {
				for text, rightMass := range rights {
					trees["("+r.String()+" "+l+" "+text+")"] = 2 * r.prior * leftMass * rightMass
				}
			}
		}
	}
	return trees
}

// distanceFrom runs a sampler, and returns the total variation between its trees and some masses.
func distanceFrom(t *testing.T, masses map[string]float64, d Data, leaves kernels.Leaves, o Options) (distance float64) {
	t.Helper()
	f := must.Get(newFit(t.Context(), must.Get(cpu.New(cpu.Options{Threads: 1})), d, o))
	if o.Init == ByMIC { // the true coefficients of so few rows can be 0, and then the weights converge slowly
		f.odds = newFeatureOdds(f.table.features, []float64{1, 3, 2, 4})
	}
	p := must.Get(f.populate(f.table, leaves))
	s := must.Get(f.start(p))
	for range f.Iterations {
		if err := s.iterate(); err != nil {
			t.Fatal(err)
		}
	}
	excess, total := map[string]float64{}, 0.0
	for i, weight := range p.weights() {
		excess[textOf(p.particles[i].tree)] += weight
	}
	for _, mass := range masses {
		total += mass
	}
	for text, mass := range masses {
		excess[text] -= mass / total
	}
	for _, difference := range excess {
		distance += math.Abs(difference) / 2
	}
	t.Logf("%d trees, at a total variation of %.3f", len(masses), distance)
	return distance
}

func TestThePapersSamplerMatchesTheEnumeratedPosterior(t *testing.T) {
	x := []float64{0, 0, 0, 1, 1, 0, 1, 1, 2, 0, 2, 1, 0, 0, 1, 1, 2, 1, 2, 0}
	classes := Data{X: x, Y: []float64{0, 0, 0, 1, 1, 1, 1, 1, 1, 0}, Classes: 2}
	numbers := Data{X: x, Y: []float64{0.1, 1.2, -0.4, 1.9, 2.2, 1.4, 1.5, 0.3, 2.6, 0.8}}
	for name, c := range map[string]struct {
		Data
		Options
	}{
		"classes":          {classes, Options{Iterations: 4}},
		"classes by MIC":   {classes, Options{Iterations: NoIterations, Init: ByMIC}},
		"numbers with CIR": {numbers, Options{Iterations: 4, Resampling: kernels.CIR}},
	} {
		t.Run(name, func(t *testing.T) {
			c.Method, c.MeanSplits, c.Particles, c.Seed = Poisson, 0.5, 60_000, 1
			masses := grownTrees(c.Data, c.MeanSplits, 5) // larger trees have under 0.001 of the posterior
			for text := range masses {
				masses[text] *= plainLikelihood(c.Data, text)
			}
			if !(distanceFrom(t, masses, c.Data, kernels.Leaves{Classes: make([]float64, c.Classes)}, c.Options) < 0.06) {
				t.Fail()
			}
		})
	}
}

func TestTheDefaultMatchesTheEnumeratedPosterior(t *testing.T) {
	patterns := [][]float64{{0, 0, 1, 0}, {1, 0, 0, 1}, {2, 1, 0, 1}, {3, 1, 1, 2}}
	d := Data{Classes: 2} // with rows enough to temper the draws, and columns enough to try only some
	for row := range 48 {
		d.X, d.Y = append(d.X, patterns[row%4]...), append(d.Y, 0)
		if row/4 < []int{2, 7, 4, 9}[row%4] {
			d.Y[row] = 1
		}
	}
	leaves := kernels.Leaves{Marginal: true, MinRows: 1, Classes: []float64{1, 1}}
	masses := marginalTrees(d, allRows(d), func(y []float64) float64 { // ∫ pᵏ(1−p)ⁿ⁻ᵏ dp
		n, k := float64(len(y)), float64(len(slices.DeleteFunc(y, func(class float64) bool { return class == 0 })))
		return math.Gamma(k+1) * math.Gamma(n-k+1) / math.Gamma(n+2)
	})
	for name, o := range map[string]Options{
		"by its weights alone": {Particles: 60_000, Islands: 1, Iterations: NoIterations},
		"with MIC and CIR":     {Particles: 60_000, Islands: 4, Iterations: NoIterations, Init: ByMIC, Resampling: kernels.CIR},
		"by its moves alone":   {Particles: 8_000, Islands: 8_000, Iterations: 40},
	} {
		t.Run(name, func(t *testing.T) {
			if !(distanceFrom(t, masses, d, leaves, o) < 0.06) {
				t.Fail()
			}
		})
	}
}
