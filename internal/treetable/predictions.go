package treetable

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

// Predictions are those of [trees.Model.Predict] for the rows of a table.
type Predictions struct {
	*supervised.Rows
	byRow [][]float64 // nil where there is none
	folds []int       // from 1, if the rows were held out
}

// Predict predicts every row. It fails only if ctx ends.
func Predict(ctx context.Context, m *trees.Model, r *supervised.Rows, threads int) (Predictions, error) {
	p := Predictions{Rows: r, byRow: make([][]float64, r.Table.Rows())}
	return p, p.fill(ctx, m, r.Table.AllRows(), threads)
}

// HeldOut returns predictions that [Predictions.AddFold] fills.
func HeldOut(r *supervised.Rows) Predictions {
	return Predictions{r, make([][]float64, r.Table.Rows()), make([]int, r.Table.Rows())}
}

// AddFold predicts the rows of a fold, which is numbered from 0.
func (p Predictions) AddFold(ctx context.Context, m *trees.Model, fold int, rows []int, threads int) error {
	for _, row := range rows {
		p.folds[row] = fold + 1
	}
	return p.fill(ctx, m, rows, threads)
}

func (p Predictions) fill(ctx context.Context, m *trees.Model, rows []int, threads int) error {
	const pieceRows = 2048
	width, pieces := m.Classes(), slices.Collect(slices.Chunk(rows, pieceRows))
	if width == 0 {
		width = 2
	}
	parallel.For(threads, len(pieces), func(_, piece int) {
		if ctx.Err() != nil {
			return
		}
		values := make([]float64, width*len(pieces[piece]))
		m.Predict(values, supervised.Pick(p.X, p.Features(), pieces[piece]))
		for i, row := range pieces[piece] {
			p.byRow[row] = values[i*width:][:width]
		}
	})
	return ctx.Err()
}

// IsClassification reports whether the target holds classes.
func (p Predictions) IsClassification() bool { return len(p.Target.Levels) > 0 }

// Forecast returns the predictions of a regression.
func (p Predictions) Forecast() supervised.Forecast {
	f := supervised.EmptyForecast(len(p.byRow))
	for row, values := range p.byRow {
		if values != nil {
			f[row].Mean, f[row].SD = values[0], values[1]
		}
	}
	return f
}

// WriteCSV writes the table with the predictions in further columns.
func (p Predictions) WriteCSV(w io.Writer) error {
	names := []string{"mean", "sd", "lower", "upper"}
	if p.IsClassification() {
		names = []string{"prediction"}
		for _, class := range p.Target.Levels {
			names = append(names, "probability_"+class)
		}
	}
	if p.folds != nil {
		names = append(names, "fold")
	}
	return p.WriteWith(w, names, func(row int) (cells []string) {
		switch values := p.byRow[row]; {
		case values == nil:
			return make([]string, len(names))
		case p.IsClassification():
			cells = append([]string{table.Text(p.Target.Levels[floats.MaxIdx(values)])}, table.FormatNumbers(values...)...)
		default:
			band := supervised.Estimate{Mean: values[0], SD: values[1]}.Band()
			cells = table.FormatNumbers(values[0], values[1], band.Low, band.High)
		}
		if p.folds != nil {
			cells = append(cells, strconv.Itoa(p.folds[row]))
		}
		return cells
	})
}

// ClassScores judge the rows that have a target. One of a class that the model lacks counts as wrong.
type ClassScores struct {
	Rows, Unknown    int
	Accuracy         float64
	BalancedAccuracy float64 // the mean over the known classes that occur
	LogLoss          float64 // with no probability under 10⁻¹⁵
	// Confusion counts the rows of each known class by their prediction.
	Confusion [][]float64
}

// ScoreClasses compares the predictions of a classification with the targets.
func (p Predictions) ScoreClasses() ClassScores {
	const leastProbability = 1e-15
	known := p.Known()
	s := ClassScores{Rows: len(known)}
	for range p.Target.Levels {
		s.Confusion = append(s.Confusion, make([]float64, len(p.Target.Levels)))
	}
	for _, row := range known {
		probability := 0.0
		if class := int(p.Y[row]); class == dataset.UnknownClass {
			s.Unknown++
		} else {
			probability = p.byRow[row][class]
			s.Confusion[class][floats.MaxIdx(p.byRow[row])]++
		}
		s.LogLoss -= math.Log(max(probability, leastProbability))
	}
	occurring := 0.0
	for class, counts := range s.Confusion {
		if rows := floats.Sum(counts); rows > 0 {
			s.Accuracy, s.BalancedAccuracy, occurring = s.Accuracy+counts[class], s.BalancedAccuracy+counts[class]/rows, occurring+1
		}
	}
	s.Accuracy, s.BalancedAccuracy, s.LogLoss = s.Accuracy/float64(s.Rows), s.BalancedAccuracy/occurring, s.LogLoss/float64(s.Rows)
	return s
}

// WriteConfusion writes CSV with a row for each actual class, and a column for each predicted one.
func (p Predictions) WriteConfusion(w io.Writer, s ClassScores) error {
	rows := [][]string{{"actual"}}
	for class, name := range p.Target.Levels {
		rows[0] = append(rows[0], "predicted_"+name)
		rows = append(rows, append([]string{table.Text(name)}, table.FormatNumbers(s.Confusion[class]...)...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}
