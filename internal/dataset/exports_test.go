package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

// describe writes each column as name=values, or returns the first error.
func describe(t *Table) string {
	var columns []string
	for _, c := range t.Columns {
		values, err := c.Numbers()
		text := fmt.Sprint(values)
		if c.Kind == Textual {
			var cells []string
			for row := range t.Rows() {
				cells = append(cells, c.Text(row))
			}
			text = strings.Join(cells, "|")
		} else if err != nil {
			return err.Error()
		}
		columns = append(columns, c.Name+"="+text)
	}
	return strings.Join(columns, " ")
}

// exports are tables as people bring them. An empty note stands for none.
var exports = map[string]struct{ text, want, note string }{
	"labels with spaces":    {"class\nvery good\nbad\nnot so bad\n", "class=very good|bad|not so bad", ""},
	"numbered labels":       {"class\ngrade 1\ngrade 2\ngrade 1\n", "class=grade 1|grade 2|grade 1", ""},
	"spaced header":         {"Sales volume\n12\n13\n", "Sales volume=[12 13]", ""},
	"title and header":      {"Sales in May\nvolume\n12\n13\n", "volume=[12 13]", "Sales in May"},
	"spaced thousands":      {"Sales volume\n1 200\n900\n", `t:3: the row has 1 cells, but the header has 2; write NA for a missing value and quote the names that have spaces, or set --separator (tab for a single column)`, ""},
	"date and time":         {"when\n1970-01-02 12:00\n1970-01-03 06:00\n", "when=[1.5 2.25]", ""},
	"lone decimal comma":    {"Wert\n1,5\n2,75\n", `t: the commas may be decimal marks or separators; set --decimal comma or --separator comma`, ""},
	"evident decimal comma": {"Wert\n1,5\n2,05\n", "Wert=[1.5 2.05]", ""},
	"no-break thousands":    {"Sales volume\n1\u00a0200\n900\n", "Sales volume=[1200 900]", ""},
	"R with tabs":           {"x\ty\n1\t1.5\t2\n2\t2.5\t7\n", "column 1=[1 2] x=[1.5 2.5] y=[2 7]", ""},
	"two spaced columns":    {"x y\n1 200\n2 300\n", "x=[1 2] y=[200 300]", ""},
	"lone units":            {"mass\n1.5 kg\n3 kg\n", "mass=[1.5 3]", "in kg"},
	"lone dates":            {"day\n3 Jan 1970\n4 Jan 1970\n", "day=[2 3]", ""},
	"lone with a footnote":  {"Net sales\n1\n2\n3\n5\nSource: the shop\n", `t:6: column "Net sales": "Source: the shop" is not a number`, ""},
	"two-word title":        {"Test data\n1990 1 2\n1991 2 3\n", "column 1=[1990 1991] column 2=[1 2] column 3=[2 3]", "Test data"},
	"R with spaces":         {"\"x\" \"y\"\n\"5\" 1 2\n\"9\" 2 3\n", "column 1=[5 9] x=[1 2] y=[2 3]", ""},
	"count above":           {"2\n1,2\n2,3\n", "column 1=[2 1 2] column 2=[NaN 2 3]", "found no header"},
	"units after a blank":   {"a,y\n\nm,s\n1,2\n2,3\n", "a=[1 2] y=[2 3]", "m s"},
	"short row":             {"x,y\n1,5\n2\n", "x=[1 2] y=[5 NaN]", ""},
	"aligned names":         {"Run name   Flow rate\nRun A      1.5\nB          2\n", "Run name=Run A|B Flow rate=[1.5 2]", ""},
	"quoted commas":         {"\"Flow, daily\"\n\"1,5\"\n\"2,5\"\n", "Flow, daily=[1.5 2.5]", ""},
	"settings above":        {"Device,XR\nGain,2\n\nt,v\n0,1.5\n1,2.5\n2,3\n", "t=[0 1 2] v=[1.5 2.5 3]", "Device XR"},

	"accounts":      {"x,y\n1,\"$1,200.50\"\n2,($300)\n3,-$45.10\n4, $-  \n5,(7.25)\n", "x=[1 2 3 4 5] y=[1200.5 -300 -45.1 0 -7.25]", `t:3: column "y": read ($300) as negative`},
	"SAP":           {"x;y\n1;1.200,50\n2;300,00-\n", "x=[1 2] y=[1200.5 -300]", ""},
	"lakhs":         {"x,y\n1.5,\"1,23,456\"\n2,\"45,100\"\n", "x=[1.5 2] y=[123456 45100]", ""},
	"Fortran":       {"x y\n1.0D+00 2.5D-01\n", "x=[1] y=[0.25]", ""},
	"guarded":       {"x,y\n=\"007\",1\n", "x=[7] y=[1]", ""},
	"local errors":  {"x;y\n1;2\n#VALEUR!;3\n#¡DIV/0!;#Н/Д\n4;..\n", "x=[1 NaN NaN 4] y=[2 3 NaN NaN]", ""},
	"narrow column": {"x,y\n1,2\n####,3\n4,5\n", `t:3: column "x": "####" is not a number`, ""},
	"units":         {"t;p\n20,5 °C;CHF 1'200\n25°C;CHF 3\n", "t=[20.5 25] p=[1200 3]", `"t" as numbers in °C`},
	"codes":         {"seat,term,y\n12A,3 years,1\n14A,10+ years,2\n", "seat=12A|14A term=3 years|10+ years y=[1 2]", ""},
	"two units":     {"m,y\n500 g,1\n1.5 kg,2\n", `t:3: column "m": "1.5 kg" is in kg, but the column is in g; convert it to one unit`, "in g"},
	"one unit":      {"m,y\n5,1\n6,1\n7 kg,2\n", `t:2: column "m": "5" has no unit, but other cells are in kg; write the unit in every cell or in the header`, "in kg"},
	"currencies":    {"m,y\n$5,1\n€7,2\n", `t:3: column "m": "€7" is in €, but the column is in $; convert it to one unit`, ""},
	"percents":      {"p,y\n5%,1\n0.07,2\n", `t:3: column "p": 0.07 stands among percentages, and may be one or a fraction; write it with %`, ""},
	"zones":         {"a,b,c\n1970-01-02 13:00:00+0100,1970-01-02 12:00:00 UTC,1970-01-02 12:00:00+00\n", "a=[1.5] b=[1.5] c=[1.5]", ""},
	"long dates":    {"a,b,c,y\n\"Friday, January 2, 1970\",02JAN1970,1970年1月2日,5\n", "a=[1] b=[1] c=[1] y=[5]", ""},

	"notes below":        {"x,y\n1,2\n2,3\n4,1\n\nNotes:\nRecords,3\n", `t:6: column "x": "Notes:" is not a number`, ""},
	"rows to predict":    {"g,x,y\na,1,2\nb,2,3\n\nnew,3,\n", "g=a|b|new x=[1 2 3] y=[2 3 NaN]", ""},
	"Total near another": {"g,y\nBP,1.501\nTotal,1.509\nEni,1.62\nTotal,1.611\nBP,1.7\n", `g=BP|Total|Eni|Total|BP y=[1.501 1.509 1.62 1.611 1.7]`, ""},
	"nearly a total":     {"g,y\nA,100.1\nB,200.2\nC,400.3\n,703.5\n", "g=A|B|C| y=[100.1 200.2 400.3 703.5]", ""},
	"double spaced":      {"x,y\n\n101,1\n\n102,3\n\nA7,4\n", `t:7: column "x": "A7" is not a number`, ""},
	"no last heading":    {"x,y,\n2001,5,10\n2002,7,30\n", "x=[2001 2002] y=[5 7] column 3=[10 30]", ""},
	"terms":              {"t,y\n6 months,1\n1 year,2\n6 months,3\n1 year,4\n", "t=6 months|1 year|6 months|1 year y=[1 2 3 4]", "as categories"},
	"hours":              {"t,y\n1 h,1\n1.5 h,2\n2h,3\n", "t=[1 1.5 2] y=[1 2 3]", "in h"},
	"French hours":       {"t,y\n8h,1\n8h30,2\n9h,3\n", "t=[8 8.5 9] y=[1 2 3]", ""},
	"m and ms":           {"t,y\n5 m,1\n7 ms,2\n", `t:3: column "t": "7 ms" is in ms, but the column is in m; convert it to one unit`, "in m"},
	"last grade Average": {"g,y\nGood,10\nPoor,20\nAverage,70\n", `g=Good|Poor|Average y=[10 20 70]`, ""},
	"no first or last y": {"c,s,y\nred,S,\nred,L,1\nblue,L,2\nred,M,4\nblue,S,\n", "c=red|red|blue|red|blue s=S|L|L|M|S y=[NaN 1 2 4 NaN]", ""},
	"R with only text":   {"\"\",\"a\",\"b\"\n\"1\",\"u\",\"v\"\n\"2\",\"u\",\"w\"\n", "column 1=[1 2] a=u|u b=v|w", ""},
	"pandas, only text":  {",a\n0,u\n1,v\n", "column 1=[0 1] a=u|v", ""},
	"R with numbers":     {"\"\",\"16.5\",\"17\"\n\"71\",0,30\n\"70\",20,1\n", `column 1=[71 70] 16.5=[0 20] 17=[30 1]`, ""},
	"years above":        {"land,1999,2000\nA,745,2666\nB,37737,80488\n", `t:1: "land 1999 2000" may be the header or data; set --header yes or --header no`, ""},
	"years as data":      {"A,1999,2000\nB,1950,1987\n", "column 1=A|B column 2=[1999 1950] column 3=[2000 1987]", "found no header"},
	"title above pairs":  {"Points\n10,20\n3,5\n", `t: the commas may be decimal marks or separators; set --decimal comma or --separator comma`, ""},
	"unit in two ways":   {"t,y\n5 h,1\n7 hours,2\n", "t=[5 7] y=[1 2]", "in h"},
	"notes beside":       {"x,y,,,\n1,2,,mean,2\n2,3,,,\n3,1,,,\n", "x=[1 2 3] y=[2 3 1]", "t:2: left out cells to the right"},
}

