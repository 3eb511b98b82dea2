package trees

import (
	"math"
	"time"
)

// These share out the time before a deadline, by rough costs on one thread. One that is far off changes nothing.

// samplingDeadline leaves time to pass the rows down every tree once more.
func (f *fit) samplingDeadline() time.Time {
	const eachRow = 60 * time.Nanosecond
	if f.Deadline.IsZero() {
		return f.Deadline
	}
	return f.Deadline.Add(-min(time.Until(f.Deadline)/3, eachRow*time.Duration(len(f.data.Y)*f.Particles/f.Threads)))
}

// halfwayTo keeps the zero time, which is no deadline.
func halfwayTo(deadline time.Time) time.Time {
	if deadline.IsZero() {
		return deadline
	}
	return deadline.Add(-time.Until(deadline) / 2)
}

// affordable returns how many pieces of work, from 1 to most, fit in a third of the time that is left.
func (f *fit) affordable(most int, nanosecondsEach float64) int {
	if f.Deadline.IsZero() {
		return most
	}
	return int(max(1, min(float64(most), float64(time.Until(f.Deadline))/3*float64(f.Threads)/nanosecondsEach)))
}

// poissonTrees is their number. All are drawn at once, so it is settled beforehand.
func (f *fit) poissonTrees() int {
	const eachRowAndLevel = 5
	return f.affordable(f.Particles, eachRowAndLevel*float64(len(f.data.Y))*math.Log2(f.MeanSplits+2))
}

// batchSize is the product of trees, rows and probed features that grows together.
func (f *fit) batchSize() int {
	const usual, eachProbedRow = 1 << 23, 50
	return f.affordable(usual, eachProbedRow)
}
