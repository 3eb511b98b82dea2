// Package gptable fits Gaussian processes to tables. It stands between package supervised
// and package gp: it reads kernels as users write them, and turns a process into
// forecasts, tables and charts.
package gptable

import (
	"io"
	"strconv"

	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/gp"
)

// Rows are those of a table, for a process.
type Rows struct{ *supervised.Rows }

// data returns some rows, which have a target.
func (r *Rows) data(rows []int) gp.Data {
	return gp.Data{X: supervised.Pick(r.X, r.Features(), rows), Y: supervised.Pick(r.Y, 1, rows), Noise: supervised.Pick(r.Variance, 1, rows)}
}

// WriteForecast writes the table as CSV, with the forecast in further columns.
func (r *Rows) WriteForecast(w io.Writer, f supervised.Forecast) error {
	return r.WriteWith(w, []string{"mean", "sd", "latent_sd", "lower", "upper"}, func(row int) []string {
		band := f[row].Band()
		return table.FormatNumbers(f[row].Mean, f[row].SD, f[row].LatentSD, band.Low, band.High)
	})
}

// WriteSamples writes the table with a column for each draw of [Model.Sample].
func (r *Rows) WriteSamples(w io.Writer, draws []float64) error {
	rows := r.Table.Rows()
	names, values := make([]string, len(draws)/rows), make([]float64, len(draws)/rows)
	for i := range names {
		names[i] = "sample_" + strconv.Itoa(i+1)
	}
	return r.WriteWith(w, names, func(row int) []string {
		for i := range values {
			values[i] = draws[i*rows+row]
		}
		return table.FormatNumbers(values...)
	})
}
