package dataset

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

func parse(text string) (*Table, error) { return Parse("t", []byte(text), table.Options{}) }

func array(kind, order, shape string, byteOrder binary.ByteOrder, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, order, shape)
	return arrayMagic + "\x01\x00" + string([]byte{byte(len(header)), 0}) + header + string(must.Get(binary.Append(nil, byteOrder, values)))
}

// archiveArrays returns a .npz file with the arrays a, b and so on.
func archiveArrays(arrays ...[]float64) string {
	var data strings.Builder
	writer := zip.NewWriter(&data)
	for index, values := range arrays {
		content := array("<f8", "False", fmt.Sprintf("(%d,)", len(values)), binary.LittleEndian, values)
		must.Get(must.Get(writer.Create(fmt.Sprintf("%c.npy", 'a'+index))).Write([]byte(content)))
	}
	must.Get(0, writer.Close())
	return data.String()
}

func TestSheetSelectsAnArrayOfAnArchive(t *testing.T) {
	data := archiveArrays([]float64{1, 2}, []float64{3})
	if _, err := parse(data); err == nil || err.Error() != "t: the arrays a, b are not the columns of one table; select one with --sheet" {
		t.Errorf("got the error %v", err)
	}
	if actual := describe(must.Get(Parse("t", []byte(data), table.Options{Sheet: "b"}))); actual != "column 1=[3]" {
		t.Errorf("got %s", actual)
	}
}

func TestFloat16Extremes(t *testing.T) {
	for bits, expected := range map[uint16]float64{0x0001: 0x1p-24, 0x83ff: -1023 * 0x1p-24, 0x0400: 0x1p-14, 0x7bff: 65504, 0xfc00: math.Inf(-1)} {
		if actual := decodeFloat16(bits); actual != expected {
			t.Errorf("%#04x gives %g, expected %g", bits, actual, expected)
		}
	}
	if !math.IsNaN(decodeFloat16(0x7e00)) {
		t.Error("0x7e00 is not NaN")
	}
}

func TestAmbiguousNameIsAnIDOnlyIfItNumbersTheRows(t *testing.T) {
	for text, expected := range map[string]string{
		"NO,CO\n412,1\n97,2\n655,4\n": "[NO CO]",
		"No,CO\n3,1\n1,2\n2,4\n":      "[CO]",
		"ID,CO\n412,1\n97,2\n655,4\n": "[CO]",
	} {
		if inputs, _, err := must.Get(parse(text)).Inputs(nil, nil); err != nil || fmt.Sprint(Names(inputs)) != expected {
			t.Errorf("%q gives %v and the error %v", text, Names(inputs), err)
		}
	}
}

func TestSpellingsOfAWordAreOneCategory(t *testing.T) {
	parsed := must.Get(parse("clay,gene,fired\nred,AaBb,no\nRed,aabb,No\nred.,AABB,yes\nred,aabb,no\nwhite,AaBb,yes\n"))
	encoder := must.Get(NewEncoder(parsed.Columns[:2], nil, parsed.AllRows()))
	if actual := fmt.Sprint(encoder.Inputs[0].Levels, encoder.Inputs[1].Levels); actual != "[red white] [AABB AaBb aabb]" {
		t.Errorf("the levels are %s", actual)
	}
	if actual := must.Get(NewClasses(parsed.Columns[2])).Classes(parsed.Columns[2]); !slices.Equal(actual, []float64{0, 0, 1, 0, 1}) {
		t.Errorf("the classes are %v", actual)
	}
}

func workbook() string {
	book := excelize.NewFile()
	for cell, row := range map[string][]any{"A1": {"Trial 4"}, "B3": {"x", "y"}, "B4": {1, -2500}, "B5": {3, 4}} {
		must.Get(0, book.SetSheetRow("Sheet1", cell, &row))
	}
	return must.Get(book.WriteToBuffer()).String()
}

