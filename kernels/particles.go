package kernels

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lionet-opt/lionet/internal/finite"
)

// Particles is the arithmetic of sequential Monte Carlo, in float64.
type Particles interface {
	Resampler
	// Uniforms and Normals set out[i] to number first+i of the draws. First is a
	// multiple of [DrawGroup].
	Uniforms(out []float64, d Draws, first int) error
	Normals(out []float64, d Draws, first int) error
	// RunFilter returns ctx.Err() if ctx ends, and a [FilterError] if a step fails.
	RunFilter(ctx context.Context, f *Filter) (*FilterResult, error)
}

// Clouds is implemented by the backends that run a filter step by step, through [Filter.RunOnCloud].
type Clouds interface {
	// NewCloud returns particles of equal weight, whose states are zero.
	NewCloud(shape CloudShape) (Cloud, error)
}

// Cloud is a population of weighted particles. It is
// not safe for concurrent use. Once a step has failed, so does every later call.
type Cloud interface {
	// Advance resamples the particles, moves them and weighs them, and describes
	// the result. It fails as [Resampler.TotalWeights] does.
	Advance(result *CloudSummary, step *CloudStep) error
	// Retreat takes every particle back to a state of the step before, and leaves
	// its weight alone. A cloud that has retreated cannot advance again.
	Retreat(result *CloudSummary, step *CloudRetreat) error
	// Histogram sets shares[k] to the share of the weight whose component is
	// nearest to low + k·width. The first and last bins take all beyond them.
	Histogram(shares *[HistogramBins]float64, component int, low, width float64) error
	// Download copies out the states, component after component, and the log-weights.
	Download(states, logWeights []float64) error
	// Close gives the memory back. Later calls fail.
	Close()
}

// The limits of a cloud.
const (
	MaxStateDimension = 256
	HistogramBins     = 1024
)

// CloudShape is the size of a [Cloud].
type CloudShape struct {
	Particles, Dimension int
	// History is how many steps the cloud records for Retreat, and then the most
	// that it can make. Each takes 8·Dimension + 12 bytes for a particle.
	History int
}

// CloudSummary describes a cloud. Mean and Variance are the caller's: both are
// nil, or have a value for each component.
type CloudSummary struct {
	WeightTotals
	Mean, Variance []float64
}

// Affine is a function of a vector. Each row holds the coefficients of one
// result, and last its constant.
type Affine [][]float64

// CloudStep is a step of a bootstrap filter. Its parts happen in their order
// here, and each may be left out.
type CloudStep struct {
	Resampling *Resampling
	// Move gives the new state from the old one followed by any number of
	// standard normal variates. Variate j is from the stream Noise.Stream + j.
	Move  Affine
	Noise Draws
	// Residuals r of the state take |r|²/2 from the log-weight.
	Residuals Affine
	// Return is a normal value y with the variance exp(x), where x is the first
	// component. It takes (x + y²·exp(−x))/2 from the log-weight.
	Return *float64
	// Visit may change states and log-weights in any way. It is called
	// concurrently, for batches that cover the cloud. A GPU refuses it.
	Visit func(ParticleBatch)
}

// ParticleBatch is the particles from First on, which is a multiple of [DrawGroup].
type ParticleBatch struct {
	First      int
	States     [][]float64 // by component
	LogWeights []float64
}

// CloudRetreat is a step of backward sampling by Markov chain (Bunch and
// Godsill, 2013; Dau and Chopin, 2023). Each particle goes to its ancestor, and
// then makes Metropolis moves among the earlier states x, whose target is their
// weight then, times the density of a step from x to the present state.
//
// In move j, particle i is offered the state (i + s) mod N, where s is the same
// for all: [CloudRetreat.Shift]. It accepts by number i of the stream Draws.Stream + 1 + j.
type CloudRetreat struct {
	Moves int
	Draws Draws
	// Residuals r of the earlier state followed by the present one give the
	// log-density −|r|²/2.
	Residuals Affine
	// Density adds to the log-densities, if it is set. It is called
	// concurrently. A GPU refuses it.
	Density func(logDensities []float64, from, to [][]float64)
}

