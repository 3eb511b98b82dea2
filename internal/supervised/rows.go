package supervised

import (
	"iter"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/table"
)

// Rows are all those of a table, encoded for a model.
type Rows struct {
	*Layout
	Table *dataset.Table
	X     []float64
	Y     []float64 // nil if the table has no target, and NaN where it is missing
	// Variance is each row's known noise, or nil if the model has learned its noise.
	Variance []float64
	table.Remarks
	// WithoutInputs counts the training rows that lost their target, as every input is missing.
	WithoutInputs int

	inputColumns []*dataset.Column
}

// IsInputMissing reports whether a row has no value for the input with that index.
func (r *Rows) IsInputMissing(input, row int) bool { return r.inputColumns[input].Missing(row) }

// Read encodes a further table. Its target, if it has one, is in targets unless that is nil.
func (l *Layout) Read(t, targets *dataset.Table) (*Rows, error) {
	spare := []dataset.Input{l.Target}
	if l.Noise != nil {
		spare = append(spare, *l.Noise)
	}
	inputs, others, err := l.Match(t, spare...)
	if err != nil {
		return nil, err
	}
	target, noise := others[0], append(others, nil)[1]
	rows, err := l.encode(t, inputs, noise)
	if err != nil {
		return nil, err
	}
	if !l.Named || !t.Named {
		rows.Notef("matched the columns by position, as a table has no header")
	}
	if targets != nil {
		if target, err = l.targetIn(targets); err != nil {
			return nil, err
		}
	}
	if target != nil && target.Kind != dataset.Empty {
		if l.Target.Kind == dataset.Numeric {
			err = l.Target.CheckUnit(target, &rows.Remarks)
		}
		if err == nil {
			rows.Y, err = l.targetValues(t, target)
		}
	}
	if err != nil {
		return rows, TargetError{err}
	}
	return rows, nil
}

// targetIn finds the target in a table of targets: by name, or without a header by its
// place in a table as wide as the one that it was learned from.
func (l *Layout) targetIn(t *dataset.Table) (*dataset.Column, error) {
	switch from := l.targetPosition; {
	case len(t.Columns) == 1:
		return t.Columns[0], nil
	case from.named && t.Named:
		return t.Find(l.Target.Name)
	case from.width == len(t.Columns):
		return t.Columns[from.number-1], nil
	default:
		return nil, t.Errorf("the table has %d columns, and the target was column %d of %d; give both tables a header, or this one only the target",
			len(t.Columns), from.number, from.width)
	}
}

// TargetError says that only the target could not be read. It comes with rows that have none.
type TargetError struct{ error }

func (l *Layout) encode(t *dataset.Table, inputs []*dataset.Column, noise *dataset.Column) (r *Rows, err error) {
	if features := l.Features(); features > maxFeatures || features*t.Rows() > maxValues {
		return nil, t.Errorf("%d rows of %d inputs, with each category as one, are past the limit of %d inputs or %d values; --columns chooses fewer",
			t.Rows(), features, maxFeatures, maxValues)
	}
	r = &Rows{Layout: l, Table: t, inputColumns: inputs}
	if r.X, r.Remarks, err = l.Encode(inputs, t.AllRows()); err != nil || l.Noise == nil {
		return r, err
	}
	if noise != nil {
		if err := l.Noise.CheckUnit(noise, &r.Remarks); err != nil {
			return nil, err
		}
	}
	var lacking []int
	r.Variance = slices.Repeat([]float64{math.NaN()}, t.Rows())
	for row := range r.Variance {
		if noise != nil {
			if r.Variance[row], err = noiseVariance(noise, row); err != nil {
				return nil, err
			}
		}
		if math.IsNaN(r.Variance[row]) {
			r.Variance[row], lacking = l.UsualNoise, append(lacking, row)
		}
	}
	if lacking != nil {
		r.Notef("%q is missing (%s), so sd has the training rows' typical noise, %.4g", l.Noise.Name, t.Lines(lacking), math.Sqrt(l.UsualNoise))
	}
	return r, nil
}

// noiseVariance returns NaN for a missing cell.
func noiseVariance(c *dataset.Column, row int) (float64, error) {
	deviation, err := c.Value(row)
	if deviation < 0 {
		return 0, c.Errorf(row, "%.40s is negative, which a standard deviation cannot be", c.Text(row))
	}
	return deviation * deviation, err
}

// Notef adds a note that starts with the file's name.
func (r *Rows) Notef(format string, args ...any) {
	r.Notes = append(r.Notes, r.Table.Errorf(format, args...).Error())
}

// Known returns the rows that have a target.
func (r *Rows) Known() []int {
	known, _ := partByTarget(r.Y)
	return known
}

// Feature returns one feature of every row.
func (r *Rows) Feature(number int) []float64 {
	values, width := make([]float64, r.Table.Rows()), r.Features()
	for row := range values {
		values[row] = r.X[row*width+number]
	}
	return values
}

// Pick returns some rows of a flat matrix, or nil for nil.
func Pick(values []float64, width int, rows []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, 0, width*len(rows))
	for _, row := range rows {
		picked = append(picked, values[row*width:][:width]...)
	}
	return picked
}

// foldStream is a stream of random numbers that no model uses.
const foldStream = 100

// Folds deals the rows that have a target into folds at random, and gives each with all the others.
func (r *Rows) Folds(count int, seed uint64) iter.Seq2[int, Fold] {
	rows := r.Known()
	philox.New(seed, foldStream).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return func(yield func(int, Fold) bool) {
		for fold := range count {
			from, to := fold*len(rows)/count, (fold+1)*len(rows)/count
			if !yield(fold, Fold{rows[from:to], slices.Concat(rows[:from], rows[to:])}) {
				return
			}
		}
	}
}

// Fold is the rows that are held out, and those to learn from.
type Fold struct{ Held, Others []int }
