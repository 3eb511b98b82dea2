package permfile

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
)

// Options complete or override what a file states. The zero value follows the file.
type Options struct {
	Format   string
	Problem  string
	Rounding string // none, nearest, up, down or tenths
	Vehicles int
	Capacity float64
	Speed    float64  // the distance per hour, or per unit of times that are bare numbers
	Depot    string   // its name in a table
	Columns  []string // as in x=East
	Exclude  []string // columns and TSPLIB keywords to ignore
	Table    table.Options
}

// The values of Options.Format.
const (
	formatTable    = "table"
	formatTSPLIB   = "tsplib"
	formatSolomon  = "solomon"
	formatTaillard = "taillard" // a row of times per machine
	formatFlowShop = "flowshop" // a row of times per job
	formatLOLIB    = "lolib"
	formatQAPLIB   = "qaplib"
	formatPoints   = "points"
)

// The formats of sizes and numbers whose grammar follows from the count of the numbers.
const (
	formatAnyFlowShop = "taillard or flowshop"
	formatNumbers     = "numbers"
	formatBareName    = "numbers without an extension" // as LOLIB distributes them
)

// ReadFile returns the instances in a file, of which there is at least one.
func ReadFile(path string, o Options) ([]*Instance, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, o)
}

// Parse is ReadFile for a file's content.
func Parse(file string, data []byte, o Options) (instances []*Instance, err error) {
	format, text := formatTable, ""
	if isArray := strings.HasPrefix(table.GetExtension(file), ".np"); isArray {
		data, err = convertArray(file, data, &o.Table)
	} else if !table.IsBinary(data) {
		text, err = table.DecodeText(file, data, o.Table.Encoding)
		text = strings.ReplaceAll(text, "\u00a0", " ")
		format = cmp.Or(o.Format, selectFormat(file, text, o.Problem))
	}
	if err := cmp.Or(err, table.CheckLines(file, text, table.LongestLine)); err != nil {
		return nil, err
	}
	instances = make([]*Instance, 1)
	switch s := tokens.New(file, text); {
	case solutionSignature.MatchString(text[:min(len(text), signatureBytes)]) || table.GetExtension(file) == ".sln":
		err = fmt.Errorf("%s: this is a solution; give its instance", file)
	case format == formatTable && strings.Count(text, "\n") > 2*maxLocations+100: // allowing for blank lines
		err = fmt.Errorf("%s: the table has %d lines, but the limit is %d rows", file, strings.Count(text, "\n"), maxLocations)
	case format == formatTable:
		instances[0], err = readTable(file, data, o)
	case len(o.Columns) > 0:
		err = fmt.Errorf("%s: columns has no effect, as the file is not a table", file)
	case format == formatTSPLIB:
		instances[0], err = readTSPLIB(s, o)
	case format == formatSolomon:
		instances[0], err = readSolomon(s, o)
	default:
		instances, err = readCounted(s, format, o)
	}
	lastLine := text[strings.LastIndexByte(text, '\n')+1:]
	for i := 0; err == nil && i < len(instances); i++ {
		in := instances[i]
		if in.File = file; format != formatTable && startsWithNumber(strings.TrimSpace(lastLine)) && !strings.HasSuffix(lastLine, " ") {
			in.note("the last line has no line ending; check that the file is not truncated")
		}
		err = in.applyOptions(o)
	}
	if err != nil {
		return nil, err
	}
	return instances, nil
}

const signatureBytes = 8192

// The keywords that a format requires near the start of a file.
var (
	tsplibSignature   = regexp.MustCompile(`(?im)^\s*((DIMENSION|EDGE_WEIGHT_TYPE)\s*:|DIMENSION +\d|(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)`)
	solomonSignature  = regexp.MustCompile(`(?im)^\s*(VEHICLES?|CUSTOMERS?)\s*\n\s*(NUMBER\s|CUST\s+NO)`)
	taillardSignature = regexp.MustCompile(`(?i)number of jobs, *number of machines`)
	solutionSignature = regexp.MustCompile(`(?im)^\s*Route\s*#\s*\d+\s*:`)
)

var formatsByExtension = map[string]string{
	".csv": formatTable, ".tsv": formatTable, ".tsp": formatTSPLIB, ".atsp": formatTSPLIB, ".vrp": formatTSPLIB,
	".fsp": formatAnyFlowShop, ".lop": formatLOLIB, ".qap": formatQAPLIB,
}

var formatsByProblem = map[string]string{TSP: formatNumbers, ATSP: formatNumbers, LOP: formatLOLIB, QAP: formatQAPLIB, FlowShop: formatAnyFlowShop}

// selectFormat goes by a format's keywords, the extension, and whether a line of sizes precedes the numbers.
func selectFormat(file, text, problem string) string {
	extension := table.GetExtension(file)
	switch head := text[:min(len(text), signatureBytes)]; {
	case tsplibSignature.MatchString(head):
		return formatTSPLIB
	case solomonSignature.MatchString(head):
		return formatSolomon
	case taillardSignature.MatchString(head):
		return formatTaillard
	case formatsByExtension[extension] != "":
		return formatsByExtension[extension]
	case !startsWithSizes(tokens.New(file, text), problem == FlowShop):
		return formatTable
	}
	return cmp.Or(formatsByProblem[problem], map[string]string{".dat": formatQAPLIB, "": formatBareName}[extension], formatNumbers)
}

// startsWithSizes distinguishes a line of sizes from the first row of a table, whose rows have equal widths.
func startsWithSizes(s *tokens.Scanner, isFlowShop bool) bool {
	const maxSizeCount = 5
	first, ok := skipTitles(s)
	sizeCount := first.CountWords()
	if !ok || sizeCount > maxSizeCount || strings.Trim(first.Rest(), "0123456789 \t") != "" {
		return false
	}
	second, _ := nextNumberLine(s)
	return sizeCount == 1 || sizeCount == 2 && isFlowShop || second.CountWords() > sizeCount
}
