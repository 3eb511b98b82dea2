// Package series takes a time series out of a table: its columns of values, in
// the order of its times, and transformed if the user asks for that.
package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// Transform is what a model sees of a column.
type Transform string

// The transforms. A return belongs to the later of its two rows.
const (
	None             Transform = "none"
	Log              Transform = "log"
	LogReturn        Transform = "log-return"
	PercentLogReturn Transform = "percent-log-return"
)

// IsReturn reports whether the transform takes differences between neighbouring rows.
func (t Transform) IsReturn() bool { return t == LogReturn || t == PercentLogReturn }

// NoTime as [Options.Time] takes each row as one step, in the order of the file.
const NoTime = "none"

// Options say where a series is. The zero value guesses.
type Options struct {
	Columns   []string // by default the last column of numbers
	Time      string   // by default the first of dates, or a first column that counts on
	Transform Transform
}

// Series has a step for each row and for each time that the rows skip. Returns have none for the first row.
type Series struct {
	Table     *dataset.Table
	Columns   []*dataset.Column
	Transform Transform
	Values    [][]float64 // by step and column; NaN is missing

	Time  *dataset.Column // nil if there is none
	Times []float64       // by step, dates as days since 1970; nil if they are mere labels

	Notes []string

	steps    []step
	code     *timeCode // nil unless the times are a mixed-radix code
	calendar bool      // the times are days since 1970
}

// Take reads a series.
func Take(t *dataset.Table, o Options) (*Series, error) {
	s := &Series{Table: t, Transform: cmp.Or(o.Transform, None)}
	for row := range t.Rows() {
		s.steps = append(s.steps, step{row: row})
	}
	if err := s.findColumns(o); err != nil {
		return nil, err
	}
	if err := s.arrangeSteps(o.Time); err != nil {
		return nil, err
	}
	if err := s.readValues(); err != nil {
		return nil, err
	}
	if s.Transform.IsReturn() {
		s.takeReturns()
	}
	return s, s.countMissing()
}

func (s *Series) notef(format string, args ...any) {
	s.Notes = append(s.Notes, s.Table.Errorf(format, args...).Error())
}

func (s *Series) findColumns(o Options) (err error) {
	if o.Time != "" && o.Time != NoTime {
		if s.Time, err = s.Table.Find(o.Time); err != nil {
			return err
		}
	}
	if s.Columns, err = s.Table.FindAll(o.Columns); err != nil {
		return err
	}
	if i := slices.IndexFunc(s.Columns, func(c *dataset.Column) bool { return c == s.Time || c.Kind == dataset.Dates }); i >= 0 {
		return s.Table.Errorf("%s holds times, and --column names the values that were observed", s.Columns[i])
	}
	if len(s.Columns) > 0 {
		return nil
	}
	numeric := slices.DeleteFunc(slices.Clone(s.Table.Columns), func(c *dataset.Column) bool { return c.Kind != dataset.Numeric || c == s.Time })
	if len(numeric) == 0 {
		return s.Table.Errorf("there is no column of numbers among %s", dataset.List(dataset.Names(s.Table.Columns)))
	}
	if values := slices.DeleteFunc(slices.Clone(numeric), func(c *dataset.Column) bool { return timeName.MatchString(c.Name) }); len(values) > 0 {
		numeric = values
	}
	if s.Table.Rows() == 1 && !s.Table.Named && len(numeric) > 2 {
		return s.Table.Errorf("the numbers stand in one row, but each step is a row; write the series down a column, or name columns with --column")
	}
	if s.Columns = numeric[len(numeric)-1:]; len(numeric) > 1 {
		s.notef("took %s, the last with numbers; --column chooses another", s.Columns[0])
	}
	return s.checkPassedOver()
}

// checkPassedOver keeps a column of years or ids from standing in for values that are mostly words, such as "n.d.".
func (s *Series) checkPassedOver() error {
	taken := s.Columns[0]
	isTime := timeName.MatchString(taken.Name)
	for _, c := range s.Table.Columns[taken.Number:] {
		hasNumber := func(row int) bool { return table.IsNumber(c.Text(row)) }
		switch {
		case c.Kind == dataset.Empty && isTime:
			return s.Table.Errorf("%s has no values; --column %d takes %s", c, taken.Number, taken)
		case c.Kind != dataset.Textual || c == s.Time || !slices.ContainsFunc(s.Table.AllRows(), hasNumber):
		case isTime || taken.Number == 1:
			_, err := c.Numbers()
			if err != nil {
				return fmt.Errorf("%w; or --column %d takes %s", err, taken.Number, taken)
			}
		default:
			return s.Table.Errorf("%s has more words than numbers, so the values may be in it or in %s; --column selects one", c, taken)
		}
	}
	return nil
}

func (s *Series) readValues() error {
	s.Values = slices.Collect(slices.Chunk(make([]float64, len(s.steps)*len(s.Columns)), len(s.Columns)))
	for j, c := range s.Columns {
		values, err := c.Numbers()
		if err != nil {
			return err
		}
		for index, at := range s.steps {
			row, value := at.row, values[at.row]
			if at.isInserted {
				value = math.NaN()
			} else if s.Transform != None {
				if value <= 0 {
					return c.Errorf(row, "%.40s has no logarithm, which the transform %s takes; if the value is missing, leave the cell empty", c.Text(row), s.Transform)
				}
				value = math.Log(value)
			}
			s.Values[index][j] = value
		}
	}
	return nil
}

// takeReturns loses both returns beside a missing price: one that spans two steps has another variance.
func (s *Series) takeReturns() {
	scale := 1.0
	if s.Transform == PercentLogReturn {
		scale = 100
	}
	for step := len(s.Values) - 1; step > 0; step-- {
		for j, earlier := range s.Values[step-1] {
			s.Values[step][j] = scale * (s.Values[step][j] - earlier)
		}
	}
	if s.Values, s.steps = s.Values[1:], s.steps[1:]; s.Times != nil {
		s.Times = s.Times[1:]
	}
}

func (s *Series) countMissing() error {
	for j, c := range s.Columns {
		switch missing := len(s.Values) - len(s.Observed(j)); {
		case missing == len(s.Values) && s.Transform.IsReturn():
			return s.Table.Errorf("%s gives no return, which needs values in two rows that follow each other", c)
		case missing == len(s.Values):
			return s.Table.Errorf("%s has no values", c)
		case missing > 0:
			s.notef("%s is missing at %d of %d steps, where the state moves on unobserved", c, missing, len(s.Values))
		}
	}
	return nil
}

// Observed returns the values of one of the columns that are not missing.
func (s *Series) Observed(column int) []float64 {
	values := make([]float64, 0, len(s.Values))
	for _, step := range s.Values {
		if !math.IsNaN(step[column]) {
			values = append(values, step[column])
		}
	}
	return values
}

// Errorf returns an error that starts with the file and the line of a step.
func (s *Series) Errorf(step int, format string, args ...any) error {
	return s.Columns[0].Errorf(s.steps[step].row, format, args...)
}
