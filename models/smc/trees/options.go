package trees

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/lionet-opt/lionet/kernels"
)

// Method is a sampler with its prior.
type Method string

// The methods. The zero value means Auto.
const (
	// Auto grows trees from the data on islands, with their leaves integrated out, and then
	// makes Metropolis moves. It predicts best.
	Auto Method = "auto"
	// Poisson is the sampler of papers 12 and 15: trees from a Poisson prior, which are weighted
	// after each blind grow, prune, change or swap.
	Poisson Method = "poisson"
)

// Init says how the first trees draw their features.
type Init string

// The ways to start, of which Uniform is the default. The weights make up for either, so the
// posterior is the same.
const (
	Uniform Init = "uniform"
	ByMIC   Init = "mic" // in proportion to their [MIC] with the target (paper 12)
)

// NoIterations as [Options.Iterations] keeps the first trees.
const NoIterations = -1

// Options configure [Fit]. The zero value is the default.
type Options struct {
	Method     Method
	Init       Init
	Resampling kernels.ResamplingScheme
	// Particles is the number of trees: by default 256, or 150 under [Poisson].
	Particles int
	// Iterations, by default 10, each offer every tree 8 moves, or make one under [Poisson].
	Iterations int64

	// Islands are the groups of trees that [Auto] resamples apart and then weighs equally: by
	// default one for every 4 trees. One island is the plain sampler, whose trees are more alike.
	Islands int
	// MinLeaf is the fewest rows in a leaf under [Auto]: by default one in 2,000, and at least 1.
	MinLeaf int
	// MeanSplits is λ of the prior under [Poisson], by default 5.
	MeanSplits float64

	Seed     uint64
	Threads  int       // for the work outside the kernel; 0 means every core
	Deadline time.Time // the zero value means none

	// Progress, if it is set, gets the share of the work that is done.
	Progress func(done float64)
	// Watch, if it is set, sees the first trees and those after each iteration.
	Watch func(Step)
}

// Step describes the trees after an iteration.
type Step struct {
	Iteration int64
	ESS       float64 // the effective sample size of the weights
	// LogLikelihood and Leaves are weighted means.
	LogLikelihood, Leaves float64
	// The moves so far: those that would change a tree, those that were made, and those that were
	// rejected for a leaf under MinLeaf. [Poisson] makes them all.
	Proposed, Accepted, Outside int
	// Model makes a model of these trees. It may be called only while Watch runs.
	Model func() *Model
}

const usualIterations = 10

// mostLeaves bounds the memory of a fit, and the size of its file.
const mostLeaves = 4_000_000

func (o Options) completed(rows int) (Options, error) {
	const islandTrees, rowsPerLeastLeaf = 4, 2000
	o.Method, o.Init = cmp.Or(o.Method, Auto), cmp.Or(o.Init, Uniform)
	switch {
	case o.Method != Auto && o.Method != Poisson || o.Init != Uniform && o.Init != ByMIC:
		return o, fmt.Errorf("trees: there is no method %q with the start %q", o.Method, o.Init)
	case min(o.Particles, o.Islands, o.MinLeaf, o.Threads) < 0 || o.Iterations < NoIterations || !(o.MeanSplits >= 0 && o.MeanSplits <= 1000):
		return o, fmt.Errorf("trees: an option is negative, or the mean of %v splits is past 1000", o.MeanSplits)
	case o.Method == Poisson && o.Islands+o.MinLeaf > 0 || o.Method == Auto && o.MeanSplits > 0:
		return o, errors.New("trees: Islands and MinLeaf belong to Auto, and MeanSplits to Poisson")
	}
	o.Iterations, o.Threads = max(0, cmp.Or(o.Iterations, usualIterations)), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	var leaves float64
	if o.Method == Poisson {
		o.Particles, o.MeanSplits = cmp.Or(o.Particles, 150), cmp.Or(o.MeanSplits, 5)
		leaves = o.MeanSplits + 2
	} else {
		o.Particles, o.MinLeaf = cmp.Or(o.Particles, 256), cmp.Or(o.MinLeaf, (rows+rowsPerLeastLeaf-1)/rowsPerLeastLeaf)
		o.Islands, leaves = cmp.Or(o.Islands, max(1, o.Particles/islandTrees)), float64(max(1, rows/o.MinLeaf))
	}
	if o.Islands > o.Particles {
		return o, fmt.Errorf("trees: %d islands need as many particles, and there are %d", o.Islands, o.Particles)
	}
	if float64(o.Particles)*leaves > mostLeaves {
		return o, fmt.Errorf("trees: %d trees of up to %.0f leaves are past the limit of %d leaves; take fewer trees, or smaller ones", o.Particles, leaves, mostLeaves)
	}
	return o, kernels.Resampling{Scheme: o.Resampling}.Check(0, 0)
}
