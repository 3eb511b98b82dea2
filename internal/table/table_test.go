package table_test

import (
	"encoding/csv"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

func load(t *testing.T, data string, options table.Options) *table.Grid {
	t.Helper()
	grids, err := table.Load("t.csv", []byte(data), options)
	if err != nil {
		t.Fatal(err)
	}
	return grids[0]
}

func cells(rows ...table.Row) (all [][]string) {
	for _, row := range rows {
		all = append(all, row.Cells)
	}
	return all
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

const clean = "name,x,y\nSäge,1,2\nMill,3,4\n"

func TestEveryFormGivesTheCleanTable(t *testing.T) {
	want := [][]string{{"name", "x", "y"}, {"Säge", "1", "2"}, {"Mill", "3", "4"}}
	for name, data := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"decomposed":      strings.ReplaceAll(clean, "ä", "a\u0308"),
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n") + "\x1a",
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"semicolons":      "sep=;\n" + strings.ReplaceAll(clean, ",", " ; "),
		"tabs":            strings.ReplaceAll(clean, ",", "\t"),
		"aligned":         "name  x  y\n----  -  -\nSäge  1  2\nMill  3  4",
		"title":           "Results, 2026\n\n,,\n" + clean + ",,\n",
		"quoted":          strings.ReplaceAll(clean, "Mill", ` "Mill" `),
		"quoted tabs":     strings.ReplaceAll(strings.ReplaceAll(clean, ",", "\t"), "Mill", ` "Mill" `),
		"comments":        "# a 5\" pipe, and more\n#\n" + clean,
		"units":           strings.Replace(clean, "\n", "\n,kg,(count)\n", 1),
		"concatenated":    strings.Replace(clean, "Mill", "name,x,y\nMill", 1),
		"copyright":       clean + "(C) 2027 by the works\n",
		"footnote":        clean + "\nSource: the works\n",
		"NumPy":           "# " + clean,
	} {
		found := must.Get(load(t, data, table.Options{}).FindTable(nil))
		if got := append(cells(found.Header), cells(found.Rows...)...); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: read %q", name, got)
		}
	}
}

func TestErrorsNameFileLineAndCause(t *testing.T) {
	for data, want := range map[string]string{
		"a,b\nPlze\xf2,1\n":        "t.csv:2: the text is not UTF-8, or not in the encoding named; save it as UTF-8, or set --encoding",
		"\ufeffa,b\n\nS\xe4ge,1\n": "t.csv:3: the text is not UTF-8",
		"a,b\n\"1\"x,2\n3,\"4\"\n": "t.csv:2: a quotation mark",
		"\x1f\x8b\x08\x00":         "t.csv: the .gz data is truncated",
		"PAR1\x15\x00":             "t.csv: the Parquet file is truncated",
		"\n\n":                     "t.csv: the file is empty",
		"a,b\n1,\"2\n3,4\n":        "t.csv:2: a quotation mark",
		"a,b\n\x01\x00\x02":        "t.csv:2: the file is binary",
		"a,b\n\x90\xf9\x94\xd5,1":  "t.csv:2: the text is not UTF-8",
		"PK\x03\x04cut":            "t.csv: the file is not a whole xlsx",
	} {
		if _, err := table.Load("t.csv", []byte(data), table.Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives the error %v; want %q", data, err, want)
		}
	}
}

func TestNamedEncodingAndLineNumbers(t *testing.T) {
	rows := load(t, encode(t, japanese.ShiftJIS, "a,b\n\n\"旋\n盤\",1\nc,2\n"), table.Options{Encoding: "shift_jis"}).Rows
	if got, want := fmt.Sprint(rows), "[{1 [a b]} {3 [旋\n盤 1]} {5 [c 2]}]"; got != want {
		t.Errorf("read %q, want %q", got, want)
	}
}

