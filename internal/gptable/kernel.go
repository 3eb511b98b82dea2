package gptable

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/models/gp"
)

// Kernel returns a formula's kernel over the features of training rows, with 0 for each
// value to be learned. It notes the inputs that the formula does not read.
func (r *Rows) Kernel(f Formula) (gp.Kernel, error) {
	kernel, read := make(gp.Kernel, len(f)), map[int]bool{}
	for t, term := range f {
		kernel[t].Variance = term.variance
		for _, written := range term.factors {
			inputs, err := r.inputsOf(written)
			if err != nil {
				return nil, err
			}
			resolved, err := r.resolve(written, inputs)
			if err != nil {
				return nil, err
			}
			kernel[t].Factors = append(kernel[t].Factors, resolved)
			for _, input := range inputs {
				read[input] = true
			}
		}
	}
	var unread []string
	for i, in := range r.Inputs {
		if !read[i] {
			unread = append(unread, in.Name)
		}
	}
	if unread != nil {
		r.Notef("the kernel does not read %s", dataset.List(unread))
	}
	return kernel, nil
}

// inputsOf returns the inputs that a factor names, or else all that its shape can read.
func (r *Rows) inputsOf(f factor) (inputs []int, err error) {
	readable := func(in dataset.Input) bool { return f.shape != gp.Periodic || in.Kind != dataset.Textual }
	columns, err := r.Table.FindAll(f.columns)
	if err != nil {
		return nil, fmt.Errorf("%w (the kernel names it)", err)
	}
	for _, c := range columns {
		switch i := slices.IndexFunc(r.Inputs, func(in dataset.Input) bool { return in.Number == c.Number }); {
		case i < 0:
			return nil, r.Table.Errorf("the kernel names %s, which is not an input; --columns names the inputs", c)
		case !readable(r.Inputs[i]):
			return nil, r.Table.Errorf("%s holds categories, which have no period", c)
		case !slices.Contains(inputs, i):
			inputs = append(inputs, i)
		}
	}
	for i, in := range r.Inputs {
		if len(columns) == 0 && readable(in) {
			inputs = append(inputs, i)
		}
	}
	if inputs == nil {
		return nil, r.Table.Errorf("a periodic kernel needs an input of numbers or dates, and there is none")
	}
	return inputs, nil
}

// featuresFor leaves out the flag for missing values where a shape is periodic.
func (r *Rows) featuresFor(shape gp.Shape, input int) []int {
	if shape == gp.Periodic {
		return r.FeaturesOf(input)[:1]
	}
	return r.FeaturesOf(input)
}

// resolve takes lists with one value for all, one for each input, or one for each feature.
func (r *Rows) resolve(f factor, inputs []int) (gp.Factor, error) {
	resolved := gp.Factor{Shape: f.shape, LengthScales: f.lengths, Periods: f.periods}
	var owners []int // each feature's place among the inputs
	for place, input := range inputs {
		features := r.featuresFor(f.shape, input)
		resolved.Inputs, owners = append(resolved.Inputs, features...), append(owners, slices.Repeat([]int{place}, len(features))...)
	}
	for _, values := range []*[]float64{&resolved.LengthScales, &resolved.Periods} {
		switch count := len(*values); {
		case count <= 1 || count == len(owners):
		case count == len(inputs):
			*values = supervised.Pick(*values, 1, owners)
		default:
			return resolved, r.Table.Errorf("%s has %d values for %d inputs; give one for each, or one for all", f.shape, count, len(inputs))
		}
	}
	return resolved, nil
}

// Formula writes the fitted kernel as [ParseFormula] reads it.
func (m *Model) Formula() string {
	var terms []string
	for _, term := range m.Hyperparameters().Kernel {
		parts := []string{formatValues([]float64{term.Variance})}
		for _, f := range term.Factors {
			arguments := append(m.columnsOf(f), "length="+formatValues(f.LengthScales))
			if f.Shape == gp.Periodic {
				arguments = append(arguments, "period="+formatValues(f.Periods))
			}
			parts = append(parts, fmt.Sprintf("%s(%s)", f.Shape, strings.Join(arguments, ", ")))
		}
		terms = append(terms, strings.Join(parts, " * "))
	}
	return strings.Join(terms, " + ")
}

// columnsOf names the inputs that a factor reads, in its order.
func (m *Model) columnsOf(f gp.Factor) (names []string) {
	byFirstFeature, first := map[int]string{}, 0
	for _, in := range m.Inputs {
		if byFirstFeature[first] = in.Name; strings.ContainsAny(in.Name, `,()"'=\`) {
			byFirstFeature[first] = strconv.Quote(in.Name)
		}
		first += in.Features()
	}
	for _, feature := range f.Inputs {
		if name, found := byFirstFeature[feature]; found {
			names = append(names, name)
		}
	}
	return names
}

func formatValues(values []float64) string {
	var texts []string
	for _, value := range values {
		texts = append(texts, strconv.FormatFloat(value, 'g', 9, 64))
	}
	if len(texts) == 1 {
		return texts[0]
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
