package sinkhorn

import "math"

// HistoryLength is the number of steps that L-BFGS stores.
const HistoryLength = 20

// ComputeMinLogWeight returns the log weight below which L-BFGS keeps a column within 1 of its plain step.
// Such a column hardly affects the objective, so nothing else bounds its step, and the line search would
// shorten all other steps for it.
func ComputeMinLogWeight(mass float64, columnCount int) float64 {
	const fractionOfMeanWeight = 1e-6
	return math.Log(fractionOfMeanWeight * mass / float64(columnCount))
}

// LineSearch shortens a step of L-BFGS until it no longer overshoots much.
// It uses derivatives alone, as the last gains in the objective are lost in rounding.
type LineSearch struct {
	Derivative                   float64 // along the direction, at the start
	DirectionNorm, PlainStepNorm float64 // maximum norms
	Tolerance                    float64 // a residual that ends the search
	MaxTrialCount                int64
}

// Run calls evaluate for each trial, and reports whether the last trial is acceptable.
// If none is, the caller takes the plain step, which never lowers the objective.
func (s LineSearch) Run(evaluate func(length float64) (residual, derivative float64, err error)) (bool, error) {
	const maxStepNorm, maxTrialCount = 10, 6
	length := min(1, max(maxStepNorm, s.PlainStepNorm)/s.DirectionNorm)
	for trial := int64(0); trial < min(maxTrialCount, s.MaxTrialCount) && s.Derivative > 0 && length > 0; trial++ {
		residual, derivative, err := evaluate(length)
		if err != nil || residual <= s.Tolerance || derivative >= -0.8*s.Derivative {
			return err == nil, err
		}
		length *= max(0.1, s.Derivative/(s.Derivative-derivative))
	}
	return false, nil
}
