package tasks

import (
	"context"

	"github.com/lionet-opt/lionet/internal/treetable"
	"github.com/lionet-opt/lionet/pipelines"
)

type treesPredictParams struct {
	Model pipelines.File `param:"model" required:"true" help:"A model from smc.trees."`
	treesTableParams
}

func init() {
	pipelines.Register(pipelines.Task[treesPredictParams]{
		Name:     "smc.predict",
		Summary:  "Predict the rows of a table with sampled decision trees",
		Help:     "Columns are matched by name, in any order. If the table has the target, the predictions are scored.",
		Examples: []string{"lionet smc predict new-rows.csv --model runs/smc.trees/trees/pumps/model.safetensors"},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables with the model's inputs."},
		Metrics:  append([]pipelines.Metric{{Name: "rows", Help: "The rows that were predicted."}}, treesScoreMetrics("", "on the rows that have a target")...),
		Files:    append([]pipelines.Output{{Name: "predictions", Help: "The table with " + treesColumnsHelp}}, treesScoreFiles...),
		Read:     func(path string, p *treesPredictParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  builtinTables,
		Demand: func(_ *treesPredictParams, item pipelines.Item) pipelines.Demand {
			rows := tableOf(item).Rows()
			return pipelines.Demand{Seconds: 0.01 + 2e-5*float64(rows), Threads: 1 + rows/2000}
		},
		Run: predictByTrees,
	})
}

func predictByTrees(ctx context.Context, u *pipelines.Unit, p *treesPredictParams) error {
	m, err := readStored(string(p.Model), treetable.ReadModel)
	if err != nil {
		return err
	}
	rows, err := rowsToPredict(u, m.Layout)
	if err != nil {
		return err
	}
	predictions, err := treetable.Predict(ctx, m.Model, rows, u.Threads())
	if err != nil {
		return err
	}
	if err := u.WriteFile("predictions", "predictions.csv", predictions.WriteCSV); err != nil || rows.Y == nil {
		return err
	}
	return p.reportScores(u, "", "Predicted against actual", predictions)
}
