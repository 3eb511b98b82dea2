package smc

import (
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
)

const (
	affordableHistory = 160e6 // bytes
	mostMemory        = 8e9
	leastPaths        = 500
	backwardMoves     = 2
)

func historyBytes(paths, steps, dimension int) float64 {
	return float64(paths) * float64(steps+1) * float64(8*dimension+12)
}

// AffordablePaths returns a number for [Options.Paths]: as many as there are
// particles, or as fit into 160 MB, but 500 even if they do not. It returns 0 if
// those would take over 1 GB.
func AffordablePaths(particles, steps, dimension int) int {
	paths := min(particles, max(leastPaths, int(affordableHistory/historyBytes(1, steps, dimension))))
	if historyBytes(paths, steps, dimension) > 1e9 {
		return 0
	}
	return paths
}

func checkPaths(paths, steps, dimension int) error {
	if bytes := historyBytes(paths, steps, dimension); bytes > mostMemory {
		return fmt.Errorf("%d paths of %d steps need %.0f GB, and the limit is %.0f GB; ask for fewer paths", paths, steps, bytes/1e9, mostMemory/1e9)
	}
	return nil
}

// setBackwardMoves gives the smoother the model's transition density, if it has one.
func setBackwardMoves(f *kernels.Filter, model Model) {
	switch model := model.(type) {
	case *smoothableBuiltin:
		f.BackwardMoves, f.Transition = backwardMoves, model.surprise
	case Smoothable:
		f.BackwardMoves = backwardMoves
		f.TransitionDensity = func(sums []float64, from, to [][]float64, t int) {
			b := newBatch(nil, kernels.Draws{}, 0, to)
			b.addTo(sums, func(logDensities []float64) { model.LogTransition(logDensities, from, to, t) })
			_ = b.release() // it has drawn nothing
		}
	}
}

// countDistinctStates returns the maximum over the components, since one may be constant. It sorts states.
func countDistinctStates(states []float64, pathCount int) (count int) {
	for component := range slices.Chunk(states, pathCount) {
		slices.Sort(component)
		count = max(count, len(slices.Compact(component)))
	}
	return count
}