func TestNotation(t *testing.T) {
	for _, c := range []struct{ rows, decimal, want string }{
		{"a;1,5\nb;1.250", "", "1.5 1250"},
		{"a;1.5\nb;1.250", "", "1.5 1.250"},
		{"a;1.234,5\nb;1 234\nc;−２", "", "1234.5 1234 -2"},
		{"a,\"1,234.5\"\nb,1E-3", "", "1234.5 1e-3"},
		{"a,1.250\nb,\"1,250\"", "", "1.250 ambiguous"},
		{"a;-0,250\nb;1234,567\nc;12,345\nd;7,", "", "-0.250 1234.567 12.345 7"},
		{"a;1.250\nb;7", "", "ambiguous 7"},
		{"a\t1,250\nb\t7", "", "ambiguous 7"},
		{"a;1.250\nb;1,250", "comma", "1250 1.250"},
		{"a;1,2,3\nb;NaN\nc;0x10\nd;1_0", "", "not not not not"},
	} {
		grid := load(t, c.rows, table.Options{Decimal: c.decimal})
		var got []string
		for _, row := range grid.Rows {
			plain, err := grid.Notation(1).Plain(row.Cell(1))
			if err != nil {
				plain = strings.Trim(strings.Fields(err.Error())[1], ":")
			}
			got = append(got, plain)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%q gives %q, want %s", c.rows, got, c.want)
		}
	}
}

func TestWorkbookGivesStoredValuesAndTimes(t *testing.T) {
	book, elapsed := excelize.NewFile(), "[h]:mm"
	for cell, c := range map[string]struct {
		value float64
		style excelize.Style
	}{
		"A2": {1.256, excelize.Style{NumFmt: 2}},
		"B2": {0.30000000000000004, excelize.Style{}},
		"C2": {1.5 / 24, excelize.Style{NumFmt: 20}},
		"D2": {26.25 / 24, excelize.Style{CustomNumFmt: &elapsed}},
		"E2": {45292, excelize.Style{NumFmt: 14}},
	} {
		style, err := book.NewStyle(&c.style)
		if err != nil || book.SetCellValue("Sheet1", cell, c.value) != nil || book.SetCellStyle("Sheet1", cell, cell, style) != nil {
			t.Fatalf("cannot write %s", cell)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(load(t, data.String(), table.Options{}).Rows), "[{2 [1.256 0.3 1:30 26:15 2024-01-01]}]"; got != want {
		t.Errorf("read %s, want %s", got, want)
	}
}

func TestSplitReadsWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringMatching(`[a1"é]([a1 ,;|"\t\n]{0,4}[a1",;])?`)
		want := rapid.SliceOfN(rapid.SliceOfN(cell, 1, 4), 1, 5).Draw(t, "rows")
		var text strings.Builder
		out := csv.NewWriter(&text)
		out.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator")
		if err := out.WriteAll(want); err != nil {
			t.Fatal(err)
		}
		grid, err := table.Split("t.csv", text.String(), table.Options{Separator: string(out.Comma)})
		if err != nil || !reflect.DeepEqual(cells(grid.Rows...), want) {
			t.Fatalf("read %+v, with the error %v, from %q", grid, err, &text)
		}
	})
}

func TestTextDisarmsFormulasOnly(t *testing.T) {
	for text, want := range map[string]string{
		"=A1": "'=A1", "+x": "'+x", "-2+3": "'-2+3", "@x": "'@x", "\t=1": "'\t=1", "'=A1": "''=A1", "-Inf": "'-Inf",
		"-1.5": "-1.5", "a=b": "a=b", "'tis": "'tis", "": "",
	} {
		if got := table.Text(text); got != want || table.Untext(got) != text {
			t.Errorf("Text(%q) = %q, which Untext makes %q; want %q", text, got, table.Untext(got), want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, seed := range []string{clean, "sep=;\na;\"b\"\"\"\n1,5;2", "\xff\xfea\x00,\x001\x00", "# a b\n1 2\n", "PK\x03\x04"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		grids, err := table.Load("t.csv", data, table.Options{})
		if err != nil && !strings.HasPrefix(err.Error(), "t.csv") {
			t.Errorf("the error %q does not name the file", err)
		}
		for _, grid := range grids {
			notation, line := grid.Notation(), -1
			found, err := grid.FindTable(nil)
			if err != nil {
				continue
			}
			for _, row := range found.Rows {
				last := row.Cell(len(row.Cells) - 1)
				if _, err := notation.Plain(last); row.Line <= line || last == "" || err == nil && !table.IsNumber(last) {
					t.Errorf("after line %d comes %+v", line, row)
				}
				line = row.Line
			}
		}
	})
}
