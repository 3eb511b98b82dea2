// Package supervised is what the families that predict a column of a table share. It stands
// between package dataset and their models: it gives columns their roles, deals rows into
// folds, and scores and writes predictions.
package supervised

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/table"
)

// The limits on a table once its text is encoded.
const (
	maxFeatures = 2000
	maxValues   = 30_000_000
)

// Roles name columns as a user does.
type Roles struct {
	Target                      string // "" means the last
	Inputs, Exclude, Categories []string
	Noise                       string // has each row's standard deviation
	Kind                        TargetKind
	// Ordinal is for a model that only compares inputs; see [dataset.Input].
	Ordinal bool
}

// TargetKind says what a target holds.
type TargetKind int

// The kinds of target.
const (
	Numbers TargetKind = iota
	Classes
	Either // classes if it looks so, or is named among the categories
)

// Layout is what a model knows of its table. It is stored with the model.
type Layout struct {
	dataset.Encoder
	// Target has the number 0 if it came from a table of its own. Its levels, if any, are the classes.
	Target dataset.Input  `json:"target"`
	Noise  *dataset.Input `json:"noise,omitempty"`
	// UsualNoise is the mean known variance, for new rows that give none.
	UsualNoise float64 `json:"usual_noise,omitempty"`

	targetPosition columnPosition // not stored: only a fit reads tables of targets
}

// columnPosition is the position of a column in its table.
type columnPosition struct {
	number, width int
	named         bool
}

// Learn chooses and encodes the columns of a training table. The target is in targets,
// row for row, unless that is nil.
func Learn(t, targets *dataset.Table, roles Roles) (*Rows, error) {
	c := choice{table: t}
	if err := c.findRoles(targets, roles); err != nil {
		return nil, err
	}
	l := &Layout{}
	if err := c.learnTarget(l, roles.Kind); err != nil {
		return nil, err
	}
	y, err := l.targetValues(t, c.target)
	if err != nil {
		return nil, err
	}
	known, unknown := partByTarget(y)
	if len(known) == 0 {
		return nil, cmp.Or(targets, t).Errorf("%s, the target, has no values", c.target)
	}
	if len(unknown) > 0 {
		c.notef("did not learn from %s, where the target is missing", t.Lines(unknown))
	}
	if known = c.dropWithoutInputs(known, y); len(known) == 0 {
		return nil, t.Errorf("no row has both a target and an input")
	}
	source := cmp.Or(targets, t)
	l.targetPosition = columnPosition{c.target.Number, len(source.Columns), source.Named}
	if targets != nil {
		if l.Target.Number = 0; !targets.Named {
			l.Target.Name = "target"
		}
	}
	newEncoder := dataset.NewEncoder
	if roles.Ordinal {
		newEncoder = dataset.NewOrdinalEncoder
	}
	if l.Encoder, err = newEncoder(c.inputs, c.categories, known); err != nil {
		return nil, err
	}
	if err := c.learnNoise(l, known); err != nil {
		return nil, err
	}
	rows, err := l.encode(t, c.inputs, c.noise)
	if err != nil {
		return nil, err
	}
	c.noteCategories(l)
	for i, in := range l.Inputs {
		if reading := in.Reading(c.inputs[i]); reading != "" {
			c.notef("%s", reading)
		}
	}
	rows.Y, rows.Notes, rows.Warnings = y, append(c.notes, rows.Notes...), append(c.warnings, rows.Warnings...)
	rows.WithoutInputs = len(y) - len(unknown) - len(known)
	return rows, c.checkSpreads(rows)
}

// choice is the columns of a training table, by role.
type choice struct {
	table              *dataset.Table
	target, noise      *dataset.Column
	inputs, categories []*dataset.Column
	notes, warnings    []string
}

func (c *choice) notef(format string, args ...any) {
	c.notes = append(c.notes, c.table.Errorf(format, args...).Error())
}

func (c *choice) findRoles(targets *dataset.Table, roles Roles) (err error) {
	t := c.table
	requested, requestedErr := t.FindAll(roles.Inputs)
	excluded, excludedErr := t.FindAll(roles.Exclude)
	if c.categories, err = t.FindAll(roles.Categories); roles.Noise != "" && err == nil {
		c.noise, err = t.Find(roles.Noise)
	}
	if err := cmp.Or(requestedErr, excludedErr, err); err != nil {
		return err
	}
	if err := c.findTarget(cmp.Or(targets, t), roles.Target, slices.Concat(requested, excluded)); err != nil {
		return err
	}
	if c.target == c.noise {
		return t.Errorf("%s cannot be both the target and its noise", c.target)
	}
	inputs, notes, err := t.Inputs(requested, append(excluded, c.target, c.noise))
	c.inputs, c.notes = inputs, append(c.notes, notes...)
	return err
}

// findTarget takes, without a name, the last column that has values and no other role.
func (c *choice) findTarget(t *dataset.Table, name string, taken []*dataset.Column) (err error) {
	if name != "" {
		c.target, err = t.Find(name)
		return err
	}
	for _, column := range slices.Backward(t.Columns) {
		if column.Kind != dataset.Empty && column != c.noise && !slices.Contains(taken, column) {
			if c.target = column; len(t.Columns) > 1 {
				c.notef("the target is %s; --target chooses another", column)
			}
			return nil
		}
	}
	return t.Errorf("no column is left to be the target; --target names it")
}

