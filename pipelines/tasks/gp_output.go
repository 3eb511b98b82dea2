package tasks

import (
	"context"
	"io"

	"github.com/lionet-opt/lionet/internal/gptable"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/pipelines"
)

// gpTableParams are the parameters that gp.fit and gp.predict share.
type gpTableParams struct {
	Plots bool `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

var gpPlotFiles = []pipelines.Output{
	{Name: "fit_plot", Help: "An SVG chart of the fit with its band, if the only input is a number or a date."},
	{Name: "actual_plot", Help: "An SVG chart of predicted against actual values."},
}

func writePredictions(ctx context.Context, u *pipelines.Unit, m *gptable.Model, rows *gptable.Rows) (supervised.Forecast, error) {
	forecast, err := m.Predict(ctx, rows)
	if err != nil {
		return nil, err
	}
	return forecast, u.WriteFile("predictions", "predictions.csv", func(w io.Writer) error { return rows.WriteForecast(w, forecast) })
}

// predictAndScore takes the last of the tables as new to the model. All are drawn with the curve.
func (p *gpTableParams) predictAndScore(ctx context.Context, u *pipelines.Unit, m *gptable.Model, tables ...*gptable.Rows) error {
	rows := tables[len(tables)-1]
	forecast, err := writePredictions(ctx, u, m, rows)
	if err == nil && rows.Y != nil {
		scores := rows.Score(forecast)
		if setScores(u, "", scores); scores.Rows < len(forecast) {
			u.Note("%s", rows.Table.Errorf("the scores are of the %d rows that have a target, of %d", scores.Rows, len(forecast)))
		}
		err = p.drawAgreement(u, "Predicted against actual", rows, forecast)
	}
	if err != nil {
		return err
	}
	return p.drawCurve(ctx, u, m, tables...)
}

func (p *gpTableParams) drawAgreement(u *pipelines.Unit, title string, rows *gptable.Rows, forecast supervised.Forecast) error {
	if !p.Plots {
		return nil
	}
	return u.WriteFile("actual_plot", "actual.svg", rows.AgreementChart(title, forecast).WriteSVG)
}

func (p *gpTableParams) drawCurve(ctx context.Context, u *pipelines.Unit, m *gptable.Model, tables ...*gptable.Rows) error {
	if !p.Plots || !m.HasCurve() {
		return nil
	}
	chart, err := m.CurveChart(ctx, tables...)
	if err != nil {
		return err
	}
	return u.WriteFile("fit_plot", "fit.svg", chart.WriteSVG)
}
