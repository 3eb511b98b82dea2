package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
)

// Field declares a column that a task knows.
type Field struct {
	Name string
	// Aliases are other names, in order of preference after Name. Case, punctuation and a unit are ignored.
	Aliases []string
	// Match, if set, accepts further column names.
	Match func(columnName string) bool
	// Column is the name or number that the user gave with Flag. It replaces Name, Aliases and Match.
	Column, Flag string
	Type         Type
	// Unit is the unit that a duration is converted to, or the only unit that a number may have.
	Unit string

	Required    bool // the table must have the column
	NotEmpty    bool // every row must have a value
	Repeated    bool // the field takes every matching column
	Descriptive bool // the column cannot change the result, and is carried to the output
	// Unsupported is the reason why the column is an error unless it is excluded.
	Unsupported string
}

// Schema declares the columns of a task's table.
type Schema struct {
	Fields []Field
	// Exclude has the names or numbers from --exclude.
	Exclude []string
	// Positional names the field of each column in a table without a header.
	Positional []string
}

// descriptiveField follows the fields of every schema.
var descriptiveField = Field{Name: "description", Descriptive: true, Repeated: true, Aliases: strings.Fields(
	"name label title desc note notes comment comments remark remarks customer customername client " +
		"beschreibung bezeichnung bemerkung kommentar kunde remarque commentaire descripción notas cliente")}

// getNameKeys returns the [HeadingKey] of each column name, with and without its unit.
func getNameKeys(names []string) [][2]string {
	keys := make([][2]string, len(names))
	for index, name := range names {
		bare, _ := cutHeaderUnit(name)
		keys[index] = [2]string{HeadingKey(name), HeadingKey(bare)}
	}
	return keys
}

// findColumns returns the indices of the column names that match the field, best match first.
func (f *Field) findColumns(names []string, keys [][2]string) (indices []int) {
	if f.Column != "" {
		return findNamedColumns(names, f.Column)
	}
	for _, alias := range append([]string{f.Name}, f.Aliases...) {
		key := HeadingKey(alias)
		for variant := range 2 { // x before x_min
			for index, name := range names {
				if (name == alias || key != "" && keys[index][variant] == key) && !slices.Contains(indices, index) {
					indices = append(indices, index)
				}
			}
		}
	}
	for index, name := range names {
		if f.Match != nil && !slices.Contains(indices, index) && f.Match(name) {
			indices = append(indices, index)
		}
	}
	return indices
}

// findNamedColumns returns the columns that a user's argument selects: by exact name, by number from 1, or by [HeadingKey].
func findNamedColumns(names []string, argument string) (indices []int) {
	if index := slices.Index(names, argument); index >= 0 {
		return []int{index}
	}
	if number, err := strconv.Atoi(argument); err == nil && number >= 1 && number <= len(names) {
		return []int{number - 1}
	}
	for index, name := range names {
		if key := HeadingKey(name); key != "" && key == HeadingKey(argument) {
			indices = append(indices, index)
		}
	}
	return indices
}

// countMatches returns the number of fields that a row of cells names, and the number of required fields that it does not.
func (s *Schema) countMatches(cells []string) (matchCount, missingCount int) {
	if !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !IsNumber(cell) }) {
		return 0, 0
	}
	keys := getNameKeys(cells)
	for _, field := range s.Fields {
		if _, err := strconv.Atoi(field.Column); err == nil {
			continue // a column number matches any row
		}
		if len(field.findColumns(cells, keys)) > 0 {
			matchCount++
		} else if field.Required {
			missingCount++
		}
	}
	return matchCount, missingCount
}

// MatchesHeader reports whether cells name every required field, and at least one field.
func (s *Schema) MatchesHeader(cells []string) bool {
	matchCount, missingCount := s.countMatches(cells)
	return matchCount > 0 && missingCount == 0
}

// HasHeader reports whether one of the first rows of g satisfies [Schema.MatchesHeader].
func (s *Schema) HasHeader(g *Grid) bool { return s.findHeader(g) >= 0 }

// findHeader returns the index of the first row that matches several fields and every required one, or else of the
// first that matches one field and is as wide as the row below. It returns -1 if there is none, or if s is nil.
func (s *Schema) findHeader(g *Grid) int {
	best := -1
	for index := 0; s != nil && index < min(len(g.Rows), sampleRows); index++ {
		row, next := g.uncomment(g.Rows[index]), g.Rows[min(index+1, len(g.Rows)-1)]
		switch matchCount, missingCount := s.countMatches(row.Cells); {
		case matchCount == 0 || missingCount > 0:
		case g.isComment(g.Rows[index]) && next.Line > row.Line && (g.isComment(next) || s.MatchesHeader(next.Cells)):
		case matchCount > 1:
			return index
		case best < 0 && len(row.Cells) >= len(next.Cells):
			best = index
		}
	}
	return best
}

// Binding is a table whose columns are all accounted for.
type Binding struct {
	*Table
	// Descriptive has the columns to carry to the output, in the table's order.
	Descriptive []*Column
	columns     map[string][]*Column
}

// Get returns the column of a field, or nil if the table has none.
func (b *Binding) Get(fieldName string) *Column { return cmp.Or(b.columns[fieldName]...) }

// GetAll returns the columns of a repeated field, in the table's order.
func (b *Binding) GetAll(fieldName string) []*Column { return b.columns[fieldName] }

// Read loads a file and binds its table to schema. Of a workbook it takes the one sheet with a matching header.
func Read(file string, data []byte, options Options, schema *Schema) (*Binding, error) {
	grid, err := LoadSheet(file, data, options, schema)
	if err != nil {
		return nil, err
	}
	t, err := grid.FindTable(schema)
	if err != nil {
		return nil, err
	}
	return t.Bind(schema)
}

