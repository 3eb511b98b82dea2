package series_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/series"
	"github.com/lionet-opt/lionet/internal/table"
)

func take(text string, o series.Options) (*series.Series, error) {
	t, err := dataset.Parse("y.csv", []byte(text), table.Options{KeepGaps: true})
	if err != nil {
		return nil, err
	}
	return series.Take(t, o)
}

func TestRowsComeInTheOrderOfTime(t *testing.T) {
	for _, c := range []struct{ text, time, want, said string }{
		{"y,year\n1,2001\n2,2002\n", "", "[[1] [2]]", ""},
		{"year,y\n2002,1\n2001,2\n", "", "[[2] [1]]", "from the last to the first"},
		{"year,y\n2002,1\n2001,2\n", "none", "[[1] [2]]", ""},
		{"depth,y\n9,1\n8,2\n", "", "[[1] [2]]", "the last with numbers"},
		{"year,y\n2002,1\n2001,2\n2003,3\n", "", "[[2] [1] [3]]", "sorted the rows"},
		{"year,y\n2002,1\n2001,2\n2003,3\n", "year", "[[2] [1] [3]]", "sorted the rows"},
		{"year,y\n2001,1\n2002,2\n2005,3\n", "", "[[1] [2] [NaN] [NaN] [3]]", `y.csv:4: column "year": 2005 follows the first gap; the 2 steps`},
		{"date,y\n2024-01-04,1\n2024-01-05,2\n2024-01-08,3\n", "", "[[1] [2] [3]]", ""},
		{"date,y\n01/03/2024,1\n01/02/2024,2\n", "", "[[2] [1]]", "from the last to the first"},
		{"date,y\n01/12/2023,1\n01/01/2024,2\n", "date", "[[1] [2]]", ""},
		{"date,y\n20240131,1\n20240201,2\n20240202,3\n", "", "[[1] [2] [3]]", ""},
		{"season,y\nwet,1\ndry,2\n", "season", "[[1] [2]]", "only labels the steps"},
		{"t,y\n1,1\n,\n3,3\n,\n,\n", "t", "[[1] [NaN] [3]]", "missing at 1 of 3"},
		{"t,y\n,\n4,1\n,\n2,3\n1,4\n", "", "[[4] [3] [NaN] [1] [NaN]]", "from the last to the first"},
		{"t,y\n1,1\n2,2\n3,3\n,\n4,4\n5,5\n", "", "[[1] [2] [3] [4] [5]]", ""},
		{"Date,Time,y\n2024-01-01,02:00,3\n2024-01-01,01:00,2\n2024-01-01,00:00,1\n", "", "[[1] [2] [3]]", "from the last to the first"},
		{"Datum;y\n45293;2\n45292;1\n", "", "[[1] [2]]", "from the last to the first"},
		{"when,y\nspring 2021,1\nfall 2020,2\n", "", "[[1] [2]]", "only labels the steps"},
		{"t,y\n1,1\n\n2,2\n", "", "[[1] [2]]", ""},
		{"y\n\"\"\n1\n\"\"\n2\n", "", "[[NaN] [1] [NaN] [2]]", "missing at 2 of 4"},
		{"y\n---\n1\n2\n---\n3\n", "", "[[1] [2] [NaN] [3]]", "missing at 1 of 4"},
		{"y\n1\n\n3\n", "", "[[1] [NaN] [3]]", "missing at 1 of 3"},
		{"y\n1\n2\n\n3\n", "", "[[1] [2] [NaN] [3]]", "missing at 1 of 4"},
		{"y\n\n1\n\n2\n\n3\n", "", "[[1] [2] [3]]", ""},
	} {
		s, err := take(c.text, series.Options{Time: c.time})
		if err != nil {
			t.Fatal(err)
		}
		said := strings.Join(s.Notes, "\n")
		if fmt.Sprint(s.Values) != c.want || !strings.Contains(said, c.said) || c.said == "" && said != "" {
			t.Errorf("%q gives %v and says %q; want %s and %q", c.text, s.Values, said, c.want, c.said)
		}
	}
}

func TestASeriesAlongOneRowIsRefused(t *testing.T) {
	if _, err := take("1.5,2.5,3.5,1.2\n", series.Options{}); err == nil || !strings.Contains(err.Error(), "down a column") {
		t.Errorf("got the error %v", err)
	}
}

func TestNewestFirstIsSeenInEveryFormOfTime(t *testing.T) {
	for _, times := range []string{
		"2021Q1|2020Q4|2020Q3", "Q1 2021|Q4 2020|Q3 2020", "2020-W01|2019-W52|2019-W51", "2021M01|2020M12|2020M11", "Jan-21|Dec-20|Nov-20",
		"1/2021|12/2020|11/2020", "20210101|20201231|20201230", "202101|202012|202011", "2003|2002|2001", "1700000120|1700000060|1700000000",
	} {
		cells := strings.Split(times, "|")
		s, err := take(fmt.Sprintf("when,y\n%s,3\n%s,2\n%s,1\n", cells[0], cells[1], cells[2]), series.Options{Columns: []string{"y"}})
		if err != nil || fmt.Sprint(s.Values) != "[[1] [2] [3]]" || len(s.Notes) != 1 {
			t.Errorf("%s gives %+v, %v", times, s, err)
		}
	}
}

func TestAnEmptyRowOfASheetIsAStep(t *testing.T) {
	book := excelize.NewFile()
	for cell, row := range map[string][]any{"A1": {"year", "y"}, "A2": {2003, 12}, "A4": {2001, 10}} {
		if err := book.SetSheetRow("Sheet1", cell, &row); err != nil {
			t.Fatal(err)
		}
	}
	saved, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	if s, err := take(saved.String(), series.Options{}); err != nil || fmt.Sprint(s.Values, s.Times) != "[[10] [NaN] [12]] [2001 2002 2003]" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestNoIndexStandsInForTheValues(t *testing.T) {
	for text, want := range map[string]string{
		"id,y\n1,10\n2,n.d.\n3,n.d.\n":       `y.csv:3: column "y": "n.d." is not a number`,
		"a,y,z\n5,1,n.d.\n3,2,n.d.\n4,3,7\n": `"z" has more words than numbers`,
		"year,y\n2001,NA\n2002,NA\n":         `column "y" has no values`,
	} {
		if _, err := take(text, series.Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %v; want %q", text, err, want)
		}
	}
}

func FuzzTake(f *testing.F) {
	f.Add("date,y\n2024-01-05,1\n2024-01-04,2\n2024-01-03,\n", "")
	f.Add("y\n1\n2\n\n3\n", "")
	f.Add("t;y\n3;1,5\n1;2\n2;4\n", "t")
	f.Add("q,y\n2021Q1,1\n,\n2020Q3,4\n", "")
	f.Fuzz(func(t *testing.T, text, time string) {
		s, err := take(text, series.Options{Time: time, Transform: series.LogReturn})
		if err == nil && (len(s.Values) == 0 || s.Times != nil && (len(s.Times) != len(s.Values) || !slices.IsSorted(s.Times))) {
			t.Errorf("%d rows give %d steps at %d times", s.Table.Rows(), len(s.Values), len(s.Times))
		}
	})
}
