package treetable

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/smc/trees"
)

// source is the input that a feature comes from.
type source struct {
	*dataset.Input
	level   int  // whose flag it is
	hasGaps bool // in training; only then do conditions speak of missing values
}

func sourcesOf(training *supervised.Rows) (sources []source) {
	for i := range training.Inputs {
		in := &training.Inputs[i]
		for level := range in.Features() {
			if len(in.Levels) == 2 {
				level = 1
			}
			sources = append(sources, source{in, level, slices.ContainsFunc(training.Feature(len(sources)), math.IsNaN)})
		}
	}
	return sources
}

// condition is all that the splits on a path ask of one input.
type condition struct {
	source
	above, atMost float64
	mayBeMissing  bool
	ruledOut      []bool // of each level
}

func anyValue(s source) condition {
	return condition{s, math.Inf(-1), math.MaxFloat64, true, make([]bool, len(s.Levels))}
}

// and adds one side of a split on a feature of the same input.
func (c condition) and(s source, split *trees.Node, left bool) condition {
	c.ruledOut = slices.Clone(c.ruledOut)
	for level := range c.ruledOut {
		c.ruledOut[level] = c.ruledOut[level] || (level == s.level) == left
	}
	if c.mayBeMissing = c.mayBeMissing && split.MissingLeft == left; left {
		c.atMost = min(c.atMost, split.Threshold)
	} else {
		c.above = max(c.above, split.Threshold)
	}
	return c
}

// words says the condition, with names and categories through a function that may shorten them.
func (c condition) words(show func(string) string) string {
	name := show(c.Name)
	if c.Kind == dataset.Textual {
		return name + c.levelWords(show)
	}
	var text string
	switch hasLow, hasHigh := !math.IsInf(c.above, -1), c.atMost < math.MaxFloat64; {
	case c.above >= c.atMost:
		return name + " is missing"
	case hasLow && hasHigh:
		text = fmt.Sprintf("%s < %s <= %s", c.value(c.above), name, c.value(c.atMost))
	case hasLow:
		text = name + " > " + c.value(c.above)
	case hasHigh:
		text = name + " <= " + c.value(c.atMost)
	default:
		return name + " is not missing"
	}
	if c.hasGaps && c.mayBeMissing {
		return "(" + text + " or missing)"
	}
	return text
}

// levelWords names the one level that is left, or else those that are not, which is true of a new text too.
func (c condition) levelWords(show func(string) string) string {
	var allowed, others []string
	for level, text := range c.Levels {
		if text = strconv.Quote(show(text)); c.Levels[level] == "" {
			text = "missing"
		}
		if c.ruledOut[level] {
			others = append(others, text)
		} else {
			allowed = append(allowed, text)
		}
	}
	switch {
	case len(allowed) == 1:
		return " is " + allowed[0]
	case len(others) == 1:
		return " is not " + others[0]
	}
	return " is none of (" + strings.Join(others, ", ") + ")"
}

// within drops from a number's condition what the whole path, with it, has ruled out:
// a missing value, or every other.
func (c condition) within(path condition) condition {
	if c.mayBeMissing = path.mayBeMissing; path.above >= path.atMost {
		c.above, c.atMost = path.above, path.atMost
	}
	return c
}

func (c condition) value(threshold float64) string {
	if c.IsCalendar() {
		return strings.TrimSuffix(dataset.Date(threshold).Format(time.DateTime), " 00:00:00")
	}
	return table.FormatNumber(threshold)
}

// printable keeps a user's text on its line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func shortened(text string) string {
	const longest = 24
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return text
}
