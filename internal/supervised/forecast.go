package supervised

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/table"
)

// Estimate is the belief about one row. SD is that of a new observation, and LatentSD
// that of the function beneath the noise, if the model tells them apart.
type Estimate struct{ Mean, SD, LatentSD float64 }

// BandDeviations to either side of its mean hold 95% of a normal distribution.
const BandDeviations = 1.959963984540054

// Band is that of a new observation.
func (e Estimate) Band() plots.Interval {
	return plots.Interval{Low: e.Mean - BandDeviations*e.SD, Middle: e.Mean, High: e.Mean + BandDeviations*e.SD}
}

// Forecast has an estimate for each row of a table. Its values are NaN where there is none.
type Forecast []Estimate

// EmptyForecast has no estimate in any row.
func EmptyForecast(rows int) Forecast {
	return slices.Repeat(Forecast{{math.NaN(), math.NaN(), math.NaN()}}, rows)
}

// Scores judge a forecast on the rows that have a target and an estimate.
type Scores struct {
	Rows      int
	RMSE, MAE float64
	R2        float64 // 1 less the squared error's share of the target's variance
	NLPD      float64 // the mean negative log predictive density
	Coverage  float64 // the share of rows inside the 95% band
}

func (r *Rows) scored(f Forecast) []int {
	return slices.DeleteFunc(r.Known(), func(row int) bool { return math.IsNaN(f[row].Mean) })
}

// Score compares a forecast with the targets.
func (r *Rows) Score(f Forecast) Scores {
	known := r.scored(f)
	n := float64(len(known))
	var mean, squares, spread, inside float64
	for _, row := range known {
		mean += r.Y[row] / n
	}
	s := Scores{Rows: len(known)}
	for _, row := range known {
		y, e := r.Y[row], f[row]
		miss := y - e.Mean
		squares, spread = squares+miss*miss, spread+(y-mean)*(y-mean)
		s.MAE += math.Abs(miss) / n
		s.NLPD += (math.Log(2*math.Pi)/2 + math.Log(e.SD) + (miss/e.SD)*(miss/e.SD)/2) / n
		if band := e.Band(); band.Low <= y && y <= band.High {
			inside++
		}
	}
	s.RMSE, s.R2, s.Coverage = math.Sqrt(squares/n), 1-squares/spread, inside/n
	return s
}

// WriteWith writes the table as CSV, with further columns. It puts input_ before
// the name of a column that an added one has.
func (r *Rows) WriteWith(w io.Writer, added []string, cellsOf func(row int) []string) error {
	out := csv.NewWriter(w)
	var cells []string
	for _, c := range r.Table.Columns {
		name := c.Name
		for slices.ContainsFunc(added, func(other string) bool { return strings.EqualFold(other, name) }) || name != c.Name && r.Table.Lookup(name) != nil {
			name = "input_" + name
		}
		cells = append(cells, table.Text(name))
	}
	err := out.Write(append(cells, added...))
	for row := 0; row < r.Table.Rows() && err == nil; row++ {
		cells = cells[:0]
		for _, c := range r.Table.Columns {
			cells = append(cells, c.Cell(row))
		}
		cells = append(cells, cellsOf(row)...)
		err = out.Write(cells)
	}
	out.Flush()
	return out.Error()
}

// AgreementChart draws a forecast against the targets.
func (r *Rows) AgreementChart(title string, f Forecast) plots.Agreement {
	chart := plots.Agreement{Title: title, XLabel: r.Target.Name, YLabel: "predicted, with its 95% band"}
	for _, row := range r.scored(f) {
		chart.Actual, chart.Predicted = append(chart.Actual, r.Y[row]), append(chart.Predicted, f[row].Band())
	}
	return chart
}
