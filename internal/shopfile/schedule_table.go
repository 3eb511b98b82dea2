package shopfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

type scheduleRow struct {
	table.Row
	machine    int // -1 if the row or the problem lacks it
	step       stepNumber
	position   int // in the job, or -1 if the step matches no operation
	start, end int64
}

// scheduleTable is a schedule's file, with each job's rows in the order of their positions.
type scheduleTable struct {
	*table.Table
	columns [roleCount]*table.Column
	// problem is the given one, or a copy in a finer unit that holds the file's times.
	problem       *Problem
	byJob         [][]scheduleRow
	rowCount      int
	unknownJobErr error
}

// readScheduleTable skips other columns, and a row with a total or the makespan: neither can make a schedule feasible.
func (p *Problem) readScheduleTable(path string) (*scheduleTable, error) {
	roles := &roleSet{required: []role{roleJob, roleStart}, exampleHeader: "job,operation,machine,start,end"}
	t, err := readCompanion(path, table.Options{Encoding: p.encoding, Totals: "keep", Hidden: "include"}, roles)
	if err != nil {
		return nil, err
	}
	s := &scheduleTable{Table: t, problem: p, byJob: make([][]scheduleRow, p.Instance.Jobs())}
	for _, r := range []role{roleJob, roleMachine, roleStart, roleEnd} {
		s.columns[r] = cmp.Or(roles.rankColumns(r, t.Columns)...)
	}
	if s.columns[roleJob] == nil || s.columns[roleStart] == nil {
		return nil, t.Errorf(t.Header.Line, "the header must name the columns job and start")
	}
	jobs, machines := indexIDs(p.JobIDs, p.Instance.Jobs()), indexIDs(p.MachineIDs, p.Instance.Machines())
	t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool {
		_, isJob := jobs.find(s.getCell(row, roleJob))
		label := cmp.Or(row.Cells...)
		return !isJob && (table.IsTotal(label) || strings.HasPrefix(strings.ToLower(label), "makespan") || strings.Trim(strings.Join(row.Cells, ""), "-") == "")
	})
	steps := s.parseSteps(roles)
	if s.columns[roleStep] == nil && s.columns[roleMachine] == nil {
		return nil, t.Errorf(t.Header.Line, "nothing says which operation a row is for; add the column operation, with its position in the job from 0")
	}
	ticks, err := s.parseTimes()
	if s.rowCount = len(t.Rows); err != nil {
		return nil, err
	}
	for i, row := range t.Rows {
		id := s.getCell(row, roleJob)
		job, isJob := jobs.find(id)
		machine, isMachine := machines.find(s.getCell(row, roleMachine))
		if !isMachine {
			machine = -1
		}
		if isJob {
			s.byJob[job] = append(s.byJob[job], scheduleRow{Row: row, machine: machine, step: steps[i], start: ticks[2*i], end: ticks[2*i+1]})
		} else if s.unknownJobErr == nil {
			s.unknownJobErr = t.Errorf(row.Line, "the instance has no job %s%s", quote(id), jobs.formatSuggestion(id))
		}
	}
	s.assignPositions()
	return s, nil
}

func (s *scheduleTable) getCell(row table.Row, r role) string {
	if s.columns[r] == nil {
		return ""
	}
	return row.Cell(s.columns[r].Index)
}

// parseSteps selects the first column in which most cells are step numbers. lionet's own column, operation, comes first.
func (s *scheduleTable) parseSteps(roles *roleSet) []stepNumber {
	steps := make([]stepNumber, len(s.Rows))
	ownColumn := slices.DeleteFunc(slices.Clone(s.Columns), func(c *table.Column) bool { return c.Name != roleStep.String() })
	for _, c := range slices.Concat(ownColumn, roles.rankColumns(roleStep, s.Columns)) {
		numberedCount, cache := 0, map[string]stepNumber{}
		for i, row := range s.Rows {
			step, isCached := cache[row.Cell(c.Index)]
			if !isCached {
				step = parseStep(c.Notation(), row.Cell(c.Index))
				cache[row.Cell(c.Index)] = step
			}
			if steps[i] = step; step.key != "" {
				numberedCount++
			}
		}
		if 2*numberedCount > len(s.Rows) && c != s.columns[roleJob] {
			s.columns[roleStep] = c
			break
		}
	}
	return steps
}

// parseTimes returns each row's start and then its end, or 0, after moving s.problem to a finer unit if they need one.
func (s *scheduleTable) parseTimes() (ticks []int64, err error) {
	times, unit := make([]timeValue, 2*len(s.Rows)), s.problem.Unit
	for offset, r := range []role{roleStart, roleEnd} {
		if s.columns[r] == nil {
			continue
		}
		parser := newTimeParser(&s.Grid, s.columns[r])
		if parser.headerUnit = cmp.Or(parser.headerUnit, unit.getClockNotation()); unit.base == 0 {
			parser.headerUnit = "" // a wrong unit shows in the ends and the precedences
		}
		for i, row := range s.Rows {
			t, err := parser.parseField(row.Line, s.getCell(row, r), r, roleJob, s.getCell(row, roleJob))
			if err != nil {
				return nil, err
			}
			if err := t.checkUnit(unit.base, false); err != nil {
				return nil, t.errorf("the %s %w", r, err)
			}
			t.unit = cmp.Or(t.unit, unit.base)
			times[2*i+offset] = t
		}
	}
	if slices.ContainsFunc(times, unit.isTooCoarseFor) {
		if s.problem, err = s.problem.toParsedInstance().build(times...); err != nil {
			return nil, s.Errorf(0, "the times have too many decimals for this instance: %w", err)
		}
	}
	ticks = make([]int64, len(times))
	for i := range times {
		if ticks[i], _ = times[i].toTicks(s.problem.Unit); ticks[i] > jobshop.MaxTime {
			return nil, times[i].errorf("the time exceeds %s", describeTimeLimit(s.problem.Unit))
		}
	}
	return ticks, nil
}

// assignPositions takes the steps to be those of the instance's table if all are, and otherwise to count from 0 or from 1.
// Without steps, a job's rows are in the order of their starts.
func (s *scheduleTable) assignPositions() {
	in, steps := s.problem.Instance, &s.problem.steps
	usesInstanceSteps, firstStep, firstOperation := steps.codes != nil, 1.0, 0
	positions := map[string]int{}
	for job, rows := range s.byJob {
		clear(positions)
		for position := 0; usesInstanceSteps && position < in.JobLength(job); position++ {
			positions[steps.get(firstOperation+position)] = position + 1
		}
		for i := range rows {
			rows[i].position = positions[rows[i].step.key] - 1
			if usesInstanceSteps = usesInstanceSteps && rows[i].position >= 0; rows[i].step.decimal == 0 {
				firstStep = 0
			}
		}
		firstOperation += in.JobLength(job)
	}
	for _, rows := range s.byJob {
		slices.SortStableFunc(rows, func(x, y scheduleRow) int { return cmp.Or(cmp.Compare(x.start, y.start), cmp.Compare(x.end, y.end)) })
		for i := range rows {
			switch position := rows[i].step.decimal - firstStep; {
			case s.columns[roleStep] == nil:
				rows[i].position = i
			case usesInstanceSteps:
			case position == math.Trunc(position) && math.Abs(position) <= jobshop.MaxOperations:
				rows[i].position = int(position)
			default:
				rows[i].position = -1
			}
		}
		slices.SortStableFunc(rows, func(x, y scheduleRow) int { return x.position - y.position })
	}
}
