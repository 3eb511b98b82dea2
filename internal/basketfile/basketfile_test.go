package basketfile

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/internal/benchdata"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
)

func saved(t *testing.T, orders *baskets.Orders) string {
	t.Helper()
	var text strings.Builder
	if err := orders.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func workbook(t *testing.T, text string) string {
	book := excelize.NewFile()
	for i, line := range strings.Split(text, "\n") {
		cells := strings.Split(line, ",")
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.String()
}

const lines = "1,rye bread\n1,jam\n2,tea\n3,jam\n3,tea\n3,rye bread\n"

var exports = map[string]struct {
	text    string
	options Options
}{
	"baskets":      {text: "rye bread,jam\ntea\njam,tea,rye bread"},
	"padded":       {text: "\ufeff# March\r\nrye bread ; jam;;\r\n\r\ntea;tea;NA\r\n\"jam\";tea;rye bread\r\n"},
	"no-break":     {text: "rye\u00a0bread,jam\ntea\njam,tea,rye bread"},
	"wide":         {text: "Item 1,Item 2,Item 3\nrye bread,jam,\ntea,,\njam,tea,rye bread\n"},
	"wide with id": {text: "Order,Item 1,Item 2,Item 3\n7,rye bread,jam,\n8,tea,,\n9,jam,tea,rye bread\n"},
	"id first":     {"7,rye bread,jam\n8,tea\n9,jam,tea,rye bread\n", Options{Order: []string{"1"}}},
	"one column":   {text: "Products\n\"rye bread,jam\"\ntea\n\"jam,tea,rye bread\"\n"},
	"lists":        {text: "order,items\n1,\"['rye bread', 'jam']\"\n2,['tea']\n3,\"['jam', 'tea', 'rye bread']\"\n"},
	"open lists":   {text: "id,items\n1,rye bread,jam\n2,tea\n3,jam,tea,rye bread\n"},
	"matrix":       {text: ",jam,rye bread,tea\n0,True,True,False\n1,False,False,True\n2,True,True,True\n"},
	"table":        {text: "order_id,product_id\n" + lines},
	"no header":    {text: lines},
	"other header": {text: "Nummer,Ware\n" + lines},
	"report":       {text: "Sales, March\n\nOrder No.,Item\n" + strings.Replace(lines, "2,", "Order No.,Item\n2,", 1) + "Total,6\n"},
	"unsorted":     {text: "Artikel;Menge;Bestellnummer\njam;1,5;B\ntea;1;C\nrye bread;2;A\ntea;1;B\njam;1;A\nrye bread;1;B\ntea;-1;A\n"},
	"merged cells": {text: "Order Reference\tProduct\nS1\trye bread\n\tjam\nS2\ttea\nS3\tjam\n\ttea\n\trye bread\n"},
	"shopify": {text: "Name,Notes,Lineitem quantity,Lineitem name,Lineitem sku\n#1001,\"ring,\ntwice\",1,rye bread,\n#1001,,1,jam,J\n#1002,,2,tea,\n" +
		"#1003,,1,jam,J\n#1003,,1,tea,\n#1003,,1,rye bread,\n"},
	"wide with more": {text: "Order,Date,Item 1,Qty 1,Item 2,Qty 2,Item 3\n7,1 May,rye bread,1,jam,2\n8,1 May,tea,1\n9,2 May,jam,1,tea,1,rye bread\n", options: Options{Exclude: []string{"Qty 1", "Qty 2"}}},
	"remarks":        {text: "Product A,Product B,Product C,Remarks\nrye bread,jam,,ring twice\ntea\njam,tea,rye bread,gift\n", options: Options{Header: "1"}},
	"title and gap":  {text: "March sales\n\nrye bread,jam\ntea\njam,tea,rye bread\n"},
	"last column":    {text: "rye bread,jam,,gift\ntea,,,\njam,tea,rye bread,\n", options: Options{Exclude: []string{"4"}}},
	"title":          {text: "March, shop 3\nrye bread,jam\ntea\njam,tea,rye bread\n", options: Options{Header: "1"}},
	"cancelled":      {text: "order,status,product,unit price\n1,paid,rye bread,2\n1,,jam,3\n4,Cancelled,ham,1\n4,,jam,3\n2,,tea,1\n3,paid,jam,3\n3,,tea,1\n3,,rye bread,2\n"},
	"lists on lines": {text: "order,items\n1,\"rye bread\r\njam\"\n2,tea\n3,\"jam\ntea\nrye bread\"\n"},
	"pivot":          {text: "Row Labels,jam,rye bread,tea,Grand Total\n7,1,1,,2\n8,,,1,1\n9,1,1,1,3\nGrand Total,2,2,2,6\n"},
	"woocommerce":    {text: "Order #,Status,Product(s)\n1,completed,\"2× rye bread, 1× jam\"\n2,completed,1× tea\n3,completed,\"1× jam, 12× tea, 1× rye bread\"\n"},
	"odoo":           {text: "Order Reference,Order Lines/Product,Order Lines/Quantity\nS1,rye bread,1\n,jam,1\n,ham,0\nS2,tea,1\nS3,jam,1\n,tea,1\n,rye bread,1\n"},
	"sap list": {text: "03.03.2025  Liste  1\n------\n|Verkaufsbeleg|Material|Auftragsmenge|\n|------|\n|1|rye bread|1,000|\n|1|jam|1,000|\n|1|ham|1,000-|\n" +
		"|2|tea|1,000|\n|3|jam|1,000|\n|3|tea|1,000|\n|3|rye bread|1,000|\n------\n"},
	"french":           {text: "N° commande,Désignation\n" + lines},
	"psql":             {text: " order_id | product\n---+---\n" + strings.ReplaceAll(lines, ",", " | ") + "(6 rows)\n"},
	"write.table":      {text: "\"order\" \"product\"\n\"1\" 1 \"rye bread\"\n\"2\" 1 \"jam\"\n\"3\" 2 \"tea\"\n\"4\" 3 \"jam\"\n\"5\" 3 \"tea\"\n\"6\" 3 \"rye bread\"\n"},
	"numpy lists":      {text: "order_id,product\n1,['rye bread' 'jam']\n2,['tea']\n3,['jam' 'tea' 'rye bread']\n"},
	"tuples":           {text: "order_id,product\n1,\"('rye bread', 'jam')\"\n2,\"('tea',)\"\n3,\"('jam', 'tea', 'rye bread')\"\n"},
	"json lines":       {text: `["rye bread","jam"]` + "\n" + `["tea"]` + "\n" + `["jam", "tea", "rye bread"]`},
	"list of lists":    {text: ",0,1,2\n0,rye bread,jam,\n1,tea,,\n2,jam,tea,rye bread\n"},
	"matrix, id last":  {text: "jam,rye bread,tea,order\n1,1,0,7\n0,0,1,8\n1,1,1,9\n"},
	"matrix, dates":    {text: "customer,date,jam,rye bread,tea\n17,2025-03-01,1,1,0\n18,2025-03-01,0,0,1\n19,2025-03-02,1,1,1\n"},
	"matrix, french":   {text: "commande;jam;rye bread;tea\n1;VRAI;VRAI;FAUX\n2;FAUX;FAUX;VRAI\n3;VRAI;VRAI;VRAI\n"},
	"matrix, amounts":  {text: "Auftrag;jam;rye bread;tea\n1;1,5;1,5;-1\n2;0;0,0;0,25\n3;1;1;1\n"},
	"pivot with title": {text: "Sum of qty,Column Labels\nRow Labels,jam,rye bread,tea,Grand Total\n7,1,1,,2\n8,,,1,1\n9,1,1,1,3\nGrand Total,2,2,2,6\n"},
	"pivot in rows":    {text: "Order,Product,Qty\n1,rye bread,1\n,jam,1\n1 Total,,2\n2,tea,1\n,(blank),1\n3,jam,1\n,tea,1\n,rye bread,1\n"},
	"line numbers":     {text: "Sales Order,Item,Material\n1,10,rye bread\n1,20,jam\n2,10,tea\n3,10,jam\n3,20,tea\n3,30,rye bread\n"},
	"odd first cells":  {text: "Brand,Order,SKU\nTotal,1,rye bread\n# of boxes,1,jam\nTotal,2,\"=\"\"tea\"\"\"\n# a remark\n,3,jam\n,3,tea\n,3,rye bread\n"},
	"merged dates":     {"Date,Member,Item\n1 May,5,rye bread\n,5,jam\n,6,tea\n2 May,5,jam\n,,tea\n,5,rye bread\n", Options{Order: []string{"date", "member"}}},
	"customer and date": {"Member,Date,itemDescription\n5,1 May,rye bread\n5,1 May,jam\n5,2 May,tea\n6,1 May,jam\n6,1 May,tea\n6,1 May,rye bread\n",
		Options{Order: []string{"member", "date"}}},
}

func TestEveryExportGivesTheSameOrders(t *testing.T) {
	var want baskets.Orders
	want.Add("rye bread", "jam")
	want.Add("tea")
	want.Add("jam", "tea", "rye bread")
	cases := maps.Clone(exports)
	sheet := cases["report"]
	sheet.text = workbook(t, sheet.text)
	cases["workbook"] = sheet
	for name, c := range cases {
		if got, _, err := ParseOrders("f", []byte(c.text), c.options); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if saved(t, got) != saved(t, &want) {
			t.Errorf("%s: got %s", name, saved(t, got))
		}
	}
}

func TestBasketsThatResembleATable(t *testing.T) {
	for text, products := range map[string]int{
		"a,b\nc,d\n": 4, "p1,p2\np2,p3\np3,p1\np1,p4\n": 4, strings.Repeat("1,2\n3,4\n", 5): 4, "1 2 3\n2 4\n5\n": 5,
		"milk 1,5%;jam\njam;tea\ntea;milk 1,5%\nmilk 1,5%\n": 3, "0,1,2\n1,2\n2,0,3\n": 4,
		"SKU7,SKU2,SKU9\nSKU4\n": 4, "sku1,sku2,sku3\nsku2\n": 3,
	} {
		got, _, err := ParseOrders("f", []byte(text), Options{})
		if err != nil || got.Len() != strings.Count(text, "\n") || len(got.Products()) != products {
			t.Errorf("%q: got %+v and %v", text, got, err)
		}
	}
}

// manyLines formats the number, order and product of each line of 15 orders.
func manyLines(format string) string {
	var text strings.Builder
	for i := range 30 {
		fmt.Fprintf(&text, format+"\n", 100+i, 500+i/2, []string{"jam", "tea", "ham"}[i%3])
	}
	return text.String()
}

func TestTotalsAreLeftOutAndProductsSoNamedStay(t *testing.T) {
	for text, want := range map[string]string{
		"order,product\n1,jam\n1,Total\n2,Colgate Total\n,Colgate Total\nSumme,3\n": "[Colgate Total Total jam] [f:6: a row left out as a total]",
		"order,product,qty\n1,jam,1\n1 Total,,1\nTotal général,,1\n":                "[jam] [f:4: a row left out as a total]",
		"id,jam,tea,Total\n7,1,1,0\n8,0,0,1\n":                                      "[Total jam tea] []",
		"id,jam,tea,Total\n7,1,1,2\n8,0,1,1\n":                                      "[jam tea] []",
		"order,jam,tea,All\n7,1,1,2\n8,0,1,1\nAll,1,2,3\n":                          `[jam tea] [f:4: a row left out as a total]`,
		"date,fig,kiwi\n1,1,0\n0,0,1\n":                                             "[date fig kiwi] []",
		"jam,Total\ntea\nTotal\n":                                                   "[Total jam tea] []",
	} {
		orders, notes, err := ParseOrders("f", []byte(text), Options{})
		if err != nil {
			t.Fatal(err)
		}
		totals := slices.DeleteFunc(notes.Warnings, func(note string) bool { return !strings.Contains(note, "total") })
		if got := fmt.Sprint(slices.Sorted(slices.Values(orders.Products())), totals); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestNumbersAsProgramsPrintThem(t *testing.T) {
	for _, text := range []string{",0,1,2\n0,11,12.0,13.0\n1,12,,\n2,13,11.0,\n", "order,product\n1,[11 12 13]\n2,[12]\n3,[13 11]\n", "[11, 12, 13]\n[12]\n[13, 11]\n"} {
		if got, _, err := ParseOrders("f", []byte(text), Options{}); err != nil || got.Len() != 3 || fmt.Sprint(got.Products()) != "[11 12 13]" {
			t.Errorf("%q: got %+v and %v", text, got, err)
		}
	}
}

func TestCountsPastTheLimitsAreRefused(t *testing.T) {
	if _, _, err := ParseOrders("f", bytes.Repeat([]byte("\n"), maxLines+1), Options{}); err == nil || !strings.Contains(err.Error(), "the limit is 25000000") {
		t.Errorf("got %v", err)
	}
	for want, r := range map[string]*orderReader{"f:7: the orders are past": {added: maxOrders + 1}, "f:7: the products are past": {productIDs: numbering{names: make([]string, maxProducts+1)}}} {
		r.source = &source{Grid: &table.Grid{File: "f"}}
		if err := r.checkCounts(table.Row{Line: 7}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}

func TestSectionsWithoutSizes(t *testing.T) {
	for _, text := range []string{"sections: {a: null, b: ~}\napart: null", "sections: [1, 2]", `sections: ["30", "40"]`} {
		if got, err := ParseRules("r", []byte(text), ""); err != nil || len(got.Sections) != 2 || got.Sections[1].Size != 0 {
			t.Errorf("%q: got %+v and %v", text, got, err)
		}
	}
}

func TestDoubtsAndFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"1,3\n1,2\n2,1\n2,3\n3,1\n":                                                     "f:1: the first cell of a line may be",
		"7,bread,jam\n8,tea\n9,jam,tea,bread\n":                                         `for ids set --order-column 1`,
		"Member,Date,itemDescription\n5,1 May,jam\n":                                    "f:1: which of the columns",
		"order,product\n1,jam\n1,bread, rye\n":                                          "f:3: the row has 3 cells",
		"order,product\n,jam\n1,tea\n":                                                  "f:2: the row has no order",
		"order,product\n":                                                               "f:1: there are no orders",
		"jam,tea\n\"bread,jam\n":                                                        "f:2: a quotation mark",
		"product,quantity\njam,1\ntea,1\n":                                              "f:1: which of the columns",
		"order,EAN\n1,jam\n1,4.00638E+12\n":                                             `f:3: "4.00638E+12" is a long number`,
		"order;EAN\n5,1E+12;jam\n":                                                      `f:2: "5,1E+12" is a long number`,
		"Order,Item,Ware\n1,1,jam\n1,2,tea\n2,1,tea\n3,1,jam\n":                         "has the product?",
		"Transaction ID,Order,Item\n" + manyLines("%[1]d,%[2]d,%[3]s"):                  "tells the orders apart?",
		"Beleg,Ware,Notiz\n" + manyLines("%[2]d,%[3]s") + manyLines("%[2]d,%[3]s,gift"): "for ids set --order-column 1",
		"[\n [\"jam\", \"tea\"],\n [\"tea\"]\n]\n":                                      "the file is JSON",
		"@relation x\n@attribute jam {t}\n@data\nt\n":                                   "ARFF",
		"Verkäufe\nVorgang,Material,Menge\n1,jam,1\n1,tea,1\n":                          "f:2: which of the columns",
		"a,b\n" + strings.Repeat("c,", maxLineMegabytes<<20):                            "f:2: the line is past the limit of 4 MB",
		"March sales\nShop 3\n" + strings.Repeat("jam,tea\ntea\n", 5):                   "set --header 2 for a title",
		strings.Repeat("jam,tea\ntea\n", 10) + "End of report\n":                        "f:21: nothing on the last line",
		"order,product,returned,cancel date\n1,jam,yes,1 May\n":                         "--exclude 'returned,cancel date'",
		"order,product\n1,jam\n,Total\n":                                                "f:3: the row may be a total",
		"order,product\n" + manyLines(`%[1]d,"%[3]s, rye"`):                             "no order has two products",
		"jam,tea,,gift\ntea,,,call first\njam,tea,ham,\nham,,,\n":                       "set --exclude 4 for remarks",
		"# nothing\n": "f: the file is empty",
		`{"format":"lionet-basket-counts","version":1}` + "\n": "--counts",
	} {
		if _, _, err := ParseOrders("f", []byte(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %v; want %s", text, err, want)
		}
	}
}

func TestWhatWasAssumedIsNoted(t *testing.T) {
	for text, want := range map[string]string{
		"order,status,product\n1,paid,jam\n2,Cancelled,tea\n": "f:3: a row left out for the status of a cancelled order",
		"jam,None\ntea\n": `"None" was taken for an empty cell`,
		"order_id,item_id,product_name\n" + manyLines("%[2]d,%[1]d,%[3]s"): `the product in "product_name"`,
		"jam,tea\nJam.\ntea\n": `"Jam." and "jam"`,
		"order,product,qty\n1,jam,1\n2,tea,-1\n2,jam,0\n3,tea,2": "f:3: the first of 2 rows left out for a quantity",
	} {
		if _, notes, err := ParseOrders("f", []byte(text), Options{}); err != nil || !strings.Contains(strings.Join(notes.All(), "\n"), want) {
			t.Errorf("%q: got %q and %v; want %s", text, notes, err, want)
		}
	}
}

func TestGroceries(t *testing.T) {
	orders, notes, err := ReadOrders(benchdata.Path(t, "baskets/groceries.csv"), Options{})
	if err != nil || len(notes.All()) > 0 || orders.Len() != 9835 || len(orders.Products()) != 169 {
		t.Fatal(notes, err)
	}
}

func TestLayoutsAreReadAndWrittenAsText(t *testing.T) {
	want, products := baskets.Layout{"=1+1": "A2", "jam, red": "A10", "007": "A2"}, []string{"007", "=1+1", "jam, red"}
	sections := SectionsOf(want, 1)
	var written bytes.Buffer
	if err := WriteLayout(&written, want, sections); err != nil || written.String() != "product,section\n007,A2\n'=1+1,A2\n\"jam, red\",A10\n" || sections[0].Size != 3 {
		t.Fatal(written.String(), sections, err)
	}
	for _, text := range []string{written.String(), "A2;007\nA2;=1+1\nA10;jam, red\n", "SKU;Zone;Description\n1;A2;007\n2;A2;=1+1\n3;A10;jam, red\n4;;tea\n"} {
		if got, _, err := parseLayout("f", []byte(text), Options{}, products); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q: got %v and %v", text, got, err)
		}
	}
	if _, _, err := parseLayout("f", []byte("product,section\n007,A\n007,B\n"), Options{}, products); err == nil || !strings.Contains(err.Error(), "f:3") {
		t.Errorf("got %v", err)
	}
}

const someRules = `sections: [{cooler: 4}, aisle, {name: 7, size: 2}]
products: [007]
together: [no, "a, b"]
apart:
  - &cold [x, y]
allowed:
  yogurt: cooler
forbidden:
  - products: *cold
    sections: [aisle, 7]
`

func TestRulesKeepTheirLinesAndSpelling(t *testing.T) {
	got, err := ParseRules("r", []byte(someRules), "")
	want := &Rules{
		Sections: []baskets.Section{{Name: "cooler", Size: 4}, {Name: "aisle"}, {Name: "7", Size: 2}}, Products: []string{"007"},
		Rules: []baskets.Rule{
			{Kind: baskets.Together, Products: []string{"no", "a, b"}, Source: "r:3"},
			{Kind: baskets.Apart, Products: []string{"x", "y"}, Source: "r:5"},
			{Kind: baskets.Allowed, Products: []string{"yogurt"}, Sections: []string{"cooler"}, Source: "r:7"},
			{Kind: baskets.Forbidden, Products: []string{"x", "y"}, Sections: []string{"aisle", "7"}, Source: "r:9"},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and %v", got, err)
	}
	for text, want := range map[string]string{
		"\nnear: []": `r:2: unknown key "near"`, "sections:\n  a: 2.5": `r:2: the size of "a"`, "sections:\n  a: 2\n  a: 3": "r:3:",
		"apart:\n  - [a, b]\n  - c": "r:3: a rule of apart", "allowed:\n  - products: a": "r:2: the rule needs both", "apart: &a [*a]": "r:1:",
		"sections: [30, 40]": "names or their sizes", "later: 1\nversion: 2": "upgrade", "apart:\n\t- [a, b]": "r:2: not valid YAML", "sections: 2\n---\napart: [a, b]": "second YAML document",
	} {
		if _, err := ParseRules("r", []byte(text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want %s", text, err, want)
		}
	}
}

func namesTheFile(t *testing.T, err error) {
	if err != nil && !strings.HasPrefix(err.Error(), "file") {
		t.Errorf("the error does not name the file: %v", err)
	}
}

func FuzzOrders(f *testing.F) {
	for _, c := range exports {
		f.Add(c.text, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, format uint8) {
		_, _, err := ParseOrders("file", []byte(text), Options{Format: []string{"auto", formBaskets, formTable, formMatrix}[format%4]})
		namesTheFile(t, err)
	})
}

func FuzzLayout(f *testing.F) {
	f.Add("product,section\njam,A\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, _, err := parseLayout("file", []byte(text), Options{}, []string{"jam"})
		namesTheFile(t, err)
	})
}

func FuzzRules(f *testing.F) {
	f.Add(someRules)
	f.Fuzz(func(t *testing.T, text string) {
		_, err := ParseRules("file", []byte(text), "")
		namesTheFile(t, err)
	})
}
