package kernels

import (
	"errors"
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Resampler is the arithmetic of weighted particles whose states the caller
// keeps. Weights are logarithms, of any scale; −Inf is a weight of zero.
type Resampler interface {
	// TotalWeights sums the weights. It fails with [ErrZeroWeights] or [ErrInvalidWeight].
	TotalWeights(logWeights []float64) (WeightTotals, error)
	// Resample draws as many offspring as there are weights, and sets
	// ancestors[k], which ascends, to the parent of offspring k. It replaces the
	// weights by those of the offspring, scaled to a mean of 1: logarithms of 0,
	// except under [CIR]. It fails as TotalWeights does, and then changes nothing.
	Resample(ancestors []int32, logWeights []float64, r Resampling) error
}

// The ways in which weights can be useless.
var (
	ErrZeroWeights   = errors.New("every particle has a weight of zero")
	ErrInvalidWeight = errors.New("a particle's weight is infinite or not a number")
)

// MaxParticles is the most particles that a kernel takes.
const MaxParticles = 1 << 30

// WeightTotals describes weights wᵢ.
type WeightTotals struct {
	LogSum float64 // log Σwᵢ
	ESS    float64 // the effective sample size, (Σwᵢ)²/Σwᵢ²
}

// NewWeightTotals takes the sum of the weights and of their squares, where each
// weight has been divided by exp(logScale).
func NewWeightTotals(logScale, sum, squares float64) (WeightTotals, error) {
	switch {
	case !finite.Is(sum):
		return WeightTotals{}, ErrInvalidWeight
	case sum == 0:
		return WeightTotals{}, ErrZeroWeights
	}
	return WeightTotals{LogSum: logScale + math.Log(sum), ESS: sum * sum / squares}, nil
}

// ResamplingScheme says how many offspring each particle gets.
//
// Every scheme works on masses: the expected numbers of offspring N·wᵢ/Σw as
// whole multiples of 1/[OffspringMass], where the first of the heaviest
// particles takes up what rounding leaves over. Sums of masses are exact in any
// order. So there are exactly N offspring, and none of a weight of zero.
type ResamplingScheme int

// OffspringMass is the mass that is worth one offspring.
const OffspringMass = 1 << 32

// The schemes. Douc, Cappé and Moulines (2005) compare the first four.
const (
	// Systematic lays a comb of N evenly spaced points over the summed masses.
	Systematic ResamplingScheme = iota
	// Stratified draws a point in each of N equal strata.
	Stratified
	// Residual gives the whole part of each expected number, and draws the rest as Multinomial does.
	Residual
	// Multinomial draws N independent points, in order, from exponential spacings.
	Multinomial
	// CIR is systematic conditional importance resampling (Habibi et al., paper
	// 15). Weights under the mean are resampled systematically, with as much of
	// the heaviest as makes their total a whole number of offspring. The others
	// are resampled apart, and each is shared among its own offspring, and so
	// kept. If no weight exceeds twice the mean, this is Systematic.
	CIR
)

var schemeNames = [...]string{"systematic", "stratified", "residual", "multinomial", "cir"}

// String returns the name that users know the scheme by.
func (s ResamplingScheme) String() string {
	if s < 0 || s > CIR {
		return fmt.Sprintf("scheme %d", int(s))
	}
	return schemeNames[s]
}

// ParseResamplingScheme is the inverse of [ResamplingScheme.String].
func ParseResamplingScheme(name string) (ResamplingScheme, error) {
	for s, known := range schemeNames {
		if name == known {
			return ResamplingScheme(s), nil
		}
	}
	return 0, fmt.Errorf("there is no resampling scheme %q; write systematic, stratified, residual, multinomial or cir", name)
}

// Resampling is a scheme with its random numbers.
type Resampling struct {
	Scheme ResamplingScheme
	Draws  Draws
}

// Check reports whether so many weights can be resampled into so many ancestors.
func (r Resampling) Check(ancestors, weights int) error {
	switch {
	case r.Scheme < 0 || r.Scheme > CIR:
		return fmt.Errorf("kernels: there is no resampling %v", r.Scheme)
	case ancestors != weights || weights > MaxParticles:
		return fmt.Errorf("kernels: cannot resample %d weights into %d ancestors", weights, ancestors)
	}
	return nil
}
