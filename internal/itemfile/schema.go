package itemfile

import (
	"slices"
	"strings"
	"unicode"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/setpartition"
)

// maxColumns leaves room for a column per element.
const maxColumns = setpartition.MaxElements + 100

// getWords returns the words of a column name in lower case, without digits and units: "Leg 1 (km)" has leg.
func getWords(columnName string) []string {
	return strings.FieldsFunc(strings.Join(table.HeadingWords(columnName), " "), func(r rune) bool { return !unicode.IsLetter(r) })
}

// newAmountField returns a required number. An alias also matches as one word among several, as in "Net value EUR".
func newAmountField(name, aliases string) table.Field {
	words := strings.Fields(name + " " + aliases)
	return table.Field{Name: name, Aliases: words[1:], Type: table.TypeNumber, Required: true, NotEmpty: true, Match: func(columnName string) bool {
		return slices.ContainsFunc(getWords(columnName), func(word string) bool { return len(word) > 1 && slices.Contains(words, word) })
	}}
}

// idField takes the identifiers beside the column that names the rows.
var idField = table.Field{Name: "id", Aliases: strings.Fields("no number code sku ref reference"), Descriptive: true, Repeated: true}

// loadGrid applies Options.Columns to schema, and loads the sheet that has its header.
func loadGrid(file string, data []byte, options Options, schema *table.Schema) (*table.Grid, error) {
	if err := schema.SelectColumns(options.Columns); err != nil {
		return nil, err
	}
	for i := range schema.Fields {
		if field := &schema.Fields[i]; field.Column == "none" && !field.Required { // its columns then only describe the rows
			field.Name, field.Aliases = "ignored "+field.Name, append(slices.Clone(field.Aliases), field.Name)
			field.Column, field.Descriptive, field.Repeated = "", true, true
		}
	}
	grid, err := table.LoadSheet(file, data, options.Table, schema)
	if err != nil {
		return nil, err
	}
	if index := slices.IndexFunc(grid.Rows, func(row table.Row) bool { return len(row.Cells) > maxColumns }); index >= 0 {
		return nil, grid.Errorf(grid.Rows[index].Line, "the row exceeds the limit of %d columns", maxColumns)
	}
	return grid, nil
}

// findTable returns the table in grid. A first column of distinct names is nameField, unless another column matches that.
func findTable(grid *table.Grid, schema *table.Schema, nameField *table.Field, exampleHeader string) (*table.Table, error) {
	t, err := grid.FindTable(schema)
	switch {
	case err != nil:
		return nil, err
	case t.Header.Cells == nil:
		return nil, t.Errorf(1, "the table needs a header; add a first row that names its columns, such as %s", exampleHeader)
	case len(t.Rows) == 0:
		return nil, t.Errorf(t.Header.Line, "the table has no rows below its header")
	}
	if first := t.Columns[0]; first.HasLabels() {
		nameField.Match = func(name string) bool { return name == first.Name }
	}
	return t, nil
}

// readDecimal returns the exact value of a cell that [table.Table.Bind] has validated.
func readDecimal(b *table.Binding, c *table.Column, row int) (decimal, error) {
	text, _, err := c.ParseQuantity(row)
	return newDecimal(text, b.Rows[row].Line), err
}
