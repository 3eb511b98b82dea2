package dataset

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lionet-opt/lionet/internal/table"
)

// maxLevels is the most different texts in a column that are encoded.
const maxLevels = 100

// Inputs returns the columns to learn from: those that are requested, or else all that
// are not excluded and do not look like ids. Empty and constant ones are left out
// too, unless nothing else is there. The notes say what was left out, and why.
func (t *Table) Inputs(requested, excluded []*Column) (inputs []*Column, notes []string, err error) {
	candidates := requested
	if len(requested) == 0 {
		candidates = t.Columns
	}
	left := map[string][]*Column{}
	for i, c := range candidates {
		if slices.Contains(excluded, c) || len(requested) > 0 && slices.Index(requested, c) < i {
			continue
		}
		if exclusionReason := c.findExclusionReason(); exclusionReason == "" || len(requested) > 0 && exclusionReason != empty {
			inputs = append(inputs, c)
		} else {
			left[exclusionReason] = append(left[exclusionReason], c)
		}
	}
	for _, exclusionReason := range []string{serial, constant} {
		if len(inputs) == 0 {
			inputs, left[exclusionReason] = left[exclusionReason], nil
		}
	}
	var reasons []string
	for _, exclusionReason := range []string{empty, constant, serial, label, varied} {
		if left[exclusionReason] != nil {
			reason := "left out as " + exclusionReason + ": " + List(Names(left[exclusionReason]))
			reasons, notes = append(reasons, reason), append(notes, t.notef("%s", reason))
		}
	}
	if len(inputs) == 0 {
		reasons = append(reasons, "--columns names the inputs")
		return nil, nil, t.Errorf("no column is left to learn from, of %s; %s", List(Names(t.Columns)), strings.Join(reasons, "; "))
	}
	return inputs, notes, nil
}

// List joins names for a message, and cuts a long list short.
func List(names []string) string {
	const maxCount = 12
	if len(names) > maxCount {
		names = append(slices.Clip(names[:maxCount]), "...")
	}
	return strings.Join(names, ", ")
}

// The reasons to leave a column out.
const (
	empty    = "empty"
	constant = "constant"
	serial   = "an id (--columns can name it)"
	label    = "text that seldom repeats"
	varied   = "text of more than 100 kinds"
)

var idName = regexp.MustCompile(`^(?i:(.*[ _.-])?(id|idx|index|key)|#|n[or]\.?|number|row|obs|sample|record|serial|unnamed: 0(\.\d+)?|level_0|\.\.\.1|row[._]?names?)$|[a-z]I[Dd]$`)

// explicitIDName matches those names of idName that cannot be the name of a measurement.
var explicitIDName = regexp.MustCompile(`^(?i:(.*[ _.-])?(id|idx)|index|key|#|row|unnamed: .*|level_0|\.\.\.1|row[._]?names?)$|[a-z]I[Dd]$`)

func (c *Column) findExclusionReason() string {
	if c.Kind == Empty {
		return empty
	}
	if c.Kind == Textual {
		switch levels := len(c.levels(nil)); {
		case levels == 1:
			return constant
		case levels > maxLevels:
			return varied
		case levels > 3 && 3*levels > 2*c.table.rows:
			return label
		}
		return ""
	}
	values, err := c.Numbers()
	switch {
	case err != nil: // the encoder reports it
		return ""
	case !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }):
		return constant
	case c.Kind == Numeric && c.isSerial(slices.DeleteFunc(values, math.IsNaN)):
		return serial
	}
	return ""
}

// isSerial recognises different whole numbers under a name such as id. Under a name that a measurement
// may have too, they must fill most of their range. Without a name they must be in the first column and count the rows, or stand under the
// blank with which pandas and R head an index.
func (c *Column) isSerial(values []float64) bool {
	nameless := c.Number == 1 && c.Name == table.FormatColumnNumber(1)
	if !nameless && !idName.MatchString(c.Name) || slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		return false
	}
	different := len(slices.Compact(slices.Sorted(slices.Values(values))))
	if nameless && !c.table.Named {
		return different == len(values) && slices.IsSorted(values) && values[0] <= 1 && int(values[different-1]-values[0]) == different-1
	}
	if !nameless && !explicitIDName.MatchString(c.Name) { // NO is also a gas, and "number" a count
		maxRange := 1.3 * float64(different)
		if slices.IsSorted(values) {
			maxRange = 2 * float64(different)
		}
		return different > 0 && 10*different >= 9*len(values) && slices.Max(values)-slices.Min(values) < maxRange
	}
	return 10*different >= 9*len(values)
}

// level is a cell's text in plain letters and spaces, or "" if it is missing.
func (c *Column) level(row int) string {
	if c.Missing(row) {
		return ""
	}
	return strings.Join(strings.Fields(norm.NFKC.String(c.Text(row))), " ")
}

// levels returns the different texts in some rows, or with nil in all, sorted. It
// stops soon after maxLevels.
func (c *Column) levels(rows []int) (levels []string) {
	if rows == nil {
		rows = c.table.AllRows()
	}
	for _, row := range rows {
		level := c.level(row)
		if at, found := slices.BinarySearch(levels, level); !found {
			if levels = slices.Insert(levels, at, level); len(levels) > maxLevels {
				break
			}
		}
	}
	return levels
}

// AllRows returns the number of each row.
func (t *Table) AllRows() []int {
	rows := make([]int, t.rows)
	for i := range rows {
		rows[i] = i
	}
	return rows
}
