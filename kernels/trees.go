package kernels

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Trees is the likelihood of populations of decision trees on a table.
type Trees interface {
	// HoldTable copies a table to the device, where it stays until it is closed.
	HoldTable(TreeTable) (HeldTable, error)
}

// HeldTable is a table on a device. It takes one call at a time.
type HeldTable interface {
	// Likelihoods fills in the results of a forest.
	Likelihoods(Forest) error
	// Close frees the table.
	Close()
}

// The limits of a [TreeTable]. Targets are integers so that their sums are exact,
// and the same in any order on every device.
const (
	MaxTreeRows    = 4_000_000
	MaxTreeCuts    = 255
	MaxTreeClasses = 128
	MaxTreeTarget  = 1 << 20
)

// TreeTable is a table whose features are ranks of one byte.
type TreeTable struct {
	Codes   []uint8 // feature after feature, each with a code for every row
	Cuts    []int32 // of each feature, at least 1; its codes are at most that
	Targets []int32 // of each row: a class from 0, or a number in the leaves' unit
	Leaves  Leaves
}

// Leaves says how a leaf of n rows is scored. With nₖ rows of class k, or with s and q
// the sums of the targets and of their squares:
//
//	                plain               marginal
//	classification  Σ nₖ·log(nₖ/n)      log Γ(A)/Γ(A+n) + Σ log Γ(αₖ+nₖ)/Γ(αₖ), A = Σαₖ
//	regression      −(q − s²/n)         log ∫ Π N(y | μ, σ²) under μ ~ N(0, σ²/κ), σ² ~ Inv-χ²(ν, λ)
type Leaves struct {
	Marginal bool
	MinRows  int       // a leaf with fewer scores −Inf
	Classes  []float64 // α; a regression has none

	Unit                      float64 // what a target of 1 stands for
	Shrinkage, Degrees, Scale float64 // κ, ν and λ
}

// The features of nodes that do not split.
const (
	LeafNode    = -1
	SkippedNode = -2 // a leaf that is not scored, which makes a change to one branch cheap
)

// TreeNode sends a row left if its code in Feature is at most Cut. It is followed by
// its left branch and then its right one. Size counts all three.
type TreeNode struct{ Feature, Cut, Size int32 }

// Probe asks for a split of a leaf on one feature. Of the cuts that leave MinRows, and
// at least one row, on each side, it draws one in proportion to exp(Power·score), by
// inverting their distribution at Uniform. A cut's score is that of the two new leaves.
type Probe struct {
	Node, Feature  int32
	Power, Uniform float32 // in [0, 1] and [0, 1)
}

// Probed is the answer to a probe. If no cut is allowed it is {−Inf, −Inf, 0}.
type Probed struct {
	LogTotal float64 // log Σ exp(Power·score)
	Score    float64
	Cut      int64
}

// Forest is a population of trees, with room for the results.
type Forest struct {
	Nodes  []TreeNode // tree after tree
	Probes []Probe    // in the order of their nodes

	Scores []float64 // of each node: a leaf's log-likelihood, and 0 for the others
	Probed []Probed  // of each probe
}

// Check reports whether the table is whole and within the limits.
func (t TreeTable) Check() error {
	rows, l := len(t.Targets), t.Leaves
	if rows == 0 || rows > MaxTreeRows || len(t.Codes) != rows*len(t.Cuts) {
		return fmt.Errorf("kernels: %d codes are not %d features of %d rows, from 1 to %d", len(t.Codes), len(t.Cuts), rows, MaxTreeRows)
	}
	for f, cuts := range t.Cuts {
		if cuts < 1 || cuts > MaxTreeCuts || int32(slices.Max(t.Codes[f*rows:][:rows])) > cuts {
			return fmt.Errorf("kernels: the codes of feature %d do not fit %d cuts", f, cuts)
		}
	}
	if len(l.Classes) > MaxTreeClasses {
		return fmt.Errorf("kernels: %d classes are past the limit of %d", len(l.Classes), MaxTreeClasses)
	}
	least, most, positive := int32(0), int32(len(l.Classes)-1), l.Classes
	if len(l.Classes) == 0 {
		least, most, positive = -MaxTreeTarget, MaxTreeTarget, []float64{l.Unit, l.Shrinkage, l.Degrees, l.Scale}
	}
	if slices.Min(t.Targets) < least || slices.Max(t.Targets) > most {
		return fmt.Errorf("kernels: a target is not within %d to %d", least, most)
	}
	if l.Marginal && !(slices.Min(positive) > 0) {
		return errors.New("kernels: the prior of the leaves is not positive")
	}
	return nil
}

// Check reports whether the forest is sound, on a table of so many features.
func (f Forest) Check(features int) error {
	if len(f.Scores) != len(f.Nodes) || len(f.Probed) != len(f.Probes) || len(f.Nodes) > math.MaxInt32 {
		return errors.New("kernels: the results do not fit the forest")
	}
	for i := len(f.Nodes) - 1; i >= 0; i-- { // backwards, so that the branches are sound already
		n := f.Nodes[i]
		sound := n.Feature >= SkippedNode && n.Feature < 0 && n.Size == 1
		if n.Feature >= 0 && int(n.Feature) < features && n.Cut >= 0 && n.Cut < MaxTreeCuts && i+1 < len(f.Nodes) {
			right := i + 1 + int(f.Nodes[i+1].Size)
			sound = right < len(f.Nodes) && n.Size == 1+f.Nodes[i+1].Size+f.Nodes[right].Size
		}
		if !sound {
			return fmt.Errorf("kernels: node %d, %+v, does not fit its tree or %d features", i, n, features)
		}
	}
	last := int32(0)
	for i, p := range f.Probes {
		inRange := p.Feature >= 0 && int(p.Feature) < features && p.Power >= 0 && p.Power <= 1 && p.Uniform >= 0 && p.Uniform < 1
		if !inRange || p.Node < last || int(p.Node) >= len(f.Nodes) || f.Nodes[p.Node].Feature != LeafNode {
			return fmt.Errorf("kernels: probe %d, %+v, is out of range or order, or not on a leaf", i, p)
		}
		last = p.Node
	}
	return nil
}

// Roots appends where each tree of a sound forest starts, and then where the last ends.
func (f Forest) Roots(to []int32) []int32 {
	for at := int32(0); int(at) < len(f.Nodes); at += f.Nodes[at].Size {
		to = append(to, at)
	}
	return append(to, int32(len(f.Nodes)))
}
