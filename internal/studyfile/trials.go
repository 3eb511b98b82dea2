package studyfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/bayesopt"
)

// MostTrials is the limit on a search, and on a table of trials.
const MostTrials = 10_000

// These words give a trial's state, in the status column or in place of a value.
var (
	failureWords = []string{
		"failed", "fail", "failure", "error", "crash", "crashed", "timeout", "time out", "timed out", "aborted", "abandoned", "cancelled", "canceled",
		"killed", "pruned", "diverged", "invalid", "inf", "-inf", "+inf", "infinity", "-infinity",
	}
	pendingWords = []string{"pending", "running", "queued", "waiting", "planned", "submitted", "started", "in progress", "todo", "to do"}
	successWords = []string{"", "ok", "done", "complete", "completed", "finished", "success", "successful", "succeeded", "converged"}

	wordJoiners = strings.NewReplacer("_", " ", "-", " ")
)

func says(words []string, cell string) bool {
	cell = strings.ToLower(cell)
	return slices.Contains(words, cell) || slices.Contains(words, wordJoiners.Replace(cell))
}

// trialReader has a column for each variable, then for each output.
type trialReader struct {
	Study
	table           *dataset.Table
	columns         []*dataset.Column
	statuses        []*dataset.Column
	class, boundary *dataset.Column
	odd             map[string][]int // the rows that each warning is about
}

// ReadTrials reads a table with a column for each variable and output. A row whose
// outputs are blank is pending; one with NaN, NA or "failed" there has failed. If
// pointsSuffice, pending rows are there to be run: a table without any of the outputs
// is all pending, and a pending row outside the space is left out.
func (s Study) ReadTrials(t *dataset.Table, pointsSuffice bool) (trials []bayesopt.Trial, warnings []string, err error) {
	if t.Rows() > MostTrials {
		return nil, nil, t.Errorf("the table has %d trials, and the limit is %d", t.Rows(), MostTrials)
	}
	r := &trialReader{Study: s, table: t, odd: map[string][]int{}}
	if err := r.findColumns(pointsSuffice); err != nil {
		return nil, nil, err
	}
	for row := range t.Rows() {
		point, err := r.point(row)
		if err != nil {
			return nil, nil, err
		}
		if point == nil {
			continue
		}
		trial, err := r.outcome(row)
		if err != nil {
			return nil, nil, err
		}
		if trial.Point = point; pointsSuffice && trial.Pending() && !s.Allows(point) {
			r.warn(row, "not run, as the point is outside the space")
			continue
		}
		r.warnOfRanges(row, point)
		trials = append(trials, trial)
	}
	for warning, rows := range r.odd {
		warnings = append(warnings, t.Errorf("%s: %s", t.Lines(rows), warning).Error())
	}
	slices.Sort(warnings)
	return trials, warnings, nil
}

func (r *trialReader) findColumns(pointsSuffice bool) (err error) {
	names := r.Names()
	if pointsSuffice && r.table.Named && !slices.ContainsFunc(r.Outputs, func(name string) bool { _, err := r.table.Find(name); return err == nil }) {
		if names = names[:len(r.Variables)]; len(r.table.Columns) > len(names) {
			r.odd["there is no column "+strings.Join(r.Outputs, ", ")+", so the points are run again"] = []int{0}
		}
	}
	distinct, next := len(slices.Compact(slices.Sorted(slices.Values(names)))), 0
	for i, name := range names {
		if first := slices.Index(names, name); first < i && first >= len(r.Variables) {
			r.columns = append(r.columns, r.columns[first])
			continue
		}
		c, err := r.table.Find(name)
		if err != nil && !r.table.Named && len(r.table.Columns) == distinct && next < distinct { // the columns are in the space's order
			c, err = r.table.Columns[next], nil
		}
		next++
		if err != nil {
			return err
		}
		if other := slices.Index(r.columns, c); other >= 0 {
			return r.table.Errorf("%s and %s are both %s", names[other], name, c)
		}
		r.columns = append(r.columns, c)
	}
	r.findStatusColumns()
	if r.Classified && len(names) > len(r.Variables) {
		if r.class, err = r.table.Find(r.spare("class")); err == nil {
			r.boundary, err = r.table.Find(r.spare("boundary"))
		}
	}
	return err
}

