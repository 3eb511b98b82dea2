package shopfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lionet-opt/lionet/internal/table"
)

// Options resolve what a file leaves ambiguous.
type Options struct {
	Table table.Options
	// Instance is a pattern for the names of the instances to read.
	Instance string
	// Layout is "pairs" or "matrices", for rows of bare numbers.
	Layout string
	// Columns assigns roles to columns, as in "job=Lot".
	Columns []string
	// Exclude names the columns, sheets, and keys of a JSON or MiniZinc file to skip.
	Exclude []string
	// JobRelease and MachineStart are the paths of tables of release times.
	JobRelease, MachineStart string
	// Threads is the maximum number of threads; 0 means 1.
	Threads int
}

// Entry is one instance of a file, or the reason why it cannot be read.
type Entry struct {
	Name    string
	Problem *Problem
	// Build replaces Problem in a file that is too large to hold all problems in memory. It is safe for concurrent use.
	Build func() *Problem
	Notes []string // those of the problem
	Err   error
}

var errFlexible = errors.New("flexible job shops, in which an operation has a choice of machines, are not supported; give each operation one machine")

// reader reads one file.
type reader struct {
	Options
	roles         *roleSet
	releaseTables []releaseTable
}

func newReader(options Options) (r *reader, err error) {
	r = &reader{Options: options}
	if r.roles, err = newOperationRoles(options.Columns); err != nil {
		return nil, err
	}
	r.Table.Threads, r.Table.IsHeader = options.Threads, r.isOperationHeader
	return r, errors.Join(r.readReleaseFile(options.JobRelease, roleJob), r.readReleaseFile(options.MachineStart, roleMachine))
}

// ReadFile returns the instances in a file. An error that affects only one of several is in its entry.
func ReadFile(path string, options Options) ([]Entry, error) {
	return readEntries(path, options, func(r *reader) ([]Entry, error) {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			start := make([]byte, 8)
			if count, _ := file.ReadAt(start, 0); isParquet(start[:count]) { // table.ReadFile reports a read error
				return r.readParquet(path, file, info.Size())
			}
			if entries, err := r.readCSVBatch(path, file, info.Size()); !errors.Is(err, errIrregular) {
				return entries, err
			}
		}
		data, err := table.ReadFile(path)
		if err != nil {
			return nil, err
		}
		return r.readContent(path, data)
	})
}

// Read is [ReadFile] for content in memory.
func Read(file string, data []byte, options Options) ([]Entry, error) {
	return readEntries(file, options, func(r *reader) ([]Entry, error) { return r.readContent(file, data) })
}

// readEntries calls read, names the entries, and selects those that match options.Instance.
func readEntries(file string, options Options, read func(*reader) ([]Entry, error)) ([]Entry, error) {
	r, err := newReader(options)
	if err != nil {
		return nil, err
	}
	entries, err := read(r)
	if err != nil {
		return nil, err
	}
	if len(entries) == 1 && entries[0].Err != nil {
		return nil, entries[0].Err
	}
	nameEntries(file, entries)
	first, last, pattern := entries[0].Name, entries[len(entries)-1].Name, options.Instance
	entries = slices.DeleteFunc(entries, func(entry Entry) bool {
		matches, _ := path.Match(pattern, entry.Name) // a malformed pattern matches only itself
		return pattern != "" && !matches && entry.Name != pattern
	})
	if len(entries) == 0 {
		return nil, fmt.Errorf("%s: no instance matches %s; the first is %s and the last %s", file, quote(pattern), quote(first), quote(last))
	}
	return entries, nil
}

// nameEntries names a single instance after its file, and one of many after the benchmark that it is, or else its index in the file.
func nameEntries(file string, entries []Entry) {
	stem := table.TrimCompressionSuffix(filepath.Base(file))
	stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	for i := range entries {
		entry := &entries[i]
		if entry.Name == "" && len(entries) > 1 {
			entry.Name = fmt.Sprintf("%s-%d", stem, i+1)
			if entry.Problem != nil {
				known, _ := entry.Problem.BestKnown()
				entry.Name = cmp.Or(known.Name, entry.Name)
			}
		}
		if entry.Name = cmp.Or(entry.Name, stem); entry.Problem != nil {
			entry.Problem.Name = entry.Name
		}
	}
}

// newEntry takes the results of a parser.
func (r *reader) newEntry(in *parsedInstance, err error) Entry {
	if err != nil {
		return Entry{Err: err}
	}
	problem, err := r.buildProblem(in)
	if err != nil {
		return Entry{Err: err}
	}
	return Entry{Problem: problem, Notes: problem.Notes}
}

func (r *reader) buildProblem(in *parsedInstance) (*Problem, error) {
	for _, t := range r.releaseTables {
		if err := in.applyReleaseTable(t); err != nil {
			return nil, err
		}
	}
	in.encoding = r.Table.Encoding
	return in.build()
}

// These patterns select the format of a pipe, or of a file with another extension. No other format can start so.
var (
	jsonStart     = regexp.MustCompile(`^\s*(\{\s*"|\[\s*[\[{])`)
	taillardStart = regexp.MustCompile(`(?im)\d\W*\n\s*(processing )?times\W*$`)
	miniZincStart = regexp.MustCompile(`^(\s|%.*\n)*\w+\s*=\s*(\d+\s*;|\[|array2d)`)
)

