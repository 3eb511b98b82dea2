package regression

import (
	"encoding/csv"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/smc"
)

// Draws are a posterior in the table's units.
type Draws struct {
	names   []string
	values  [][]float64 // for each name
	weights []float64
}

// Draws undoes the standardisation.
func (m *Model) Draws(p *smc.Posterior) *Draws {
	unit := slices.Repeat([]float64{m.target.sd}, len(p.Weights)) // of a state: the noise, or for log-odds 1
	if !m.logistic {
		floats.Div(unit, p.States[len(p.States)-1])
	}
	intercept := floats.MulTo(make([]float64, len(unit)), unit, p.States[0])
	floats.AddConst(m.target.mean, intercept)
	d := &Draws{[]string{"(intercept)"}, [][]float64{intercept}, p.Weights}
	for j, in := range m.inputs {
		slope := floats.MulTo(make([]float64, len(unit)), unit, p.States[1+j])
		floats.Scale(1/in.sd, slope)
		floats.AddScaled(intercept, -in.mean, slope)
		d.names, d.values = append(d.names, table.Text(in.name)), append(d.values, slope)
	}
	if !m.logistic {
		d.names, d.values = append(d.names, "(noise sd)"), append(d.values, unit)
	}
	return d
}

// PriorShareOfNoise returns about how much of a linear model's noise variance is owed to the prior,
// which adds |state|²/scale² to the squared residuals over σ². It is 0 for a logistic model.
func (m *Model) PriorShareOfNoise(p *smc.Posterior) (share float64) {
	if m.logistic {
		return 0
	}
	for _, component := range p.States {
		mean := stat.Mean(component, p.Weights) / m.priorScale
		share += mean * mean / float64(m.Rows()+1)
	}
	return share
}

// WriteCoefficients writes a row for each coefficient, and for the noise.
func (d *Draws) WriteCoefficients(w io.Writer) error {
	rows := [][]string{{"coefficient", "mean", "sd", "q2.5", "q50", "q97.5"}}
	for j, name := range d.names {
		values, weights := slices.Clone(d.values[j]), slices.Clone(d.weights)
		stat.SortWeighted(values, weights)
		mean, sd := stat.PopMeanStdDev(values, weights)
		quantile := func(level float64) float64 { return stat.Quantile(level, stat.Empirical, values, weights) }
		rows = append(rows, append([]string{name}, table.FormatNumbers(mean, sd, quantile(0.025), quantile(0.5), quantile(0.975))...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteCSV writes a row for each particle.
func (d *Draws) WriteCSV(w io.Writer) error {
	out, row := csv.NewWriter(w), append(slices.Clone(d.names), "(weight)")
	_ = out.Write(row) // the writer keeps its first error
	for i, weight := range d.weights {
		row = row[:0]
		for _, values := range d.values {
			row = append(row, table.FormatNumber(values[i]))
		}
		_ = out.Write(append(row, table.FormatNumber(weight)))
	}
	out.Flush()
	return out.Error()
}
