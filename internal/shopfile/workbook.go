package shopfile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"github.com/lionet-opt/lionet/internal/table"
)

var (
	durationSheet = regexp.MustCompile(`(?i)time|duration`)
	machineSheet  = regexp.MustCompile(`(?i)machine|rout`)
	// constraintSheet matches sheets that qualify another sheet's instance, even if they have the columns of one.
	constraintSheet = regexp.MustCompile(`(?i)set-?up|change ?over|down ?time|maintenance|shifts\b|calendar|alternat`)
	notesSheet      = regexp.MustCompile(`(?i)^(notes?|read ?me|info|about|cover|title|instructions|legend)$`)
	// releaseSheet matches the names under which a column "start" or "from" is a release time, and not the start of a downtime or a shift.
	releaseSheet = regexp.MustCompile(`(?i)^(sheet ?\d*|jobs?|orders?|machines?|floor|(job|machine)?[ _-]?(release|start|availab)\w*( times?)?)$`)
	// machineColumn heads a matrix whose columns are machines, not positions in the route.
	machineColumn = regexp.MustCompile(`(?i)^m(achine|c)? ?\d+$`)
)

// readWorkbook reads every sheet that holds an instance, or two sheets that hold one between them.
// Sheets of release times apply to all instances. Any other sheet must be excluded, or have notes.
func (r *reader) readWorkbook(file string, data []byte) ([]Entry, error) {
	grids, err := table.Load(file, data, r.Table)
	if err != nil {
		return nil, err
	}
	grids = slices.DeleteFunc(grids, func(grid *table.Grid) bool { return isNamed(grid.Sheet, r.Exclude...) && len(grids) > 1 })
	var instances, others, notes []*table.Grid
	var errs []error
	for _, grid := range grids {
		hasHeader := r.roles.newHeaderSchema(r.roles.required).HasHeader(grid) ||
			slices.ContainsFunc(grid.Rows[:min(len(grid.Rows), maxTitleRows)], func(row table.Row) bool { return isRouteHeader(row.Cells) })
		if hasHeader && !constraintSheet.MatchString(grid.Sheet) || len(grids) == 1 {
			instances = append(instances, grid)
		} else if isRelease, err := r.readReleaseSheet(grid); isRelease {
			errs = append(errs, err)
		} else if notesSheet.MatchString(grid.Sheet) {
			notes = append(notes, grid)
		} else {
			others = append(others, grid)
		}
	}
	for _, grid := range slices.Concat(instances, others) {
		for _, sheet := range notes {
			grid.Notes = append(slices.Clip(grid.Notes), sheet.Errorf(0, "the sheet was taken for notes, and not read").Error())
		}
	}
	entries, others := r.readSheets(instances, others)
	if entries == nil {
		return nil, errors.New(file + ": no sheet holds an instance; " + formatAdvice)
	}
	var names []string
	for _, grid := range others {
		names = append(names, grid.Sheet)
	}
	if err := errors.Join(append(errs, newUnusedError(&table.Grid{File: file}, 0, "sheets", names))...); err != nil {
		return nil, errors.Join(entries[0].Err, err)
	}
	return entries, nil
}

// readReleaseSheet does not take a schedule, which has both jobs and machines, or a list of intervals for release times.
func (r *reader) readReleaseSheet(grid *table.Grid) (isRelease bool, err error) {
	hasHeader := func(roles ...role) bool { return new(roleSet).newHeaderSchema(roles).HasHeader(grid) }
	isJobs, isMachines := hasHeader(roleJob, roleAvailable), hasHeader(roleMachine, roleAvailable)
	kind := map[bool]role{true: roleJob, false: roleMachine}[isJobs]
	if isJobs == isMachines || hasHeader(kind, roleEnd) {
		return false, nil
	}
	roles := getReleaseRoles(kind)
	t, err := grid.FindTable(roles.newHeaderSchema(roles.required))
	if err != nil {
		return true, err
	}
	if !releaseSheet.MatchString(grid.Sheet) && !slices.ContainsFunc(t.Columns, func(c *table.Column) bool {
		key, _ := getColumnKey(c.Name)
		return roleAvailable.getRank(key) >= 0 && roleAvailable.getRank(key) < roleAvailable.getRank("start")
	}) {
		return false, nil
	}
	t.Notef(t.Header.Line, "the sheet was read as the time before which each %s cannot start", kind)
	return true, r.addReleaseTable(t, kind)
}

