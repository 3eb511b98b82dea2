package tasks

import (
	"io"

	"github.com/lionet-opt/lionet/internal/treetable"
	"github.com/lionet-opt/lionet/pipelines"
)

// treesTableParams are the parameters that smc.trees and smc.predict share.
type treesTableParams struct {
	Plots bool `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

const treesColumnsHelp = "the columns prediction and probability_CLASS, or mean, sd, lower and upper."

var treesScoreFiles = []pipelines.Output{
	{Name: "confusion", Help: "CSV that counts the scored rows by actual and predicted class."},
	{Name: "actual_plot", Help: "An SVG chart of predicted against actual values, in a regression."},
}

// treesScoreMetrics declares what reportScores sets.
func treesScoreMetrics(prefix, where string) []pipelines.Metric {
	return append([]pipelines.Metric{
		{Name: prefix + "accuracy", Help: "The share of classes that are right " + where + ".", Format: "%.3f", Best: pipelines.Highest},
		{Name: prefix + "log_loss", Help: "The mean negative log probability of the right class there.", Format: "%.4g", Best: pipelines.Lowest},
		{Name: prefix + "balanced_accuracy", Help: "The mean of each class's accuracy there.", Detail: true},
		{Name: prefix + "mse", Help: "The mean squared error of a regression there.", Format: "%.4g", Best: pipelines.Lowest},
	}, forecastMetrics(prefix, "there")...)
}

// treesMainScore is the accuracy, or the mean squared error.
func treesMainScore(p treetable.Predictions) float64 {
	if p.IsClassification() {
		return p.ScoreClasses().Accuracy
	}
	rmse := p.Score(p.Forecast()).RMSE
	return rmse * rmse
}

// reportScores sets the metrics of predictions. With a title it also writes the file that shows their errors.
func (t *treesTableParams) reportScores(u *pipelines.Unit, prefix, title string, p treetable.Predictions) error {
	if known := len(p.Known()); known < p.Table.Rows() {
		u.Note("%s", p.Table.Errorf("the scores are of the %d rows that have a target, of %d", known, p.Table.Rows()))
	}
	if p.IsClassification() {
		return reportClassScores(u, prefix, title != "", p)
	}
	forecast := p.Forecast()
	scores := p.Score(forecast)
	u.Set(prefix+"mse", scores.RMSE*scores.RMSE)
	if setScores(u, prefix, scores); title == "" || !t.Plots {
		return nil
	}
	return u.WriteFile("actual_plot", "actual.svg", p.AgreementChart(title, forecast).WriteSVG)
}

func reportClassScores(u *pipelines.Unit, prefix string, withConfusion bool, p treetable.Predictions) error {
	scores := p.ScoreClasses()
	u.Set(prefix+"accuracy", scores.Accuracy)
	u.Set(prefix+"balanced_accuracy", scores.BalancedAccuracy)
	if u.Set(prefix+"log_loss", scores.LogLoss); scores.Unknown > 0 {
		u.Warn("%s", p.Table.Errorf("rows of a class that the model has not seen count as wrong: %d of %d", scores.Unknown, scores.Rows))
	}
	if !withConfusion {
		return nil
	}
	return u.WriteFile("confusion", "confusion.csv", func(w io.Writer) error { return p.WriteConfusion(w, scores) })
}
