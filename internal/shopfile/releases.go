package shopfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// resource identifies a job or a machine.
type resource struct {
	kind  role
	index int
}

// release is the time before which a job or a machine cannot start.
type release struct {
	resource
	timeValue
	isPlainNumber bool // neither the cell nor its header has a unit
	isDateColumn  bool
}

var dateColumn = regexp.MustCompile(`(?i)date|datum|fecha`)

func (in *parsedInstance) describeResource(r resource) string {
	if r.kind == roleJob {
		return "job " + quote(in.JobID(r.index))
	}
	return "machine " + quote(in.MachineID(r.index))
}

// addRelease skips a time of 0, and returns an error if the resource already has another time.
func (in *parsedInstance) addRelease(r release) error {
	if index, found := in.releaseIndexes[r.resource]; r.digits != 0 && !found {
		if in.releaseIndexes == nil {
			in.releaseIndexes = map[resource]int{}
		}
		in.releaseIndexes[r.resource], in.releases = len(in.releases), append(in.releases, r)
	} else if r.digits != 0 {
		if earlier := in.releases[index]; earlier.digits != r.digits || earlier.decimals != r.decimals || earlier.unit != r.unit {
			return r.errorf("%s has another release time at %s; keep one", in.describeResource(r.resource), earlier.source.FormatLocation(int(earlier.line)))
		}
	}
	return nil
}

func (in *parsedInstance) convertReleases(spec *jobshop.Spec, totalWork int64) error {
	for _, r := range in.releases {
		ticks, _ := r.toTicks(in.Unit)
		switch {
		case r.isPlainNumber && r.mayBeDate(ticks/10 > totalWork):
			return r.errorf("the release time %s of %s may be a date, and calendars are not supported; write the time since the start of the plan, "+
				"and its unit in the header, as in release (min)", Unit{decimals: int(r.decimals)}.Format(r.digits), in.describeResource(r.resource))
		case ticks+totalWork > jobshop.MaxTime:
			return r.errorf("the release time plus the sum of all durations exceeds %s", describeTimeLimit(in.Unit))
		case r.kind == roleJob:
			spec.JobRelease[r.index] = ticks
		default:
			spec.MachineRelease[r.index] = ticks
		}
	}
	return nil
}

// mayBeDate recognizes 20270111, a spreadsheet's serial number under a header that says "date", and any
// number from a serial number up, such as a Unix time, if isFarBeyondWork.
func (r *release) mayBeDate(isFarBeyondWork bool) bool {
	const minSerialNumber, maxSerialNumber = 36526, 54789 // the years 2000 and 2050
	integer := r.digits / power(10, int(r.decimals))
	if integer < minSerialNumber {
		return false
	}
	date, err := time.Parse("20060102", strconv.FormatInt(integer, 10))
	return isFarBeyondWork || err == nil && date.Year()/100 == 20 || r.isDateColumn && integer < maxSerialNumber
}

// releaseTable has a release time for each of some jobs, or machines.
type releaseTable struct {
	*boundTable
	kind role
}

// WithReleases returns the problem with the times in the files [Options.JobRelease] and [Options.MachineStart].
func (p *Problem) WithReleases(options Options) (*Problem, error) {
	r, err := newReader(options)
	if err != nil || r.releaseTables == nil {
		return p, err
	}
	return r.buildProblem(p.toParsedInstance())
}

func (r *reader) readReleaseFile(path string, kind role) error {
	if path == "" {
		return nil
	}
	t, err := readCompanion(path, r.Table, getReleaseRoles(kind))
	if err != nil {
		return err
	}
	return r.addReleaseTable(t, kind)
}

func (r *reader) addReleaseTable(t *table.Table, kind role) error {
	bound, err := getReleaseRoles(kind).bind(t, r.Exclude)
	if err != nil {
		return fmt.Errorf("%w; the table only gives the time before which a %s cannot start: due dates, shifts and downtime are not supported", err, kind)
	}
	r.releaseTables = append(r.releaseTables, releaseTable{bound, kind})
	return nil
}

func getReleaseRoles(kind role) *roleSet {
	return &roleSet{required: []role{kind, roleAvailable}, exampleHeader: map[role]string{roleJob: "job,release", roleMachine: "machine,start"}[kind]}
}

func (in *parsedInstance) applyReleaseTable(t releaseTable) error {
	ids := indexIDs(in.JobIDs, len(in.jobs))
	if t.kind == roleMachine {
		ids = indexIDs(in.MachineIDs, in.machineCount)
	}
	in.Notes, in.Warnings = slices.Concat(in.Notes, t.Notes), slices.Concat(in.Warnings, t.Warnings)
	idColumn, timeColumn := t.columns[t.kind], t.columns[roleAvailable]
	parser, isDateColumn := newTimeParser(&t.Grid, timeColumn), dateColumn.MatchString(timeColumn.Name)
	rowsByIndex := map[int]table.Row{}
	for _, row := range t.Rows {
		if index, found := ids.find(row.Cell(idColumn.Index)); found {
			rowsByIndex[index] = row
		}
	}
	for _, row := range t.Rows {
		id, cell := row.Cell(idColumn.Index), row.Cell(timeColumn.Index)
		if isUnset(cell) {
			continue
		}
		value, err := parser.parseField(row.Line, cell, roleRelease, t.kind, id)
		if err != nil {
			return err
		}
		index, found := ids.find(id)
		switch {
		case found:
			err = in.addRelease(release{resource: resource{t.kind, index}, timeValue: value, isDateColumn: isDateColumn})
		case value.digits == 0:
		case t.kind == roleJob || id == "":
			err = t.Errorf(row.Line, "the instance has no %s %s%s", t.kind, quote(id), ids.formatSuggestion(id))
		default:
			in.addNote(&t.Grid, row.Line, "machine %s has no work", quote(id))
			for other, otherID := range ids.ids {
				if _, isListed := rowsByIndex[other]; !isListed && mayBeMisspelling(id, otherID) {
					err = t.Errorf(row.Line, "the instance has no machine %s; did you mean %s? If not, add a row for %[2]s", quote(id), quote(otherID))
				}
			}
		}
		if err != nil {
			return err
		}
	}
	for _, column := range t.descriptive {
		in.addDescription(column.Name, func(job, machine int) string {
			if t.kind == roleJob {
				return rowsByIndex[job].Cell(column.Index)
			}
			return rowsByIndex[machine].Cell(column.Index)
		})
	}
	return nil
}

// isUnset reports whether a cell gives no release time. A failed formula may hide one.
func isUnset(cell string) bool { return table.IsMissing(cell) && !table.IsError(cell) }
