package tasks

import (
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"time"

	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/treetable"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc/trees"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

// treesFit is one unit of smc.trees.
type treesFit struct {
	*treesParams
	unit           *pipelines.Unit
	training, test *supervised.Rows
	backend        kernels.Trees
	history        [][]string
}

func fitTrees(ctx context.Context, u *pipelines.Unit, p *treesParams) (err error) {
	f := treesFit{treesParams: p, unit: u}
	if f.training, err = p.learn(u, &p.tableInput, supervised.Roles{Kind: targetKinds[p.Kind], Ordinal: true}); err != nil {
		return err
	}
	remarkAll(u, f.training.Remarks)
	if f.test, err = p.readTest(u, &p.tableInput, f.training); err != nil {
		return err
	}
	if f.backend, err = pipelines.Kernel[kernels.Trees](u, p.seconds(u.Input())); err != nil {
		return err
	}
	predicted := cmp.Or(f.test, f.training)
	options := f.optionsOfFit(0, predicted.Table.Rows())
	options.Watch = func(s trees.Step) { f.record(ctx, s) }
	result, err := treetable.Fit(ctx, f.backend, f.training, f.training.Known(), options)
	if err != nil {
		return err
	}
	if err := cmp.Or(f.describe(result), f.predict(ctx, result.Model, predicted)); err != nil || p.Folds == 0 {
		return err
	}
	return f.crossValidate(ctx)
}

// optionsOfFit gives a fit, numbered from 0, its share of the time that is left, less that for predicting and writing.
func (f *treesFit) optionsOfFit(fit, predictedRows int) trees.Options {
	const eachRowAndTree, eachCell, charts = 80 * time.Nanosecond, 150 * time.Nanosecond, 60 * time.Millisecond
	o, fits := f.options(f.unit), 1+f.Folds
	o.Progress = func(done float64) { f.unit.Progress((float64(fit)+done)/float64(fits), "sampling trees") }
	if f.TimeLimit > 0 {
		writtenRows := predictedRows
		if f.Folds > 0 {
			writtenRows = max(writtenRows, len(f.training.Y))
		}
		writing := charts + eachCell*time.Duration(writtenRows*(len(f.training.Table.Columns)+4))
		share := (time.Until(f.unit.Started().Add(f.TimeLimit)) - writing) / time.Duration(fits-fit)
		o.Deadline = time.Now().Add(share - min(share/3, eachRowAndTree*time.Duration(predictedRows*f.treesAtMost()/o.Threads)))
	}
	return o
}

// record adds a line to the history.
func (f *treesFit) record(ctx context.Context, s trees.Step) {
	f.unit.Set("ess", s.ESS)
	line := table.FormatNumbers(float64(s.Iteration), s.ESS, s.LogLikelihood, s.Leaves, float64(s.Proposed), float64(s.Accepted), float64(s.Outside))
	if f.ScoreEvery > 0 {
		if line = append(line, ""); s.Iteration%f.ScoreEvery == 0 && f.test.Y != nil {
			if p, err := treetable.Predict(ctx, s.Model(), f.test, f.unit.Threads()); err == nil {
				line[len(line)-1] = table.FormatNumber(treesMainScore(p))
			}
		}
	}
	f.history = append(f.history, line)
}

func (f *treesFit) writeHistory(w io.Writer) error {
	header := []string{"iteration", "ess", "log_likelihood", "leaves", "proposed", "accepted", "outside"}
	if f.ScoreEvery > 0 && len(f.training.Target.Levels) > 0 {
		header = append(header, "accuracy")
	} else if f.ScoreEvery > 0 {
		header = append(header, "mse")
	}
	return csv.NewWriter(w).WriteAll(append([][]string{header}, f.history...))
}

func (f *treesFit) describe(result trees.Result) error {
	u, model := f.unit, treetable.Model{Model: result.Model, Layout: f.training.Layout}
	reading, importances := treetable.NewReading(result.Model, f.training), model.Importances(result.MIC)
	u.Set("rows", len(f.training.Known()))
	u.Set("features", model.Columns())
	u.Set("classes", model.Classes())
	u.Set("trees", model.Trees())
	u.Set("leaves", model.Leaves())
	u.Set("rules", reading.Leaves())
	if reportStop(u, result.Stop, result.Iterations); result.Stop == stop.TimeLimit {
		u.Note("the time limit left %d trees and %d iterations", model.Trees(), result.Iterations)
	}
	if result.Rough {
		u.Warn("the fit stopped before its trees were fully grown and checked, so the predictions and their uncertainty are rough; allow more time")
	}
	if model.Classes() == 1 {
		u.Warn("%s", f.training.Table.Errorf("the target %q has only one class", f.training.Target.Name))
	}
	err := cmp.Or(
		u.WriteFile("model", "model.safetensors", model.Write),
		u.WriteFile("rules", "rules.txt", reading.WriteRules),
		u.WriteFile("importance", "importance.csv", func(w io.Writer) error { return treetable.WriteImportances(w, importances) }),
		u.WriteFile("history", "history.csv", f.writeHistory))
	if err != nil || !f.Plots {
		return err
	}
	return cmp.Or(u.WriteFile("plot", "tree.svg", reading.Chart().WriteSVG), u.WriteFile("importance_plot", "importance.svg", treetable.ImportanceChart(importances).WriteSVG))
}

func (f *treesFit) predict(ctx context.Context, m *trees.Model, rows *supervised.Rows) error {
	p, err := treetable.Predict(ctx, m, rows, f.unit.Threads())
	if err != nil {
		return err
	}
	err = f.unit.WriteFile("predictions", "predictions.csv", p.WriteCSV)
	switch {
	case err != nil || p.Y == nil || f.test == nil && f.Folds > 0:
		return err
	case f.test == nil:
		f.unit.Note("the scores are of the training rows, and flatter the model; --folds 5 or --test scores it on other rows")
		return f.reportScores(f.unit, "", "The training rows", p)
	}
	return f.reportScores(f.unit, "", "Predicted against actual", p)
}

func (f *treesFit) crossValidate(ctx context.Context) error {
	held, shortened, rough := treetable.HeldOut(f.training), 0, false
	for number, fold := range f.training.Folds(f.Folds, f.unit.Seed()) {
		result, err := treetable.Fit(ctx, f.backend, f.training, fold.Others, f.optionsOfFit(1+number, len(fold.Held)))
		if err != nil {
			return err
		}
		if err := held.AddFold(ctx, result.Model, number, fold.Held, f.unit.Threads()); err != nil {
			return err
		}
		if rough = rough || result.Rough; result.Stop == stop.TimeLimit {
			shortened++
		}
	}
	if rough {
		f.unit.Warn("the time limit stopped some folds before their trees were fully grown and checked, so the cv scores are rough; allow more time")
	} else if shortened > 0 {
		f.unit.Note("the time limit cut short the fits of %d folds", shortened)
	}
	title := "Each row, predicted without its fold"
	if f.test != nil && f.test.Y != nil {
		title = ""
	}
	return cmp.Or(f.unit.WriteFile("held_out", "held-out.csv", held.WriteCSV), f.reportScores(f.unit, "cv_", title, held))
}
