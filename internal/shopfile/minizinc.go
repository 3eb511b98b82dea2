package shopfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

var (
	miniZincComment = regexp.MustCompile(`(?s)%[^\n]*|/\*.*?\*/`)

	jobCountKey     = regexp.MustCompile(`(?i)^(n|size|(n|no|nb|num|number_of)?_?jobs?)$`)
	machineCountKey = regexp.MustCompile(`(?i)^(m|(n|no|nb|num|number_of)?_?(mach|machines?|tasks?))$`)
	machinesKey     = regexp.MustCompile(`(?i)^(m|mc|(job_)?(task_)?machines?)$`)
	durationsKey    = regexp.MustCompile(`(?i)^(d|p|pt|(job_)?(task_)?(dur|durations?|(processing_)?times?))$`)
)

// assignment is a statement "name = value;".
type assignment struct {
	name, value string
	line        int // on which the value starts
}

// readMiniZinc reads a data file with an array of machines and one of durations.
func (r *reader) readMiniZinc(source *table.Grid, text string) ([]Entry, error) {
	statements, err := parseAssignments(source, text)
	if err != nil {
		return nil, err
	}
	var durations, machines *assignment
	var others []assignment
	jobCount := 0
	for _, a := range statements {
		switch count, notInteger := strconv.Atoi(a.value); {
		case isNamed(a.name, r.Exclude...), notInteger == nil && machineCountKey.MatchString(a.name):
		case notInteger == nil && jobCountKey.MatchString(a.name):
			jobCount = count
		case machines == nil && machinesKey.MatchString(a.name):
			machines = &a
		case durations == nil && durationsKey.MatchString(a.name):
			durations = &a
		default:
			others = append(others, a)
		}
	}
	if durations == nil || machines == nil {
		return nil, source.Errorf(1, "MiniZinc data needs n_jobs and the arrays job_task_machine and job_task_duration")
	}
	durationRows, durationsErr := durations.parseRows(source, jobCount)
	machineRows, machinesErr := machines.parseRows(source, jobCount)
	if err := cmp.Or(durationsErr, machinesErr); err != nil {
		return nil, err
	}
	entries := []Entry{r.newEntry(parseMatrices(source, machineRows, durationRows))}
	var unknownKeys []string
	for _, a := range others {
		if !r.addConstantDescription(entries, a.name, strings.Trim(a.value, `"`)) {
			unknownKeys = append(unknownKeys, a.name)
		}
	}
	return entries, newUnusedError(source, statements[0].line, "keys", unknownKeys)
}

func parseAssignments(source *table.Grid, text string) ([]assignment, error) {
	text = miniZincComment.ReplaceAllStringFunc(text, func(comment string) string { return strings.Repeat("\n", strings.Count(comment, "\n")) })
	var all []assignment
	line := 1
	for statement := range strings.SplitSeq(text, ";") {
		name, value, found := strings.Cut(statement, "=")
		start := line + strings.Count(statement[:len(statement)-len(strings.TrimLeft(value, " \t\n"))], "\n")
		if line += strings.Count(statement, "\n"); found {
			all = append(all, assignment{strings.TrimSpace(name), strings.TrimSpace(value), start})
		} else if strings.TrimSpace(statement) != "" {
			return nil, source.Errorf(start, "expected NAME = VALUE; but found %s", quote(strings.TrimSpace(statement)))
		}
	}
	return all, nil
}

// parseRows reads [| 1, 2 | 3, 4 |], or array2d(..., [1, 2, 3, 4]) given the number of jobs.
func (a *assignment) parseRows(source *table.Grid, jobCount int) ([]table.Row, error) {
	from, to := strings.Index(a.value, "["), strings.LastIndex(a.value, "]")
	if from < 0 || to < from {
		return nil, source.Errorf(a.line, "%s is not a complete array; the file may be truncated", quote(a.name))
	}
	if err := checkOperationCount(source, a.line, strings.Count(a.value, ",")); err != nil {
		return nil, err
	}
	var cells []string
	var lines, starts []int
	line := a.line + strings.Count(a.value[:from], "\n")
	for part := range strings.SplitSeq(a.value[from+1:to], "|") {
		starts = append(starts, len(cells))
		for cell := range strings.SplitSeq(part, ",") {
			if value := strings.TrimSpace(cell); value != "" {
				cells, lines = append(cells, value), append(lines, line+strings.Count(cell[:strings.Index(cell, value)], "\n"))
			}
			line += strings.Count(cell, "\n")
		}
	}
	if len(starts) == 1 { // a flat list
		if jobCount < 1 || len(cells) == 0 || len(cells)%jobCount != 0 {
			return nil, source.Errorf(a.line, "the %d values of %s do not divide among n_jobs = %d", len(cells), quote(a.name), jobCount)
		}
		for job := range jobCount {
			starts = append(starts, job*(len(cells)/jobCount))
		}
	}
	starts = slices.Compact(append(starts, len(cells)))
	rows := make([]table.Row, len(starts)-1)
	for job := range rows {
		rows[job] = table.Row{Line: lines[starts[job]], Cells: cells[starts[job]:starts[job+1]]}
	}
	if jobCount != 0 && len(rows) != jobCount {
		return nil, source.Errorf(a.line, "%s has %d rows, but n_jobs = %d", quote(a.name), len(rows), jobCount)
	}
	return rows, nil
}
