package trees

import (
	"math"

	"github.com/lionet-opt/lionet/kernels"
)

// The settings of [Auto], which were chosen by the test error on generated tables.

// logSplit is log ρ. The prior is generous, as the mean of many trees gains from deeper ones than
// would predict best alone.
const logSplit = math.Ln2

// movesEach is the number of moves that an iteration offers a tree.
const movesEach = 8

// featuresTried is how many of the features a leaf probes.
func featuresTried(features int) int { return min(features, max(2, (3*features+4)/5)) }

// logPromise is log h at a depth. It rises with the rows that a leaf can expect there, so that a
// large leaf splits even if only the next split pays, as with an interaction.
func logPromise(rows, depth int) float64 {
	return 0.2 + 0.6*max(0, math.Log2(float64(rows))-float64(depth)-2)
}

// powerAt tempers the draw of a split as if its leaf had about 20 rows. Otherwise all trees
// would take the same greedy split wherever there are many.
func powerAt(rows, depth int) float32 { return float32(min(1, math.Ldexp(20/float64(rows), depth))) }

// marginalLeaves have a prior that is worth half a row, in the table's proportions of classes.
// That of a regression's variance is worth 6 rows, at a little under the noise that a trial found.
func marginalLeaves(t *table, minRows int, noise float64) kernels.Leaves {
	l := kernels.Leaves{Marginal: true, MinRows: min(minRows, len(t.y)), Classes: make([]float64, t.classes)}
	if t.classes == 0 {
		l.Degrees, l.Scale, l.Shrinkage = 6, 0.7*noise, 0.35*noise
		return l
	}
	each := 0.5 / float64(len(t.y)+t.classes)
	for k := range l.Classes {
		l.Classes[k] = each
	}
	for _, class := range t.y {
		l.Classes[int(class)] += each
	}
	return l
}