// findStatusColumns takes the column status. Another whose name has that word, or state as in Optuna's tables,
// may describe a sample instead, so it counts only if one of its cells is a known status.
func (r *trialReader) findStatusColumns() {
	knownWords := slices.Concat(failureWords, pendingWords, successWords)
	for _, c := range r.table.Columns {
		words := strings.Fields(wordJoiners.Replace(strings.ToLower(c.Name)))
		if slices.Contains(r.columns, c) || !slices.Contains(words, "status") && !slices.Contains(words, "state") {
			continue
		}
		isKnown := func(row int) bool { return c.Text(row) != "" && says(knownWords, c.Text(row)) }
		if c == r.table.Lookup(r.spare("status")) || slices.ContainsFunc(r.table.AllRows(), isKnown) {
			r.statuses = append(r.statuses, c)
		}
	}
}

func (r *trialReader) warn(row int, format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	r.odd[warning] = append(r.odd[warning], row)
}

// point returns nil for a row that lacks a variable.
func (r *trialReader) point(row int) (bayesopt.Point, error) {
	point := make(bayesopt.Point, len(r.Variables))
	for i, v := range r.Variables {
		c := r.columns[i]
		value, err := cellOf(v, c, row)
		switch {
		case err != nil:
			return nil, err
		case math.IsNaN(value):
			r.warn(row, "left out, as %s is missing", v.Name)
			return nil, nil
		case v.Log && value <= 0:
			return nil, c.Errorf(row, "%s is not above 0, but the variable is logarithmic", c.Text(row))
		}
		point[i] = value
	}
	return point, nil
}

func (r *trialReader) warnOfRanges(row int, point bayesopt.Point) {
	for i, v := range r.Variables {
		switch low, high := extent(v); {
		case low == high && point[i] != low:
			r.warn(row, "%s is not at its fixed value, which the model cannot allow for", v.Name)
		case point[i] < low || point[i] > high:
			r.warn(row, "%s is outside its range; the trial informs the model, but cannot be the best", v.Name)
		}
	}
}

func extent(v bayesopt.Variable) (low, high float64) {
	if len(v.Levels) > 0 {
		return v.Levels[0], v.Levels[len(v.Levels)-1]
	}
	return v.Low, v.High + float64(max(len(v.Choices)-1, 0))
}

// cellOf matches a choice by its text, then without case, then as a number.
func cellOf(v bayesopt.Variable, c *dataset.Column, row int) (float64, error) {
	number, err := c.Value(row)
	if len(v.Choices) == 0 {
		return number, err
	}
	text := c.Text(row)
	for _, matches := range []func(string) bool{
		func(choice string) bool { return choice == text },
		func(choice string) bool { return strings.EqualFold(choice, text) },
		func(choice string) bool {
			n, bad := parseNumbers(choice)
			return cmp.Or(err, bad) == nil && n[0] == number
		},
	} {
		if i := slices.IndexFunc(v.Choices, matches); i >= 0 {
			return float64(i), nil
		}
	}
	if c.Missing(row) {
		return math.NaN(), nil
	}
	return 0, c.Errorf(row, "%.40q is not among the choices; %s", text, hint.For(text, v.Choices))
}

// outcome lets the status overrule the values, which may be placeholders.
func (r *trialReader) outcome(row int) (bayesopt.Trial, error) {
	for _, c := range r.statuses {
		if says(failureWords, c.Text(row)) {
			return bayesopt.Trial{Err: fmt.Errorf("the table marks it as %s", c.Text(row))}, nil
		}
	}
	t, err := r.values(row)
	for _, c := range r.statuses {
		switch status := c.Text(row); {
		case says(pendingWords, status):
			if t.Values != nil {
				r.warn(row, "the values are not used, as the status is %q", status)
			}
			return bayesopt.Trial{}, nil
		case t.Values != nil && !says(successWords, status):
			return t, c.Errorf(row, "the status %.40q is not known, so the row's values may or may not count; write ok, failed or pending", status)
		}
	}
	return t, err
}

func (r *trialReader) values(row int) (t bayesopt.Trial, err error) {
	for _, c := range r.columns[len(r.Variables):] {
		switch text := c.Text(row); {
		case text == "" || says(pendingWords, text):
		case says(failureWords, text) || c.Missing(row) || table.IsError(text):
			return bayesopt.Trial{Err: fmt.Errorf("the table has %s", text)}, nil
		default:
			value, err := c.Value(row)
			if err != nil {
				return t, err
			}
			t.Values = append(t.Values, value)
		}
	}
	if t.Values != nil && len(t.Values) < len(r.Outputs) {
		r.warn(row, "taken as pending, as an output is blank")
		t.Values = nil
	}
	if r.class != nil && t.Values != nil {
		t.Class = r.class.Text(row)
		t.Boundary, err = r.boundary.Value(row)
	}
	return t, err
}