func (r *reader) readContent(file string, data []byte) ([]Entry, error) {
	source, extension := &table.Grid{File: file}, table.GetExtension(file)
	switch {
	case extension == ".fjs":
		return nil, source.Errorf(1, "an .fjs file is a flexible instance: %w", errFlexible)
	case isParquet(data):
		return r.readParquet(file, bytes.NewReader(data), int64(len(data)))
	case table.IsBinary(data):
		return r.readWorkbook(file, data)
	}
	text, err := table.DecodeText(file, data, r.Table.Encoding)
	switch start := text[:min(len(text), 1<<14)]; {
	case err != nil:
		return nil, err
	case strings.Count(text, ",") > table.MaxCells:
		return nil, source.Errorf(0, "the file exceeds the limit of %d values", table.MaxCells)
	case extension == ".json" || jsonStart.MatchString(start):
		return r.readJSON(source, text)
	case extension == ".dzn" || miniZincStart.MatchString(start):
		return r.readMiniZinc(source, text)
	}
	return r.readText(file, text, extension == ".csv" || extension == ".tsv")
}

// readText reads a table with a header, or else a benchmark format. The keyword "Times"
// selects the latter, and so does a line "JOBS MACHINES" unless isTableExtension.
func (r *reader) readText(file, text string, isTableExtension bool) ([]Entry, error) {
	valueCount, separator := findNumericLine(text)
	if isBenchmark := valueCount == 2 && separator == "space" && !isTableExtension || taillardStart.MatchString(text[:min(len(text), 1<<12)]); !isBenchmark {
		grid, err := table.Split(file, text, r.Table)
		if err == nil && r.hasOperationHeader(grid) {
			return r.readTable(grid)
		} else if err != nil && valueCount == 0 {
			return nil, err
		}
	}
	options := r.Table
	if options.Separator == "" || options.Separator == "auto" {
		options.Separator = separator
	}
	grid, err := table.Split(file, text, options)
	if err != nil {
		return nil, err
	}
	return r.readBenchmarks(grid)
}

const maxTitleRows = 100

// listRequiredRoles returns those of job, machine and duration that cells name.
func (r *reader) listRequiredRoles(cells []string) []role {
	const maxColumns = 500
	return slices.DeleteFunc(slices.Clone(r.roles.required), func(required role) bool {
		return len(cells) > maxColumns || !slices.ContainsFunc(cells, func(cell string) bool { return r.roles.matches(required, cell) })
	})
}

// isOperationHeader accepts a header that lacks one required column, so that the error can name it.
func (r *reader) isOperationHeader(cells []string) bool {
	return len(r.listRequiredRoles(cells)) >= 2 || isRouteHeader(cells)
}

func (r *reader) hasOperationHeader(grid *table.Grid) bool {
	return slices.ContainsFunc(grid.Rows[:min(len(grid.Rows), maxTitleRows)], func(row table.Row) bool { return r.isOperationHeader(row.Cells) })
}

// readTable reads a grid that satisfies [reader.hasOperationHeader].
func (r *reader) readTable(grid *table.Grid) ([]Entry, error) {
	var roles []role
	for i, row := range grid.Rows[:min(len(grid.Rows), maxTitleRows)] {
		if isRouteHeader(row.Cells) {
			return []Entry{r.newEntry(parseRouteTable(grid, i))}, nil
		}
		if found := r.listRequiredRoles(row.Cells); len(found) > len(roles) {
			roles = found
		}
		if len(roles) == len(r.roles.required) {
			break
		}
	}
	t, err := grid.FindTable(r.roles.newHeaderSchema(roles))
	if err != nil {
		return nil, err
	}
	bound, err := r.roles.bind(t, r.Exclude)
	if err != nil {
		return nil, err
	}
	bound.fillDown()
	return r.readOperations(bound)
}

// readCompanion reads the table of a file that goes with an instance. The encoding in options
// applies only if the file is not UTF-8, which is what lionet writes.
func readCompanion(path string, options table.Options, roles *roleSet) (*table.Table, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if utf8.Valid(data) {
		options.Encoding = ""
	}
	schema := roles.newHeaderSchema(roles.required)
	options.Sheet, options.Header, options.Separator, options.IsHeader = "", "", "", schema.MatchesHeader
	grids, err := table.Load(path, data, options)
	if err != nil {
		return nil, err
	}
	switch matching := slices.DeleteFunc(slices.Clone(grids), func(grid *table.Grid) bool { return !schema.HasHeader(grid) }); len(matching) {
	case 0:
		return nil, grids[0].Errorf(grids[0].Rows[0].Line, "no header names the columns; write a row such as %s above the values", roles.exampleHeader)
	case 1:
		return matching[0].FindTable(schema)
	default:
		return nil, fmt.Errorf("%s: the table may be on sheet %s or on sheet %s; keep one", path, quote(matching[0].Sheet), quote(matching[1].Sheet))
	}
}

// newUnusedError lists the sheets or keys that are neither used, descriptive nor excluded. It returns nil for no names.
func newUnusedError(source *table.Grid, line int, kind string, names []string) error {
	if len(names) == 0 {
		return nil
	}
	quoted, arguments := make([]string, len(names)), make([]string, len(names))
	for i, name := range names {
		quoted[i], arguments[i] = fmt.Sprintf("%q", name), strings.NewReplacer(",", " ", "'", " ").Replace(name)
	}
	return source.Errorf(line, "these %s would be ignored, and may change the result: %s; due dates, setups, shifts, downtime and alternative machines "+
		"are not supported; if they do not matter, add --exclude '%s'", kind, strings.Join(quoted, ", "), strings.Join(arguments, ","))
}
