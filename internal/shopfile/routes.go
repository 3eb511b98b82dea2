package shopfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// route is one job of a format that has a row, or a list, for each job.
type route struct {
	line  int
	pairs []string // a machine, then a duration, for each operation
}

// joinMatrices interleaves a row of machines and a row of durations for each job.
func joinMatrices(source *table.Grid, machines, durations []table.Row) ([]route, error) {
	if len(durations) == 0 || len(durations) != len(machines) {
		return nil, source.Errorf(0, "there are durations for %d jobs, and machines for %d", len(durations), len(machines))
	}
	routes := make([]route, len(durations))
	for job, row := range durations {
		if len(row.Cells) != len(machines[job].Cells) {
			return nil, source.Errorf(row.Line, "job %d has %d durations, but %d machines on line %d", job, len(row.Cells), len(machines[job].Cells), machines[job].Line)
		}
		routes[job] = route{row.Line, make([]string, 0, 2*len(row.Cells))}
		for i, duration := range row.Cells {
			routes[job].pairs = append(routes[job].pairs, machines[job].Cells[i], duration)
		}
	}
	return routes, nil
}

// parseRoutes numbers the machines from 0 or 1 up to machineCount. If that is 0, each distinct cell is a machine. jobIDs may be nil.
func parseRoutes(durations timeParser, routes []route, jobIDs []string, machineCount int) (*parsedInstance, error) {
	in, operationCount := newParsedInstance(durations.source), 0
	in.JobIDs, in.jobs = jobIDs, make([][]operation, len(routes))
	for job, r := range routes {
		if len(r.pairs) == 0 {
			return nil, in.source.Errorf(r.line, "job %s has no operations", quote(in.JobID(job)))
		} else if len(r.pairs)%2 == 1 {
			return nil, in.source.Errorf(r.line, "job %s has an odd number of values (%d); each operation is a machine and a duration", quote(in.JobID(job)), len(r.pairs))
		}
		operationCount += len(r.pairs) / 2
		if err := checkOperationCount(in.source, r.line, operationCount); err != nil {
			return nil, err
		}
	}
	var names idSet
	operations := make([]operation, 0, operationCount)
	for job, r := range routes {
		id, first := in.JobID(job), len(operations)
		for pair := range slices.Chunk(r.pairs, 2) {
			machine, isInteger := parseInteger(pair[0])
			switch {
			case machineCount == 0 && (jobIDs != nil || !table.IsNumber(pair[0])):
				machine = names.add(pair[0])
			case !isInteger || machine < 0:
				return nil, in.source.Errorf(r.line, "job %s has %s in place of a machine number", quote(id), quote(pair[0]))
			case machineCount == 0:
				machine = names.add(strconv.Itoa(machine))
			}
			duration, err := durations.parseField(r.line, pair[1], roleDuration, roleJob, id)
			if err != nil {
				return nil, err
			}
			operations = append(operations, operation{machine, duration})
		}
		in.jobs[job] = operations[first:]
	}
	if machineCount == 0 {
		return in, in.nameMachines(operations, names.ids)
	}
	return in, in.numberMachines(operations, machineCount)
}

// nameMachines takes operations whose machine is an index into names.
func (in *parsedInstance) nameMachines(operations []operation, names []string) error {
	codes := make([]int64, len(operations))
	for i, op := range operations {
		codes[i] = int64(op.machine)
	}
	machines := idAssigner{labelSet: newLabelSet(roleMachine, names, false)}
	if i, err := machines.assign(codes); err != nil {
		return operations[i].duration.errorf("%w", err)
	}
	for i, index := range machines.indexes {
		operations[i].machine = int(index)
	}
	in.MachineIDs, in.machineCount = machines.ids, len(machines.ids)
	return nil
}

// numberMachines takes the numbers to start at 1 if machine 0 is unused and machine count is used.
func (in *parsedInstance) numberMachines(operations []operation, count int) error {
	minMachine, maxMachine, first := 1, 0, 0
	for i := range operations {
		minMachine, maxMachine = min(minMachine, operations[i].machine), max(maxMachine, operations[i].machine)
	}
	if in.machineCount = count; minMachine == 1 && maxMachine >= count {
		first, in.MachineIDs = 1, make([]string, count)
		for machine := range count {
			in.MachineIDs[machine] = strconv.Itoa(machine + 1)
		}
	}
	for job, route := range in.jobs {
		for i := range route {
			if route[i].machine -= first; route[i].machine < 0 || route[i].machine >= count {
				return route[i].duration.errorf("job %d uses machine %d, but the %d machines are %d to %d", job, route[i].machine+first, count, first, first+count-1)
			}
		}
	}
	return nil
}

