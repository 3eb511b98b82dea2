package studyfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

// description is a variable as it was written.
type description struct {
	low, high, step           string
	values                    []string
	log, integer, categorical bool
}

const (
	forms      = "write 0..1, log 1e-5..1, int 1..8, 0..10 step 0.5, 2|5|10 or a|b"
	mostSteps  = 100_000
	mostLevels = 1_000_000
)

var (
	rangeDots = regexp.MustCompile(`\s*\.\.\s*`)
	typeWords = []string{"real", "float", "linear", "ordinal"}
)

// describeText reads the short forms.
func describeText(text string) (d description, _ error) {
	if strings.Contains(text, "|") {
		for value := range strings.SplitSeq(text, "|") {
			if value = strings.TrimSpace(value); value != "" {
				d.values = append(d.values, value)
			}
		}
		err := d.qualifyList()
		return d, err
	}
	words := strings.Fields(rangeDots.ReplaceAllString(text, ".."))
	for i := 0; i < len(words); i++ {
		low, high, isRange := strings.Cut(words[i], "..")
		switch {
		case isRange && d.low == "" && !strings.HasPrefix(high, "."): // 0...5 could end at 5 or at .5
			d.low, d.high = low, high
		case areNumbers(words) && len(words) == 1:
			d.low, d.high = low, low
		case low == "step" && i+1 < len(words):
			i++
			d.step = words[i]
		case d.qualify(words[i]) != nil:
			return d, fmt.Errorf("is %.60q, which is no range; %s", text, forms)
		}
	}
	return d, nil
}

// qualifyList takes the type off the ends of a list, as in "int 1|2|4". Choices
// that only start with such a word, as in "linear fit|spline", stay whole.
func (d *description) qualifyList() error {
	if len(d.values) == 0 {
		return nil
	}
	bare := description{values: slices.Clone(d.values)}
	first, last := &bare.values[0], &bare.values[len(bare.values)-1]
	for words := strings.Fields(*first); len(words) > 1 && bare.qualify(words[0]) == nil; words = words[1:] {
		*first = strings.Join(words[1:], " ")
	}
	for words := strings.Fields(*last); len(words) > 1 && bare.qualify(words[len(words)-1]) == nil; words = words[:len(words)-1] {
		*last = strings.Join(words[:len(words)-1], " ")
	}
	levels, err := parseNumbers(bare.values...)
	switch {
	case bare.integer && slices.ContainsFunc(levels, func(level float64) bool { return level != math.Trunc(level) }):
		return errors.New("is an integer, so its values must be whole numbers")
	case err == nil || bare.categorical:
		*d = bare
	case *first != d.values[0] && areNumbers(bare.values[:min(len(bare.values), 2)]):
		return err
	}
	return nil
}

func (d *description) qualify(word string) error {
	switch word = strings.ToLower(word); {
	case word == "log":
		d.log = true
	case word == "int" || word == "integer":
		d.integer = true
	case word == "categorical":
		d.categorical = true
	case !slices.Contains(typeWords, word):
		return fmt.Errorf("has the type %q; choose from real, log, integer, ordinal, categorical", word)
	}
	return nil
}

func parseNumbers(texts ...string) ([]float64, error) {
	values := make([]float64, len(texts))
	for i, text := range texts {
		value, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "−", "-"), 64)
		if err != nil || !finite.Is(value) {
			return nil, fmt.Errorf("has %.40q, which is not a finite number; write one such as 0.5 or 1e-3", text)
		}
		values[i] = value
	}
	return values, nil
}

func areNumbers(texts []string) bool {
	_, err := parseNumbers(texts...)
	return err == nil
}

// mistyped returns a value such as "1O" or "5; 1", if all others are numbers or like it. One such as auto or 64x32 shows categories.
func mistyped(values []string) (odd string) {
	numbers := 0
	for _, value := range values {
		switch {
		case areNumbers([]string{value}):
			numbers++
		case strings.IndexAny(value, "0123456789") != 0 || strings.Trim(value, "0123456789.,; Ool") != "":
			return ""
		default:
			odd = value
		}
	}
	if numbers == 0 {
		return ""
	}
	return odd
}

// variable returns an error that reads on from the name.
func (d description) variable(name string) (v bayesopt.Variable, err error) {
	v.Name = name
	switch ranged := d.low+d.high+d.step != ""; {
	case d.values != nil && ranged:
		return v, errors.New("has both a range and a list of values; keep one")
	case !d.categorical && mistyped(d.values) != "":
		return v, fmt.Errorf("has %.40q among numbers; correct it, with a decimal point, or list categories under choices", mistyped(d.values))
	case d.values != nil && (d.categorical || !areNumbers(d.values)):
		v.Choices = d.values
		return v, nil
	case d.values != nil:
		v.Levels, err = parseNumbers(d.values...)
		return v, err
	case d.low == "" || d.high == "" || d.categorical:
		return v, errors.New("needs both bounds, or a list of values; " + forms)
	}
	bounds, err := parseNumbers(d.low, d.high)
	if err != nil {
		return v, err
	}
	if d.step != "" {
		v.Levels, err = d.steps(bounds[0], bounds[1])
		return v, err
	}
	v.Low, v.High, v.Log, v.Integer = bounds[0], bounds[1], d.log, d.integer
	return v, nil
}

// steps rounds each level, so that three steps of 0.1 are 0.3.
func (d description) steps(low, high float64) (levels []float64, _ error) {
	step, err := parseNumbers(d.step)
	if err != nil {
		return nil, err
	}
	count := (high-low)/step[0] + 1e-9
	if d.log || !(step[0] > 0 && count >= 0 && count < mostSteps) {
		return nil, fmt.Errorf("needs a step above 0 that cuts a rising, linear range into fewer than %d parts", mostSteps)
	}
	decimals := max(13-int(math.Log10(max(math.Abs(low), math.Abs(high), step[0]))), 0)
	for i := range int(count) + 1 {
		level, _ := strconv.ParseFloat(strconv.FormatFloat(low+float64(i)*step[0], 'f', decimals, 64), 64)
		levels = append(levels, level+0)
	}
	return levels, nil
}

// Number writes a value so that it reads back the same, and a whole one without a
// fraction or an exponent.
func Number(value float64) string {
	if value == math.Trunc(value) && math.Abs(value) <= 1e15 {
		return strconv.FormatInt(int64(value), 10)
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// Text writes a variable's value.
func Text(v bayesopt.Variable, value float64) string {
	if len(v.Choices) > 0 {
		return v.Choices[int(value)]
	}
	return Number(value)
}