func TestEveryFormGivesTheSameNumbers(t *testing.T) {
	for name, text := range map[string]string{
		"no header":     "1,-2500\n3,4",
		"padded":        "\ufeff x , y \r\n 1 , -2.5e3 \r\n\r\n 3 , 4 \r\n",
		"decimal comma": "Trial 4\nx;y\n1,0;-2.500,0\n3;4\nTotal;-2496\n",
		"tabs":          "x\ty\n(m)\t(s)\n1\t-2500\n3\t4\n",
		"no units":      "x,y\n-,-\n1,-2500\n3,4\n",
		"aligned":       "# x y\n  1   -2500\n  3       4\n",
		"workbook":      workbook(),
		"array":         array("<f8", "False", "(2, 2)", binary.LittleEndian, []float64{1, -2500, 3, 4}),
		"by columns":    array(">f4", "True", "(2, 2)", binary.BigEndian, []float32{1, 3, -2500, 4}),
		"float16":       array("<f2", "False", "(2, 2)", binary.LittleEndian, []uint16{0x3c00, 0xe8e2, 0x4200, 0x4400}),
		"archive":       archiveArrays([]float64{1, 3}, []float64{-2500, 4}),
		"integers":      array("<i2", "False", "(2, 2)", binary.LittleEndian, []int16{1, -2500, 3, 4}),
	} {
		var got []float64
		for _, c := range must.Get(parse(text)).Columns {
			if c.Kind != Empty {
				got = append(got, must.Get(c.Numbers())...)
			}
		}
		if !slices.Equal(got, []float64{1, 3, -2500, 4}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestDatesCountDays(t *testing.T) {
	for _, days := range []string{"1970-01-03,5\n1970-02-14,6", "03/01/1970,5\n14/02/1970,6", "3 Jan 1970,5\n14 Feb 1970,6", `"January 3, 1970",5` + "\n" + `"February 14, 1970",6`} {
		if got := must.Get(must.Get(parse("day,y\n" + days)).Columns[0].Numbers()); !slices.Equal(got, []float64{2, 44}) {
			t.Errorf("%q: got %v", days, got)
		}
	}
}

func TestFaultsAndDoubtsAreErrors(t *testing.T) {
	for want, text := range map[string]string{
		"cut short":              array("<f8", "False", "(900, 900)", binary.LittleEndian, []float64{1}),
		"one or two dimensions":  array("<f8", "False", "(1, 1, 1)", binary.LittleEndian, []float64{1}),
		"plain numbers":          array("|O", "False", "(1,)", binary.LittleEndian, []float64{1}),
		"day or the month first": "day,y\n01/02/2025,1\n03/02/2025,2\n",
		`t:3: column "x": "1O"`:  "x,y\n1,2\n1O,3\n5,4\n",
	} {
		parsed, err := parse(text)
		if err == nil {
			_, err = parsed.Columns[0].Numbers()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALaterTableIsEncodedLikeTheFirst(t *testing.T) {
	first := must.Get(parse("No,Mass (kg),same,kind,note,y\n1,2,7,a,p,0\n2,,7,b,q,1\n3,4,7,c,r,0\n4,6,7,a,s,1\n"))
	inputs, notes, err := first.Inputs(nil, must.Get(first.FindAll([]string{"6"})))
	if got := Names(inputs); err != nil || !slices.Equal(got, []string{"Mass (kg)", "kind"}) || len(notes) != 3 {
		t.Fatalf("got %v, %q and the error %v", got, notes, err)
	}
	encoder := must.Get(NewEncoder(inputs, nil, first.AllRows()))
	for _, text := range []string{"KIND,extra,mass_(kg)\nB,1,5\nz,2,NA\n", "5,b\nNA,z\n"} {
		later := must.Get(parse(text))
		columns, _, err := encoder.Match(later)
		got, notes, _ := encoder.Encode(must.Get(columns, err), later.AllRows())
		if !slices.Equal(got, []float64{5, 0, 0, 1, 0, 4, 1, 0, 0, 0}) || len(notes.Warnings) != 2 {
			t.Errorf("%q: got %v and %q", text, got, notes)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(array("<i2", "True", "(2, 1)", binary.LittleEndian, []int16{1, 2}))
	f.Add("Title\nid;day;kind;y\n1;2025-01-31;a;1,5\n2;;b;NA\n")
	for _, c := range exports {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := parse(text)
		if err != nil {
			return
		}
		inputs, _, err := parsed.Inputs(nil, nil)
		if err != nil {
			return
		}
		encoder, err := NewEncoder(inputs, nil, parsed.AllRows())
		if err != nil {
			return
		}
		features, _, err := encoder.Encode(inputs, parsed.AllRows())
		if err != nil || encoder.Check() != nil || slices.ContainsFunc(features, func(v float64) bool { return v-v != 0 }) {
			t.Errorf("%+v gives %v and the error %v", encoder, features, err)
		}
	})
}