// LoadSheet returns the grid that [Read] reads.
func LoadSheet(file string, data []byte, options Options, schema *Schema) (*Grid, error) {
	options.IsHeader = schema.MatchesHeader
	grids, err := Load(file, data, options)
	if err != nil {
		return nil, err
	}
	grid := grids[0]
	if len(grids) > 1 {
		matching := slices.DeleteFunc(slices.Clone(grids), func(g *Grid) bool { return !schema.HasHeader(g) })
		if len(matching) > 1 {
			return nil, fmt.Errorf("%s: the sheets %q and %q both have such a table; select one with --sheet", file, matching[0].Sheet, matching[1].Sheet)
		}
		grid = cmp.Or(append(matching, grid)...)
		grid.Notef(0, "read this sheet, one of %d; --sheet selects another", len(grids))
	}
	return grid, nil
}

// Bind assigns each column to a field of schema, and parses it as the field's type. One error lists all missing
// required fields, and all columns that are not used, descriptive, excluded, empty or a row index.
func (t *Table) Bind(schema *Schema) (*Binding, error) {
	fields, problems := t.assignFields(schema)
	b := &Binding{Table: t, columns: map[string][]*Column{}}
	var unknown, arguments []string
	for index, c := range t.Columns {
		switch field := fields[index]; {
		case field == excludedField:
		case field != nil && field.Unsupported == "":
			if b.columns[field.Name] = append(b.columns[field.Name], c); field.Descriptive {
				b.Descriptive = append(b.Descriptive, c)
			}
		case !c.isEmpty() && !c.isRowIndex():
			description, argument := strconv.Quote(c.Name), c.Name
			if field != nil {
				description += " (" + field.Unsupported + ")"
			}
			if strings.ContainsAny(argument, `,'"`) {
				argument = strconv.Itoa(index + 1)
			}
			unknown, arguments = append(unknown, description), append(arguments, argument)
		}
	}
	if unknown != nil {
		problems = append(problems, fmt.Sprintf("these columns would be ignored, and may change the result: %s; if they do not matter, add --exclude '%s'",
			strings.Join(unknown, ", "), strings.Join(append(quoteExcluded(t, fields), arguments...), ",")))
	}
	if problems != nil {
		return nil, t.Errorf(t.Header.Line, "%s", strings.Join(problems, "; "))
	}
	for index, field := range fields {
		if field != nil && field != excludedField && field.Unsupported == "" && !field.Descriptive {
			if err := t.Columns[index].parseValues(field); err != nil {
				return nil, err
			}
		}
	}
	return b, nil
}

// excludedField marks the columns that --exclude names.
var excludedField = new(Field)

// quoteExcluded returns an argument of --exclude for each column that is already excluded.
func quoteExcluded(t *Table, fields []*Field) (arguments []string) {
	for index, field := range fields {
		if name := t.Columns[index].Name; field == excludedField && strings.ContainsAny(name, `,'"`) {
			arguments = append(arguments, strconv.Itoa(index+1))
		} else if field == excludedField {
			arguments = append(arguments, name)
		}
	}
	return arguments
}

// assignFields returns the field of each column, or nil, and a message for each name that matches no column.
func (t *Table) assignFields(schema *Schema) (fields []*Field, problems []string) {
	fields = make([]*Field, len(t.Columns))
	names := make([]string, len(t.Columns))
	for index, c := range t.Columns {
		names[index] = c.Name
	}
	for _, argument := range schema.Exclude { // it may name a column of another file of the command
		for _, index := range findNamedColumns(names, argument) {
			fields[index] = excludedField
		}
	}
	declared, keys := append(slices.Clone(schema.Fields), descriptiveField), getNameKeys(names)
	slices.SortStableFunc(declared, func(a, b Field) int { return min(len(b.Column), 1) - min(len(a.Column), 1) }) // the user's choices first
	for i := range declared {
		field := &declared[i]
		indices := field.findColumns(names, keys)
		if position := slices.Index(schema.Positional, field.Name); t.Header.Cells == nil && field.Column == "" && position >= 0 && position < len(names) {
			indices = []int{position}
		}
		indices = slices.DeleteFunc(indices, func(index int) bool { return fields[index] != nil })
		switch {
		case len(indices) == 0 && field.Column != "":
			problems = append(problems, fmt.Sprintf("there is no column %q for %s; %s", field.Column, cmp.Or(field.Flag, field.Name), hint.For(field.Column, names)))
		case len(indices) == 0 && field.Required && field.Flag != "":
			problems = append(problems, fmt.Sprintf("there is no column %q; name it so, or select it with %s", field.Name, field.Flag))
		case len(indices) == 0 && field.Required:
			problems = append(problems, fmt.Sprintf("there is no column %q", field.Name))
		case !field.Repeated && field.Unsupported == "":
			indices = indices[:min(len(indices), 1)]
		}
		for _, index := range indices {
			fields[index] = field
		}
	}
	return fields, problems
}

func (c *Column) isEmpty() bool {
	return !slices.ContainsFunc(c.table.Rows, func(row Row) bool { return !IsMissing(row.Cell(c.Index)) })
}

// isRowIndex recognises the unnamed first column of integers that pandas and R write.
func (c *Column) isRowIndex() bool {
	return c.Index == 0 && c.table.Header.Cells != nil && slices.Contains([]string{"", "#", "Unnamed: 0"}, c.table.Header.Cell(0)) &&
		!slices.ContainsFunc(c.table.Rows, func(row Row) bool { return !allDigits(row.Cell(0)) })
}
