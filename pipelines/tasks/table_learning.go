package tasks

import (
	"errors"

	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/pipelines"
)

// learningColumns are the parameters that give a table's columns their roles.
type learningColumns struct {
	Target      string         `param:"target" help:"The column to predict, by name or number; by default the last."`
	Columns     []string       `param:"columns" help:"The inputs, by name, number or range such as 2-5. By default all other columns but ids and constants."`
	Exclude     []string       `param:"exclude" help:"Columns that are not inputs."`
	Categories  []string       `param:"categories" help:"Inputs whose numbers are codes for categories."`
	TargetTable pipelines.File `param:"target_table" help:"A table that has the target, row for row, if the input does not."`
}

// targetKinds are the values of the parameter kind.
var targetKinds = map[string]supervised.TargetKind{"auto": supervised.Either, "classification": supervised.Classes, "regression": supervised.Numbers}

// learn encodes a unit's table, under roles that have the model's own part. The notes are the caller's to pass on.
func (p *learningColumns) learn(u *pipelines.Unit, in *tableInput, roles supervised.Roles) (*supervised.Rows, error) {
	targets, err := in.loadNoted(u, p.TargetTable)
	if err != nil {
		return nil, err
	}
	roles.Target, roles.Inputs, roles.Exclude, roles.Categories = p.Target, p.Columns, p.Exclude, p.Categories
	return supervised.Learn(warnedTable(u, u.Input()), targets, roles)
}

// learningScores are the parameters that ask for scores on rows that a model has not seen.
type learningScores struct {
	Test            pipelines.File `param:"test" help:"A table on which to predict and score."`
	TestTargetTable pipelines.File `param:"test_target_table" help:"A table that has the target of the test table, row for row."`
	Folds           int            `param:"folds" min:"2" max:"1000" help:"Score by cross-validation, with a whole fit for each of so many folds."`
}

func (p *learningScores) checkTest() error {
	if p.TestTargetTable != "" && p.Test == "" {
		return errors.New("test_target_table belongs to a test table, so it needs test")
	}
	return nil
}

// readTest returns the test table, or nil if there is none. It also checks the folds.
func (p *learningScores) readTest(u *pipelines.Unit, in *tableInput, training *supervised.Rows) (*supervised.Rows, error) {
	if rows := len(training.Known()); p.Folds > rows {
		return nil, training.Table.Errorf("%d folds need as many rows with a target, and there are %d", p.Folds, rows)
	}
	t, err := in.loadNoted(u, p.Test)
	if t == nil {
		return nil, err
	}
	targets, err := in.loadNoted(u, p.TestTargetTable)
	if err != nil {
		return nil, err
	}
	test, err := training.Read(t, targets)
	if err != nil {
		return nil, err
	}
	if remarkAll(u, test.Remarks); test.Y == nil {
		u.Warn("%s: there are no scores, as the table has no values of %q", p.Test, training.Target.Name)
	}
	return test, nil
}

// rowsToPredict encodes a unit's table for a stored model. A target that cannot be read costs only the scores.
func rowsToPredict(u *pipelines.Unit, layout *supervised.Layout) (*supervised.Rows, error) {
	rows, err := layout.Read(warnedTable(u, u.Input()), nil)
	if errors.As(err, new(supervised.TargetError)) {
		u.Warn("there are no scores: %v", err)
	} else if err != nil {
		return nil, err
	}
	remarkAll(u, rows.Remarks)
	u.Set("rows", rows.Table.Rows())
	return rows, nil
}

// forecastMetrics declares what setScores sets.
func forecastMetrics(prefix, where string) []pipelines.Metric {
	return []pipelines.Metric{
		{Name: prefix + "rmse", Help: "The root mean squared error " + where + ".", Format: "%.4g", Best: pipelines.Lowest},
		{Name: prefix + "nlpd", Help: "The mean negative log predictive density there.", Format: "%.4g", Best: pipelines.Lowest},
		{Name: prefix + "coverage", Help: "The share of those rows inside the 95% band.", Format: "%.3f"},
		{Name: prefix + "mae", Help: "The mean absolute error there.", Detail: true},
		{Name: prefix + "r2", Help: "The share of the target's variance that is explained there.", Detail: true},
	}
}

func setScores(u *pipelines.Unit, prefix string, s supervised.Scores) {
	for name, value := range map[string]float64{"rmse": s.RMSE, "nlpd": s.NLPD, "coverage": s.Coverage, "mae": s.MAE, "r2": s.R2} {
		u.Set(prefix+name, value)
	}
}
