package shopfile_test

import (
	"fmt"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/internal/table"
)

type sheet struct {
	name string
	rows [][]any
}

// encodeWorkbook starts each table at B3, as people do.
func encodeWorkbook(t testing.TB, sheets ...sheet) string {
	t.Helper()
	book := excelize.NewFile()
	for _, s := range sheets {
		if _, err := book.NewSheet(s.name); err != nil {
			t.Fatal(err)
		}
		for i, row := range s.rows {
			if err := book.SetSheetRow(s.name, fmt.Sprintf("B%d", i+3), &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.String()
}

var routing = sheet{"Routing", [][]any{{"Week 52"}, {"Job", "Machine", "Hours"}, {"A", "Saw", 1.5}, {"A", "Mill", 2}}}

func TestEverySheetIsAccountedFor(t *testing.T) {
	book := encodeWorkbook(t, sheet{"Changeovers", [][]any{{"Machine", "From", "To", "Setup"}, {"Mill", "Brass", "Steel", 2}}}, routing,
		sheet{"Orders", [][]any{{"Job", "Release", "Customer"}, {"A", 4, "Ada"}}},
		sheet{"Floor", [][]any{{"Machine", "Busy until"}, {"Mill", 0.25}}},
		sheet{"Service", [][]any{{"Machine", "Start", "End"}, {"Saw", 5, 9}}},
		sheet{"Outages", [][]any{{"Machine", "Start", "Hours"}, {"Saw", 5, 4}}},
		sheet{"Breakdowns", [][]any{{"Machine", "From"}, {"Saw", 5}}},
		sheet{"Setup times", [][]any{{"Part", "Machine", "Minutes"}, {"A", "Saw", 5}}},
		sheet{"Notes", [][]any{{"Prepared for week 52"}}})
	_, err := shopfile.Read("in.xlsx", []byte(book), shopfile.Options{})
	assertError(t, err, "in.xlsx: these sheets…--exclude 'Changeovers,Service,Outages,Breakdowns,Setup times'")
	p := readOne(t, book, shopfile.Options{Exclude: []string{"Changeovers", "Service", "Outages", "Breakdowns", "Setup times"}})
	if actual, expected := describeProblem(p), "A@4: Saw 1.5h, Mill@0.25 2h"; actual != expected {
		t.Errorf("read %q, expected %q", actual, expected)
	}
	if actual, expected := formatSchedule(t, p), "job,operation,machine,start,end,Customer\nA,0,Saw,4,5.5,Ada\nA,1,Mill,5.5,7.5,Ada\n"; actual != expected {
		t.Errorf("got the schedule %q, expected %q", actual, expected)
	}
}

func TestOneErrorCoversColumnsAndSheets(t *testing.T) {
	_, err := shopfile.Read("in.xlsx", []byte(encodeWorkbook(t,
		sheet{"Routing", [][]any{{"Job", "Machine", "Hours", "Crew"}, {"A", "Saw", 1, 2}}},
		sheet{"Orders", [][]any{{"Job", "Release", "Promised"}, {"A", 4, 9}}},
		sheet{"Holidays", [][]any{{"Day"}, {5}}})), shopfile.Options{})
	assertError(t, err, "--exclude 'Crew'…--exclude 'Promised'…--exclude 'Holidays'")
}

func TestNumberFormatsGiveUnits(t *testing.T) {
	for _, c := range []struct {
		header   string
		formats  [2]string
		values   [2]float64
		expected string
	}{
		{"Duration", [2]string{`0 "min"`, `0.0 "h"`}, [2]float64{20, 1.5}, "A: Saw 20min, Mill 90min"},
		{"Duration (mm:ss)", [2]string{"mm:ss", "mm:ss"}, [2]float64{45.0 / 86400, 135.0 / 86400}, "A: Saw 0:45min, Mill 2:15min"},
		{"Duration", [2]string{"h:mm", "[h]:mm"}, [2]float64{0.0625, 1.25}, "A: Saw 1:30h, Mill 30:00h"},
	} {
		book := excelize.NewFile()
		for i, row := range [][]any{{"Job", "Machine", c.header}, {"A", "Saw", c.values[0]}, {"A", "Mill", c.values[1]}} {
			must.Get(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
		}
		for i, format := range c.formats {
			cell := fmt.Sprint("C", i+2)
			must.Get(0, book.SetCellStyle("Sheet1", cell, cell, must.Get(book.NewStyle(&excelize.Style{CustomNumFmt: &format}))))
		}
		if actual := describeProblem(readOne(t, must.Get(book.WriteToBuffer()).String(), shopfile.Options{})); actual != c.expected {
			t.Errorf("%v: read %q, expected %q", c.formats, actual, c.expected)
		}
	}
}

func TestEachSheetIsAnInstance(t *testing.T) {
	book := encodeWorkbook(t, routing, sheet{"Rush", [][]any{{"Job", "Machine", "Hours"}, {"A", "Saw", -1}}})
	entries, err := shopfile.Read("in.xlsx", []byte(book), shopfile.Options{})
	if err != nil || len(entries) != 2 || entries[0].Name != "Routing" || entries[0].Err != nil {
		t.Fatalf("read %+v with the error %v", entries, err)
	}
	assertError(t, entries[1].Err, "in.xlsx[Rush]:4: …negative")
	readOne(t, book, shopfile.Options{Table: table.Options{Sheet: "routing"}})
}

func TestMatricesOnTwoSheets(t *testing.T) {
	machines := sheet{"Machines", [][]any{{"", "O1", "O2"}, {"A", "Saw", "Mill"}, {"B", "Mill"}}}
	times := func(header, second string) string {
		return encodeWorkbook(t, machines, sheet{"Times", [][]any{{"Job", header, "x"}, {"A", 3, 4}, {second, 5}}})
	}
	if got := describeProblem(readOne(t, times("O1", "B"), shopfile.Options{})); got != named {
		t.Errorf("read %q, expected %q", got, named)
	}
	for book, expected := range map[string]string{times("M1", "B"): "order of the machines", times("O1", "C"): "[Machines]:5: …job C"} {
		_, err := shopfile.Read("in.xlsx", []byte(book), shopfile.Options{})
		assertError(t, err, expected)
	}
}
