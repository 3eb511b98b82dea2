// Package regression has Bayesian linear and logistic regression on a table, as targets of [smc.Temper].
package regression

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/supervised"
)

// The sampler's moves grow with the inputs, and each move of a logistic model reads the whole table.
const (
	mostInputs         = 30
	mostLogisticValues = 20_000 // rows × coefficients
)

// variable is a column, standardised over the rows that have a target.
type variable struct {
	name     string
	mean, sd float64
	values   []float64
}

// standardise takes over the values, which must not be constant.
func standardise(name string, values []float64) variable {
	mean, sd := stat.MeanStdDev(values, nil)
	for i, value := range values {
		values[i] = (value - mean) / sd
	}
	return variable{name, mean, sd, values}
}

func isConstant(values []float64) bool { return slices.Min(values) == slices.Max(values) }

// Model is a regression of a table's target on its inputs.
type Model struct {
	inputs     []variable
	target     variable // of classes: 0 or 1, with a mean of 0 and an sd of 1 that leave the log-odds as they are
	logistic   bool
	priorScale float64
}

// New checks the rows against the limits, and adds to their notes. A target of classes gives a logistic model.
func New(r *supervised.Rows, priorScale float64) (*Model, error) {
	known, classes := r.Known(), r.Target.Levels
	y := supervised.Pick(r.Y, 1, known)
	switch {
	case isConstant(y):
		return nil, r.Table.Errorf("the target %q is the same in every row, so there is nothing to explain; --target chooses another", r.Target.Name)
	case len(classes) > 2:
		return nil, r.Table.Errorf("the target %q has %d classes (%s), and logistic regression takes two; --kind regression takes numbers as amounts, and smc trees takes more classes",
			r.Target.Name, len(classes), dataset.List(classes))
	}
	m := &Model{inputs: chooseInputs(r, known), target: variable{sd: 1, values: y}, logistic: len(classes) == 2, priorScale: priorScale}
	switch coefficients := 1 + len(m.inputs); {
	case len(m.inputs) > mostInputs:
		return nil, r.Table.Errorf("there are %d inputs, counting the flags of categories and of missing values, and the limit is %d; --columns chooses fewer", len(m.inputs), mostInputs)
	case !m.logistic:
		m.target = standardise(r.Target.Name, y)
	case len(y)*coefficients > mostLogisticValues:
		return nil, r.Table.Errorf("logistic regression with %d coefficients takes at most %d rows, and there are %d; use a sample of the rows, or fewer --columns",
			coefficients, mostLogisticValues/coefficients, len(y))
	default:
		r.Notef("the coefficients are of the log-odds of %.40q against %.40q", classes[1], classes[0])
	}
	return m, nil
}

// chooseInputs leaves out what the intercept stands for: constants, and the first of a column's categories.
func chooseInputs(r *supervised.Rows, known []int) (inputs []variable) {
	var constants []string
	for i, in := range r.Inputs {
		names, features := featureNames(in), r.FeaturesOf(i)
		for k, feature := range features[len(features)-len(names):] {
			if values := supervised.Pick(r.Feature(feature), 1, known); isConstant(values) {
				constants = append(constants, names[k])
			} else {
				inputs = append(inputs, standardise(names[k], values))
			}
		}
	}
	if constants != nil {
		r.Notef("left out as constant: %s", dataset.List(constants))
	}
	return inputs
}

// featureNames names an input's features, but for the flag of a first category.
func featureNames(in dataset.Input) (names []string) {
	switch {
	case in.Flagged:
		return []string{in.Name, in.Name + " is missing"}
	case len(in.Levels) < 2:
		return []string{in.Name}
	}
	for _, level := range in.Levels[1:] {
		names = append(names, in.Name+"="+level)
	}
	return names
}

// Rows returns the number of rows that the evidence is of.
func (m *Model) Rows() int { return len(m.target.values) }

// Inputs returns the number of coefficients beside the intercept.
func (m *Model) Inputs() int { return len(m.inputs) }
