package smc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// Target is a static posterior. Its states are laid out as a [Model]'s are, and
// its methods too are called concurrently. A log-density of −Inf or NaN means
// that a state is impossible.
type Target interface {
	Dimension() int
	// DrawPrior sets the states.
	DrawPrior(b *Batch)
	// LogPrior sets each particle's log-density, up to a constant.
	LogPrior(logDensities []float64, states [][]float64)
	// LogLikelihood is called only for states that the prior allows.
	LogLikelihood(logDensities []float64, states [][]float64)
}

// TemperOptions configure [Temper]. The zero value serves.
type TemperOptions struct {
	Particles int // 0 means 10,000
	// ESSTarget is the share of the particles that each stage leaves effective, under 1. 0 means a half.
	ESSTarget float64
	// Moves is the number of Metropolis moves in a stage. With 0, they go on
	// until a particle has on average accepted 4 more than it has components.
	Moves      int
	Resampling kernels.ResamplingScheme
	Seed       uint64
	Threads    int // for the target's methods; 0 means 1
}

// Posterior is the result of [Temper].
type Posterior struct {
	States      [][]float64 // by component
	Weights     []float64   // they sum to 1, and are equal except under [kernels.CIR]
	LogEvidence float64     // the logarithm of the likelihood's mean under the prior
	Stages      []Stage
}

// Stage is one rise of the likelihood's exponent.
type Stage struct {
	Exponent   float64
	ESS        float64 // before resampling
	Moves      int
	Acceptance float64 // the share of the proposals
	Outside    int     // the proposals that were impossible, and so rejected
}

const mostStages = 10_000

// Temper takes particles from the prior to the posterior through the laws
// prior × likelihood^exponent (Del Moral, Doucet and Jasra, 2006). Each exponent
// is the one that brings the effective sample size down to its target (Jasra et
// al., 2011); the particles are then resampled and moved.
func Temper(ctx context.Context, backend kernels.Particles, target Target, options TemperOptions) (*Posterior, error) {
	options.Particles, options.ESSTarget = cmp.Or(options.Particles, defaultParticles), cmp.Or(options.ESSTarget, 0.5)
	n, d := options.Particles, target.Dimension()
	if n < 2 || n > kernels.MaxParticles || d < 1 || options.Moves < 0 || !(options.ESSTarget > 0 && options.ESSTarget < 1) {
		return nil, fmt.Errorf("cannot temper %d particles of %d components, with %d moves and an ESS of %g", n, d, options.Moves, options.ESSTarget)
	}
	t := &tempering{
		TemperOptions: options, backend: backend, target: target, population: newPopulation(n, d), donors: newPopulation(n, d),
		logWeights: make([]float64, n), raised: make([]float64, n), ancestors: make([]int32, n), stride: 2.38 / math.Sqrt(2*float64(d)),
	}
	err := t.eachBatch(t.drawPrior)
	for err == nil && t.exponent < 1 {
		if err = t.runStage(ctx); err != nil {
			err = fmt.Errorf("stage %d, at the exponent %g: %w", len(t.result.Stages), t.exponent, err)
		}
	}
	t.result.States, t.result.Weights = t.states(), t.logWeights
	for i, logWeight := range t.logWeights {
		t.result.Weights[i] = math.Exp(logWeight) / float64(n)
	}
	return resultUnless(err, new(t.result))
}

// population has a row for each component, then the log-priors, then the log-likelihoods.
type population [][]float64

func newPopulation(n, d int) population {
	return slices.Collect(slices.Chunk(make([]float64, n*(d+2)), n))
}

func (p population) states() [][]float64 { return p[: len(p)-2 : len(p)-2] }

func (p population) logPriors() []float64 { return p[len(p)-2] }

func (p population) logLikelihoods() []float64 { return p[len(p)-1] }

func (p population) part(from, to int) population {
	part := make(population, len(p))
	for j, row := range p {
		part[j] = row[from:to:to]
	}
	return part
}

type tempering struct {
	TemperOptions
	population
	backend kernels.Particles
	target  Target

	donors             population // as it was resampled; the differences of its states are the moves
	logWeights, raised []float64  // the first have a mean weight of 1
	ancestors          []int32
	exponent, stride   float64
	sweeps             int // each has its own random numbers
	result             Posterior
}

