package trees

import (
	"math"
	"slices"
)

// trial is what a few trees show of a regression, on rows that they have not seen.
type trial struct {
	noise    float64 // the mean squared error, as a share of the target's variance
	widening float64 // of the standard deviations, for 95% of the rows to be inside their band
	cutShort bool    // by the deadline, so these are guesses
}

// tryOut runs three trials. The first sets the prior of the leaves' variance, and the second refines
// that. The third judges the bands, so it has the fit's own prior, and moves if the fit does.
// Its trees are resampled in pairs: lone ones differ more than the fit's, which made the band too
// narrow, and three islands of four err too much, which made it too wide.
func (f *fit) tryOut() (t trial, err error) {
	const leastRows = 20
	if t = (trial{noise: 0.2, widening: 1}); f.table.classes > 0 || len(f.table.y) < leastRows || f.table.spread == 0 {
		return t, nil
	}
	for _, trees := range []int{3, 8} {
		if t, err = f.holdOut(t, min(trees, f.Particles), 1, 0); err != nil {
			return t, err
		}
	}
	last, err := f.holdOut(t, min(12, f.Particles), min(2, f.Particles/f.Islands), usualIterations*min(f.Iterations, 1))
	return trial{t.noise, last.widening, last.cutShort}, err
}

// holdOut predicts each quarter of the rows from the others, until 1,000 rows have been.
func (f *fit) holdOut(before trial, trees, islandTrees int, iterations int64) (trial, error) {
	const folds, enoughRows, mostRows, leastNoise = 4, 1000, 8000, 1e-6
	rows := f.random.Perm(len(f.table.y))[:min(len(f.table.y), mostRows)]
	var misses []float64 // in standard deviations
	squares, width := 0.0, f.table.columns
	for fold := 0; fold < folds && len(misses) < enoughRows; fold++ {
		from, to := fold*len(rows)/folds, (fold+1)*len(rows)/folds
		m, err := f.growOn(f.table.only(slices.Concat(rows[:from], rows[to:])), before.noise, trees, islandTrees, iterations)
		if err != nil || f.trialMeter.Expired() {
			return trial{before.noise, 1, true}, err
		}
		var estimate [2]float64
		for _, row := range rows[from:to] {
			m.Predict(estimate[:], f.data.X[row*width:][:width])
			miss := (f.data.Y[row] - estimate[0]) / f.table.spread
			misses, squares = append(misses, math.Abs(miss)/(estimate[1]/f.table.spread)), squares+miss*miss
		}
	}
	return trial{max(leastNoise, min(squares/float64(len(misses)), 1)), wideningFor(misses), false}, nil
}

// wideningFor takes the quantile that conformal prediction would. The spread between trees adds
// to that within their leaves, though their mean errs less than each, so it is often under 1.
func wideningFor(misses []float64) float64 {
	const bandDeviations, least = 1.959963984540054, 0.25
	slices.Sort(misses)
	return max(least, misses[(95*(len(misses)+1)+99)/100-1]/bandDeviations)
}

func (f *fit) growOn(t *table, noise float64, trees, islandTrees int, iterations int64) (*Model, error) {
	minLeaf := (f.MinLeaf*len(t.y) + len(f.table.y) - 1) / len(f.table.y)
	p, err := f.populate(t, marginalLeaves(t, minLeaf, noise))
	if err != nil {
		return nil, err
	}
	defer p.held.Close()
	p.meter = f.trialMeter
	s := topDownSampler{p, f.odds}
	if err := s.start(trees, trees/islandTrees, func(float64) {}); err != nil {
		return nil, err
	}
	for range iterations {
		if err := s.iterate(); err != nil {
			return nil, err
		}
	}
	return p.model(s, 1, f.Threads), nil
}
