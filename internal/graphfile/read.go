package graphfile

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/internal/tokens"
)

// Options complete what a file leaves open. The zero value follows the file.
type Options struct {
	Table      table.Options
	Format     string   // metis, edges, matrix, mtx, dimacs or networkx
	Columns    []string // of an edge list: the two endpoints and, optionally, the weight
	Exclude    []string // columns to ignore
	Repeats    string   // how the weights of a repeated edge combine: sum or max
	Constraint int      // which of a METIS file's vertex weights to balance, from 1
}

// ReadFile reads a METIS file, an edge list, an adjacency matrix, or a Matrix Market or DIMACS graph.
func ReadFile(path string, o Options) (*Problem, error) {
	data, err := table.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, o)
}

// Parse is [ReadFile] for a file's content.
func Parse(file string, data []byte, o Options) (*Problem, error) {
	p := &Problem{}
	if err := p.parse(file, data, o); err != nil {
		return nil, err
	}
	if p.Vertices < 2 {
		return nil, fmt.Errorf("%s: a bisection needs at least 2 vertices, and the graph has %d", file, p.Vertices)
	}
	if isDigits(strings.TrimPrefix(table.GetExtension(file), ".")) {
		p.Name = filepath.Base(table.TrimCompressionSuffix(file)) // as in G124.02
	}
	return p, nil
}

const unsupportedFormat = "unsupported"

var formatsByExtension = map[string]string{
	".graph": "metis", ".metis": "metis", ".chaco": "metis", ".mgraph": "metis", ".mtx": "mtx", ".col": "dimacs", ".clq": "dimacs", ".dimacs": "dimacs",
	".csv": "table", ".tsv": "table", ".edges": "edges", ".edgelist": "edges", ".el": "edges",
	".graphml": unsupportedFormat, ".gexf": unsupportedFormat, ".gml": unsupportedFormat, ".dot": unsupportedFormat, ".gv": unsupportedFormat,
	".json": unsupportedFormat, ".xml": unsupportedFormat, ".net": unsupportedFormat, ".adjlist": unsupportedFormat,
}

const supportedFormats = "the supported formats are edge lists, adjacency matrices, METIS, Matrix Market and DIMACS, and --format selects one"

// The first lines that formats require.
var (
	dimacsSignature = regexp.MustCompile(`^p\s+\D\S*\s+\d+\s+\d+$`)
	metisSignature  = regexp.MustCompile(`^\d+(\s+\d+){1,3}\s*([%#].*)?$`)
)

func (p *Problem) parse(file string, data []byte, o Options) error {
	if table.IsBinary(data) {
		return p.readTable(file, data, o)
	}
	text, err := table.DecodeText(file, data, o.Table.Encoding)
	if err := cmp.Or(err, table.CheckLines(file, text, table.LongestLine)); err != nil {
		return err
	}
	scan := tokens.New(file, text)
	firstLine := nextContentLine(tokens.New(file, text)).Rest()
	dimacsLine, _ := tokens.New(file, text).ContentLine("c%#")
	switch {
	case o.Format != "":
	case strings.EqualFold(scan.Peek(), "%%MatrixMarket"):
		o.Format = "mtx"
	case dimacsSignature.MatchString(dimacsLine.Rest()):
		o.Format = "dimacs"
	case networkxLine.MatchString(firstLine):
		o.Format = "networkx"
	case o.Columns == nil:
		o.Format = formatsByExtension[table.GetExtension(file)]
	}
	switch o.Format {
	case "metis":
		_, err := p.readMetis(scan, o)
		return err
	case "mtx":
		return p.readMatrixMarket(scan, o)
	case "dimacs":
		return p.readDimacs(scan, o)
	case "networkx":
		return p.readNetworkX(scan, o)
	case unsupportedFormat:
		return fmt.Errorf("%s: the extension is that of an unsupported format; %s", file, supportedFormats)
	}
	if o.Format == "" && o.Columns == nil && metisSignature.MatchString(firstLine) {
		// METIS states its counts and lists every edge twice, so no other format satisfies its grammar by accident.
		loopCount, err := p.readMetis(scan, o)
		if (err != nil || loopCount > 0) && hasEdgeRows(tokens.New(file, text)) {
			*p = Problem{}
		} else if err != nil {
			return fmt.Errorf("%w (as a METIS file; --format edges reads an edge list)", err)
		} else {
			return nil
		}
	}
	commentCount := 0
	for ; strings.HasPrefix(text, "%"); commentCount++ { // as KONECT writes them
		_, text, _ = strings.Cut(text, "\n")
	}
	if commentCount > 0 {
		data, o.Table.Encoding = []byte(strings.Repeat("\n", commentCount)+text), ""
	}
	return p.readTable(file, data, o)
}

// hasEdgeRows reports whether a file that is not valid METIS is an edge list, and not a damaged METIS file:
// its rows have equal widths, or at most two ids, of which one exceeds the supposed number of vertices.
func hasEdgeRows(scan *tokens.Scanner) bool {
	first := nextContentLine(scan)
	firstWidth, minWidth, maxWidth, maxID := first.CountWords(), math.MaxInt, 0, int64(0)
	vertexCount, _ := parseInteger(first.Word())
	for line := nextContentLine(scan); line.Rest() != ""; line = nextContentLine(scan) {
		width := line.CountWords()
		id, _ := parseInteger(line.Word())
		minWidth, maxWidth, maxID = min(minWidth, width), max(maxWidth, width), max(maxID, id)
	}
	isWeightedBelowCounts := firstWidth == 2 && maxWidth == 3
	return maxWidth == 0 && vertexCount < 2 || minWidth == maxWidth && (maxWidth == firstWidth || isWeightedBelowCounts) || maxWidth == 2 && firstWidth == 2 && maxID > vertexCount
}

// nextContentLine returns the next line that is neither blank nor a comment, or an empty one.
func nextContentLine(scan *tokens.Scanner) *tokens.Scanner {
	line, _ := scan.ContentLine("%#")
	return &line
}

func isComment(line string) bool { return line != "" && (line[0] == '%' || line[0] == '#') }

func isDigits(word string) bool {
	return word != "" && !strings.ContainsFunc(word, func(r rune) bool { return r < '0' || r > '9' })
}
