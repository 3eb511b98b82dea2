package trees

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
)

// Result is a model, with how its fit went.
type Result struct {
	Model      *Model
	Stop       stop.Reason
	Iterations int64
	// MIC has that of each column with the target, under [ByMIC].
	MIC []float64
	// Rough says that time ran out before any tree was fully grown, or before a regression's
	// standard deviations were scaled.
	Rough bool
}

// sampler is a method whose first trees have been drawn.
type sampler interface {
	iterate() error
	// judge returns a tree's log posterior up to a constant, after any pruning that raises it.
	judge(p particle, root *branch) float64
}

// fit is one call of [Fit].
type fit struct {
	Options
	backend kernels.Trees
	data    Data
	table   *table
	random  *rand.Rand
	meter   *budget.Meter
	odds    featureOdds

	trialMeter   *budget.Meter // leaves half of the time to the trees that are kept
	coefficients []float64     // of each column, under ByMIC
	late         bool          // time ran out before the first iteration
	rough        bool          // see Result
}

// Fit samples trees from their posterior. If ctx ends or the deadline nears, it returns
// those that it has, and says so in [Result.Stop].
func Fit(ctx context.Context, backend kernels.Trees, data Data, options Options) (Result, error) {
	f, err := newFit(ctx, backend, data, options)
	if err != nil {
		return Result{}, err
	}
	model, err := f.sample()
	if err != nil {
		return Result{}, err
	}
	result := Result{Model: model, Stop: stop.Iterations, Iterations: f.meter.Spent(), MIC: f.coefficients, Rough: f.rough}
	switch reduced := f.rough || model.Trees() < f.Particles; {
	case reduced && ctx.Err() == nil: // even if what remained then ended early
		result.Stop = stop.TimeLimit
	case reduced || f.late || result.Iterations < f.Iterations:
		result.Stop = f.meter.Reason()
	}
	return result, nil
}

func newFit(ctx context.Context, backend kernels.Trees, data Data, options Options) (f *fit, err error) {
	if err := data.check(); err != nil {
		return nil, err
	}
	f = &fit{backend: backend, data: data, random: philox.New(options.Seed, 0)}
	if f.Options, err = options.completed(len(data.Y)); err != nil {
		return nil, err
	}
	f.table = newTable(data, f.Threads)
	f.meter = budget.New(ctx, 0, f.samplingDeadline())
	if f.Init == ByMIC {
		f.coefficients = columnMICs(data, philox.New(f.Seed, 1), f.meter, f.Threads)
	}
	f.odds = newFeatureOdds(f.table.features, f.coefficients)
	f.trialMeter = budget.New(ctx, 0, halfwayTo(f.samplingDeadline()))
	return f, nil
}

func (f *fit) populate(t *table, leaves kernels.Leaves) (*population, error) {
	given := t.forKernel(leaves)
	held, err := f.backend.HoldTable(given)
	if err != nil {
		return nil, err
	}
	return &population{
		table: t, mover: newMover(given.Cuts, f.random), terms: given.Terms(), held: held,
		meter: f.meter, scheme: f.Resampling, batchSize: f.batchSize(),
	}, nil
}

func (f *fit) sample() (*Model, error) {
	leaves, widening := kernels.Leaves{Classes: make([]float64, f.table.classes)}, 1.0
	if f.Method == Auto {
		trial, err := f.tryOut()
		if err != nil {
			return nil, err
		}
		leaves, widening, f.rough = marginalLeaves(f.table, f.MinLeaf, trial.noise), trial.widening, trial.cutShort
	}
	p, err := f.populate(f.table, leaves)
	if err != nil {
		return nil, err
	}
	defer p.held.Close()
	s, err := f.start(p)
	f.late, f.rough = f.meter.Expired(), f.rough || p.stunted
	model := func() *Model { return p.model(s, widening, f.Threads) }
	for ; err == nil; f.meter.Spend(1) {
		if f.Watch != nil {
			f.Watch(p.step(model))
		}
		if f.meter.Spent() == f.Iterations || f.meter.Expired() || len(p.features) == 0 {
			return model(), nil
		}
		f.progress(1 + float64(f.meter.Spent()))
		err = s.iterate()
	}
	return nil, err
}

// progress takes the stages that are done: the start, and each iteration. Growing a tree is worth many.
func (f *fit) progress(stages float64) {
	start := 1.0
	if f.Method == Auto {
		start = 50
	}
	if f.Progress != nil {
		f.Progress((start*min(stages, 1) + max(0, stages-1)) / (start + float64(f.Iterations)))
	}
}

func (f *fit) start(p *population) (sampler, error) {
	if f.Method == Poisson && len(p.features) > 0 {
		s := poissonSampler{p, f.MeanSplits}
		return s, s.start(f.poissonTrees(), f.odds)
	}
	s := topDownSampler{p, f.odds}
	return s, s.start(f.Particles, max(1, f.Islands), f.progress)
}

func (p *population) step(model func() *Model) Step {
	s := Step{Iteration: p.meter.Spent(), Proposed: p.proposed, Accepted: p.accepted, Outside: p.outside, Model: model}
	squares := 0.0
	for i, weight := range p.weights() {
		squares += weight * weight
		s.LogLikelihood += weight * p.logLikelihood(p.particles[i])
		s.Leaves += weight * float64(p.particles[i].splits()+1)
	}
	if s.ESS = min(1/squares, float64(len(p.particles))); p.spread > 0 { // a constant target has no unit
		s.LogLikelihood -= float64(len(p.y)) * math.Log(p.spread)
	}
	return s
}
