package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// Encoder turns columns into rows of numbers. It is stored as JSON with a model.
type Encoder struct {
	Inputs []Input `json:"inputs"`
	// Named and Width describe the table that it was made from.
	Named bool `json:"named"`
	Width int  `json:"width"`
}

// Input says how one column is encoded.
//
// A number or a date gives itself, or Fill where it is missing. If Flagged is set it
// also gives a flag that is 1 there, so that a model can learn how little such a
// row tells. Text gives a flag for each of Levels, or one flag for two levels.
//
// An Ordinal input is for a model that only compares values. It may be as large as
// a float, and gives NaN for a missing number, or for an unknown text beside two levels.
type Input struct {
	Name      string   `json:"name"`
	Number    int      `json:"number"`
	Kind      Kind     `json:"kind"`
	Unit      string   `json:"unit,omitempty"` // that its cells carried
	Fill      float64  `json:"fill,omitempty"`
	Flagged   bool     `json:"flagged,omitempty"`
	Ordinal   bool     `json:"ordinal,omitempty"`
	DateOrder string   `json:"date_order,omitempty"`
	Levels    []string `json:"levels,omitempty"`
}

// Features returns how many numbers the input gives.
func (in Input) Features() int {
	switch {
	case in.Kind == Textual && len(in.Levels) > 2:
		return len(in.Levels)
	case in.Flagged:
		return 2
	}
	return 1
}

// Features returns the length of an encoded row.
func (e Encoder) Features() (count int) {
	for _, in := range e.Inputs {
		count += in.Features()
	}
	return count
}

// Check refuses a stored encoder that [NewEncoder] cannot have made.
func (e Encoder) Check() error {
	if len(e.Inputs) == 0 || slices.ContainsFunc(e.Inputs, func(in Input) bool {
		return in.Number < 1 || in.Number > e.Width || !slices.Contains([]Kind{Numeric, Dates, Textual}, in.Kind) ||
			(in.Kind == Textual) != (len(in.Levels) > 0) || in.Kind == Textual && in.Flagged
	}) {
		return errors.New("the list of columns is damaged")
	}
	return nil
}

// NewEncoder learns an encoding of columns of one table from some of its rows. Those
// in text are taken as categories even if they hold numbers.
func NewEncoder(columns, text []*Column, rows []int) (Encoder, error) {
	return newEncoder(columns, text, rows, false)
}

// NewOrdinalEncoder is [NewEncoder] with ordinal inputs.
func NewOrdinalEncoder(columns, text []*Column, rows []int) (Encoder, error) {
	return newEncoder(columns, text, rows, true)
}

func newEncoder(columns, text []*Column, rows []int, ordinal bool) (Encoder, error) {
	t := columns[0].table
	e := Encoder{Named: t.Named, Width: len(t.Columns)}
	for _, c := range columns {
		in := Input{Name: c.Name, Number: c.Number, Kind: c.Kind, Ordinal: ordinal}
		if c.Kind == Textual || slices.Contains(text, c) {
			if in.Kind, in.Levels = Textual, c.levels(rows); len(in.Levels) > maxLevels {
				return e, t.Errorf("%s has more than %d different texts, too many for categories; leave it out", c, maxLevels)
			}
			in.Levels = c.mergeSpellings(in.Levels)
		} else if err := in.learnFill(c, rows); err != nil {
			return e, err
		}
		e.Inputs = append(e.Inputs, in)
	}
	return e, nil
}

func (in *Input) numbers(c *Column) ([]float64, error) {
	if in.Kind == Dates {
		return c.days(&in.DateOrder)
	}
	if c.Kind == Dates {
		return nil, c.table.Errorf("%s holds dates, but the model knows it as numbers", c)
	}
	if in.Ordinal {
		return c.parseBoundedValues(math.MaxFloat64)
	}
	return c.Numbers()
}

func (in *Input) learnFill(c *Column, rows []int) error {
	in.Unit = c.Unit()
	values, err := in.numbers(c)
	if errors.Is(err, table.ErrNotNumber) {
		return fmt.Errorf("%w; correct it or leave it empty, or if the column holds categories, name it in --categories", err)
	} else if errors.Is(err, table.ErrMixedUnits) || errors.Is(err, table.ErrNotDate) {
		return fmt.Errorf("%w, or name it in --categories", err)
	} else if err != nil || in.Ordinal {
		return err
	}
	count := 0.0
	for _, row := range rows {
		if math.IsNaN(values[row]) {
			in.Flagged = true
			continue
		}
		count++
		in.Fill += (values[row] - in.Fill) / count
	}
	return nil
}

// Match finds the encoder's columns in a table, by name. If either table has no
// header it goes by position, in a table that has all the first one's columns,
// all but some of those numbered in spare, or only the inputs. It also returns the
// spare columns, with nil for each that is not there.
func (e Encoder) Match(t *Table, spare ...Input) (inputs, others []*Column, err error) {
	find := func(in Input) *Column { return t.Lookup(in.Name) }
	if !e.Named || !t.Named {
		if find = e.byPosition(t, spare); find == nil {
			return nil, nil, t.Errorf("the table has %d columns, and the model's had %d with %d inputs; without a header on both, they cannot be matched",
				len(t.Columns), e.Width, len(e.Inputs))
		}
	}
	for _, in := range e.Inputs {
		c := find(in)
		if c == nil {
			return nil, nil, fmt.Errorf("%w (the model needs it)", t.lacks(in.Name))
		}
		inputs = append(inputs, c)
	}
	for _, in := range spare {
		others = append(others, find(in))
	}
	return inputs, others, nil
}

