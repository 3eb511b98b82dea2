package gp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/kernels"
)

const (
	// Beyond twice pilotRows, restarts are tried on so many rows.
	pilotRows = 250
	// A sparse model starts from a fit to so many rows, as does an exact one of over twice
	// as many that has too many coordinates for the ladder.
	middleRows = 1500
	// A sparse model picks its inducing points among candidateRows, and its hyperparameters
	// climb the bound on tuningRows, for at most tuningSteps. All rows make its posterior.
	candidateRows, tuningRows, tuningSteps = 10_000, 5000, 20
)

// Fit chooses hyperparameters, and conditions the process on the data. It returns
// the context's error if that ends first.
func Fit(ctx context.Context, backend kernels.Gaussian, data Data, options Options) (*Model, error) {
	s, err := prepare(data, options, getLimits(backend))
	if err != nil {
		return nil, err
	}
	f := fitting{space: s, backend: backend, data: data}
	if s.options.Method != Exact {
		return f.fitLargeModel(ctx)
	}
	if err := f.tuneExact(ctx, len(data.Y), s.options.Tolerance, 0, 1); err != nil {
		return nil, err
	}
	return newExactModel(f.algebra(), data.clone(), s.current, s.scales.centre)
}

// prepare checks the arguments, and returns the space at its start.
func prepare(data Data, options Options, limits deviceLimits) (*space, error) {
	if err := data.check(); err != nil {
		return nil, err
	}
	options = options.withDefaults(data, limits)
	switch {
	case !slices.Contains([]Method{Auto, Exact, Sparse, Local}, options.Method):
		return nil, fmt.Errorf("gp: there is no method %q", options.Method)
	case min(options.Restarts, options.Inducing) < 0 || options.Iterations < 0 || !(options.Tolerance >= 0):
		return nil, errors.New("gp: restarts, iterations, inducing points and the tolerance cannot be negative")
	case options.Method == Exact && len(data.Y) > limits.getMaxFitRows():
		return nil, fmt.Errorf("gp: the exact method takes up to %d rows on this device, got %d; use the method auto, or a fast GPU with %.0f GB",
			limits.getMaxFitRows(), len(data.Y), 24e-9*float64(len(data.Y))*float64(len(data.Y)))
	case options.Inducing > maxInducing:
		return nil, fmt.Errorf("gp: %d inducing points exceed the limit of %d", options.Inducing, maxInducing)
	}
	if err := options.Start.check(data.dimensions()); err != nil {
		return nil, err
	}
	start := options.Start.clone()
	guessPeriods(start.Kernel, data)
	return newSpace(start, newScales(data, options), options)
}

// fitting is one call of [Fit].
type fitting struct {
	*space
	backend kernels.Gaussian
	data    Data
}

func (f fitting) algebra() *algebra {
	return &algebra{backend: f.backend, noJitter: f.options.NoJitter}
}

// sample returns at most so many random rows. A larger sample holds every smaller one.
func (f fitting) sample(rows int) Data {
	if rows >= len(f.data.Y) {
		return f.data
	}
	return f.data.pick(philox.New(f.options.Seed, subsetStream).Perm(len(f.data.Y))[:rows])
}

// search is the part of the work between two shares of the progress.
func (f fitting) search(o objective, from, to float64) search {
	return search{
		space: f.space, objective: o, steps: int(f.options.Iterations), tolerance: f.options.Tolerance,
		progress: func(done float64) { f.options.Progress(from + done*(to-from)) },
	}
}

func (f fitting) sparseModel(ctx context.Context) (*Model, error) {
	leastNoise := f.floorNoise()
	if err := f.tuneExact(ctx, min(middleRows, len(f.data.Y)), f.options.Tolerance, 0, 0.2); err != nil {
		return nil, err
	}
	inducing, err := f.chooseInducing(ctx)
	if err == nil && len(f.free) > 0 {
		inducing, err = f.tuneSparse(ctx, inducing)
	}
	if err != nil {
		return nil, err
	}
	a := &algebra{backend: f.backend}
	b := newBound(a, f.data, f.current, f.scales.centre, inducing, a.lasting)
	b.evaluate(ctx)
	m := b.model()
	m.leastNoise = leastNoise
	return m.unless(a.close())
}

// floorNoise keeps a fixed noise off zero, by which the bound divides.
func (f *fitting) floorNoise() (floor float64) {
	if f.options.Fixed&FixNoise == 0 {
		return 0
	}
	floor = 1e-8 * f.scales.target * f.scales.target
	known := f.data.noise(Hyperparameters{})
	for i := range known {
		known[i] = max(known[i], floor-f.current.Noise)
	}
	f.data.Noise = known
	return floor
}

// chooseInducing stops once the bound would lose a tenth of a nat to what is unexplained.
func (f fitting) chooseInducing(ctx context.Context) ([]float64, error) {
	enough := 0.2 * average(f.data.noise(f.current)) / float64(len(f.data.Y))
	return chooseInducing(ctx, f.backend, newEmbedding(f.current.Kernel, f.scales.centre),
		f.sample(max(candidateRows, 4*f.options.Inducing)).X, f.options.Inducing, enough, philox.New(f.options.Seed, inducingStream))
}

// tuneSparse climbs the bound, and returns the inducing points to use. If there was
// room for more, the new hyperparameters may need them.
func (f fitting) tuneSparse(ctx context.Context, inducing []float64) ([]float64, error) {
	const tolerancePerRow = 2e-4
	rows := f.sample(max(tuningRows, 4*f.options.Inducing))
	s := f.search(sparseObjective(ctx, f.backend, rows, f.scales.centre, inducing), 0.2, 0.9)
	s.steps, s.tolerance = min(s.steps, tuningSteps), max(s.tolerance, tolerancePerRow*float64(len(rows.Y)))
	if err := s.run(ctx, 0); err != nil || len(inducing) == f.options.Inducing*f.data.dimensions() {
		return inducing, err
	}
	return f.chooseInducing(ctx)
}

// LogLikelihood returns the exact log marginal likelihood of the data, with inputs as
// under [Options.RawInputs]. The gradient has the form of h, and holds the
// derivative in the mean, and in the logarithm of every other value.
func LogLikelihood(backend kernels.Gaussian, data Data, h Hyperparameters) (value float64, gradient Hyperparameters, err error) {
	s, err := prepare(data, Options{Start: h, Fixed: FixAll, RawInputs: true, Method: Exact}, getLimits(backend))
	if err != nil {
		return 0, Hyperparameters{}, err
	}
	a := &algebra{backend: backend}
	defer a.freeFrom(0)
	return newLikelihood(a, data, s.current.Kernel, s.scales.centre).evaluate(s.current)
}
