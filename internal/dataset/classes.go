package dataset

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// UnknownClass is the class of a text that is not among the levels.
const UnknownClass = -1

// LooksLikeClasses recognises text, and up to 20 whole numbers that each stand in 5 rows or more on average.
func (c *Column) LooksLikeClasses() bool {
	const maxCodeCount, rowsEach = 20, 5
	values, err := c.Numbers()
	if c.Kind != Numeric || err != nil {
		return c.Kind == Textual
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	rows, codes := len(values), slices.Compact(slices.Sorted(slices.Values(values)))
	return len(codes) <= max(2, min(maxCodeCount, rows/rowsEach)) && !slices.ContainsFunc(codes, func(v float64) bool { return v != math.Trunc(v) })
}

// class is a cell's level, with a number written in one way. Two marks of a missing
// value are classes too: "None" among words, and a minus if the classes are signs.
func (c *Column) class(row int, signs bool) string {
	if text := c.Text(row); c.Kind == Textual && strings.EqualFold(text, "none") || signs && text == "-" {
		return text
	}
	if c.Kind == Numeric && !c.hasPhysicalUnit() {
		if value, err := c.Value(row); err == nil && math.Abs(value) < 1e15 {
			return strconv.FormatFloat(cmp.Or(value, 0), 'f', -1, 64) // not −0
		}
	}
	return c.level(row)
}

// NewClasses learns the classes of a target. Numbers are in the order of their size.
func NewClasses(c *Column) (Input, error) {
	in := Input{Name: c.Name, Number: c.Number, Kind: Textual}
	signs := slices.ContainsFunc(c.table.AllRows(), func(row int) bool { return c.Text(row) == "+" })
	for row := range c.table.rows {
		if class := c.class(row, signs); class != "" && !slices.Contains(in.Levels, class) {
			if in.Levels = append(in.Levels, class); len(in.Levels) > maxLevels {
				return in, c.table.Errorf("%s has more than %d different values, too many for classes; --target chooses the column", c, maxLevels)
			}
		}
	}
	in.Levels = c.mergeSpellings(slices.Sorted(slices.Values(in.Levels)))
	if c.Kind == Numeric {
		slices.SortStableFunc(in.Levels, func(a, b string) int {
			x, _ := strconv.ParseFloat(a, 64)
			y, _ := strconv.ParseFloat(b, 64)
			return cmp.Compare(x, y)
		})
	}
	return in, nil
}

// Classes returns the number of each cell's class, NaN if it is missing, or [UnknownClass].
func (in Input) Classes(c *Column) []float64 {
	classes, signs := slices.Repeat([]float64{math.NaN()}, c.table.rows), slices.Contains(in.Levels, "+")
	for row := range classes {
		if class := c.class(row, signs); class != "" {
			classes[row] = float64(in.levelOf(class))
		}
	}
	return classes
}
