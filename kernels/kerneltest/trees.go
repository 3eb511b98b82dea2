package kerneltest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

// treeShape is the size of a case. Without classes it is a regression.
type treeShape struct {
	rows, classes, minRows int
	marginal               bool
}

// Trees returns the checks of [kernels.Trees].
func Trees(backend kernels.Trees) []Case {
	check := func(shapes ...treeShape) func() error {
		return func() error { return each(shapes, func(s treeShape) error { return checkForest(backend, s) }) }
	}
	var edges []treeShape
	for i, rows := range []int{1, 2, 31, 32, 33, 63, 64, 65, 127, 129, 255, 256, 257} {
		edges = append(edges, treeShape{rows, 3 * (i % 2), i % 3, i%4 < 2})
	}
	return []Case{
		{"trees/edges", check(edges...)},
		{"trees/classes", check(treeShape{90, 1, 1, true}, treeShape{90, 8, 0, false}, treeShape{90, 9, 4, true}, treeShape{300, 100, 1, true})},
		{"trees/regression", check(treeShape{700, 0, 5, true}, treeShape{90, 0, 0, false}, treeShape{90, 0, 0, true})},
		{"trees/crowd", func() error { return checkCrowd(backend) }},
		{"trees/refusals", func() error { return checkTreeRefusals(backend) }},
	}
}

// TreesWorkload scores a population of trees on a table that it uploads.
func TreesWorkload(backend kernels.Trees) Case {
	random := newRandom(900)
	table := randomTreeTable(random, treeShape{20_000, 0, 1, true})
	forest := randomForest(random, table, 128, 6)
	return Case{"128 trees on 20,000 rows", func() error { return scoreOn(backend, table, forest) }}
}

// randomTreeTable has a flag, a feature that never varies, and the largest codes and targets.
func randomTreeTable(random *rand.Rand, s treeShape) kernels.TreeTable {
	t := kernels.TreeTable{Cuts: []int32{kernels.MaxTreeCuts, 1, 7, 130, 3}, Leaves: kernels.Leaves{
		Marginal: s.marginal, MinRows: s.minRows, Unit: 3.0 / kernels.MaxTreeTarget, Shrinkage: 0.3, Degrees: 4, Scale: 0.2,
	}}
	for _, cuts := range t.Cuts[:4] {
		for range s.rows {
			t.Codes = append(t.Codes, uint8(min(random.Int32N(cuts+cuts/8+1), cuts)))
		}
	}
	t.Codes = append(t.Codes, slices.Repeat([]uint8{2}, s.rows)...)
	for range s.classes {
		t.Leaves.Classes = append(t.Leaves.Classes, 0.05+random.Float64())
	}
	for _, code := range t.Codes[:s.rows] {
		value := max(-1, min(float64(code)/200-0.6+0.4*random.NormFloat64(), 1))
		if s.classes > 0 {
			t.Targets = append(t.Targets, int32((value+1)/2.001*float64(s.classes)))
		} else {
			t.Targets = append(t.Targets, int32(value*kernels.MaxTreeTarget))
		}
	}
	return t
}

// randomForest has trees of every depth up to the given one, from a lone leaf on.
func randomForest(random *rand.Rand, t kernels.TreeTable, trees, depth int) (f kernels.Forest) {
	var grow func(depth int)
	grow = func(depth int) {
		at, feature := len(f.Nodes), random.Int32N(int32(len(t.Cuts)))
		switch {
		case depth > 0:
			f.Nodes = append(f.Nodes, kernels.TreeNode{Feature: feature, Cut: random.Int32N(t.Cuts[feature])})
			grow(depth - 1)
			grow(random.IntN(depth))
			f.Nodes[at].Size = int32(len(f.Nodes) - at)
		case at > 0 && random.IntN(5) == 0:
			f.Nodes = append(f.Nodes, kernels.TreeNode{Feature: kernels.SkippedNode, Size: 1})
		default:
			f.Nodes = append(f.Nodes, kernels.TreeNode{Feature: kernels.LeafNode, Size: 1})
			probes := random.IntN(2)
			if at == 0 {
				probes = len(t.Cuts)
			}
			for i := range int32(probes) {
				power := min(1, max(0, 1.6*random.Float32()-0.2))
				f.Probes = append(f.Probes, kernels.Probe{Node: int32(at), Feature: (feature + i) % int32(len(t.Cuts)), Power: power, Uniform: random.Float32()})
			}
		}
	}
	for i := range trees {
		grow(i % (depth + 1))
	}
	return withResults(f)
}

