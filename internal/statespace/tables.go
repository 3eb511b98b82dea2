package statespace

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/smc"
)

// States is a filter's result with all that it was made from.
type States struct {
	*smc.Result
	Model  *Model
	Values []float64 // of the model's unknowns
	Series *series.Series
	Levels []float64 // of the quantiles, rising
}

// IsExact reports whether the states are from the Kalman filter, which has no particles.
func (s *States) IsExact() bool { return math.IsNaN(s.Steps[0].ESS) }

// Smoothed reports whether the smoother has run.
func (s *States) Smoothed() bool { return s.Steps[0].Smoothed != nil }

func flag(set bool) string {
	if set {
		return "1"
	}
	return "0"
}

func percent(level float64) string { return strconv.FormatFloat(100*level, 'g', 10, 64) }

// numbered returns a name for each of count things, which is plain if there is one.
func numbered(name string, count int) (names []string) {
	if count == 1 {
		return []string{name}
	}
	for i := range count {
		names = append(names, fmt.Sprintf("%s_%d", name, i+1))
	}
	return names
}

func (s *States) header() []string {
	header := []string{"step"}
	if s.Series.Time != nil {
		header = append(header, "time")
	}
	header = append(header, numbered("observed", len(s.Series.Columns))...)
	laws := numbered("filtered", s.Model.Dimension)
	if s.Smoothed() {
		laws = append(laws, numbered("smoothed", s.Model.Dimension)...)
	}
	for _, law := range laws {
		header = append(header, law+"_mean", law+"_sd")
		for _, level := range s.Levels {
			header = append(header, law+"_q"+percent(level))
		}
	}
	return append(header, "ess", "resampled", "log_likelihood")
}

// WriteCSV writes a row for each step.
func (s *States) WriteCSV(w io.Writer) error {
	out, row := csv.NewWriter(w), s.header()
	_ = out.Write(row) // the writer keeps its first error
	for t, step := range s.Steps {
		if row = append(row[:0], strconv.Itoa(t)); s.Series.Time != nil {
			row = append(row, s.Series.FormatTime(t))
		}
		row = appendNumbers(row, s.Series.Values[t]...)
		for _, e := range slices.Concat(step.Filtered, step.Smoothed) {
			row = appendNumbers(appendNumbers(row, e.Mean, e.SD), e.Quantiles...)
		}
		_ = out.Write(append(row, table.FormatNumber(step.ESS), flag(step.Resampled), table.FormatNumber(step.LogLikelihood)))
	}
	out.Flush()
	return out.Error()
}

func appendNumbers(row []string, values ...float64) []string {
	for _, value := range values {
		row = append(row, table.FormatNumber(value))
	}
	return row
}

// WritePosterior writes a row for each unknown.
func (m *Model) WritePosterior(w io.Writer, chains *smc.Chains) error {
	rows := [][]string{{"parameter", "prior", "mean", "sd", "q2.5", "q50", "q97.5", "ess", "r_hat"}}
	for j, p := range chains.Marginals {
		rows = append(rows, appendNumbers([]string{m.Unknowns[j].Name, m.Priors[j]}, p.Mean, p.SD, p.Lower, p.Median, p.Upper, p.ESS, p.RHat))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteChains writes a row for each iteration of each chain.
func (m *Model) WriteChains(w io.Writer, chains *smc.Chains) error {
	out, row := csv.NewWriter(w), []string{"chain", "iteration", "warmup", "accepted", "log_likelihood"}
	for _, u := range m.Unknowns {
		row = append(row, u.Name)
	}
	_ = out.Write(row) // the writer keeps its first error
	for c, draws := range chains.Draws {
		for i, d := range draws {
			row = append(row[:0], strconv.Itoa(c), strconv.Itoa(i), flag(i < chains.Warmup), flag(d.Accepted), table.FormatNumber(d.LogLikelihood))
			_ = out.Write(appendNumbers(row, d.Values...))
		}
	}
	out.Flush()
	return out.Error()
}
