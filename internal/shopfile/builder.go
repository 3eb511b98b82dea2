package shopfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/table"
)

// instanceBuilder turns the rows of one instance after another into a parsedInstance, and reuses its buffers.
// A row is an index into the instance's rows.
type instanceBuilder struct {
	*operationTable
	frameRows           []int
	values              [roleCount][]int64
	nameValues, scratch []int64

	jobs, machines idAssigner
	order, jobEnds []int32 // the rows by job and step, and where each job ends in them
	operations     []operation
	routes         [][]operation
	timeCache      [roleCount]map[int64]timeValue
}

func (b *instanceBuilder) getLine(row int32) int { return b.getFrameLine(b.frameRows[row]) }

func (b *instanceBuilder) getCell(r role, row int32) string {
	return b.columns[r].Format(b.values[r][row])
}

func (b *instanceBuilder) errorf(row int32, format string, args ...any) error {
	return b.source.Errorf(b.getLine(row), format, args...)
}

// parseInstance returns an instance whose operations are valid until the next call.
func (b *instanceBuilder) parseInstance(group columnar.Group) (*parsedInstance, error) {
	if err := checkOperationCount(b.source, 0, group.RowCount); err != nil {
		return nil, err
	}
	b.frameRows = b.frame.AppendRowIndexes(b.frameRows[:0], group.Spans)
	for r := roleDuration; r < roleCount; r++ {
		if b.columns[r] != nil {
			b.values[r] = b.columns[r].Gather(b.values[r][:0], group.Spans)
		}
	}
	if b.nameColumn != nil {
		b.nameValues = b.nameColumn.Gather(b.nameValues[:0], group.Spans)
	}
	for _, ids := range []*idAssigner{&b.jobs, &b.machines} {
		if err := b.assignIDs(ids, group); err != nil {
			return nil, err
		}
	}
	in := newParsedInstance(b.source)
	in.JobIDs, in.MachineIDs, in.machineCount, in.textIDs = b.jobs.ids, b.machines.ids, len(b.machines.ids), b.textIDs
	b.sortByJob()
	b.operations, b.routes = slices.Grow(b.operations[:0], len(b.order))[:len(b.order)], b.routes[:0]
	first := int32(0)
	for job, end := range b.jobEnds {
		if err := b.parseJob(in, job, b.order[first:end], b.operations[first:end]); err != nil {
			return nil, err
		}
		b.routes, first = append(b.routes, b.operations[first:end]), end
	}
	in.jobs = b.routes
	if b.stepColumn != nil && !b.areStepsPositions() {
		in.steps = b.collectLabels("", b.stepColumn.keys, b.values[roleStep])
	}
	for _, column := range b.descriptive {
		b.scratch = column.Gather(b.scratch[:0], group.Spans)
		in.appendDescription(b.collectLabels(column.Name, column.Labels, b.scratch))
	}
	return in, nil
}

// assignIDs numbers the jobs or machines, and verifies that no attribute column varies within one of them.
func (b *instanceBuilder) assignIDs(ids *idAssigner, group columnar.Group) error {
	kind := ids.kind
	if row := slices.Index(b.values[kind], columnar.Null); row >= 0 {
		return b.errorf(int32(row), "the row has no %s in column %s", kind, quote(b.columns[kind].Name))
	}
	if row, err := ids.assign(b.values[kind]); err != nil {
		return b.errorf(int32(row), "%w", err)
	}
	for _, column := range b.attributes[kind] {
		codes := slices.Repeat([]int64{columnar.Null}, len(ids.ids))
		b.scratch = column.Gather(b.scratch[:0], group.Spans)
		for row, code := range b.scratch {
			if known := &codes[ids.indexes[row]]; *known == columnar.Null {
				*known = code
			} else if code != columnar.Null && code != *known {
				return b.errorf(int32(row), "the %s may be in column %s or in column %s, which varies within %[1]s %[4]s; choose with --columns %[5]s, or --exclude one",
					kind, quote(b.columns[kind].Name), quote(column.Name), quote(b.getCell(kind, int32(row))), quote(kind.String()+"="+column.Name))
			}
		}
	}
	return nil
}