func (c *choice) learnTarget(l *Layout, kind TargetKind) (err error) {
	l.Target = dataset.Input{Name: c.target.Name, Number: c.target.Number, Kind: dataset.Numeric, Unit: c.target.Unit()}
	told := kind == Classes || kind == Either && slices.Contains(c.categories, c.target)
	if !told && (kind == Numbers || !c.target.LooksLikeClasses()) {
		return nil
	}
	if l.Target, err = dataset.NewClasses(c.target); err == nil && !told && c.target.Kind == dataset.Numeric {
		c.notef("took the target's %d whole numbers for classes; --kind regression takes them as amounts", len(l.Target.Levels))
	}
	if at := slices.IndexFunc(l.Target.Levels, table.IsMissing); at >= 0 {
		c.notef("took %q for a class of the target; for a missing one, leave the cell empty", l.Target.Levels[at])
	}
	c.noteLookalikes(l.Target)
	return err
}

// targetValues reads a target for the rows of t.
func (l *Layout) targetValues(t *dataset.Table, c *dataset.Column) (y []float64, err error) {
	switch {
	case l.Target.Kind == dataset.Textual:
		y = l.Target.Classes(c)
	case c.Kind == dataset.Textual || c.Kind == dataset.Dates:
		for row := 0; ; row++ { // most of its cells are no numbers
			if _, err := c.Value(row); err != nil {
				return nil, c.Errorf(row, "%.40q is not a number, as a target must be; --target chooses the column", c.Text(row))
			}
		}
	default:
		y, err = c.Numbers()
	}
	if err == nil && len(y) != t.Rows() {
		return nil, t.Errorf("the table has %d rows, but its table of targets has %d; write NA for a missing target", t.Rows(), len(y))
	}
	return y, err
}

func partByTarget(y []float64) (known, unknown []int) {
	for row, value := range y {
		if math.IsNaN(value) {
			unknown = append(unknown, row)
		} else {
			known = append(known, row)
		}
	}
	return known, unknown
}

// dropWithoutInputs returns the rows that have an input, and takes the target from
// the others: such a row is often a total. Among categories, "none" is an input.
func (c *choice) dropWithoutInputs(rows []int, y []float64) (kept []int) {
	var dropped []int
	for _, row := range rows {
		if slices.ContainsFunc(c.inputs, func(in *dataset.Column) bool {
			return !in.Missing(row) || in.Text(row) != "" && (in.Kind == dataset.Textual || slices.Contains(c.categories, in))
		}) {
			kept = append(kept, row)
		} else {
			dropped, y[row] = append(dropped, row), math.NaN()
		}
	}
	if dropped != nil {
		c.warnings = append(c.warnings, c.table.Errorf("did not learn from %s, where every input is missing", c.table.Lines(dropped)).Error())
	}
	return kept
}

func (c *choice) learnNoise(l *Layout, known []int) error {
	if c.noise == nil {
		return nil
	}
	l.Noise = &dataset.Input{Name: c.noise.Name, Number: c.noise.Number, Kind: dataset.Numeric, Unit: c.noise.Unit()}
	for _, row := range known {
		variance, err := noiseVariance(c.noise, row)
		if err != nil {
			return err
		}
		if math.IsNaN(variance) {
			return c.noise.Errorf(row, "the row has a target but no noise; give its standard deviation")
		}
		l.UsualNoise += variance / float64(len(known))
	}
	return nil
}

func (c *choice) noteCategories(l *Layout) {
	var described []string
	for _, in := range l.Inputs {
		if in.Kind == dataset.Textual {
			described = append(described, fmt.Sprintf("%s (%d)", in.Name, len(in.Levels)))
		}
		c.noteLookalikes(in)
	}
	if described != nil {
		c.notef("encoded as categories: %s", dataset.List(described))
	}
}

func (c *choice) noteLookalikes(in dataset.Input) {
	if pair := in.Lookalikes(); pair != nil {
		c.notef("column %q has both %.40q and %.40q, which are kept apart; if they are one category, write it one way", in.Name, pair[0], pair[1])
	}
}

// checkSpreads refuses a column whose variance would underflow, and pass for a constant's.
func (c *choice) checkSpreads(r *Rows) error {
	const minRange = 1e-90
	check := func(column *dataset.Column, values []float64) error {
		present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
		if maxValue := slices.Max(present); maxValue > slices.Min(present) && maxValue-slices.Min(present) < minRange {
			return column.Errorf(slices.Index(values, maxValue), "the values differ by less than %g; write them in a smaller unit", minRange)
		}
		return nil
	}
	err := check(c.target, r.Y)
	for i, column := range c.inputs {
		if !r.Inputs[i].Ordinal {
			err = cmp.Or(err, check(column, r.Feature(r.FeaturesOf(i)[0])))
		}
	}
	return err
}

// FeaturesOf returns the numbers of the features that an input gives.
func (l *Layout) FeaturesOf(input int) []int {
	first := 0
	for _, in := range l.Inputs[:input] {
		first += in.Features()
	}
	numbers := make([]int, l.Inputs[input].Features())
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers
}
