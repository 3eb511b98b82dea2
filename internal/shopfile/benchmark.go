package shopfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// The grammar of the benchmark formats, in which a comment starts with #, % or //:
//
//	file     = { free text | "instance" NAME | instance }
//	instance = JOBS MACHINES ( pairs × JOBS | durations × JOBS machines × JOBS )
//	         | JOBS MACHINES { number } "Times" durations × JOBS "Machines" machines × JOBS
//	         | { pairs }

const formatAdvice = `write a table with the columns job, machine and duration, or select them with --columns job=NAME,machine=NAME,duration=NAME; ` +
	`or use the standard format: a line "JOBS MACHINES", then a line of machine and duration pairs for each job`

var (
	separatorNames  = map[byte]string{';': "semicolon", ',': "comma", '|': "pipe"}
	nameLine        = regexp.MustCompile(`(?i)^(#\s*)?instance:? (\S+)$`)
	captionLine     = regexp.MustCompile(`(?i)^(nb|number) of jobs`)
	timesKeyword    = regexp.MustCompile(`(?i)^(processing )?times ?:?$`)
	machinesKeyword = regexp.MustCompile(`(?i)^machines ?:?$`)
)

// findNumericLine returns the number of values in the first line that has only numbers and perhaps a comment, or 0, and their separator.
func findNumericLine(text string) (valueCount int, separator string) {
	const maxLines = 1000
	lineCount := 0
	for line := range strings.Lines(text) {
		if lineCount++; lineCount > maxLines {
			break
		}
		fields := strings.FieldsFunc(line[:min(len(line), 1000)], func(r rune) bool { return strings.ContainsRune(" \t\n;,|\"", r) })
		values := trimComment(fields)
		if len(values) < len(fields) && strings.Trim(fields[len(values)], "#%/") != "" { // "#7" may be an id in a table
			values = fields
		}
		if len(values) >= 2 && !slices.ContainsFunc(values[:min(len(values), 8)], func(value string) bool { return !table.IsNumber(value) }) {
			_, rest, _ := strings.Cut(line, values[0])
			return len(values), cmp.Or(separatorNames[strings.TrimLeft(rest, `"`)[0]], "space")
		}
	}
	return 0, "space"
}

func trimComment(cells []string) []string {
	for i, cell := range cells {
		if cell != "" && (cell[0] == '#' && !table.IsError(cell) || cell[0] == '%' || strings.HasPrefix(cell, "//")) {
			return cells[:i]
		}
	}
	return cells
}

// isNumericRow tolerates a few other cells, so that a typing error is reported and not skipped as free text.
func isNumericRow(row table.Row) bool {
	cells, numberCount := row.Cells[:min(len(row.Cells), 8)], 0
	for _, cell := range cells {
		if table.IsNumber(cell) || strings.Contains(cell, ":") && table.IsValue(cell) {
			numberCount++
		}
	}
	return 2*numberCount > len(cells) || 2*numberCount == len(cells) && table.IsNumber(cells[0])
}

func isKeyword(row table.Row, keyword *regexp.Regexp) bool {
	return len(row.Cells) <= 3 && keyword.MatchString(strings.Join(row.Cells, " "))
}

// section is the part of a file from one instance's name or caption to the next.
type section struct {
	*reader
	durations timeParser
	rows      []table.Row // those not yet read
	name      string
	line      int // of the name or caption
	isComment bool
}

func (r *reader) readBenchmarks(grid *table.Grid) ([]Entry, error) {
	sections, durations := splitSections(grid.Rows), timeParser{source: grid, notation: grid.Notation()}
	if len(sections) == 0 {
		return nil, grid.Errorf(grid.Rows[0].Line, "%s starts no job-shop instance; %s", quote(strings.Join(grid.Rows[0].Cells, " ")), formatAdvice)
	}
	entries := make([][]Entry, len(sections))
	parallel.For(r.Threads, len(sections), func(_, i int) {
		s := sections[i]
		s.reader, s.durations = r, durations
		if entries[i] = s.readInstances(); len(entries[i]) == 1 && (!s.isComment || len(sections) > 1) {
			entries[i][0].Name = s.name
		}
	})
	return slices.Concat(entries...), nil
}

// splitSections removes comments, empty columns on the left, and the sections that have neither numbers nor a name.
func splitSections(rows []table.Row) []*section {
	sections := []*section{{}}
	for _, row := range trimMargin(rows) {
		last := sections[len(sections)-1]
		if first := row.Cell(0); first == "" || first[0] < '0' || first[0] > '9' {
			text := strings.Join(row.Cells, " ")
			if name := nameLine.FindStringSubmatch(text); name != nil {
				sections = append(sections, &section{name: name[2], line: row.Line, isComment: name[1] != ""})
				continue
			}
			if captionLine.MatchString(text) && slices.ContainsFunc(last.rows, isNumericRow) {
				sections = append(sections, &section{line: row.Line})
				continue
			}
		}
		if row.Cells = trimComment(row.Cells); len(row.Cells) > 0 {
			last.rows = append(last.rows, row)
		}
	}
	return slices.DeleteFunc(sections, func(s *section) bool {
		return (s.line == 0 || s.isComment) && !slices.ContainsFunc(s.rows, isNumericRow)
	})
}

