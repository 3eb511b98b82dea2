package smc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
)

// Family is the models that some unknown parameters give.
type Family struct {
	Parameters []Parameter
	// Model is called concurrently. An error rejects the values.
	Model func(values []float64) (Model, error)
}

// ChainOptions configure [PMMH]. The zero value serves.
type ChainOptions struct {
	Chains int // 0 means 4
	// Iterations is the length of each chain, with its warm-up. 0 means 3,000,
	// or with a deadline no limit.
	Iterations int64
	Deadline   time.Time
	// Exact takes the likelihood from [KalmanFilter], which needs a linear-Gaussian
	// family, and uses neither particles nor the backend.
	Exact bool
	// Particles is the size of each filter. With 0, the warm-up finds the
	// number at which the log-likelihood has a variance near 1.
	Particles    int
	Resampling   kernels.ResamplingScheme
	ESSThreshold float64 // as in [Options]
	Seed         uint64
	// Threads is how many chains run at once; 0 means 1. A GPU runs their filters
	// in one launch, so there it should equal Chains.
	Threads  int
	Progress func(done float64)
}

// Chains are the result of [PMMH].
type Chains struct {
	// Draws are by chain and iteration. The first Warmup of each are not from the posterior.
	Draws  [][]Draw
	Warmup int
	// Marginals describe each parameter after the warm-up. If the chains were
	// stopped within it, they describe its later half, with an RHat of NaN.
	Marginals []Marginal
	// Acceptance is the share of the moves after the warm-up that were taken.
	Acceptance float64
	// Outside counts the proposals that had no prior density, no model or no likelihood.
	Outside   int
	Particles int
	Stop      stop.Reason
}

// Draw is a chain's place after an iteration.
type Draw struct {
	Values        []float64
	LogLikelihood float64
	Accepted      bool
}

const (
	warmUpShare     = 1.0 / 3
	roundIterations = 20 // between two adaptations
)

// PMMH samples the posterior of a family's parameters by particle marginal
// Metropolis-Hastings (Andrieu, Doucet and Holenstein, 2010). The first third of
// the budget is a warm-up, in which the chains learn one random walk together;
// it is fixed afterwards. When ctx ends, the chains so far are returned.
func PMMH(ctx context.Context, backend kernels.Particles, family Family, observations [][]float64, options ChainOptions) (*Chains, error) {
	s, err := newSampler(ctx, backend, family, observations, options)
	if err != nil {
		return nil, err
	}
	for !s.meter.Done() {
		if s.warm = s.warm || s.meter.Fraction() >= warmUpShare; !s.warm {
			err = s.adapt()
		}
		if err = cmp.Or(err, s.runRound()); err != nil {
			return nil, err
		}
		if options.Progress != nil {
			options.Progress(s.meter.Fraction())
		}
	}
	return s.result(), nil
}

// sampler runs chains in rounds, so that a result does not depend on the threads.
type sampler struct {
	ChainOptions
	Family
	ctx          context.Context // ends at the deadline too
	backend      kernels.Particles
	observations [][]float64
	meter        *budget.Meter

	chains  []*chain
	walk    walk
	tunings []float64 // the shares of the warm-up at which the particles are still to be tuned
	warm    bool
	warmup  int
}

func newSampler(ctx context.Context, backend kernels.Particles, family Family, observations [][]float64, o ChainOptions) (*sampler, error) {
	if o.Iterations == 0 && o.Deadline.IsZero() {
		o.Iterations = 3000
	}
	s := &sampler{ChainOptions: o, Family: family, backend: backend, observations: observations, meter: budget.New(ctx, o.Iterations, o.Deadline)}
	s.ctx, s.walk = meteredContext{ctx, s.meter}, newWalk(len(family.Parameters))
	if s.Particles == 0 && !s.Exact {
		s.Particles, s.tunings = firstChainParticles, []float64{0.2, 0.6}
	}
	start, err := s.checkStart()
	if err != nil {
		return nil, err
	}
	for i := range cmp.Or(s.Chains, 4) {
		s.chains = append(s.chains, &chain{sampler: s, random: philox.New(s.Seed, 1<<63|uint64(i))})
	}
	return s, s.eachChain(func(c *chain) error { return c.start(start) })
}

// meteredContext lets a filter see the deadline.
type meteredContext struct {
	context.Context
	meter *budget.Meter
}

var errOutOfTime = errors.New("the time ran out before the chains could start")

func (c meteredContext) Err() error {
	if c.meter.Expired() {
		return cmp.Or(c.Context.Err(), errOutOfTime)
	}
	return nil
}

