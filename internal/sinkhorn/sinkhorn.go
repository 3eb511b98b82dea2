// Package sinkhorn has the formulas for one point in a Sinkhorn sweep, which the
// kernels and the model share. kernels/cuda/transport.cu repeats them.
//
// A point has a potential F, a weight, and the sum of its row of the kernel, all
// as logarithms. Its mass in the plan is exp(F + logSum).
package sinkhorn

import "math"

// Rest returns the potential that is best for a point while the other side stays.
func Rest(logWeight, logSum, damping float64) float64 { return logWeight - damping*logSum }

// Relax moves a potential to its rest and beyond. A step r overshoots by
// (relaxation − 1)·log(1 + |r|), which is plain over-relaxation for small steps,
// and never lowers the dual objective however long the step is.
func Relax(potential, rest, relaxation float64) float64 {
	step := rest - potential
	return rest + (relaxation-1)*math.Copysign(math.Log1p(math.Abs(step)), step)
}

// Residual returns how far a point's mass is from the one that its potential calls for.
func Residual(potential, logWeight, logSum, damping float64) float64 {
	return math.Abs(Shortfall(potential, logWeight, logSum, damping))
}

// Shortfall is the residual with its sign: the slope of the dual objective in the potential.
func Shortfall(potential, logWeight, logSum, damping float64) float64 {
	const largest = 600 // keeps sums finite
	wanted := logWeight - (potential-logWeight)*(1-damping)/damping
	return math.Exp(min(wanted, largest)) - math.Exp(min(potential+logSum, largest))
}