func TestExportsGiveTheRightValues(t *testing.T) {
	for name, c := range exports {
		parsed, err := parse(c.text)
		if err != nil {
			if err.Error() != c.want {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		if got, notes := describe(parsed), strings.Join(parsed.All(), "\n"); got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %s, with the notes %q", name, got, notes)
		}
	}
}

func TestNamedDecimalCommaMakesOneColumn(t *testing.T) {
	if got := describe(must.Get(Parse("t", []byte("1,5\n2,75\n"), table.Options{Decimal: "comma"}))); got != "column 1=[1.5 2.75]" {
		t.Errorf("got %s", got)
	}
}

func TestIndexesOfPandasAndRAreNoInputs(t *testing.T) {
	parsed := must.Get(parse("Unnamed: 0.1,level_0,...1,rownames,x\n0,0,1,1,5\n1,1,2,2,7\n"))
	if inputs, _, err := parsed.Inputs(nil, nil); err != nil || fmt.Sprint(Names(inputs)) != "[x]" {
		t.Errorf("got %v and the error %v", Names(inputs), err)
	}
}

func TestCoverSheetIsPassedOverAndFormulasNeedResults(t *testing.T) {
	book := excelize.NewFile()
	must.Get(book.NewSheet("Data"))
	must.Get(0, book.SetSheetRow("Sheet1", "A1", &[]any{"Version", 2}))
	for i, row := range [][]any{{"x", "y"}, {1, 2}, {2}, {3, 6}, {4, 8}} {
		must.Get(0, book.SetSheetRow("Data", fmt.Sprint("A", i+1), &row))
	}
	must.Get(0, book.SetCellFormula("Data", "B3", "A3*2"))
	data := must.Get(book.WriteToBuffer()).String()
	if got := describe(must.Get(parse(data))); !strings.HasPrefix(got, `t[Data]:3: column "y": "=A3*2" is a formula without its result`) {
		t.Errorf("got %s", got)
	}
}

func TestASmallFirstSheetIsNoCover(t *testing.T) {
	book := excelize.NewFile()
	must.Get(book.NewSheet("Candidates"))
	for i, row := range [][]any{{"x", "y"}, {1, 2}, {3, 6}} {
		must.Get(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	for i := range 30 {
		must.Get(0, book.SetSheetRow("Candidates", fmt.Sprint("A", i+1), &[]any{i, 7}))
	}
	if got := describe(must.Get(parse(must.Get(book.WriteToBuffer()).String()))); got != "x=[1 3] y=[2 6]" {
		t.Errorf("got %s", got)
	}
}

func TestShortRowsCountInFullTowardsTheLimit(t *testing.T) {
	text := strings.Repeat("a,", 9999) + "a\n" + strings.Repeat("1,2\n", 3001)
	if _, err := parse(text); err == nil || !strings.Contains(err.Error(), "3001 rows of 10000 columns are past the limit") {
		t.Errorf("got the error %v", err)
	}
}
