package tasks

import (
	"path"

	"github.com/lionet-opt/lionet/examples"
	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/pipelines"
)

// tableInput has the parameters of every task that reads tables of data.
type tableInput struct {
	Header    string `param:"header" default:"auto" help:"Whether a table has a row that names its columns: auto, yes, no, or the number of that line."`
	Sheet     string `param:"sheet" help:"The sheet of a workbook to read; by default the first with data."`
	Encoding  string `param:"encoding" default:"auto" help:"The encoding of text that is not Unicode, such as windows-1251 or shift_jis."`
	Separator string `param:"separator" default:"auto" enum:"auto,comma,semicolon,tab,pipe,space" help:"What separates the cells of a table."`
	Decimal   string `param:"decimal" default:"auto" enum:"auto,point,comma" help:"The decimal mark."`
	Hidden    string `param:"hidden" default:"error" enum:"error,include,exclude" help:"What to do with the hidden rows and columns of a sheet."`
	Totals    string `param:"totals" default:"auto" enum:"auto,keep,drop" help:"Rows labelled as totals: auto drops those that are sums, keep drops none, and drop also drops the ambiguous ones."`
}

func (in *tableInput) tableOptions() table.Options {
	return table.Options{
		Header: params.YesOrNo(in.Header), Sheet: in.Sheet, Encoding: in.Encoding, Separator: in.Separator, Decimal: in.Decimal,
		Hidden: in.Hidden, Totals: in.Totals,
	}
}

// read returns the one item of an input file.
func (in *tableInput) read(path string) ([]pipelines.Item, error) {
	return tableItems(dataset.Read(path, in.tableOptions()))
}

func tableItems(t *dataset.Table, err error) ([]pipelines.Item, error) {
	if err != nil {
		return nil, err
	}
	return []pipelines.Item{{Value: t, Notes: t.Notes}}, nil
}

// tableOf returns the table in an item from read.
func tableOf(item pipelines.Item) *dataset.Table { return item.Value.(*dataset.Table) }

// warnedTable is tableOf for the one place where a unit takes up its table. The item has brought the notes.
func warnedTable(u *pipelines.Unit, item pipelines.Item) *dataset.Table {
	warnAll(u, tableOf(item).Warnings)
	return tableOf(item)
}

// loadNoted reads the table that a parameter names, or returns nil if it names none.
func (in *tableInput) loadNoted(u *pipelines.Unit, file pipelines.File) (*dataset.Table, error) {
	if file == "" {
		return nil, nil
	}
	t, err := dataset.Read(string(file), in.tableOptions())
	if err == nil {
		remarkAll(u, t.Remarks)
	}
	return t, err
}

// exampleTables are the files of examples/ that hold observations.
var exampleTables = []string{"kiln", "prices", "pumps", "reservoir", "visits"}

// builtinTables returns the example tables whose names match a pattern.
func builtinTables(pattern string) (items []pipelines.Item, err error) {
	for _, name := range exampleTables {
		matches, err := path.Match(pattern, name)
		if err != nil {
			return nil, err
		}
		if matches {
			text, _ := examples.Files.ReadFile(name + ".csv") // it is embedded
			t, err := dataset.Parse("builtin:"+name, text, table.Options{})
			items = append(items, pipelines.Item{Name: name, Value: t, Err: err})
		}
	}
	return items, nil
}
