package tasks

import (
	"cmp"
	"errors"
	"slices"

	"github.com/lionet-opt/lionet/pipelines"
)

type gpFitParams struct {
	learningColumns
	NoiseColumn string `param:"noise_column" help:"A column with the known standard deviation of each row's noise."`
	gpModelParams
	learningScores
	LeaveOneOut bool `param:"loo" default:"true" help:"Score each row from all the others, in closed form. With test or folds it is off unless it is given."`
	gpTableParams
}

func init() {
	pipelines.Register(pipelines.Task[gpFitParams]{
		Name:    "gp.fit",
		Summary: "Fit a Gaussian process to a table, for predictions with error bars",
		Help:    "Hyperparameters that are given stay fixed, and the rest are learned. All are in the units of the table.",
		Examples: []string{
			"lionet gp fit examples/kiln.csv --target strength --folds 5",
			"lionet gp fit sales.xlsx --kernel 'periodic(day, period=7) + matern32(day)' --test next-month.csv",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables: CSV, TSV, aligned text, xlsx or .npy; or builtin:kiln and builtin:visits."},
		Metrics: slices.Concat(
			[]pipelines.Metric{{Name: "rows", Help: "The rows that were learned from."}, {Name: "features", Help: "The model's inputs, with each category as one."}},
			forecastMetrics("", "on the test table"), forecastMetrics("cv_", "on rows held out by folds or loo"),
			[]pipelines.Metric{
				{Name: "log_likelihood", Help: "The log marginal likelihood, in the target's unit; of a sparse model, a lower bound, and of a local one the sum over its cells.", Best: pipelines.Highest},
				{Name: "noise_sd", Help: "The standard deviation of the noise, besides that of noise_column.", Format: "%.4g"},
				{Name: "fitted_kernel", Help: "The kernel with its values, as the parameter kernel takes it.", Detail: true},
				{Name: "widening", Help: "The factor by which calibrate has multiplied the standard deviations.", Detail: true},
				{Name: "fitted_method", Help: "exact, sparse or local.", Detail: true},
				{Name: "inducing_points", Help: "How many a sparse model has; 0 for another.", Detail: true},
				{Name: "jitter", Help: "The variance that was added to factor the covariance matrix.", Detail: true},
			}),
		Files: append([]pipelines.Output{
			{Name: "model", Help: "The model, for gp.predict."},
			{Name: "predictions", Help: "The test table, or else the input, with the columns mean, sd, latent_sd, lower and upper."},
			{Name: "held_out", Help: "The input with the same columns, each row predicted without it, by folds or loo."},
			{Name: "relevance", Help: "CSV with the relevance of each input, if there are several."},
			{Name: "relevance_plot", Help: "The same as an SVG chart."},
		}, gpPlotFiles...),
		Read:     func(path string, p *gpFitParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  builtinTables,
		Validate: (*gpFitParams).validate,
		Demand: func(p *gpFitParams, item pipelines.Item) pipelines.Demand {
			return pipelines.Demand{Seconds: p.seconds(tableOf(item).Rows()) * float64(1+p.Folds), Threads: 1 + tableOf(item).Rows()/200}
		},
		Run: fitProcess,
	})
}

func (p *gpFitParams) validate(given func(string) bool) error {
	switch {
	case p.Folds > 0 && p.LeaveOneOut && given("loo"):
		return errors.New("give folds or loo, not both")
	case !given("loo"):
		p.LeaveOneOut = p.Test == "" && p.Folds == 0
	}
	if !given("restarts") {
		p.Restarts = restartsUnset
	}
	_, _, err := p.prior()
	return cmp.Or(p.checkTest(), err)
}
