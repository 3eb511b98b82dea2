package supervised

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

func TestLaterTablesKeepTheUnitsOfAStoredModel(t *testing.T) {
	parse := func(text string) *dataset.Table {
		return must.Get(dataset.Parse("t", []byte("mass,size,price\n"+text), table.Options{}))
	}
	training := must.Get(Learn(parse("1 kg,5,€3\n2 kg,6,€4\n"), nil, Roles{}))
	var stored Layout
	must.Get(0, json.Unmarshal(must.Get(json.Marshal(training.Layout)), &stored))
	for row, want := range map[string]string{
		"3 kg,7,5 EUR": "[3 7] [5] []",
		"3 kg,7,":      "[3 7] [] []",
		"300 g,7,€5":   `t: column "mass" is in g, but the training table has kg`,
		"3 kg,7,$5":    `t: column "price" is in $, but the training table has €`,
		"3,7,€5":       `[3 7] [5] [t: column "mass" has no unit, and is taken to be in kg`,
		"3 kg,7%,€5":   `[3 7] [5] [t: column "size" is in %, which is taken`,
	} {
		rows, err := stored.Read(parse(row), nil)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(rows.X, rows.Y, rows.Warnings)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s", row, got)
		}
	}
}
