package graphfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// newEndpointField matches names such as source, node1 and "from station", but not "start time".
// Of several matching columns it prefers the earliest of words, so source takes precedence over row.
func newEndpointField(name, words, suffixes, letters string) table.Field {
	key := regexp.MustCompile(`^(` + words + `|(node|vertex|id|end|v)[` + suffixes + `]|[` + letters + `])(node|vertex)?(id)?$`)
	word := regexp.MustCompile(`\b(` + words + `)\b`)
	return table.Field{Name: name, Aliases: strings.Split(words, "|"), Required: true, Flag: "--columns FROM,TO,WEIGHT", Match: func(columnName string) bool {
		text := strings.Join(table.HeadingWords(columnName), " ")
		return key.MatchString(strings.ReplaceAll(text, " ", "")) || word.MatchString(text) && !attributeWord.MatchString(text) && !defaultColumnName.MatchString(text)
	}}
}

var (
	// defaultColumnName matches the name that package table generates for an empty header cell.
	defaultColumnName = regexp.MustCompile(`^column \d+$`)
	// pairedNames matches two tab-separated names that end in 1 and 2, or in a and b, and captures their stems.
	pairedNames = regexp.MustCompile(`(?i)^(?:(.*\D)1\t(.*)2|(.*\D)a\t(.*)b)$`)

	attributeWord = regexp.MustCompile(`\b(time|date|day|year|at|lat|latitude|lon|lng|longitude|x|y|port|type|weight)\b`)
	edgeFields    = []table.Field{
		newEndpointField("from", `source|src|from|origin|start|tail|parent|sender|row|von|quelle|origine|origen|origem`, "1a", "ui"),
		newEndpointField("to", `target|tgt|dst|dest|destination|to|end|head|child|receiver|col|column|nach|ziel|cible|destino`, "2b", "vj"),
		{Name: "weight", Aliases: strings.Fields("weights edgeweight weightfloat weightint wt w cost value count capacity flow traffic strength volume trips distance length km gewicht poids peso")},
		{Name: "id", Aliases: strings.Fields("edgeid linkid edge link index type"), Descriptive: true, Repeated: true},
	}
)

// newEdgeSchema returns the fields of an edge list. Options.Columns excludes every column that it does not select.
func newEdgeSchema(o Options) *table.Schema {
	schema := &table.Schema{Fields: slices.Clone(edgeFields), Exclude: o.Exclude, Positional: []string{"from", "to", "weight"}}
	if o.Columns != nil {
		schema.Fields, schema.Positional = schema.Fields[:len(o.Columns)], nil
		for i, name := range o.Columns {
			schema.Fields[i].Column = name
		}
		schema.Fields = append(schema.Fields, table.Field{Name: "others", Match: func(string) bool { return true }, Descriptive: true, Repeated: true})
	}
	return schema
}

// maxTitleRows bounds the rows above the first edge.
const maxTitleRows = 30

