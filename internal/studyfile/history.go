package studyfile

import (
	"encoding/csv"
	"io"
	"slices"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

// Extra is a column beside the variables and outputs.
type Extra struct {
	Name string
	Cell func(row int) string
}

// Measured writes a value, or nothing if it is not finite.
func Measured(value float64) string {
	if !finite.Is(value) {
		return ""
	}
	return Number(value)
}

// Status returns ok, failed or pending.
func Status(t bayesopt.Trial) string {
	switch {
	case t.Err != nil:
		return "failed"
	case t.Pending():
		return "pending"
	}
	return "ok"
}

// spare returns a name for one of our columns that is none of the user's.
func (s Study) spare(name string) string {
	for names := s.Names(); slices.Contains(names, name); {
		name = "trial_" + name
	}
	return name
}

// WriteTrials writes a CSV file that [Study.ReadTrials] reads, with further columns on each side.
func (s Study) WriteTrials(w io.Writer, trials []bayesopt.Trial, before, after []Extra) error {
	columns := slices.Clone(before)
	for i := range columns {
		columns[i].Name = s.spare(columns[i].Name)
	}
	for i, v := range s.Variables {
		columns = append(columns, Extra{v.Name, func(row int) string { return Text(v, trials[row].Point[i]) }})
	}
	ifValued := func(name string, cell func(t bayesopt.Trial) string) Extra {
		return Extra{name, func(row int) string {
			if trials[row].Values == nil {
				return ""
			}
			return cell(trials[row])
		}}
	}
	for i, name := range s.Outputs {
		if slices.Index(s.Outputs, name) == i {
			columns = append(columns, ifValued(name, func(t bayesopt.Trial) string { return Measured(t.Values[i]) }))
		}
	}
	if s.Classified {
		columns = append(columns, ifValued(s.spare("class"), func(t bayesopt.Trial) string { return t.Class }),
			ifValued(s.spare("boundary"), func(t bayesopt.Trial) string { return Measured(t.Boundary) }))
	}
	for _, extra := range after {
		columns = append(columns, Extra{s.spare(extra.Name), extra.Cell})
	}
	out, cells := csv.NewWriter(w), make([]string, len(columns))
	for row := -1; row < len(trials); row++ {
		for i, c := range columns {
			if cells[i] = table.Text(c.Name); row >= 0 {
				cells[i] = table.Text(c.Cell(row))
			}
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