// eachBatch makes a sweep over the particles.
func (t *tempering) eachBatch(do func(*Batch, population)) error {
	const size = 4 * kernels.DrawGroup
	var failure firstError
	t.sweeps++
	parallel.For(t.Threads, (t.Particles+size-1)/size, func(_, i int) {
		own := t.part(i*size, min(t.Particles, (i+1)*size))
		b := newBatch(t.backend, kernels.NewStepDraws(t.Seed, t.sweeps, kernels.NoiseStream), i*size, slices.Clone(own.states()))
		do(b, own)
		failure.note(b.release())
	})
	return failure.err
}

func (t *tempering) drawPrior(b *Batch, own population) {
	t.target.DrawPrior(b)
	keepStates(own.states(), b.States)
	t.score(b, own)
}

// score leaves a log-likelihood of −Inf with every impossible state.
func (t *tempering) score(b *Batch, p population) {
	clear(p.logPriors())
	t.target.LogPrior(p.logPriors(), p.states())
	var allowed []int
	for i, logPrior := range p.logPriors() {
		p.logLikelihoods()[i] = math.Inf(-1)
		if finite.Is(logPrior) && !slices.ContainsFunc(p.states(), func(component []float64) bool { return !finite.Is(component[i]) }) {
			allowed = append(allowed, i)
		}
	}
	if len(allowed) == 0 {
		return
	}
	states, values := make([][]float64, len(p.states())), b.spare()[:len(allowed)]
	for j, component := range p.states() {
		states[j] = b.spare()[:len(allowed)]
		for k, i := range allowed {
			states[j][k] = component[i]
		}
	}
	clear(values)
	t.target.LogLikelihood(values, states)
	for k, i := range allowed {
		if !math.IsNaN(values[k]) {
			p.logLikelihoods()[i] = values[k]
		}
	}
}

func (t *tempering) runStage(ctx context.Context) error {
	if len(t.result.Stages) == mostStages {
		return errors.New("the exponent does not reach 1")
	}
	rise, err := t.findRise()
	if err != nil {
		return err
	}
	totals, err := t.raise(rise)
	t.logWeights, t.raised = t.raised, t.logWeights
	resampling := kernels.Resampling{Scheme: t.Resampling, Draws: kernels.NewStepDraws(t.Seed, t.sweeps, kernels.ResamplingStream)}
	if err := cmp.Or(err, t.backend.Resample(t.ancestors, t.logWeights, resampling)); err != nil {
		return err
	}
	for j, row := range t.population {
		for k, ancestor := range t.ancestors {
			t.donors[j][k] = row[ancestor]
		}
		copy(row, t.donors[j])
	}
	if t.exponent += rise; t.exponent > 1-1e-15 {
		t.exponent = 1
	}
	t.result.LogEvidence += totals.LogSum - math.Log(float64(t.Particles))
	stage := Stage{Exponent: t.exponent, ESS: totals.ESS}
	err = t.move(ctx, &stage)
	t.result.Stages = append(t.result.Stages, stage)
	return err
}

// raise tries the weights of a higher exponent.
func (t *tempering) raise(rise float64) (kernels.WeightTotals, error) {
	for i, logLikelihood := range t.logLikelihoods() {
		t.raised[i] = t.logWeights[i] + rise*logLikelihood
	}
	return t.backend.TotalWeights(t.raised)
}

// findRise bisects the logarithm of the rise, which under a heavy-tailed prior can be 10⁻²⁰.
func (t *tempering) findRise() (float64, error) {
	low, high, wanted := 1e-305, 1-t.exponent, t.ESSTarget*float64(t.Particles)
	least, err := t.raise(low)
	if least.ESS < (wanted+float64(t.Particles))/2 { // impossible states cost that much under any rise
		wanted = t.ESSTarget * least.ESS
	}
	for rise := high; err == nil && high > low*(1+1e-6); rise = math.Sqrt(low) * math.Sqrt(high) {
		var totals kernels.WeightTotals
		if totals, err = t.raise(rise); totals.ESS >= wanted {
			low = rise
		} else {
			high = rise
		}
	}
	return low, err
}