// readSheets also returns the other sheets that it did not use.
func (r *reader) readSheets(instances, others []*table.Grid) (entries []Entry, unused []*table.Grid) {
	if instances == nil {
		durations := slices.IndexFunc(others, func(g *table.Grid) bool { return durationSheet.MatchString(g.Sheet) })
		machines := slices.IndexFunc(others, func(g *table.Grid) bool {
			return machineSheet.MatchString(g.Sheet) && !durationSheet.MatchString(g.Sheet)
		})
		if durations >= 0 && machines >= 0 {
			pair := []*table.Grid{others[durations], others[machines]}
			return []Entry{r.newEntry(parseMatrixSheets(pair[0], pair[1]))}, slices.DeleteFunc(others, func(g *table.Grid) bool { return slices.Contains(pair, g) })
		}
		instances, others = others, nil
	}
	for _, grid := range instances {
		read := r.readBenchmarks
		if r.hasOperationHeader(grid) {
			read = r.readTable
		}
		sheetEntries, err := read(grid)
		if err != nil {
			sheetEntries = []Entry{{Err: err}}
		}
		if len(sheetEntries) == 1 && len(instances) > 1 {
			sheetEntries[0].Name = cmp.Or(sheetEntries[0].Name, grid.Sheet)
		}
		entries = append(entries, sheetEntries...)
	}
	return entries, others
}

// parseMatrixSheets reads two sheets with a row for each job, which may name their rows and columns.
func parseMatrixSheets(durations, machines *table.Grid) (*parsedInstance, error) {
	header, ids, durationRows := splitMatrixLabels(durations)
	_, machineRowIDs, machineRows := splitMatrixLabels(machines)
	if machineColumn.MatchString(header.Cell(1)) {
		return nil, durations.Errorf(header.Line, "the columns may be in the order of the machines, or of each job's operations; put them in the second, under O1, O2 and so on")
	}
	var jobs idSet
	for job, id := range ids {
		if jobs.add(id) != job || id == "" {
			return nil, durations.Errorf(durationRows[job].Line, "each row needs a distinct job id, but this one has %s", quote(id))
		}
		if job < len(machineRowIDs) && machineRowIDs[job] != id {
			return nil, machines.Errorf(machineRows[job].Line, "the row is for job %s, but that of sheet %s is for job %s", quote(machineRowIDs[job]), quote(durations.Sheet), quote(id))
		}
	}
	routes, err := joinMatrices(durations, machineRows, durationRows)
	if err != nil {
		return nil, err
	}
	return parseRoutes(timeParser{source: durations, notation: durations.Notation()}, routes, jobs.ids, 0)
}

// splitMatrixLabels removes a sheet's title rows, its header and its column of job ids.
func splitMatrixLabels(grid *table.Grid) (header table.Row, ids []string, rows []table.Row) {
	rows = grid.Rows
	for len(rows) > 1 && findFirstCell(rows[0]) == len(rows[0].Cells)-1 && !isNumericRow(table.Row{Cells: []string{cmp.Or(rows[0].Cells...)}}) {
		rows = rows[1:]
	}
	rows = trimMargin(rows)
	corner := rows[0].Cell(0)
	switch key, _ := getColumnKey(corner); {
	case table.IsNumber(corner):
		return header, nil, rows
	case parseID(corner).isInSeriesOf(parseID(rows[0].Cell(1))): // O1, O2, ...
		return rows[0], nil, rows[1:]
	case !parseID(corner).isNumbered && (corner == "" || roleJob.getRank(key) >= 0 || !isNumericRow(rows[0])):
		header, rows = rows[0], rows[1:]
	}
	for i := range rows {
		ids, rows[i].Cells = append(ids, rows[i].Cells[0]), rows[i].Cells[1:]
	}
	return header, ids, rows
}