// Shift returns the uniform offset of a move's proposals among n particles.
func (r *CloudRetreat) Shift(move, n int) int {
	return int(uint64(r.Draws.Word(move)) * uint64(n) >> 32)
}

// Check reports whether a cloud can have this shape.
func (s CloudShape) Check() error {
	if s.Particles < 1 || s.Particles > MaxParticles || s.Dimension < 1 || s.Dimension > MaxStateDimension || s.History < 0 {
		return fmt.Errorf("kernels: a cloud cannot have the shape %+v", s)
	}
	return nil
}

// check reports whether all rows have the same number of arguments, within limits.
func (a Affine) check(least, most int) error {
	for _, row := range a {
		if arguments := len(row) - 1; len(row) != len(a[0]) || arguments < least || arguments > most {
			return fmt.Errorf("kernels: an affine function has a row of %d arguments", arguments)
		}
	}
	return nil
}

// Check returns an error if the step does not suit states of the given dimension.
func (s *CloudStep) Check(dimension int) error {
	if len(s.Move) != 0 && len(s.Move) != dimension {
		return fmt.Errorf("kernels: a move has %d rows, expected %d", len(s.Move), dimension)
	}
	err := cmp.Or(s.Move.check(dimension, dimension+MaxStateDimension), s.Residuals.check(dimension, dimension))
	if err == nil && s.Resampling != nil {
		return s.Resampling.Check(0, 0)
	}
	return err
}

// CloudCourse checks the calls to a [Cloud], for the back ends to embed.
type CloudCourse struct {
	Shape CloudShape
	Steps int // the advances, less the retreats

	retreated bool
	failure   error
}

// BeginAdvance checks a step and counts it.
func (c *CloudCourse) BeginAdvance(result *CloudSummary, step *CloudStep) error {
	if err := cmp.Or(c.checkSummary(result), step.Check(c.Shape.Dimension)); err != nil {
		return err
	}
	if c.retreated || c.Shape.History > 0 && c.Steps == c.Shape.History {
		return errors.New("kernels: the cloud has retreated, or its history is full")
	}
	c.Steps++
	return nil
}

// BeginRetreat checks a step back and counts it.
func (c *CloudCourse) BeginRetreat(result *CloudSummary, step *CloudRetreat) error {
	if err := cmp.Or(c.checkSummary(result), step.Residuals.check(2*c.Shape.Dimension, 2*c.Shape.Dimension)); err != nil {
		return err
	}
	if c.Shape.History == 0 || c.Steps < 2 {
		return errors.New("kernels: the cloud has no record of an earlier step")
	}
	c.Steps, c.retreated = c.Steps-1, true
	return nil
}

func (c *CloudCourse) checkSummary(s *CloudSummary) error {
	if len(s.Mean) != len(s.Variance) || s.Mean != nil && len(s.Mean) != c.Shape.Dimension {
		return fmt.Errorf("kernels: %d means and %d variances do not fit %d components", len(s.Mean), len(s.Variance), c.Shape.Dimension)
	}
	return c.failure
}

// CheckHistogram checks the arguments of [Cloud.Histogram].
func (c *CloudCourse) CheckHistogram(component int, low, width float64) error {
	if component < 0 || component >= c.Shape.Dimension || !(width > 1e-300) || !finite.Is(low+width) {
		return fmt.Errorf("kernels: component %d has no histogram from %g in steps of %g", component, low, width)
	}
	return c.failure
}

// CheckDownload checks the arguments of [Cloud.Download].
func (c *CloudCourse) CheckDownload(states, logWeights []float64) error {
	if len(logWeights) != c.Shape.Particles || len(states) != c.Shape.Particles*c.Shape.Dimension {
		return fmt.Errorf("kernels: %d values and %d weights do not fit the shape %+v", len(states), len(logWeights), c.Shape)
	}
	return c.failure
}

// End notes how a step has ended, and returns err.
func (c *CloudCourse) End(err error) error {
	c.failure = cmp.Or(c.failure, err)
	return err
}

// Close makes every later check fail.
func (c *CloudCourse) Close() { c.failure = errors.New("kernels: the cloud is closed") }
