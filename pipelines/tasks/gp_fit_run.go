package tasks

import (
	"context"
	"io"
	"math"

	"github.com/lionet-opt/lionet/internal/gptable"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/gp"
	"github.com/lionet-opt/lionet/pipelines"
)

// processFit is one unit of gp.fit.
type processFit struct {
	*gpFitParams
	unit           *pipelines.Unit
	training, test *gptable.Rows
	options        gptable.Options
	backend        kernels.Gaussian
	model          *gptable.Model
}

func fitProcess(ctx context.Context, u *pipelines.Unit, p *gpFitParams) (err error) {
	f := processFit{gpFitParams: p, unit: u}
	if err := f.readTables(); err != nil {
		return err
	}
	if f.backend, err = pipelines.Kernel[kernels.Gaussian](u, p.seconds(len(f.training.Y))*float64(1+p.Folds)); err != nil {
		return err
	}
	f.options.Progress = func(done float64) { u.Progress(done/float64(1+p.Folds), "fitting") }
	if f.model, err = f.training.Fit(ctx, f.backend, f.options); err != nil {
		return err
	}
	f.describeModel()
	f.warnOfUnused()
	if err := u.WriteFile("model", "model.safetensors", f.model.Write); err != nil {
		return err
	}
	for _, step := range []func(context.Context) error{f.holdOut, f.predict, f.rankInputs} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// readTables finds every fault of the tables before the fit takes its time.
func (f *processFit) readTables() error {
	training, err := f.learn(f.unit, &f.tableInput, supervised.Roles{Noise: f.NoiseColumn})
	if err != nil {
		return err
	}
	f.training = &gptable.Rows{Rows: training}
	f.options, err = f.optionsFor(f.training, f.unit.Seed())
	if remarkAll(f.unit, training.Remarks); err != nil {
		return err
	}
	test, err := f.readTest(f.unit, &f.tableInput, training)
	if test != nil {
		f.test = &gptable.Rows{Rows: test}
	}
	return err
}

func (f *processFit) describeModel() {
	u, m, rows := f.unit, f.model, len(f.training.Known())
	u.Set("rows", rows)
	u.Set("features", m.Dimension())
	u.Set("log_likelihood", m.LogLikelihood())
	u.Set("noise_sd", math.Sqrt(m.Hyperparameters().Noise))
	u.Set("fitted_kernel", m.Formula())
	u.Set("fitted_method", string(m.GetMethod()))
	u.Set("inducing_points", m.Inducing())
	u.Set("jitter", m.Jitter())
	if u.Set("widening", m.Widening); m.Widening > 1 {
		u.Note("widened the bands by %.0f%%, so that they hold 95%% of the training rows when each is left out; --calibrate=false turns that off", 100*(m.Widening-1))
	}
	switch {
	case m.Inducing() > 0 && f.Method == "auto":
		u.Note("the model is sparse, with %d inducing points, as there are %d rows; --method exact or --inducing changes that", m.Inducing(), rows)
	case m.GetMethod() == gp.Local && f.Method == "auto":
		u.Note("the model is local, as there are %d rows, with more detail than a sparse model holds; --method changes that", rows)
	case m.Inducing() == 0 && m.Jitter() > 0:
		u.Note("added a jitter of %.3g to the noise's variance, as some rows are too alike for so little noise", m.Jitter())
	}
	if f.Estimate == "auto" && f.usesPriors(f.training) {
		u.Note("weak priors guide the hyperparameters, as there are few rows; --estimate ml turns them off")
	}
}

// warnOfUnused names the parameters that the model has passed over. They are no error,
// as one config may try several kernels or methods.
func (f *processFit) warnOfUnused() {
	const defaultInducing = 1024
	if f.Inducing != defaultInducing && f.model.Inducing() == 0 {
		f.unit.Warn("--inducing has no effect, as the model is %s; --method sparse uses it", f.model.GetMethod())
	}
	formula, _ := gptable.ParseFormula(f.Kernel) // validate has read it
	variances, lengths := formula.Gives()
	if lengths && len(f.LengthScale) > 0 {
		f.unit.Warn("--length-scale has no effect where the kernel has length=")
	}
	if variances && f.Variance != 0 {
		f.unit.Warn("--variance has no effect on a term of the kernel that has its own")
	}
}

func (f *processFit) holdOut(ctx context.Context) (err error) {
	const leastRows = 3 // of fewer, the prior mean gives each away
	var forecast supervised.Forecast
	switch folds := float64(f.Folds); {
	case folds > 0:
		options := f.options
		options.Progress = func(done float64) { f.unit.Progress((1+done*folds)/(1+folds), "cross-validating") }
		forecast, err = f.training.CrossValidate(ctx, f.backend, f.Folds, options)
	case f.LeaveOneOut && len(f.training.Known()) >= leastRows:
		forecast, err = f.model.LeaveOneOut(ctx, f.training, f.unit.Seed())
	}
	if forecast == nil {
		return err
	}
	scores := f.training.Score(forecast)
	if setScores(f.unit, "cv_", scores); scores.Rows < len(f.training.Known()) {
		f.unit.Note("the cv_ scores are of %d random rows, each left out in turn", scores.Rows)
	}
	err = f.unit.WriteFile("held_out", "held-out.csv", func(w io.Writer) error { return f.training.WriteForecast(w, forecast) })
	if err != nil || f.test != nil && f.test.Y != nil {
		return err
	}
	return f.drawAgreement(f.unit, "Each row, predicted without it", f.training, forecast)
}

func (f *processFit) predict(ctx context.Context) error {
	if f.test != nil {
		return f.predictAndScore(ctx, f.unit, f.model, f.training, f.test)
	}
	forecast, err := writePredictions(ctx, f.unit, f.model, f.training)
	if err == nil && f.Folds == 0 && !f.LeaveOneOut {
		err = f.drawAgreement(f.unit, "The training rows", f.training, forecast)
	}
	if err != nil {
		return err
	}
	return f.drawCurve(ctx, f.unit, f.model, f.training)
}

func (f *processFit) rankInputs(ctx context.Context) error {
	if len(f.model.Inputs) == 1 {
		return nil
	}
	relevances, err := f.model.Relevances(ctx, f.training, f.unit.Seed())
	if err == nil {
		err = f.unit.WriteFile("relevance", "relevance.csv", func(w io.Writer) error { return gptable.WriteRelevances(w, relevances) })
	}
	if err != nil || !f.Plots {
		return err
	}
	return f.unit.WriteFile("relevance_plot", "relevance.svg", gptable.RelevanceChart(relevances).WriteSVG)
}