func (s *sampler) checkStart() (start []float64, err error) {
	if len(s.Parameters) == 0 || s.Chains < 0 || s.Iterations < 0 {
		return nil, fmt.Errorf("cannot run %d chains of %d iterations on %d parameters", s.Chains, s.Iterations, len(s.Parameters))
	}
	var values []float64
	for _, p := range s.Parameters {
		err = cmp.Or(err, p.check())
		values, start = append(values, p.Initial), append(start, p.unbound(p.Initial))
	}
	model, modelErr := s.Model(values)
	if err = cmp.Or(err, modelErr); err != nil {
		return nil, err
	}
	return start, cmp.Or(s.filterOptions(0).Check(len(s.observations), model.Dimension()), checkObservations(model, s.observations))
}

func (s *sampler) filterOptions(seed uint64) Options {
	return Options{Particles: s.Particles, Resampling: s.Resampling, ESSThreshold: s.ESSThreshold, Seed: seed}
}

func (s *sampler) eachChain(do func(*chain) error) error {
	errs := make([]error, len(s.chains))
	parallel.For(s.Threads, len(s.chains), func(_, i int) { errs[i] = do(s.chains[i]) })
	return cmp.Or(errs...)
}

// unlessStopped drops the error of a filter that was cut short.
func (s *sampler) unlessStopped(err error) error {
	if errors.Is(err, s.ctx.Err()) {
		return nil
	}
	return err
}

// runRound leaves the chains equally long, even if it is cut short.
func (s *sampler) runRound() error {
	iterations := min(roundIterations, s.meter.Left())
	err := s.eachChain(func(c *chain) (err error) {
		for i := int64(0); i < iterations && err == nil; i++ {
			err = c.iterate()
		}
		return s.unlessStopped(err)
	})
	length := len(slices.MinFunc(s.chains, func(a, b *chain) int { return len(a.places) - len(b.places) }).places)
	for _, c := range s.chains {
		c.places = c.places[:length]
	}
	if s.meter.Spend(int64(length) - s.meter.Spent()); !s.warm {
		s.warmup = length
	}
	return err
}

// The limits of the tuned number of particles.
const (
	leastChainParticles = 128
	firstChainParticles = 256
	mostChainParticles  = 20_480
)

// adapt also estimates each chain's likelihood afresh, which frees one that is
// stuck on a lucky estimate. Only a warm-up may do that.
func (s *sampler) adapt() error {
	if s.warmup == 0 {
		return nil
	}
	if s.walk.learn(s.chains); s.Exact {
		return nil
	}
	if len(s.tunings) > 0 && s.meter.Fraction() >= s.tunings[0]*warmUpShare {
		s.tunings = s.tunings[1:]
		if err := s.tuneParticles(); err != nil {
			return s.unlessStopped(err)
		}
	}
	return s.unlessStopped(s.eachChain((*chain).refresh))
}

// tuneParticles takes the variance of the log-likelihood as inversely
// proportional to their number. Doucet, Pitt, Deligiannidis and Kohn (2015)
// show that a variance near 1 makes the best use of the time.
func (s *sampler) tuneParticles() error {
	const filters, mostGrowth = 32, 8
	err := s.eachChain(func(c *chain) error { return c.measureNoise(max(2, filters/len(s.chains))) })
	if err != nil {
		return err
	}
	var variance float64
	for _, c := range s.chains {
		variance += c.noise / float64(len(s.chains))
	}
	groups := math.Ceil(float64(s.Particles) * min(variance, mostGrowth) / kernels.DrawGroup)
	s.Particles = min(max(int(groups)*kernels.DrawGroup, leastChainParticles), mostChainParticles)
	return nil
}

func (s *sampler) result() *Chains {
	r := &Chains{Warmup: s.warmup, Particles: s.Particles, Stop: s.meter.Reason()}
	length, from := len(s.chains[0].places), s.warmup
	if from == length {
		from = length / 2
	}
	for _, c := range s.chains {
		draws := make([]Draw, length)
		for i, p := range c.places {
			if draws[i] = p.Draw; i >= from && p.Accepted {
				r.Acceptance += 1 / float64((length-from)*len(s.chains))
			}
		}
		r.Draws, r.Outside = append(r.Draws, draws), r.Outside+c.outside
	}
	for j := range s.Parameters {
		m := summarise(s.chains, j, from)
		if from < s.warmup {
			m.RHat = math.NaN()
		}
		r.Marginals = append(r.Marginals, m)
	}
	return r
}