func trimMargin(rows []table.Row) []table.Row {
	margin := len(rows[0].Cells)
	for _, row := range rows {
		margin = min(margin, findFirstCell(row))
	}
	for i := range rows {
		rows[i].Cells = rows[i].Cells[margin:]
	}
	return rows
}

func (s *section) errorf(line int, format string, args ...any) error {
	return s.durations.source.Errorf(line, format, args...)
}

func (s *section) readInstances() (entries []Entry) {
	for start := slices.IndexFunc(s.rows, isNumericRow); start >= 0; start = slices.IndexFunc(s.rows, isNumericRow) {
		if entries != nil && (len(s.rows[start].Cells) != 2 || start == len(s.rows)-1) {
			break
		}
		s.rows = s.rows[start:]
		in, err := s.parseInstance()
		if err != nil {
			return []Entry{{Err: err}}
		}
		entries = append(entries, s.newEntry(in, nil))
	}
	if i := slices.IndexFunc(s.rows, func(row table.Row) bool { return slices.ContainsFunc(row.Cells, table.IsNumber) }); entries != nil && i >= 0 {
		return []Entry{{Err: s.errorf(s.rows[i].Line, "more numbers follow the instance's last job, and would be ignored; correct the number of jobs, or start the line with #")}}
	} else if entries == nil {
		return []Entry{{Err: s.errorf(s.line, "the instance has no numbers; the file may be truncated")}}
	}
	return entries
}

// peekRows returns up to maxCount of the next rows, as long as they are numeric.
func (s *section) peekRows(maxCount int) []table.Row {
	count := 0
	for count < min(maxCount, len(s.rows)) && isNumericRow(s.rows[count]) {
		count++
	}
	return s.rows[:count]
}

// takeRows consumes a row for each job that the line of sizes declares.
func (s *section) takeRows(sizes table.Row, jobCount int, content string) ([]table.Row, error) {
	rows := s.peekRows(jobCount)
	if s.rows = s.rows[len(rows):]; len(rows) == jobCount {
		return rows, nil
	}
	if len(s.rows) > 0 {
		return nil, s.errorf(s.rows[0].Line, "expected the %s of job %d of %d, but found %s", content, len(rows), jobCount, quote(strings.Join(s.rows[0].Cells, " ")))
	}
	cause := "the file may be truncated"
	for job := len(rows) - 1; job > 0; job-- {
		if rows[job].Line > rows[job-1].Line+1 {
			cause = fmt.Sprintf("job %d has no operations if line %d is meant for it", job, rows[job-1].Line+1)
		}
	}
	return nil, s.errorf(sizes.Line, "the line gives %d jobs, but the %s end after %d; %s", jobCount, content, len(rows), cause)
}

func (s *section) parseInstance() (*parsedInstance, error) {
	sizes := s.rows[0]
	isTaillard := len(s.rows) > 1 && isKeyword(s.rows[1], timesKeyword)
	switch {
	case len(sizes.Cells) == 3 && areFlexible(s.peekRows(len(s.rows))[1:], 0, jobshop.MaxOperations):
		return nil, s.errorf(sizes.Line, "this is a flexible instance, in the .fjs format: %w", errFlexible)
	case len(sizes.Cells) != 2 && !isTaillard && s.Layout != "matrices":
		return s.parseBarePairs()
	}
	jobCount, _ := parseInteger(sizes.Cell(0))
	machineCount, _ := parseInteger(sizes.Cell(1))
	if min(jobCount, machineCount) < 1 || max(jobCount, machineCount) > jobshop.MaxOperations {
		return nil, s.errorf(sizes.Line, "the line gives %s jobs and %s machines; each must be an integer from 1 to the limit of %d",
			quote(sizes.Cell(0)), quote(sizes.Cell(1)), jobshop.MaxOperations)
	}
	s.rows = s.rows[1:]
	if isTaillard || s.Layout == "matrices" || s.Layout != "pairs" && s.hasMatrices(jobCount, machineCount) {
		return s.parseMatrices(sizes, jobCount, machineCount, isTaillard)
	}
	rows, err := s.takeRows(sizes, jobCount, "operations")
	if err != nil {
		return nil, err
	}
	in, err := parseRoutes(s.durations, toRoutes(rows), nil, machineCount)
	switch last := rows[len(rows)-1]; {
	case err != nil && len(rows) > 1 && areFlexible(rows, 0, machineCount):
		return nil, s.errorf(sizes.Line, "this is a flexible instance, in the .fjs format: %w", errFlexible)
	case err != nil:
		return nil, err
	case s.Layout != "pairs" && areFlexible(rows, 1, machineCount):
		return nil, s.errorf(sizes.Line, "the rows may be machine and duration pairs, or a flexible instance; if they are pairs, set --format pairs")
	case s.durations.source.Unterminated && len(s.rows) == 0 && hasEndMarker(rows[0].Cells) && !hasEndMarker(last.Cells):
		return nil, s.errorf(last.Line, "the file seems truncated: the last job lacks its -1 -1")
	default:
		return in, in.checkTruncation(last.Line)
	}
}