// parseInteger also accepts 3.0 and 3e0, as NumPy writes them.
func parseInteger(cell string) (int, bool) {
	if number, err := strconv.Atoi(cell); err == nil {
		return number, true
	}
	t, err := timeParser{notation: table.PointNotation}.parse(0, cell)
	return int(t.digits), err == nil && t.decimals == 0 && t.unit == 0
}

var (
	routeHeader  = regexp.MustCompile(`^(job|order|part)(id|name)?(machine\d*(dur|duration|time|processingtime)\d*\pL{0,7}?\d*){2,}$`)
	declaredJobs = regexp.MustCompile(`(?i)^#\s*num of jobs:\s*(\d+)`)
)

// isRouteHeader recognizes "job, machine 1, time 1, machine 2, time 2, ...".
func isRouteHeader(cells []string) bool {
	if len(cells) < 5+max(0, findFirstCell(table.Row{Cells: cells})) || table.IsNumber(cells[2]) {
		return false
	}
	keys := make([]string, len(cells))
	for i, cell := range cells {
		keys[i] = table.HeadingKey(cell)
	}
	return routeHeader.MatchString(strings.Join(keys, ""))
}

// parseRouteTable reads the rows below grid.Rows[headerIndex], each with a job's id and then its pairs.
func parseRouteTable(grid *table.Grid, headerIndex int) (*parsedInstance, error) {
	header, rows := grid.Rows[headerIndex], grid.Rows[headerIndex+1:]
	margin, durations := findFirstCell(header), timeParser{source: grid, notation: grid.Notation()}
	if columns := table.NewTable(grid, header, nil).Columns[margin:]; grid.Separator != ' ' { // spaces split "job id" in two
		durations.headerUnit = newTimeParser(grid, columns[2]).headerUnit
		for i := 4; i < len(columns); i += 2 {
			if unit := newTimeParser(grid, columns[i]).headerUnit; !table.IsSameUnit(unit, durations.headerUnit) {
				return nil, grid.Errorf(header.Line, "%s and %s differ in their unit; use one", columns[2], columns[i])
			}
		}
	}
	var jobs idSet
	routes := make([]route, len(rows))
	for job, row := range rows {
		if id := row.Cell(margin); id == "" || jobs.add(id) != job {
			return nil, grid.Errorf(row.Line, "each row needs a distinct job id, but this one has %s", quote(id))
		}
		if routes[job] = (route{row.Line, row.Cells[margin+1:]}); len(row.Cells) > len(header.Cells) {
			return nil, grid.Errorf(row.Line, "the row has %d cells, but the header has %d", len(row.Cells), len(header.Cells))
		}
	}
	for _, row := range grid.Rows[:headerIndex] { // D-Wave's files state the count
		if match := declaredJobs.FindStringSubmatch(strings.Join(row.Cells, " ")); match != nil && match[1] != strconv.Itoa(len(rows)) {
			return nil, grid.Errorf(row.Line, "the line gives %s jobs, but the table has %d", quote(match[1]), len(rows))
		}
	}
	if len(rows) == 0 {
		return nil, grid.Errorf(header.Line, "the table has a header but no jobs")
	}
	in, err := parseRoutes(durations, routes, jobs.ids, 0)
	if err != nil {
		return nil, err
	}
	return in, in.checkTruncation(rows[len(rows)-1].Line)
}

func findFirstCell(row table.Row) int {
	return slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
}

// checkTruncation returns an error if the text stops within lastLine, and only the last job does not visit each machine once.
func (in *parsedInstance) checkTruncation(lastLine int) error {
	rows, last := in.source.Rows, len(in.jobs)-1
	if in.source.Unterminated && last > 0 && lastLine == rows[len(rows)-1].Line && in.findIncompleteJob() == last {
		return in.source.Errorf(lastLine, "the file seems truncated: it has no final line end, and only job %d does not visit each machine once; if it is complete, add a line end", last)
	}
	return nil
}

// findIncompleteJob returns the first job that does not visit each machine exactly once, or -1.
func (in *parsedInstance) findIncompleteJob() int {
	lastVisitors := make([]int, in.machineCount) // job + 1
	for job, operations := range in.jobs {
		for _, op := range operations {
			if len(operations) != in.machineCount || lastVisitors[op.machine] > job {
				return job
			}
			lastVisitors[op.machine] = job + 1
		}
	}
	return -1
}
