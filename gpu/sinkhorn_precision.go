package gpu

import "math"

// precision is the arithmetic of a sweep, from the fastest to the most accurate.
type precision int

const (
	coarsePrecision precision = iota // float16 operands
	splitPrecision                   // each operand as the sum of two float16 values
	doublePrecision
)

// maxRoundoff is the roundoff above which a precision is not used.
const maxRoundoff = 0.03

// sweepTotals are sums over the rows and the columns after a sweep.
type sweepTotals struct {
	residual, mass float64
	// A drift is Σ mass·min(1, |potential − reference|), or the mass if there is no such reference.
	// A split sweep corrects the last float64 sweep, and a coarse one the last of either higher precision.
	doubleDrift, latestDrift float64
	derivative               float64 // along a search direction
}

// precisionControl chooses the fastest precision whose estimated error is small beside the residual.
// The error of a sweep in reduced precision is its roundoff times the drift, plus that of its reference.
type precisionControl struct {
	roundoff  [doublePrecision]float64 // the typical error of a log sum without a reference; +Inf if unavailable
	tolerance float64

	last           sweepTotals // with the drifts from the present references
	referenceError float64     // of the latest reference

	// If stallLimit sweeps do not halve the residual, the estimates may be too low, and are raised.
	stallResidual          float64
	stallCount, stallLimit int
}

func newPrecisionControl(roundoff [doublePrecision]float64, tolerance float64) precisionControl {
	return precisionControl{roundoff: roundoff, tolerance: tolerance, stallResidual: math.Inf(1), stallLimit: 40}
}

// isReference reports whether a lower precision could correct a sweep.
func (p *precisionControl) isReference(level precision) bool {
	return level > coarsePrecision && p.roundoff[level-1] <= maxRoundoff
}

// estimateRoundoff returns the roundoff of both reduced precisions for packed clouds.
func estimateRoundoff(g deviceGround, scale, damping float64) [doublePrecision]float64 {
	const exponentOverhead = 20 // for the log weights and the float32 sums
	x, y := g.x.cloud.rmsRadius, g.y.cloud.rmsRadius
	productMagnitude := 2 * scale * x * y
	magnitude := productMagnitude + exponentOverhead
	if damping < 1 { // the potentials then do not cancel the clouds' offset
		magnitude += 2 * scale * g.getCenterDistance() * max(x, y)
	}
	split := 0x1p-26 * magnitude // a quarter of float32's rounding, as errors partly cancel along a row
	coarse := split + 0x1p-12*productMagnitude/math.Sqrt(float64(g.dimension))
	if getHalfStepCount(g.dimension) <= 2 { // the exponentials take longer than even the split products
		coarse = math.Inf(1)
	}
	return [...]float64{coarse, split}
}

func (p *precisionControl) estimateError(level precision, totals sweepTotals, extraDrift float64) float64 {
	switch level {
	case coarsePrecision:
		return p.referenceError + p.roundoff[level]*min(totals.mass, totals.latestDrift+extraDrift)
	case splitPrecision:
		return p.roundoff[level] * min(totals.mass, totals.doubleDrift+extraDrift)
	}
	return 0
}

// choosePrecision returns the precision of the next sweep. The first gets the lowest that is usable.
func (p *precisionControl) choosePrecision() precision {
	const driftPerResidual = 2
	if p.stallCount >= p.stallLimit {
		p.stallCount, p.stallLimit = 0, 2*p.stallLimit
		p.roundoff = [...]float64{4 * p.roundoff[coarsePrecision], 4 * p.roundoff[splitPrecision]}
		return doublePrecision
	}
	maxError := max(p.last.residual/8, p.tolerance/2)
	for level, roundoff := range p.roundoff {
		if roundoff <= maxRoundoff && p.estimateError(precision(level), p.last, driftPerResidual*p.last.residual) <= maxError {
			return precision(level)
		}
	}
	return doublePrecision
}

// countUnmeasuredSweeps returns how many sweeps may run in a precision without a wait for their totals:
// a few, if it is the fastest and its error is far below the residual.
func (p *precisionControl) countUnmeasuredSweeps(level precision) int {
	const maxCount, minMargin = 3, 64
	if p.isReference(level) || minMargin*p.estimateError(level, p.last, p.last.residual) > p.last.residual {
		return 0
	}
	return maxCount
}

// recordSweep returns a sweep's estimated error, and whether that is within the contract of [kernels.Scaling].
// The sweep becomes the reference of lower precisions.
func (p *precisionControl) recordSweep(level precision, totals sweepTotals) (estimatedError float64, isAccurate bool) {
	estimatedError = p.estimateError(level, totals, 0)
	if level >= splitPrecision {
		totals.latestDrift, p.referenceError = 0, estimatedError
	}
	if level == doublePrecision {
		totals.doubleDrift = 0
	}
	if p.stallCount++; totals.residual < p.stallResidual/2 {
		p.stallResidual, p.stallCount = totals.residual, 0
	}
	p.last = totals
	return estimatedError, level == doublePrecision || estimatedError <= max(totals.residual, p.tolerance)/2
}