// hasEndMarker recognizes the "-1 -1" with which Da Col and Teppan end a job.
func hasEndMarker(cells []string) bool {
	return len(cells) >= 2 && cells[len(cells)-1] == "-1" && cells[len(cells)-2] == "-1"
}

func toRoutes(rows []table.Row) []route {
	routes := make([]route, len(rows))
	for job, row := range rows {
		for hasEndMarker(row.Cells) {
			row.Cells = row.Cells[:len(row.Cells)-2]
		}
		routes[job] = route{row.Line, row.Cells}
	}
	return routes
}

// parseBarePairs reads pairs without a line of sizes. Almost any table of numbers can be read so,
// so it requires --format pairs, or several jobs that each visit every machine once.
func (s *section) parseBarePairs() (*parsedInstance, error) {
	rows := s.peekRows(len(s.rows))
	s.rows = s.rows[len(rows):]
	in, err := parseRoutes(s.durations, toRoutes(rows), nil, 0)
	if s.Layout == "pairs" || err == nil && len(rows) > 1 && in.findIncompleteJob() < 0 && arePermutations([]table.Row{{Cells: in.MachineIDs}}, in.machineCount) {
		return in, err
	}
	return nil, errors.Join(s.errorf(rows[0].Line, "no header is recognized; if each row is a job of machine and duration pairs, set --format pairs; if not, %s", formatAdvice), err)
}

// hasMatrices recognizes two full matrices, of which one has a permutation of the machines in each row.
func (s *section) hasMatrices(jobCount, machineCount int) bool {
	if len(s.rows) < 2*jobCount || slices.ContainsFunc(s.rows[:2*jobCount], func(row table.Row) bool { return len(row.Cells) != machineCount }) {
		return false
	}
	return arePermutations(s.rows[:jobCount], machineCount) || arePermutations(s.rows[jobCount:2*jobCount], machineCount)
}

// arePermutations reports whether each row has the first length integers from 0 or from 1, in any order.
func arePermutations(rows []table.Row, length int) bool {
	for _, row := range rows {
		values := make([]int, len(row.Cells))
		for i, cell := range row.Cells {
			var isInteger bool
			if values[i], isInteger = parseInteger(cell); !isInteger {
				return false
			}
		}
		slices.Sort(values)
		if values = slices.Compact(values); len(row.Cells) != length || len(values) != length || values[0]>>1 != 0 || values[length-1]-values[0] != length-1 {
			return false
		}
	}
	return true
}

// parseMatrices takes the durations first, as Taillard does, unless only the first matrix can hold machines.
func (s *section) parseMatrices(sizes table.Row, jobCount, machineCount int, hasKeywords bool) (*parsedInstance, error) {
	var matrices [2][]table.Row
	for i, keyword := range []*regexp.Regexp{timesKeyword, machinesKeyword} {
		if hasKeywords && (len(s.rows) == 0 || !isKeyword(s.rows[0], keyword)) {
			return nil, s.errorf(sizes.Line, `expected "Machines" after the times of %d jobs; the file may be truncated, or a flow shop`, jobCount)
		} else if hasKeywords {
			s.rows = s.rows[1:]
		}
		var err error
		if matrices[i], err = s.takeRows(sizes, jobCount, [...]string{"times", "machines"}[i]); err != nil {
			return nil, err
		}
	}
	durations, machines := matrices[0], matrices[1]
	if !hasKeywords && s.Layout != "matrices" && arePermutations(durations, machineCount) {
		if arePermutations(machines, machineCount) {
			return nil, s.errorf(sizes.Line, "either matrix may hold the machines; put the durations first, and set --format matrices")
		}
		durations, machines = machines, durations
	}
	routes, err := joinMatrices(s.durations.source, machines, durations)
	if err != nil {
		return nil, err
	}
	in, err := parseRoutes(s.durations, routes, nil, machineCount)
	if err != nil {
		return nil, err
	}
	return in, in.checkTruncation(machines[jobCount-1].Line)
}

// areFlexible reports whether every row is a job in Brandimarte's format: the
// number of operations, then for each a number of machine and duration pairs.
func areFlexible(rows []table.Row, minMachine, maxMachine int) bool {
	for _, row := range rows {
		operationCount, _ := parseInteger(row.Cell(0))
		index := 1
		for ; operationCount > 0 && index < len(row.Cells); operationCount-- {
			choiceCount, _ := parseInteger(row.Cell(index))
			machine, isInteger := parseInteger(row.Cell(index + 1))
			if !isInteger || choiceCount < 1 || choiceCount > len(row.Cells) || machine < minMachine || machine > maxMachine {
				return false
			}
			index += 1 + 2*choiceCount
		}
		if operationCount != 0 || index == 1 || index != len(row.Cells) {
			return false
		}
	}
	return len(rows) > 0
}
