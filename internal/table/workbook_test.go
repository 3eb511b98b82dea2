package table_test

import (
	"archive/zip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

const (
	namespace     = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	// The styles are: none, mm:ss.0, a date with milliseconds, two units, a month, two currencies, and thousands.
	styles = `<styleSheet ` + namespace + `><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss.000"/>` +
		`<numFmt numFmtId="165" formatCode="0.0 &quot;h&quot;"/><numFmt numFmtId="166" formatCode="0\ &quot;min&quot;"/>` +
		`<numFmt numFmtId="167" formatCode="mmmm"/><numFmt numFmtId="168" formatCode="&quot;$&quot;#,##0_);\(&quot;$&quot;#,##0\)"/>` +
		`<numFmt numFmtId="169" formatCode="[$¥-411]#,##0"/><numFmt numFmtId="170" formatCode="0.0, &quot;kg&quot;"/></numFmts>` +
		`<cellXfs><xf/><xf numFmtId="47"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/>` +
		`<xf numFmtId="167"/><xf numFmtId="168"/><xf numFmtId="169"/><xf numFmtId="170"/></cellXfs></styleSheet>`
)

func archive(parts map[string]string) string {
	var data strings.Builder
	w := zip.NewWriter(&data)
	for name, content := range parts {
		must.Get(io.WriteString(must.Get(w.CreateHeader(&zip.FileHeader{Name: name})), content))
	}
	must.Get(0, w.Close())
	return data.String()
}

// workbookParts has one sheet, and asks to be calculated when it is opened.
func workbookParts(rows, after string) map[string]string {
	link := func(kind, target string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="r1" Type="` + relationships + "/" + kind + `" Target="` + target + `"/></Relationships>`
	}
	return map[string]string{
		"[Content_Types].xml":        `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>`,
		"_rels/.rels":                link("officeDocument", "xl/workbook.xml"),
		"xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
		"xl/workbook.xml":            `<workbook ` + namespace + ` xmlns:r="` + relationships + `"><sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>`,
		"xl/styles.xml":              styles,
		"xl/worksheets/sheet1.xml":   "<worksheet><sheetData>" + rows + "</sheetData>" + after + "</worksheet>",
	}
}

func formatRows(cells ...string) string {
	return "<row>" + strings.Join(cells, "</row><row>") + "</row>"
}

var sheets = map[string]struct{ rows, after, expected string }{
	"merged cells": {
		formatRows(`<c><v>1</v></c><c><v>2</v></c>`, `<c r="B2"><v>3</v></c>`, `<c r="B3"><v>4</v></c>`),
		`<mergeCells><mergeCell ref="A1:A2"/></mergeCells>`, "[[1 2] [1 3] [ 4]]",
	},
	"no results":  {formatRows(`<c><f>1&lt;2</f><v></v></c><c><f t="shared" si="0"/></c>`), "", "[[=1<2 =…]]"},
	"placeholder": {formatRows(`<c><f>2*3</f><v>0</v></c><c t="str"><f>""</f><v/></c><c><f>2*4</f><v>8</v></c>`), "", "[[=2*3  8]]"},
	"extension":   {formatRows(`<c><v>1</v></c>`), `<extLst><ext><a><b><c><xm:f>A1</xm:f></c></b></a></ext></extLst>`, "[[1]]"},
	"fractions":   {formatRows(`<c s="1"><v>0.00104745370370</v></c><c s="2"><v>45292.5000028935</v></c>`), "", "[[0:01:30.5 2024-01-01 12:00:00.25]]"},
	"mm:ss":       {formatRows(`<c s="1"><v>0.00208333333333</v></c>`), "", "[[0:03:00]]"},
	"two units":   {formatRows(`<c s="3"><v>1.5</v></c>`, `<c s="4"><v>30</v></c>`), "", "[[1.5 h] [30 min]]"},
	"month name":  {formatRows(`<c s="5"><v>45352</v></c>`), "", "[[2024-03-01]]"},
	"currencies":  {formatRows(`<c s="6"><v>5</v></c><c s="6"><v>7</v></c>`, `<c s="7"><v>900</v></c>`), "", "[[5 $ 7] [900 ¥]]"},
	"thousands":   {formatRows(`<c s="8"><v>2500</v></c>`), "", "[[2500]]"},
	"text ids":    {formatRows(`<c t="str"><v>2.50000000000000001</v></c><c s="5" t="inlineStr"><is><t>45352</t></is></c>`), "", "[[2.50000000000000001 45352]]"},
}

func TestSheetsAreReadAsTheyLook(t *testing.T) {
	for name, c := range sheets {
		if actual := fmt.Sprint(cells(load(t, archive(workbookParts(c.rows, c.after)), table.Options{}).Rows...)); actual != c.expected {
			t.Errorf("%s: read %s", name, actual)
		}
	}
}

func TestZeroIsAResultUnlessTheWorkbookAsksForRecalculation(t *testing.T) {
	parts := workbookParts(formatRows(`<c><f>1-1</f><v>0</v></c>`), "")
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], ` fullCalcOnLoad="1"`, "", 1)
	if actual := load(t, archive(parts), table.Options{}).Rows[0].Cell(0); actual != "0" {
		t.Errorf("read %s", actual)
	}
}

func TestHiddenCellsNeedAnOption(t *testing.T) {
	const row = `<c><v>1</v></c><c><v>2</v></c><c><v>3</v></c>`
	hiddenRow := workbookParts(formatRows(row)+`<row hidden='1'><c><v>9</v></c></row><row hidden='1'/>`, "")
	hiddenColumn := workbookParts(formatRows(row), `<cols><col min="2" max="2" hidden="1"/><col min="5" max="16384" hidden="1"/></cols>`)
	for _, c := range []struct {
		parts            map[string]string
		option, expected string
	}{
		{hiddenRow, "", "t.xlsx[S]:2: the row is hidden or filtered out; set --hidden include"},
		{hiddenRow, "include", "[[1 2 3] [9]]"},
		{hiddenRow, "exclude", "[[1 2 3]]"},
		{hiddenColumn, "error", `t.xlsx[S]:1: column B, which has "2", is hidden; set --hidden include`},
		{hiddenColumn, "include", "[[1 2 3]]"},
		{hiddenColumn, "exclude", "[[1 3]]"},
	} {
		grids, err := table.Load("t.xlsx", []byte(archive(c.parts)), table.Options{Hidden: c.option})
		actual := fmt.Sprint(err)
		if err == nil {
			actual = fmt.Sprint(cells(grids[0].Rows...))
		}
		if !strings.HasPrefix(actual, c.expected) {
			t.Errorf("--hidden %q gives %s, expected %s", c.option, actual, c.expected)
		}
	}
}

func TestOtherFormatsAndHugeTablesAreRefused(t *testing.T) {
	manyStyles := workbookParts("", "")
	manyStyles["xl/styles.xml"] = strings.Repeat("<xf/>", 500_001)
	for want, data := range map[string]string{
		"t.csv: the file is a zip archive":        archive(map[string]string{"a.csv": clean}),
		"supported table formats are CSV":         archive(map[string]string{"content.xml": ""}),
		"t.csv: the file is JSON, HTML":           "<html>\n<table><tr><td>1</td></tr></table>",
		"t.csv: the file is JSON":                 "[{\"x\": 1, \"y\": 2},\n{\"x\": 3, \"y\": 4}]",
		"XML or ARFF":                             "% iris\n@RELATION iris\n@DATA\n1,2\n",
		"past the limit of 500000 elements":       archive(manyStyles),
		"t.csv[S]:1832: the table is past":        archive(workbookParts(strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 2000), "")),
		"t.csv[S]:1: the sheet is damaged":        archive(workbookParts("<row>"+strings.Repeat("<c/>", 20_000)+"</row>", "")),
		"t.csv[S]: the sheet is damaged":          archive(workbookParts(strings.Repeat("<a>", 100), "")),
		"t.csv:2: the row is past the limit":      "x,y\n" + strings.Repeat(",", 5_000_000),
		"t.csv:5000001: the table is past the li": strings.Repeat("1\n", 5_000_001),
	} {
		if _, err := table.Load("t.csv", []byte(data), table.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v; want %q", err, want)
		}
	}
}

// FuzzSheet changes a sheet's XML, since a change to the archive would only fail its checksum.
func FuzzSheet(f *testing.F) {
	for _, c := range sheets {
		f.Add(c.rows, c.after)
	}
	f.Fuzz(func(t *testing.T, rows, after string) {
		grids, err := table.Load("t.xlsx", []byte(archive(workbookParts(rows, after))), table.Options{})
		if err != nil && !strings.HasPrefix(err.Error(), "t.xlsx") {
			t.Errorf("the error %q does not name the file", err)
		}
		for _, grid := range grids {
			for _, row := range grid.Rows {
				if row.Cell(len(row.Cells)-1) == "" {
					t.Errorf("%+v ends in an empty cell", row)
				}
			}
		}
	})
}