func (e Encoder) byPosition(t *Table, spare []Input) func(Input) *Column {
	all := make([]int, e.Width)
	for i := range all {
		all[i] = i + 1
	}
	numbersOf := func(inputs []Input) func(int) bool {
		return func(number int) bool {
			return slices.ContainsFunc(inputs, func(in Input) bool { return in.Number == number })
		}
	}
	layouts := [][]int{all}
	for count := range spare {
		layouts = append(layouts, slices.DeleteFunc(slices.Clone(all), numbersOf(spare[:count+1])))
	}
	isInput := numbersOf(e.Inputs)
	for _, layout := range append(layouts, slices.DeleteFunc(slices.Clone(all), func(number int) bool { return !isInput(number) })) {
		if len(layout) == len(t.Columns) {
			return func(in Input) *Column {
				if at := slices.Index(layout, in.Number); at >= 0 {
					return t.Columns[at]
				}
				return nil
			}
		}
	}
	return nil
}

// Encode returns a row of features for each of some rows, from a column for each
// input. The remarks report missing values, unknown texts and doubtful units.
func (e Encoder) Encode(columns []*Column, rows []int) (features []float64, remarks table.Remarks, err error) {
	t, width, first := columns[0].table, e.Features(), 0
	features = make([]float64, len(rows)*width)
	var gaps []string
	for i, in := range e.Inputs {
		c, encode := columns[i], in.encodeNumbers
		if in.Kind == Textual {
			encode = in.encodeText
		} else if err := in.CheckUnit(c, &remarks); err != nil {
			return nil, remarks, err
		}
		odd, err := encode(c, rows, func(k int) []float64 { return features[k*width+first:][:in.Features()] })
		switch first += in.Features(); {
		case err != nil:
			return nil, remarks, err
		case odd != nil && in.Kind == Textual:
			remarks.Warnings = append(remarks.Warnings, t.notef("%s has text that the model has not seen, such as %.40q (%s)", c, c.Text(odd[0]), t.Lines(odd)))
		case odd != nil:
			gaps = append(gaps, fmt.Sprintf("%s (%s)", c.Name, t.Lines(odd)))
		}
	}
	if gaps != nil && e.Inputs[0].Ordinal {
		remarks.Notes = append(remarks.Notes, t.notef("values are missing, which the model allows for: %s", List(gaps)))
	} else if gaps != nil {
		remarks.Warnings = append(remarks.Warnings, t.notef("imputed missing values from the training rows: %s", List(gaps)))
	}
	return features, remarks, nil
}

// CheckUnit compares a later table's column with the one that the input was learned from.
func (in Input) CheckUnit(c *Column, remarks *table.Remarks) error {
	return c.CheckUnit(in.Unit, "the training table", remarks)
}

func (in Input) encodeNumbers(c *Column, rows []int, to func(k int) []float64) (missing []int, err error) {
	values, err := in.numbers(c)
	if err != nil {
		return nil, err
	}
	for k, row := range rows {
		if to(k)[0] = values[row]; math.IsNaN(values[row]) {
			if missing = append(missing, row); !in.Ordinal {
				copy(to(k), []float64{in.Fill, 1})
			}
		}
	}
	return missing, nil
}

// Lookalikes returns two levels that may be one that was typed in two ways, or nil.
func (in Input) Lookalikes() []string {
	for i, level := range in.Levels {
		if j := slices.IndexFunc(in.Levels[:i], func(other string) bool { return sameLevel(other, level) }); j >= 0 {
			return []string{in.Levels[j], level}
		}
	}
	return nil
}

// sameLevel lets case and a full stop differ, and a code such as 3 be saved as 3.0.
func sameLevel(known, text string) bool {
	whole, fraction, _ := strings.Cut(text, ".")
	knownWhole, knownFraction, _ := strings.Cut(known, ".")
	return strings.EqualFold(strings.TrimSuffix(known, "."), strings.TrimSuffix(text, ".")) ||
		whole == knownWhole && table.IsNumber(whole) && strings.Trim(fraction+knownFraction, "0") == ""
}

// levelOf returns the number of a text among the levels, or -1.
func (in Input) levelOf(text string) int {
	if level := slices.Index(in.Levels, text); level >= 0 {
		return level
	}
	return slices.IndexFunc(in.Levels, func(known string) bool { return sameLevel(known, text) })
}

// encodeText puts an unknown text equally far from all levels.
func (in Input) encodeText(c *Column, rows []int, to func(k int) []float64) (unknown []int, err error) {
	for k, row := range rows {
		switch level, flags := in.levelOf(c.level(row)), to(k); {
		case level < 0:
			if unknown = append(unknown, row); len(flags) == 1 && in.Ordinal {
				flags[0] = math.NaN()
			} else if len(flags) == 1 {
				flags[0] = 0.5
			}
		case len(flags) == 1:
			flags[0] = float64(level)
		default:
			flags[level] = 1
		}
	}
	return unknown, nil
}
