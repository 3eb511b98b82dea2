package tasks

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/gptable"
	"github.com/lionet-opt/lionet/models/gp"
)

// gpModelParams are the parameters of gp.fit that describe the process and its fitting.
type gpModelParams struct {
	Kernel      string    `param:"kernel" default:"matern52" help:"One of se, matern12, matern32, matern52, periodic and linear, or sums and products such as periodic(day, period=7) * se(day) + linear."`
	LengthScale []float64 `param:"length_scale" min:"1e-100" max:"1e200" help:"Fixes the length scales, in the inputs' units: one for all, or one for each."`
	Variance    float64   `param:"variance" min:"1e-200" max:"1e210" help:"Fixes the variance of each of the kernel's terms."`
	NoiseSD     string    `param:"noise_sd" default:"auto" help:"A number fixes the standard deviation of the noise. With 0 the fit interpolates."`
	PriorMean   string    `param:"prior_mean" default:"auto" help:"The prediction far from all data: a number, or with auto the target's average."`
	Estimate    string    `param:"estimate" default:"auto" enum:"auto,ml,map" help:"Maximum likelihood, or maximum a posteriori under weak priors. With auto it is map under 50 rows, or under 10 for each input."`
	Restarts    int       `param:"restarts" min:"0" max:"1000" help:"Further searches for the hyperparameters, from random starts. By default 3 for a sum or product, under 100 rows, or up to 3 inputs; otherwise none."`
	Iterations  int64     `param:"iterations" default:"200" min:"1" max:"100000" help:"The most steps of each search."`
	LineSearch  string    `param:"line_search" default:"more-thuente" enum:"more-thuente,bayesian" help:"The line search of L-BFGS."`
	Calibrate   bool      `param:"calibrate" default:"true" help:"Widen the bands if they hold under 95% of the training rows, each left out in turn. Given noise or variances turn it off."`
	Method      string    `param:"method" default:"auto" enum:"auto,exact,sparse,local" help:"With auto the model is exact up to 4,000 rows, or up to 20,000 on a fast GPU, and beyond that sparse or local, whichever predicts better."`
	Inducing    int       `param:"inducing" default:"1024" min:"1" max:"4096" help:"The most inducing points of a sparse model."`
}

// prior returns what of the process needs no table.
func (p *gpModelParams) prior() (formula gptable.Formula, o gptable.Options, err error) {
	o.Fixed, o.Calibrate = gp.FixGiven, p.Calibrate
	if p.NoiseSD != "auto" {
		deviation, err := numberWithin("noise_sd", p.NoiseSD, 0)
		if err != nil {
			return nil, o, err
		}
		o.Start.Noise, o.Fixed = deviation*deviation, o.Fixed|gp.FixNoise
	}
	if p.PriorMean != "auto" {
		if o.Start.Mean, err = numberWithin("prior_mean", p.PriorMean, -dataset.Largest); err != nil {
			return nil, o, err
		}
		o.Fixed |= gp.FixMean
	}
	formula, err = gptable.ParseFormula(p.Kernel)
	return formula.With(p.Variance, p.LengthScale), o, err
}

func numberWithin(key, text string, least float64) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= least && value <= dataset.Largest) {
		return 0, fmt.Errorf("%s is %q; write auto, or a number from %g to %g", key, text, least, dataset.Largest)
	}
	return value, nil
}

func (p *gpModelParams) optionsFor(training *gptable.Rows, seed uint64) (gptable.Options, error) {
	formula, o, err := p.prior()
	if err != nil {
		return o, err
	}
	o.Seed, o.Restarts, o.Iterations, o.Inducing, o.LineSearch = seed, p.Restarts, p.Iterations, p.Inducing, lineSearches[p.LineSearch]()
	o.Method = gp.Method(p.Method)
	if p.usesPriors(training) {
		o.Priors = training.WeakPriors()
	}
	if o.Start.Kernel, err = training.Kernel(formula); err == nil && p.Restarts == restartsUnset {
		o.Restarts = usualRestarts(training, o.Start.Kernel)
	}
	return o, err
}

const restartsUnset = -1

// usualRestarts spends them where the likelihood tends to have several peaks.
func usualRestarts(training *gptable.Rows, kernel gp.Kernel) int {
	if len(kernel) > 1 || len(kernel[0].Factors) > 1 || len(training.Known()) < 100 || training.Features() <= 3 {
		return 3
	}
	return 0
}

// usesPriors takes them under auto where the likelihood alone overfits; see docs/gp.md.
func (p *gpModelParams) usesPriors(training *gptable.Rows) bool {
	const enoughRows, rowsPerFeature = 50, 10
	return p.Estimate == "map" || p.Estimate == "auto" && len(training.Known()) < max(enoughRows, rowsPerFeature*training.Features())
}

// threadFLOPS is a typical rate of one CPU thread in float64 algebra.
const threadFLOPS = 3e10

// seconds estimates a fit's time on one thread.
func (p *gpModelParams) seconds(rows int) float64 {
	const evaluations, autoExactRows = 50, 4000
	n, m := float64(rows), float64(p.Inducing)
	if p.Method != "exact" && (p.Method != "auto" || rows > autoExactRows) {
		return (evaluations*min(n, 3e3) + n) * 4 * math.Pow(min(m, n), 2) / threadFLOPS
	}
	return evaluations * n * n * (n + 500) / threadFLOPS
}
