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

// Study names the columns of a search's trials.
type Study struct {
	Variables []bayesopt.Variable
	// Outputs names a trial's values: the objectives, and then the constrained outputs.
	// An objective with a limit is there twice, and has one column.
	Outputs []string
	// Classified trials also have a class and a boundary.
	Classified bool
	// Space, if not nil, has the constraints on the variables.
	Space *bayesopt.Space
}

// Names returns those of the variables, and then of the outputs.
func (s Study) Names() (names []string) {
	for _, v := range s.Variables {
		names = append(names, v.Name)
	}
	return append(names, s.Outputs...)
}

// Allows reports whether a search could have chosen the point.
func (s Study) Allows(point bayesopt.Point) bool {
	for i, v := range s.Variables {
		low, high := extent(v)
		if x := point[i]; x < low || x > high || v.Integer && x != math.Trunc(x) || len(v.Levels) > 0 && !slices.Contains(v.Levels, x) {
			return false
		}
	}
	return s.Space == nil || s.Space.MeetsConstraints(point)
}

// Check refuses an output that has a variable's name.
func (s Study) Check() error {
	for _, v := range s.Variables {
		if slices.Contains(s.Outputs, v.Name) {
			return fmt.Errorf("%s names both a variable and an output; rename one", v.Name)
		}
	}
	return nil
}

var (
	comparison      = regexp.MustCompile(`\s*(<=|>=|≤|≥|<|>)\s*`)
	mostConstraints = 1000
)

// ParseConstraints reads items such as "stress<=200", "mass>=3" and "1<=ratio<=2". A
// bare name must be at most 0, and one whole number N stands for c1 to cN.
func ParseConstraints(items []string) (names []string, limits []bayesopt.Limits, _ error) {
	if count, err := strconv.Atoi(strings.Join(items, ",")); err == nil && count >= 0 && count <= mostConstraints {
		return Numbered("c", count), slices.Repeat([]bayesopt.Limits{bayesopt.AtMost(0)}, count), nil
	}
	for _, item := range items {
		name, l, ok := parseConstraint(item)
		if !ok {
			return nil, nil, fmt.Errorf("the constraint %q is not understood; write stress<=200, mass>=3 or 1<=ratio<=2", item)
		}
		if slices.Contains(names, name) {
			return nil, nil, fmt.Errorf("%s is constrained twice; write both limits at once, as in 1<=%[1]s<=2", name)
		}
		names, limits = append(names, name), append(limits, l)
	}
	return names, limits, nil
}

func parseConstraint(item string) (name string, l bayesopt.Limits, ok bool) {
	parts, signs := comparison.Split(strings.TrimSpace(item), -1), comparison.FindAllStringSubmatch(item, -1)
	at := slices.IndexFunc(parts, func(part string) bool { return !areNumbers([]string{part}) })
	if at < 0 || at > 1 || len(parts) > at+2 || parts[at] == "" || strings.Contains(parts[at], "=") {
		return "", l, false
	}
	if l = bayesopt.AtMost(math.Inf(1)); len(parts) == 1 {
		l.High = 0
	}
	for i, sign := range signs {
		left := i < at // whether the bound is on the left of the name
		text := parts[i+1]
		if left {
			text = parts[i]
		}
		bound, err := parseNumbers(text)
		switch {
		case err != nil:
			return "", l, false
		case strings.ContainsAny(sign[1], "<≤") == left:
			l.Low = max(l.Low, bound[0])
		default:
			l.High = min(l.High, bound[0])
		}
	}
	return parts[at], l, l.Low <= l.High
}

// Numbered returns prefix1, prefix2 and so on.
func Numbered(prefix string, count int) (names []string) {
	for i := range count {
		names = append(names, prefix+strconv.Itoa(i+1))
	}
	return names
}
