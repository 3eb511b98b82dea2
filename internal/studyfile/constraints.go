package studyfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/models/bayesopt"
)

var (
	relation = regexp.MustCompile(`<=|>=|≤|≥|==|[<>=]`)
	// A term has a sign, a leading factor, a name and a final factor, as in "- 2*a/3".
	leadingFactor = regexp.MustCompile(`^((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\*?)\s*`)
	finalFactor   = regexp.MustCompile(`^\s*([*/])\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)`)
	exponent      = regexp.MustCompile(`\b[\d.]+[eE][-+]?\d+`)
	identifier    = regexp.MustCompile(`[\pL_][\pL\pN_.]*`)
)

// ConstrainSpace applies the items that concern the variables, such as "a+b+c<=1", "2*a>=b" and "a+b=1",
// and returns the others for [ParseConstraints].
func ConstrainSpace(space *bayesopt.Space, items []string) (_ *bayesopt.Space, outputItems []string, err error) {
	var names []string
	for _, v := range space.Variables() {
		names = append(names, v.Name)
	}
	for _, item := range items {
		constraints, isLinear := parseRelations(item, names)
		switch {
		case isLinear:
			if space, err = space.Constrain(constraints...); err != nil {
				return nil, nil, fmt.Errorf("the constraint %q: %w", item, err)
			}
		case isAboutVariables(item, names):
			return nil, nil, fmt.Errorf("the constraint %q is not a weighted sum of the variables %s, such as a+2*b<=1; "+
				"for another kind, give it as an output with a name of its own", item, strings.Join(names, ", "))
		default:
			outputItems = append(outputItems, item)
		}
	}
	return space, outputItems, nil
}

// isAboutVariables tells a formula from the name of an output that contains a variable's, such as "peak temp" or "mass/length".
func isAboutVariables(item string, names []string) bool {
	words := identifier.FindAllString(exponent.ReplaceAllString(item, ""), -1)
	others := slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, word) })
	})
	return len(others) < len(words) && (len(others) == 0 || strings.ContainsAny(item, "+*^") || strings.Contains(item, " - "))
}

// parseRelations reads a chain of linear expressions in which each relation involves a variable.
func parseRelations(item string, names []string) (constraints []bayesopt.LinearConstraint, ok bool) {
	sides, signs := relation.Split(item, -1), relation.FindAllString(item, -1)
	for i, sign := range signs {
		terms := make([]float64, len(names)+1)
		if !addExpression(terms, 1, sides[i], names) || !addExpression(terms, -1, sides[i+1], names) {
			return nil, false
		}
		c, bound := bayesopt.LinearConstraint{Coefficients: terms[:len(names)]}, -terms[len(names)]
		switch c.Limits = (bayesopt.Limits{Low: bound, High: bound}); {
		case !slices.ContainsFunc(c.Coefficients, func(coefficient float64) bool { return coefficient != 0 }):
			return nil, false
		case strings.ContainsAny(sign, "<≤"):
			c.Limits.Low = math.Inf(-1)
		case strings.ContainsAny(sign, ">≥"):
			c.Limits.High = math.Inf(1)
		}
		if sign == "<" || sign == ">" { // as between two integers, the bound itself is excluded
			margin := 1e-6 * max(math.Abs(bound), slices.Max(c.Coefficients), -slices.Min(c.Coefficients))
			c.Limits.Low, c.Limits.High = c.Limits.Low+margin, c.Limits.High-margin
		}
		constraints = append(constraints, c)
	}
	return constraints, len(signs) > 0
}

// addExpression adds weight times a linear expression to the coefficients of the names, and to a last, constant term.
func addExpression(terms []float64, weight float64, text string, names []string) (ok bool) {
	for isFirst := true; ; isFirst = false {
		text = strings.TrimSpace(text)
		coefficient := weight
		if rest, isNegative := strings.CutPrefix(text, "-"); isNegative || strings.HasPrefix(text, "+") {
			if text = strings.TrimSpace(strings.TrimPrefix(rest, "+")); isNegative {
				coefficient = -weight
			}
		} else if !isFirst {
			return text == ""
		}
		index := findLeadingName(text, names)
		if factor := leadingFactor.FindStringSubmatch(text); index == len(names) && factor != nil {
			number, _ := strconv.ParseFloat(factor[1], 64) // an overflow gives an infinity, which the space rejects
			coefficient, text = coefficient*number, text[len(factor[0]):]
			if index = findLeadingName(text, names); index == len(names) && factor[2] != "" {
				return false
			}
		} else if index == len(names) {
			return false
		}
		if index < len(names) {
			text = text[len(names[index]):]
		}
		if factor := finalFactor.FindStringSubmatch(text); factor != nil {
			number, _ := strconv.ParseFloat(factor[2], 64)
			if text = text[len(factor[0]):]; factor[1] == "/" {
				number = 1 / number
			}
			coefficient *= number
		}
		terms[index] += coefficient
	}
}

// findLeadingName returns the index of the longest name that text starts with, or len(names).
func findLeadingName(text string, names []string) int {
	best := len(names)
	for i, name := range names {
		if strings.HasPrefix(text, name) && (best == len(names) || len(name) > len(names[best])) {
			best = i
		}
	}
	return best
}