// sortByJob is a stable counting sort.
func (b *instanceBuilder) sortByJob() {
	b.order = slices.Grow(b.order[:0], len(b.frameRows))[:len(b.frameRows)]
	b.jobEnds = append(b.jobEnds[:0], make([]int32, len(b.jobs.ids))...)
	for _, job := range b.jobs.indexes {
		b.jobEnds[job]++
	}
	first := int32(0)
	for job, count := range b.jobEnds {
		b.jobEnds[job], first = first, first+count
	}
	for row, job := range b.jobs.indexes {
		b.order[b.jobEnds[job]] = int32(row)
		b.jobEnds[job]++
	}
}

func (b *instanceBuilder) parseJob(in *parsedInstance, job int, rows []int32, route []operation) (err error) {
	if err := b.orderRows(rows); err != nil {
		return err
	}
	for position, row := range rows {
		op := &route[position]
		op.machine = int(b.machines.indexes[row])
		if op.duration, err = b.parseTime(roleDuration, row); err != nil {
			return err
		}
		if b.columns[roleRelease] != nil {
			if err := b.addRelease(in, resource{roleJob, job}, roleRelease, row, position == 0); err != nil {
				return err
			}
		}
		if b.columns[roleMachineStart] != nil {
			if err := b.addRelease(in, resource{roleMachine, op.machine}, roleMachineStart, row, true); err != nil {
				return err
			}
		}
	}
	return nil
}

// parseTime caches the result for each value, since most files have few distinct times.
func (b *instanceBuilder) parseTime(r role, row int32) (t timeValue, err error) {
	const maxCacheLength, maxInteger = 1 << 12, 1 << 52
	value, parser := b.values[r][row], b.timeParsers[r]
	if r == roleDuration && b.columns[roleUnit] != nil {
		if parser.headerUnit = b.getCell(roleUnit, row); table.TimeUnit(strings.ToLower(parser.headerUnit)) == 0 {
			return t, b.errorf(row, "column %s has %s, which is not a unit of time; write h, min or s, or add --exclude %[1]s",
				quote(b.columns[roleUnit].Name), quote(parser.headerUnit))
		}
		return parser.parseField(b.getLine(row), b.getCell(r, row), r, roleJob, b.getCell(roleJob, row))
	}
	if b.columns[r].HoldsIntegers() && value >= 0 && value < maxInteger {
		return timeValue{digits: value, unit: b.headerUnits[r], line: int32(b.getLine(row)), source: b.source}, nil
	}
	t, isCached := b.timeCache[r][value]
	if !isCached {
		if t, err = parser.parseField(b.getLine(row), b.getCell(r, row), r, roleJob, b.getCell(roleJob, row)); err != nil {
			return t, err
		}
		if b.timeCache[r] == nil {
			b.timeCache[r] = map[int64]timeValue{}
		}
		if len(b.timeCache[r]) < maxCacheLength {
			b.timeCache[r][value] = t
		}
	}
	t.line = int32(b.getLine(row))
	return t, nil
}

// addRelease reads the row's cell for the role r. Unless mayIntroduce, it may only repeat an earlier row's time.
func (b *instanceBuilder) addRelease(in *parsedInstance, owner resource, r role, row int32, mayIntroduce bool) error {
	if b.values[r][row] == columnar.Null || b.columns[r].Labels != nil && isUnset(b.getCell(r, row)) {
		return nil
	}
	t, err := b.parseTime(r, row)
	if err != nil {
		return err
	}
	if _, isSet := in.releaseIndexes[owner]; !isSet && !mayIntroduce && t.digits != 0 {
		return t.errorf("only a later operation of %s has a release time; lionet releases whole jobs, so write it on the first", in.describeResource(owner))
	}
	return in.addRelease(release{resource: owner, timeValue: t, isDateColumn: b.isDateColumn[r]})
}

// areStepsPositions reports whether every operation's number is its position from 0, which saves storing them.
func (b *instanceBuilder) areStepsPositions() bool {
	first := int32(0)
	for _, end := range b.jobEnds {
		for position, row := range b.order[first:end] {
			if code := b.values[roleStep][row]; code == columnar.Null || b.stepColumn.numbers[code].decimal != float64(position) {
				return false
			}
		}
		first = end
	}
	return true
}

func (b *instanceBuilder) collectLabels(name string, labels []string, rowCodes []int64) operationLabels {
	column := operationLabels{name, labels, make([]int32, len(b.order))}
	for i, row := range b.order {
		column.codes[i] = int32(max(rowCodes[row], -1))
	}
	return column
}
