package permfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// readJobTable reads a flow shop with a row per job and a column per machine, or transposed if the first column is named machine.
func (in *Instance) readJobTable(grid *table.Grid, o Options) error {
	t, err := grid.FindTable(&table.Schema{})
	if err != nil {
		return err
	}
	if len(t.Rows) == 0 {
		return t.Errorf(0, "the table has no rows of data")
	}
	first := t.Columns[0]
	schema, err := newSchema(t, o, []table.Field{
		{Name: "job", Aliases: strings.Fields("jobid jobname jobno order orderid orderno name id product part")},
		{Name: "machine", Aliases: strings.Fields("machines stage station")},
		{Name: "job attributes", Match: hasWord("due deadline priority weight quantity qty release date setup status"), Unsupported: "a flow shop has only processing times"},
	})
	if err != nil {
		return err
	}
	hasMachineRows := (&table.Schema{Fields: schema.Fields[1:2]}).MatchesHeader([]string{first.Name}) && !strings.ContainsAny(first.Name, "0123456789")
	if first.HasLabels() {
		schema.Fields[0].Match = func(name string) bool { return name == first.Name && !hasMachineRows }
	}
	isTime := map[string]bool{}
	for _, c := range t.Columns {
		isTime[c.Name] = slices.ContainsFunc(t.Rows, func(row table.Row) bool { return table.IsValue(row.Cell(c.Index)) }) && t.Header.Cell(c.Index) != "" || t.Header.Cells == nil
	}
	schema.Fields = append(schema.Fields, table.Field{Name: "times", Match: func(name string) bool { return isTime[name] }, Type: table.TypeNumber, Repeated: true, NotEmpty: true})
	b, err := t.Bind(schema)
	if err != nil {
		return err
	}
	columns := b.GetAll("times")
	total := t.FindSumColumn(columns)
	columns = slices.DeleteFunc(columns, func(c *table.Column) bool { return c == total })
	if index := slices.IndexFunc(columns, func(c *table.Column) bool { return hasWord("total sum")(c.Name) }); index >= 0 {
		return t.Errorf(t.Header.Line, "%s may be a total, but is not the sum of the other times; rename it, or add --exclude '%s'", columns[index], columns[index].Name)
	}
	switch count := len(columns) * len(t.Rows); {
	case count == 0 || count > maxOperations:
		return t.Errorf(0, "there are %d times, but a flow shop requires from 1 to %d", count, maxOperations)
	case b.Get("machine") != nil && (!hasMachineRows || b.Get("job") != nil):
		return t.Errorf(t.Header.Line, "a table with a row per operation is for jobshop solve; a flow shop has a column per machine")
	case columns[0] == first && len(t.Rows) > 2 && first.CountsRows() && b.Get("job") == nil:
		return t.Errorf(t.Header.Line, "%s may number the jobs or hold times; set --columns job=1, or put a column named job before it", first)
	}
	var columnNames []string
	for _, c := range columns {
		if err := checkRange(c, c.Values, 0, maxNumber); err != nil {
			return err
		}
		in.matrix, columnNames = append(in.matrix, c.Values), append(columnNames, c.Name)
	}
	if in.Remarks = b.Remarks; hasMachineRows {
		in.names = columnNames
		return checkUnits(columns...)
	}
	if in.descriptions = b.GetDescriptions(); b.Get("job") != nil {
		in.names = getNames(b.Get("job"), len(t.Rows))
	}
	in.note("the machines are, in order, %.200s", strings.Join(columnNames, ", "))
	in.matrix = splitRows(make([]float64, len(t.Rows)*len(columns)), len(columns))
	for job, times := range in.matrix {
		for machine, c := range columns {
			times[machine] = c.Values[job]
		}
	}
	return checkUnits(columns...)
}