// withResults gives a forest results of its own, which hold values that no kernel computes.
func withResults(f kernels.Forest) kernels.Forest {
	f.Scores = slices.Repeat([]float64{math.NaN()}, len(f.Nodes))
	f.Probed = slices.Repeat([]kernels.Probed{{Cut: -1}}, len(f.Probes))
	return f
}

func scoreOn(backend kernels.Trees, table kernels.TreeTable, forests ...kernels.Forest) error {
	held, err := backend.HoldTable(table)
	if err != nil {
		return err
	}
	defer held.Close()
	for _, f := range forests {
		err = errors.Join(err, held.Likelihoods(f))
	}
	return err
}

func checkForest(backend kernels.Trees, s treeShape) error {
	random := newRandom(901 + s.rows + s.classes)
	table := randomTreeTable(random, s)
	return compareForest(backend, table, randomForest(random, table, 5, 4))
}

// checkCrowd has enough trees for several threads, and for more than one launch.
func checkCrowd(backend kernels.Trees) error {
	const idle = 4094
	random := newRandom(903)
	table := randomTreeTable(random, treeShape{60, 0, 1, true})
	f := randomForest(random, table, 5, 4)
	f.Nodes = append(slices.Repeat([]kernels.TreeNode{{Feature: kernels.SkippedNode, Size: 1}}, idle), f.Nodes...)
	for i := range f.Probes {
		f.Probes[i].Node += idle
	}
	return compareForest(backend, table, withResults(f))
}

func compareForest(backend kernels.Trees, table kernels.TreeTable, want kernels.Forest) error {
	got, earlier := withResults(want), randomForest(newRandom(904), table, 2, 1) // which must leave nothing behind
	if err := errors.Join(scoreOn(kernels.Reference{}, table, want), scoreOn(backend, table, kernels.Forest{}, earlier, got)); err != nil {
		return err
	}
	near := func(a, b float64) bool {
		return a == b || math.Abs(a-b) <= 1e-10*(float64(len(table.Targets))+min(math.Abs(a), math.Abs(b)))
	}
	for i, w := range want.Scores {
		if !near(got.Scores[i], w) {
			return fmt.Errorf("node %d scores %v, want %v", i, got.Scores[i], w)
		}
	}
	for i, w := range want.Probed {
		if g := got.Probed[i]; g.Cut != w.Cut || !near(g.Score, w.Score) || !near(g.LogTotal, w.LogTotal) {
			return fmt.Errorf("the probe %+v gives %+v, want %+v", want.Probes[i], g, w)
		}
	}
	return nil
}

func checkTreeRefusals(backend kernels.Trees) error {
	leaf := kernels.TreeNode{Feature: kernels.LeafNode, Size: 1}
	for name, spoil := range map[string]func(*kernels.TreeTable, *kernels.Forest){
		"a class past the last":   func(t *kernels.TreeTable, _ *kernels.Forest) { t.Targets[3] = 2 },
		"a code past the cuts":    func(t *kernels.TreeTable, _ *kernels.Forest) { t.Cuts[4] = 1 },
		"a feature past the last": func(_ *kernels.TreeTable, f *kernels.Forest) { f.Nodes[0].Feature = 5 },
		"a wrong size":            func(_ *kernels.TreeTable, f *kernels.Forest) { f.Nodes[0].Size = 2 },
		"a missing branch":        func(_ *kernels.TreeTable, f *kernels.Forest) { f.Nodes, f.Scores = f.Nodes[:2], f.Scores[:2] },
		"a probe on a split":      func(_ *kernels.TreeTable, f *kernels.Forest) { f.Probes[0].Node = 0 },
		"too few results":         func(_ *kernels.TreeTable, f *kernels.Forest) { f.Probed = nil },
	} {
		table := randomTreeTable(newRandom(902), treeShape{10, 2, 1, true})
		forest := withResults(kernels.Forest{Nodes: []kernels.TreeNode{{Size: 3}, leaf, leaf}, Probes: []kernels.Probe{{Node: 1}}})
		if spoil(&table, &forest); scoreOn(backend, table, forest) == nil {
			return fmt.Errorf("%s is not refused", name)
		}
	}
	return nil
}
