package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/internal/statespace"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
	"github.com/lionet-opt/lionet/pipelines"
)

type smcFilterParams struct {
	Column    []string             `param:"column" help:"The observed column, by name or number; by default the last with numbers. linear-gaussian takes several."`
	Time      string               `param:"time" help:"The column that orders, spaces and labels the rows, or none. By default the first of dates, or one that counts on."`
	Transform string               `param:"transform" default:"none" enum:"none,log,log-return,percent-log-return" help:"What the model sees of the column. A log-return is the change of the logarithm from the row before; in percent it is 100 times that."`
	Model     string               `param:"model" default:"local-level" enum:"local-level,linear-gaussian,stochastic-volatility" help:"The state-space model."`
	Method    string               `param:"method" default:"auto" enum:"auto,kalman,particles" help:"kalman is exact, for local-level and linear-gaussian. auto takes it for them, unless a parameter of the particles is given."`
	Params    pipelines.TextOrFile `param:"params" help:"The model's parameters as name=value,... or a file of them. A prior in place of a value, such as normal(0, 1), makes it unknown."`

	Particles    int       `param:"particles" default:"10000" min:"1" max:"200000000" help:"The size of the filter."`
	Resampling   string    `param:"resampling" default:"systematic" enum:"systematic,stratified,residual,multinomial,cir" help:"How particles get offspring; cir is paper 15's S-CIR."`
	ESSThreshold float64   `param:"ess_threshold" default:"0.5" min:"0" max:"1" help:"Resample when the effective sample size is under this share of the particles: 0 is never, and 1 always."`
	Quantiles    []float64 `param:"quantiles" default:"0.025,0.5,0.975" min:"0.0001" max:"0.9999" help:"The levels of the state's quantiles."`
	Smooth       bool      `param:"smooth" default:"true" help:"Also estimate each state from all the observations."`
	Paths        int       `param:"paths" min:"1" max:"200000000" help:"The paths that the smoother draws; by default one for each particle, or as many as fit into 160 MB."`
	smcChainParams
	Plots bool `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[smcFilterParams]{
		Name:    "smc.filter",
		Summary: "Filter and smooth a time series, and estimate its model's parameters",
		Help: "Each row is a step. An empty cell, and a time that the rows skip, is a missing observation. The parameters of the models are:\n\n" +
			"local-level: state_var, obs_var, and init_mean and init_var of the first state.\n\n" +
			"linear-gaussian: those, with transition, observation, drift and offset. Write a matrix as [[1, 1], [0, 1]], and a diagonal as [1, 0.1].\n\n" +
			"stochastic-volatility: mu, rho and sigma of the returns' log-variance.\n\n" +
			"Variances, mu, rho and sigma that are not given are estimated by Metropolis-Hastings, and the states are then those at the posterior medians.",
		Examples: []string{
			"lionet smc filter examples/reservoir.csv --column inflow --params state_var=4,obs_var=60",
			"lionet smc filter examples/prices.csv --model stochastic-volatility --transform percent-log-return --params mu=0,rho=0.97,sigma=0.2",
			"lionet smc filter examples/reservoir.csv --params 'obs_var=log-normal(4, 1)'",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables: CSV, TSV, aligned text, xlsx or .npy; or builtin:reservoir and builtin:prices."},
		Metrics: slices.Concat([]pipelines.Metric{
			{Name: "log_likelihood", Help: "The log-likelihood of the transformed values: exact, or with particles the logarithm of an unbiased estimate.", Format: "%.3f", Best: pipelines.Highest},
			{Name: "method", Help: "kalman or particles.", Detail: true},
			{Name: "steps", Help: "The length of the series."},
			{Name: "missing", Help: "The steps without any observation."},
			{Name: "min_ess", Help: "The lowest effective sample size of a step, with particles.", Format: "%.0f"},
			{Name: "mean_ess", Help: "The mean of all steps.", Format: "%.0f"},
			{Name: "resamplings", Help: "The steps that began by resampling."},
			{Name: "smoothed_paths", Help: "The paths that the smoother drew.", Detail: true},
			{Name: "fitted_params", Help: "Every parameter's value, given or estimated, as params takes them.", Detail: true},
		}, smcChainMetrics, stopMetrics),
		Files: []pipelines.Output{
			{Name: "states", Help: "A CSV with a row for each step: the filtered and smoothed mean, deviation and quantiles, the ESS and the step's log-likelihood."},
			{Name: "plot", Help: "An SVG chart of the state with its band."},
			{Name: "ess_plot", Help: "An SVG chart of the effective sample size, with particles."},
			{Name: "params", Help: "Every parameter's value, for params of a later step, if some were estimated."},
			{Name: "posterior", Help: "A CSV with each unknown's prior, mean, deviation, quantiles, ESS and R-hat."},
			{Name: "chains", Help: "A CSV with every draw of the unknowns."},
		},
		Read:     readSeriesTable,
		Builtin:  builtinTables,
		Validate: (*smcFilterParams).validate,
		Demand:   (*smcFilterParams).demand,
		RunBatch: filterBatch,
	})
}

func readSeriesTable(path string, p *smcFilterParams) ([]pipelines.Item, error) {
	options := p.tableOptions()
	options.KeepGaps = true
	return tableItems(dataset.Read(path, options))
}

func (p *smcFilterParams) validate(given func(string) bool) error {
	const mostQuantiles = 200
	p.Quantiles = slices.Compact(slices.Sorted(slices.Values(p.Quantiles)))
	switch {
	case len(p.Quantiles) > mostQuantiles:
		return fmt.Errorf("there are %d quantiles, and the limit is %d", len(p.Quantiles), mostQuantiles)
	case given("paths") && !p.Smooth:
		return errors.New("paths belongs to the smoother, but smooth is false")
	}
	if err := p.resolveMethod(given); err != nil || p.Params.File != "" {
		return err
	}
	params, err := p.readParams()
	if err != nil {
		return err
	}
	return statespace.Check(p.Model, params, p.Estimate)
}

const kalmanMethod, particlesMethod = "kalman", "particles"

// resolveMethod replaces auto by the method that will run.
func (p *smcFilterParams) resolveMethod(isSet func(string) bool) error {
	particleParams := []string{"particles", "resampling", "ess_threshold", "paths", "chain_particles"}
	first, isLinear := slices.IndexFunc(particleParams, isSet), p.Model != statespace.Volatility
	switch {
	case p.Method == kalmanMethod && !isLinear:
		return fmt.Errorf("the method kalman needs a linear-Gaussian model, got %s", p.Model)
	case p.Method == kalmanMethod && first >= 0:
		return fmt.Errorf("%s belongs to the method particles, but method is kalman", particleParams[first])
	case p.Method != particlesMethod && isLinear && first < 0:
		p.Method = kalmanMethod
	default:
		p.Method = particlesMethod
	}
	return nil
}

func (p *smcFilterParams) readParams() (*statespace.Params, error) {
	if p.Params.File != "" {
		return statespace.ReadParams(p.Params.File)
	}
	return statespace.ParseParams(p.Params.Text)
}

// filterBatch runs the units concurrently, so that a GPU takes their filters in one launch.
func filterBatch(ctx context.Context, b *pipelines.Batch, p *smcFilterParams) error {
	var backend kernels.Particles // nil for the Kalman filter
	if p.Method == particlesMethod {
		var err error
		if backend, err = pipelines.Kernel[kernels.Particles](b, p.estimateOffloadSeconds(b)); err != nil {
			return err
		}
	}
	units := b.Units()
	parallel.For(p.countConcurrentUnits(b, backend), len(units), func(_, i int) {
		if ctx.Err() == nil {
			units[i].Fail(filterSeries(ctx, units[i], backend, p))
		}
	})
	return ctx.Err()
}

func filterSeries(ctx context.Context, u *pipelines.Unit, backend kernels.Particles, p *smcFilterParams) error {
	states, err := p.prepare(u)
	if err != nil {
		return err
	}
	options, err := p.options(u, states)
	if err != nil {
		return err
	}
	if len(states.Model.Unknowns) > 0 {
		if states.Values, err = p.estimate(ctx, u, backend, states, options); err != nil || ctx.Err() != nil {
			return explainStep(states.Series, err)
		}
	} else if p.Iterations > 0 || p.TimeLimit > 0 || p.ChainParticles > 0 {
		u.Warn("no chains have run, as every parameter has a value; --estimate names those to estimate")
	}
	model, err := states.Model.At(states.Values)
	if err != nil {
		return err
	}
	if p.Method == kalmanMethod {
		states.Result, err = smc.KalmanFilter(ctx, model, states.Series.Values, p.getKalmanOptions(u))
	} else {
		states.Result, err = smc.Filter(ctx, backend, model, states.Series.Values, options)
	}
	if err != nil {
		return explainStep(states.Series, err)
	}
	u.Set("method", p.Method)
	reportStates(u, states, options)
	return p.writeStates(u, states)
}

// prepare returns the series and its model.
func (p *smcFilterParams) prepare(u *pipelines.Unit) (*statespace.States, error) {
	params, err := p.readParams()
	if err != nil {
		return nil, err
	}
	s, err := series.Take(warnedTable(u, u.Input()), series.Options{Columns: p.Column, Time: p.Time, Transform: series.Transform(p.Transform)})
	if err != nil {
		return nil, err
	}
	noteAll(u, s.Notes)
	model, err := statespace.New(p.Model, params, p.Estimate, s)
	if err != nil {
		return nil, err
	}
	noteAll(u, model.Notes)
	warnAll(u, model.Warnings)
	return &statespace.States{Model: model, Series: s, Levels: p.Quantiles}, nil
}

func (p *smcFilterParams) getKalmanOptions(u *pipelines.Unit) smc.KalmanOptions {
	return smc.KalmanOptions{Quantiles: p.Quantiles, Smooth: p.Smooth, Progress: func(done float64) { u.Progress(done, "filtering") }}
}

// options also checks them, so that no chains run before a filter that cannot.
func (p *smcFilterParams) options(u *pipelines.Unit, states *statespace.States) (smc.Options, error) {
	scheme, err := kernels.ParseResamplingScheme(p.Resampling)
	o := smc.Options{
		Particles: p.Particles, Resampling: scheme, ESSThreshold: cmp.Or(p.ESSThreshold, smc.Never), Seed: u.Seed(), Quantiles: p.Quantiles,
		Progress: func(done float64) { u.Progress(done, "filtering") },
	}
	steps, dimension := len(states.Series.Values), states.Model.Dimension
	if p.Method == kalmanMethod {
		return o, p.getKalmanOptions(u).Check(steps, dimension)
	}
	if p.Smooth {
		if o.Paths = cmp.Or(p.Paths, smc.AffordablePaths(p.Particles, steps, dimension)); o.Paths == 0 {
			u.Warn("the states are not smoothed, as enough paths of %d steps would take over 1 GB; --paths asks for them all the same", steps)
		}
	}
	return o, cmp.Or(err, o.Check(steps, dimension))
}

// explainStep gives a filter's failure the line of its observation.
func explainStep(s *series.Series, err error) error {
	failure, atStep := errors.AsType[*smc.StepError](err)
	switch {
	case !atStep:
		return err
	case errors.Is(err, kernels.ErrZeroWeights):
		return s.Errorf(failure.Step, "%w; under these parameters the observation is impossible", err)
	}
	return s.Errorf(failure.Step, "%w", err)
}

func reportStates(u *pipelines.Unit, s *statespace.States, o smc.Options) {
	var missing, resamplings int
	var totalESS float64
	for _, step := range s.Steps {
		if totalESS += step.ESS; step.Resampled {
			resamplings++
		}
		if step.Missing {
			missing++
		}
	}
	u.Set("log_likelihood", s.LogLikelihood)
	u.Set("steps", len(s.Steps))
	u.Set("missing", missing)
	u.Set("fitted_params", strings.Join(s.Model.Assignments(s.Values), ","))
	worst := statespace.LeastEffective(s.Steps)
	if !s.IsExact() {
		u.Set("min_ess", s.Steps[worst].ESS)
		u.Set("mean_ess", totalESS/float64(len(s.Steps)))
		u.Set("resamplings", resamplings)
		u.Set("smoothed_paths", o.Paths)
	}
	warnOfDoubts(u, s, o, worst)
}

// warnOfDoubts looks for a wild observation first: all particles miss it alike, so the effective sample size may hide it.
func warnOfDoubts(u *pipelines.Unit, s *statespace.States, o smc.Options, worst int) {
	const tooFew, wildLogLikelihood = 10, -1e9
	if wild := slices.IndexFunc(s.Steps, func(step smc.Step) bool { return step.LogLikelihood < wildLogLikelihood }); wild >= 0 {
		u.Warn("%v", s.Series.Errorf(wild, "the observation at step %d is far from the predicted state, with the log-likelihood %.3g; "+
			"if it stands for a missing value, leave the cell empty, and otherwise check the parameters", wild, s.Steps[wild].LogLikelihood))
	} else if ess := s.Steps[worst].ESS; ess < tooFew {
		u.Warn("%v", s.Series.Errorf(worst, "the effective sample size falls to %.1f at step %d, so the states there are unsure and the log-likelihood may be far too low; "+
			"look for an outlier, check the parameters, or use more particles", ess, worst))
	} else if !s.IsExact() && s.Smoothed() && s.FirstStates < tooFew && !s.Model.StartIsFixed(s.Values) {
		u.Warn("the smoother's %d paths start in only %d states, so its early bands are too narrow; --paths draws more", o.Paths, s.FirstStates)
	}
}

func (p *smcFilterParams) writeStates(u *pipelines.Unit, s *statespace.States) error {
	writers := []func() error{func() error { return u.WriteFile("states", "states.csv", s.WriteCSV) }}
	if p.Plots {
		writers = append(writers, func() error { return u.WriteFile("plot", "states.svg", s.Chart().WriteSVG) })
	}
	if p.Plots && !s.IsExact() {
		writers = append(writers, func() error { return u.WriteFile("ess_plot", "ess.svg", s.ESSChart().WriteSVG) })
	}
	errs := make([]error, len(writers))
	parallel.For(u.Threads(), len(writers), func(_, i int) { errs[i] = writers[i]() })
	return errors.Join(errs...)
}