// locateEdges returns grid from its header or first edge on. As vertices may be any text, a row is a header
// or a title only if its cells are not vertices of other rows.
func locateEdges(grid *table.Grid, schema *table.Schema, headerOption string) (*table.Grid, error) {
	if _, err := strconv.Atoi(headerOption); err == nil {
		return grid, nil
	}
	rows := grid.Rows
	isTagged := func(row table.Row) bool { // as in #a,#b
		return len(row.Cells) == len(rows[len(rows)-1].Cells) && len(row.Cell(0)) > 1 && !strings.Contains(row.Cell(0), " ")
	}
	for len(rows) > 1 && isComment(rows[0].Cell(0)) && !isTagged(rows[0]) {
		rows = rows[1:]
	}
	if headerOption == "no" {
		return grid.WithRows(rows, false), nil
	}
	head := rows[:min(len(rows), maxTitleRows)]
	first := max(0, slices.IndexFunc(head, func(row table.Row) bool { return len(row.Cells) > 1 }))
	named := slices.IndexFunc(head, func(row table.Row) bool {
		return (schema.MatchesHeader(row.Cells) || newEdgeSchema(Options{}).MatchesHeader(row.Cells)) && !table.IsNumber(row.Cell(len(row.Cells)-1))
	})
	if named >= 0 && (named == first && (len(head[named].Cell(0)) > 1 || len(head[named].Cells) > 2) && !strings.HasSuffix(head[named].Cell(0), "1") || !recursAsVertex(rows, named)) {
		return grid.WithRows(rows[named:], true), nil
	}
	if isPairedHeader(rows[first], rows[first+1:]) {
		grid.Notef(rows[first].Line, "read this line as a header; if it is an edge, set --header no")
		return grid.WithRows(rows[first:], true), nil
	}
	lastEdge := head[first]
	for _, row := range head {
		if len(row.Cells) > 1 {
			lastEdge = row
		}
	}
	hasEdgeTypes := func(row table.Row) bool { // numbers wherever lastEdge has them
		for index, cell := range lastEdge.Cells {
			if table.IsNumber(cell) && row.Cell(index) != "" && !table.IsNumber(row.Cell(index)) {
				return false
			}
		}
		return true
	}
	isNumbered := table.NumberedColumns(head[first].Cells) > 1 && (head[first].Cell(0) == "" || !table.IsNumber(lastEdge.Cell(0)) && !recursAsVertex(rows, first))
	hasUnnamedIndex := len(head[first].Cells) > 2 && head[first].Cell(0) == "" && isDigits(lastEdge.Cell(0)) && !slices.ContainsFunc(head[first].Cells, table.IsNumber)
	if headerOption == "yes" || isNumbered || hasUnnamedIndex {
		return grid.WithRows(rows[first:], true), nil
	}
	start := 0
	for start < len(head)-1 && !recursAsVertex(rows, start) && (!hasEdgeTypes(head[start]) || start < first && strings.Contains(head[start].Cell(0), " ")) {
		start++
	}
	switch row := head[start]; {
	case start > 0 && len(head[start-1].Cells) == len(lastEdge.Cells):
		return grid.WithRows(rows[start-1:], true), nil
	case len(rows) > start+1 && !slices.ContainsFunc(row.Cells, table.IsNumber) && !recursAsVertex(rows, start):
		return nil, grid.Errorf(row.Line, "%.40q occurs only here, so the line may be a header, a title or part of the graph; set --header yes or --header no, or start a title with #", row.Cell(0))
	}
	return grid.WithRows(rows[start:], false), nil
}

// getFirstEndpointIndex returns 1 if header starts with a row index or an edge id, and otherwise 0.
func getFirstEndpointIndex(header table.Row) int {
	if len(header.Cells) > 2 && (header.Cell(0) == "" || header.Cell(0) == "Unnamed: 0" || (&table.Schema{Fields: edgeFields[3:]}).MatchesHeader(header.Cells[:1])) {
		return 1
	}
	return 0
}

// isPairedHeader reports whether header has no numbers, and endpoint names such as user1 and user2 that occur nowhere in dataRows.
func isPairedHeader(header table.Row, dataRows []table.Row) bool {
	index := getFirstEndpointIndex(header)
	from, to := header.Cell(index), header.Cell(index+1)
	stems := pairedNames.FindStringSubmatch(from + "\t" + to)
	if stems == nil || !strings.EqualFold(stems[1]+stems[3], stems[2]+stems[4]) || len(dataRows) == 0 || slices.ContainsFunc(header.Cells, table.IsNumber) {
		return false
	}
	return !slices.ContainsFunc(dataRows, func(row table.Row) bool { return slices.Contains(row.Cells, from) || slices.Contains(row.Cells, to) })
}

// recursAsVertex reports whether one of the first two cells of a row is among those of a row that is not a comment.
func recursAsVertex(rows []table.Row, index int) bool {
	cells := rows[index].Cells
	isShared := func(cell string) bool {
		return cell != "" && slices.Contains(cells[:min(2, len(cells))], cell)
	}
	return slices.ContainsFunc(rows, func(row table.Row) bool {
		return (isShared(row.Cell(0)) || isShared(row.Cell(1))) && row.Cell(0) != "#" && !slices.Equal(row.Cells, rows[index].Cells)
	})
}
