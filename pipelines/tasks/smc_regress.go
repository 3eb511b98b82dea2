package tasks

import (
	"cmp"
	"context"

	"github.com/lionet-opt/lionet/internal/regression"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc"
	"github.com/lionet-opt/lionet/pipelines"
)

type regressParams struct {
	learningColumns
	Kind       string  `param:"kind" default:"auto" enum:"auto,classification,regression" help:"Logistic or linear regression. With auto, a target of text, or of a few whole numbers that repeat, holds classes."`
	PriorScale float64 `param:"prior_scale" default:"2.5" min:"0.01" max:"10000" help:"The prior's deviation for the effect of one deviation of an input: in log-odds, or in deviations of the noise."`
	Particles  int     `param:"particles" default:"2000" min:"500" max:"100000" help:"The draws from the posterior. Four times as many halve the error of the evidence."`
	Resampling string  `param:"resampling" default:"systematic" enum:"systematic,stratified,residual,multinomial,cir" help:"The resampling scheme; cir is paper 15's S-CIR."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[regressParams]{
		Name:    "smc.regress",
		Summary: "Sample a Bayesian linear or logistic regression by tempering, with the evidence that compares sets of columns",
		Help: "Of two runs on the same rows and target, the one with the higher log_evidence explains the target better. " +
			"There may be 30 inputs, and in a logistic regression 20,000 rows times coefficients.",
		Examples: []string{
			"lionet smc regress examples/kiln.csv --target strength --columns temperature,hours,clay",
			"lionet smc regress trial.csv --target cured --exclude site --prior-scale 1",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables: CSV, TSV, aligned text, xlsx or .npy; or builtin:kiln."},
		Metrics: []pipelines.Metric{
			{Name: "log_evidence", Help: "The logarithm of the likelihood's mean under the prior.", Format: "%.2f", Best: pipelines.Highest},
			{Name: "temperatures", Help: "The steps that the sampler took from the prior to the posterior."},
			{Name: "rows", Help: "The rows that were learned from."},
			{Name: "features", Help: "The coefficients beside the intercept."},
		},
		Files: []pipelines.Output{
			{Name: "coefficients", Help: "CSV with the mean, deviation and quantiles of each coefficient and of the noise, in the table's units."},
			{Name: "draws", Help: "CSV with the same quantities and a weight for each particle."},
		},
		Read:    func(path string, p *regressParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin: builtinTables,
		Demand: func(p *regressParams, _ pipelines.Item) pipelines.Demand {
			const secondsEach, particlesPerThread = 5e-4, 256
			return pipelines.Demand{Seconds: secondsEach * float64(p.Particles), Threads: p.Particles / particlesPerThread}
		},
		Run: regress,
	})
}

func regress(ctx context.Context, u *pipelines.Unit, p *regressParams) error {
	rows, err := p.learn(u, &p.tableInput, supervised.Roles{Kind: targetKinds[p.Kind]})
	if err != nil {
		return err
	}
	model, err := regression.New(rows, p.PriorScale)
	if remarkAll(u, rows.Remarks); err != nil {
		return err
	}
	if rows.WithoutInputs > 0 {
		u.Warn("the evidence leaves out the rows that have none of these inputs, so compare it only with that of the same %d rows", model.Rows())
	}
	backend, err := pipelines.Kernel[kernels.Particles](u, 0) // the time goes to the likelihood, which is on the CPU
	if err != nil {
		return err
	}
	options := smc.TemperOptions{Particles: p.Particles, Seed: u.Seed(), Threads: u.Threads()}
	options.Resampling, _ = kernels.ParseResamplingScheme(p.Resampling) // the enum has only its names
	posterior, err := smc.Temper(ctx, backend, model.Target(), options)
	if err != nil {
		return err
	}
	const notableShare = 0.25
	if share := model.PriorShareOfNoise(posterior); share > notableShare {
		u.Warn("the fit is closer than the prior expects, so about %.0f%% of the noise's variance comes from the prior, and the intervals are wide; raise --prior-scale", 100*min(share, 1))
	}
	u.Set("log_evidence", posterior.LogEvidence)
	u.Set("temperatures", len(posterior.Stages))
	u.Set("rows", model.Rows())
	u.Set("features", model.Inputs())
	draws := model.Draws(posterior)
	return cmp.Or(u.WriteFile("coefficients", "coefficients.csv", draws.WriteCoefficients), u.WriteFile("draws", "draws.csv", draws.WriteCSV))
}
