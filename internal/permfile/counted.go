package permfile

import (
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/tokens"
)

// numberBlock is a line of sizes and the numbers below it, which is all that the
// formats of LOLIB, QAPLIB, flow shops and point lists contain.
type numberBlock struct {
	header   tokens.Scanner
	size     int // the first number of the header
	values   []float64
	rowWidth int // the number of values on the first line below the header
}

// readNumberBlock skips the title above the sizes and Taillard's caption below them.
func readNumberBlock(s *tokens.Scanner) (b numberBlock, err error) {
	b.header, _ = skipTitles(s)
	if b.size, err = readCount(&b.header, "the size", maxLocations); err != nil {
		return b, err
	}
	lookahead := *s
	if caption, ok := lookahead.ContentLine("#"); ok && !startsWithNumber(caption.Peek()) {
		*s = lookahead
	}
	lookahead = *s
	firstRow, _ := nextNumberLine(&lookahead)
	b.rowWidth = firstRow.CountWords()
	b.values, err = readNumbers(s, "an entry")
	return b, err
}

// readCounted reads one instance, or the several that Taillard's files concatenate.
func readCounted(s *tokens.Scanner, format string, o Options) (instances []*Instance, err error) {
	for len(instances) == 0 || format == formatTaillard && s.Rest() != "" && s.Rest() != "EOF" {
		b, err := readNumberBlock(s)
		if err != nil {
			return nil, err
		}
		in, err := b.buildInstance(format, o)
		if err != nil {
			return nil, err
		}
		in.Name = strconv.Itoa(len(instances) + 1)
		instances = append(instances, in)
	}
	if line, ok := s.ContentLine("#"); ok && line.Rest() != "EOF" {
		return nil, line.Errorf("unexpected %s after the last number", tokens.Quote(line.Rest()))
	}
	if len(instances) == 1 {
		instances[0].Name = ""
	}
	return instances, nil
}

// buildInstance applies the grammar of format. If the format is inferred, the number of values must fit exactly one grammar.
func (b *numberBlock) buildInstance(format string, o Options) (*Instance, error) {
	n, valueCount := b.size, len(b.values)
	hasOneSize, isInferred := b.header.Peek() == "", format == formatNumbers || format == formatBareName
	fitsFlowShop := b.header.Peek() == strconv.Itoa(n) || b.header.Peek() == strconv.Itoa(2*n) // or else it is the optimum of a QAP
	switch {
	case format == formatTaillard || format == formatFlowShop || format == formatAnyFlowShop:
		return b.buildFlowShop(format)
	case format == formatQAPLIB || isInferred && valueCount == 2*n*n && !fitsFlowShop:
		return b.buildAssignment()
	case isInferred && !hasOneSize:
		return b.buildFlowShop(formatAnyFlowShop)
	case format == formatPoints || isInferred && valueCount != n*n && valueCount == n*b.rowWidth && b.rowWidth <= 3:
		return b.buildPoints(o.Rounding)
	case valueCount != n*n:
		return nil, b.header.Errorf("a matrix of size %d requires %d numbers, but %d follow; is the file truncated? --format selects another grammar", n, n*n, valueCount)
	}
	in := &Instance{Kind: o.Problem, matrix: splitRows(b.values, n)}
	if in.Kind == "" && (format == formatLOLIB || format == formatBareName && isFlowMatrix(in.matrix)) {
		in.Kind = LOP
	}
	if in.Kind != LOP && !in.isTour() {
		return nil, b.header.Errorf("one square matrix follows, which may hold distances or the weights of a linear ordering; set --problem tsp, atsp or lop")
	}
	return in, nil
}

// isFlowMatrix reports whether a matrix is asymmetric and has zeros off its diagonal, which rules out distances.
func isFlowMatrix(matrix [][]float64) bool {
	for i, row := range matrix {
		if slices.Contains(row[i+1:], 0) {
			return !isSymmetric(matrix)
		}
	}
	return false
}

func (b *numberBlock) buildAssignment() (*Instance, error) {
	n := b.size
	if n > maxFacilities {
		return nil, b.header.Errorf("there are %d facilities, but the limit is %d", n, maxFacilities)
	}
	if len(b.values) != 2*n*n {
		return nil, b.header.Errorf("qap of size %d requires %d numbers, but %d follow; is the file truncated? For one matrix set --problem tsp, atsp or lop", n, 2*n*n, len(b.values))
	}
	return &Instance{Kind: QAP, matrix: splitRows(b.values[:n*n], n), second: splitRows(b.values[n*n:], n)}, nil
}

// buildPoints reads rows of "x y" or "number x y".
func (b *numberBlock) buildPoints(rounding string) (*Instance, error) {
	if b.rowWidth < 2 || b.rowWidth > 3 || len(b.values) != b.size*b.rowWidth {
		return nil, b.header.Errorf("expected %d lines of \"x y\" or \"number x y\", but %d numbers follow", b.size, len(b.values))
	}
	points := make([]point, b.size)
	for i, row := range splitRows(b.values, b.rowWidth) {
		if len(row) == 3 && row[0] != b.values[0]+float64(i) {
			return nil, b.header.Errorf("point %d has the number %.10g, but the numbers must be consecutive; for three coordinates use a table with the columns x, y and z", i+1, row[0])
		}
		points[i] = point{row[len(row)-2], row[len(row)-1]}
	}
	in := &Instance{Kind: TSP}
	in.setPoints(points, false, rounding)
	return in, nil
}

// buildFlowShop reads a row per machine, or a row per job with times or with pairs of machine and time.
func (b *numberBlock) buildFlowShop(format string) (*Instance, error) {
	jobs := b.size
	machines, err := readCount(&b.header, "the number of machines", maxOperations)
	operations := jobs * machines
	hasPairs := len(b.values) == 2*operations && format != formatTaillard
	switch {
	case err != nil:
		return nil, err
	case operations > maxOperations:
		return nil, b.header.Errorf("%d jobs on %d machines exceed the limit of %d operations", jobs, machines, maxOperations)
	case len(b.values) != operations && !hasPairs:
		return nil, b.header.Errorf("%d jobs on %d machines require %d times, but %d numbers follow; is the file truncated? For a table set --format table", jobs, machines, operations, len(b.values))
	case slices.Min(b.values) < 0:
		return nil, b.header.Errorf("the time %.10g is negative", slices.Min(b.values))
	case format == formatAnyFlowShop && !hasPairs && (b.rowWidth == jobs) == (b.rowWidth == machines) && operations > 1:
		return nil, b.header.Errorf("a row of times may belong to a machine or to a job; set --format taillard for machines, or --format flowshop for jobs")
	}
	hasMachineRows := !hasPairs && (format == formatTaillard || format == formatAnyFlowShop && b.rowWidth == jobs)
	in := &Instance{Kind: FlowShop, matrix: splitRows(make([]float64, operations), machines)}
	for job, times := range in.matrix {
		for machine := range times {
			switch index := job*machines + machine; {
			case hasMachineRows:
				times[machine] = b.values[machine*jobs+job]
			case !hasPairs:
				times[machine] = b.values[index]
			case b.values[2*index] == min(b.values[0], 1)+float64(machine):
				times[machine] = b.values[2*index+1]
			default:
				return nil, b.header.Errorf("job %d does not visit the machines in order, as a flow shop requires; for a job shop use jobshop solve", job+1)
			}
		}
	}
	return in, nil
}
