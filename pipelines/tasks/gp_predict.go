package tasks

import (
	"context"
	"io"

	"github.com/lionet-opt/lionet/internal/gptable"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/gp"
	"github.com/lionet-opt/lionet/pipelines"
)

type gpPredictParams struct {
	Model   pipelines.File `param:"model" required:"true" help:"A model from gp.fit."`
	Samples int            `param:"samples" min:"0" max:"2000" help:"Joint draws of the function at the table's rows, without noise."`
	gpTableParams
}

// mostSampledRows keeps the two matrices of a joint posterior, and their copies, within 1 GB.
const mostSampledRows = 5000

func init() {
	pipelines.Register(pipelines.Task[gpPredictParams]{
		Name:     "gp.predict",
		Summary:  "Predict the rows of a table with a fitted Gaussian process",
		Help:     "Columns are matched by name, in any order. If the table has the target, the predictions are scored.",
		Examples: []string{"lionet gp predict new-rows.csv --model runs/gp.fit/fit/kiln/model.safetensors"},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables with the model's inputs."},
		Metrics:  append([]pipelines.Metric{{Name: "rows", Help: "The rows that were predicted."}}, forecastMetrics("", "on the rows that have a target")...),
		Files: append([]pipelines.Output{
			{Name: "predictions", Help: "The table with the columns mean, sd, latent_sd, lower and upper."},
			{Name: "samples", Help: "The table with a column for each draw."},
		}, gpPlotFiles...),
		Read:    func(path string, p *gpPredictParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin: builtinTables,
		Run:     predictTable,
	})
}

// estimatePredictionSeconds is the time on one thread to factor a model of modelRows, and to predict tableRows.
func estimatePredictionSeconds(modelRows, tableRows int) float64 {
	n := float64(modelRows)
	return (n + 200) * n * (n/3 + float64(tableRows)) / threadFLOPS
}

func predictTable(ctx context.Context, u *pipelines.Unit, p *gpPredictParams) error {
	t := tableOf(u.Input())
	if p.Samples > 0 && t.Rows() > mostSampledRows {
		return t.Errorf("joint samples take up to %d rows, and the table has %d", mostSampledRows, t.Rows())
	}
	m, err := loadProcess(u, string(p.Model))
	if err != nil {
		return err
	}
	encoded, err := rowsToPredict(u, m.Layout)
	if err != nil {
		return err
	}
	rows := &gptable.Rows{Rows: encoded}
	if err := p.predictAndScore(ctx, u, m, rows); err != nil || p.Samples == 0 {
		return err
	}
	draws, err := m.Sample(ctx, rows, p.Samples, u.Seed())
	if err != nil {
		return err
	}
	return u.WriteFile("samples", "samples.csv", func(w io.Writer) error { return rows.WriteSamples(w, draws) })
}

func loadProcess(u *pipelines.Unit, path string) (*gptable.Model, error) {
	modelRows, err := readStored(path, gp.ReadRowCount)
	if err != nil {
		return nil, err
	}
	backend, err := pipelines.Kernel[kernels.Gaussian](u, estimatePredictionSeconds(modelRows, tableOf(u.Input()).Rows()))
	if err != nil {
		return nil, err
	}
	return readStored(path, func(r io.Reader) (*gptable.Model, error) { return gptable.ReadModel(backend, r) })
}
