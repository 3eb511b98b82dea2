package bayesopt

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/classbo"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/logei"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/mlefree"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/poseidon"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/turbo"
)

// Optimizer chooses the points of a search. It is not for concurrent use.
type Optimizer struct {
	space   *Space
	options Options
	method  domain.Method // nil for Random
	design  [][]float64   // the initial points
	effort  domain.Effort
}

// Effort is what an optimizer has done in all its calls.
type Effort struct {
	Fitting   time.Duration // on the surrogates
	Searching time.Duration // on all else in Suggest
	// Jitter is the most that a covariance matrix needed on its diagonal, as a share of the variance.
	Jitter float64
	// Repeats counts the times that the mean of [MLEFree] was least at a point already
	// tried, and Refits the times that its length scale proved too long.
	Repeats int
	Refits  int
}

// New returns an optimizer.
func New(backend kernels.Gaussian, space *Space, options Options) (*Optimizer, error) {
	if err := options.Check(space); err != nil {
		return nil, err
	}
	options = options.withDefaults(space)
	o := &Optimizer{space: space, options: options}
	switch options.Method {
	case LogEI:
		o.method = logei.New(backend)
	case MLEFree:
		o.method = mlefree.New(backend, options.DirectCondition)
	case GPLCB:
		o.method = mlefree.NewLCB(backend)
	case TuRBO:
		o.method = turbo.New(backend, options.InitialPoints)
	case Poseidon:
		o.method = poseidon.New(backend, string(options.Center), options.FixedCycle)
	case ClassBO:
		mostSampled := math.MaxInt
		if options.Budget > 0 {
			mostSampled = min(options.Budget, math.MaxInt/4) * 4 / 5
		}
		o.method = classbo.New(backend, mostSampled)
	}
	return o, nil
}

// InitialPoints returns the number of trials that come before any model.
func (o *Optimizer) InitialPoints() int { return o.options.InitialPoints }

// Effort returns what the optimizer has done so far.
func (o *Optimizer) Effort() Effort { return Effort(o.effort) }

// Suggest returns count points to try next. They differ from each other and from
// all trials, so there are fewer once a discrete space runs out. A trial with a
// value that is not finite counts as failed.
func (o *Optimizer) Suggest(ctx context.Context, trials []Trial, count int) ([]Point, error) {
	began, fitting := time.Now(), o.effort.Fitting
	defer func() { o.effort.Searching += time.Since(began) - (o.effort.Fitting - fitting) }()
	h, err := o.history(trials)
	if err != nil {
		return nil, err
	}
	pending := len(h.Pending)
	for tried := len(trials); count > 0 && ctx.Err() == nil; count, tried = count-1, tried+1 {
		if tried >= o.options.InitialPoints && len(h.Done) > 0 && o.method != nil && len(o.space.coding.Axes) > 0 {
			err = o.method(ctx, h, count)
			break
		}
		o.fill(h, tried)
	}
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	var points []Point
	for _, x := range h.Pending[pending:] {
		points = append(points, o.space.coding.Decode(x))
	}
	return points, nil
}

func (o *Optimizer) history(trials []Trial) (*domain.History, error) {
	h := &domain.History{Space: o.space.coding, Random: philox.New(o.options.Seed, uint64(len(trials))+1), Effort: &o.effort}
	for i, t := range trials {
		if err := o.space.check(t.Point); err != nil {
			return nil, fmt.Errorf("trial %d %w", i+1, err)
		}
		h.Mark(t.Point)
		observation, done := o.options.observe(t)
		switch observation.X = h.Space.Encode(t.Point); {
		case slices.ContainsFunc(observation.X, func(x float64) bool { return !(math.Abs(x) < 1e6) }):
			return nil, fmt.Errorf("trial %d lies a million times the width of a range beyond it", i+1)
		case done:
			h.Done = append(h.Done, observation)
		case t.Pending():
			h.Pending = append(h.Pending, observation.X)
		case t.Err == nil && allUsable(t.Values):
			return nil, fmt.Errorf("trial %d: %w", i+1, o.options.checkOutcome(t))
		default:
			h.Failed = append(h.Failed, observation.X)
		}
	}
	return h, nil
}

// fill proposes a point without a model. Of a Latin hypercube it takes the row
// farthest from the trials, which suits trials from elsewhere too.
func (o *Optimizer) fill(h *domain.History, tried int) {
	switch {
	case o.options.Method == Random || o.options.Method == Poseidon:
		h.ProposeRandom()
	case tried >= o.options.InitialPoints || h.Space.Constraints != nil:
		h.Propose(nil)
	default:
		if o.design == nil {
			o.design = h.Space.Place(sampling.MaximinLatin(philox.New(o.options.Seed, 0), o.options.InitialPoints, len(h.Space.Axes)))
		}
		const mostCompared = 64
		untried := slices.DeleteFunc(slices.Clone(o.design), h.Tried)
		h.Propose(slices.Clone(sampling.Farthest(untried[:min(len(untried), mostCompared)], h.Points())))
	}
}
