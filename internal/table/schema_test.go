package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/table"
)

func newItemSchema(exclude ...string) *table.Schema {
	return &table.Schema{Exclude: exclude, Positional: []string{"item", "weight"}, Fields: []table.Field{
		{Name: "item", Aliases: []string{"project", "name"}},
		{Name: "weight", Type: table.TypeNumber, Unit: "kg", Required: true, NotEmpty: true, Flag: "--weight"},
		{Name: "count", Type: table.TypeInteger},
		{Name: "fragile", Type: table.TypeBoolean},
		{Name: "time", Type: table.TypeDuration, Unit: "min"},
		{Name: "ready", Type: table.TypeDate},
		{Name: "due", Unsupported: "due dates are not supported"},
	}}
}

// formatBinding lists the parsed values of each field, and the descriptive columns.
func formatBinding(text string, schema *table.Schema) string {
	b, err := table.Read("t.csv", []byte(text), table.Options{}, schema)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, field := range schema.Fields {
		if c := b.Get(field.Name); c != nil && c.Values != nil {
			parts = append(parts, fmt.Sprint(field.Name, c.Values))
		}
	}
	for _, c := range b.Descriptive {
		parts = append(parts, c.Name)
	}
	return strings.Join(parts, " ")
}

func TestBindParsesDeclaredColumns(t *testing.T) {
	for text, expected := range map[string]string{
		"Plan 4\n\nPROJECT;Name;Weight_kg;Notes\na;x;1,5;\nb;y;1.250;z\n": "weight[1.5 1250] Name Notes",
		"a,1\nb,2\n":                                                      "weight[1 2]",
		",weight,spare\n0,3 kg,\n1,4 kg,NA\n":                             "weight[3 4]",
		"weight,count,fragile\n1,2,yes\n2,,\n":                            "weight[1 2] count[2 NaN] fragile[1 0]",
		"weight,ready\n1,19700102\n":                                      "weight[1] ready[86400]",
		"weight,time (h)\n1,2\n2,30 min\n3,1:15\n":                        "weight[1 2 3] time[120 30 75]",
		"weight,time\n1,1h 30min\n2,2h05\n3,7\n":                          "weight[1 2 3] time[90 125 7]",
		"weight,time\n1,PT1H30M\n2,1 days 00:01:30\n3,1:30 h\n4,1m 30s\n": "weight[1 2 3 4] time[90 1441.5 90 1.5]",
		"weight,time (mm:ss)\n1,1:30\n2,0:02:00\n":                        "weight[1 2] time[1.5 2]",
		"weight,time (min)\n1,1:30\n":                                     `t.csv:2: column "time (min)": "1:30" may be h:mm or mm:ss; end the column name with (h:mm) or (mm:ss)`,
		"weight,time (min/pc)\n1,3\n":                                     `t.csv:2: column "time (min/pc)": "3" is in min/pc, which is a rate, not a duration; multiply the column by the quantity`,
		"item,weight (lb)\na,1\n":                                         `t.csv:1: column "weight (lb)" is in lb; convert it to kg`,
		"item,weight\na,1 kg\nb,5 g\n":                                    `t.csv:3: column "weight": "5 g" is in g, but the column is in kg; convert it to one unit`,
		"item,weight\na,1\nb,NA\n":                                        `t.csv:3: column "weight": the weight is missing`,
		"item,weight\na,1\nb,inf\n":                                       `t.csv:3: column "weight": "inf" is not a finite number`,
		"weight,count\n1,2.5\n":                                           `t.csv:2: column "count": "2.5" is not an integer of magnitude below 2^53`,
	} {
		if actual := formatBinding(text, newItemSchema()); actual != expected {
			t.Errorf("%q gives %s, expected %s", text, actual, expected)
		}
	}
}

func TestOneErrorListsEveryColumnAndItsFlagResolvesIt(t *testing.T) {
	const text = "item,weight,Due,shift,\"a, b\",weight\nx,1,5,2,3,4\n"
	const expected = `t.csv:1: these columns would be ignored, and may change the result: "Due" (due dates are not supported), "a, b", "weight column 6"; ` +
		`if they do not matter, add --exclude 'shift,Due,5,weight column 6'`
	if actual := formatBinding(text, newItemSchema("SHIFT")); actual != expected {
		t.Errorf("got %s", actual)
	}
	if actual := formatBinding(text, newItemSchema("shift", "Due", "5", "weight column 6")); actual != "weight[1]" {
		t.Errorf("with the flag, got %s", actual)
	}
}

func TestAFlagSelectsAColumn(t *testing.T) {
	const text = "item,mass\nx,7\n"
	schema := newItemSchema()
	if actual := formatBinding(text, schema); !strings.Contains(actual, `there is no column "weight"; name it so, or select it with --weight; these columns`) {
		t.Errorf("without the flag, got %s", actual)
	}
	for _, schema.Fields[1].Column = range []string{"Mass", "2"} {
		if actual := formatBinding(text, schema); actual != "weight[7]" {
			t.Errorf("--weight %s gives %s", schema.Fields[1].Column, actual)
		}
	}
}
