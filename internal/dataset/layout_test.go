package dataset

import (
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/internal/table"
)

func TestHeaderAndRowsAreFoundAndTheRestIsNoted(t *testing.T) {
	const (
		numbers  = "0.5,4,2\n3,1,0\n2,2,1\n4,3,7\n1,5,3\n"
		labelled = "p,1,2\nq,3,1\nr,2,5\np,4,4\nq,5,3\n"
		unnamed  = "column 1,column 2,column 3"
	)
	for name, c := range map[string]struct {
		text, header, names string
		rows                int
		note                string // "" for none
	}{
		"steps in range":      {"1,2,3\n" + numbers, "", unnamed, 6, "--header yes"},
		"said to have none":   {numbers, "no", unnamed, 5, ""},
		"years":               {"region,2021,2022\n" + labelled, "yes", "region,2021,2022", 5, ""},
		"groups":              {"In,In,Out\na,b,y\n" + numbers, "", "a,b,y", 5, "In In Out"},
		"title with a number": {"Trial,2024,v2\na,b,y\n" + numbers, "", "a,b,y", 5, "Trial"},
		"settings":            {"Created,2024-01-05\nBy,Ann\n\nc,y\np,1\nq,2\nr,5\n", "", "c,y", 3, "Created"},
		"missing first row":   {"NA,NA,NA\n" + numbers, "", unnamed, 6, "--header yes"},
		"title set apart":     {"By,Ann,Lee\n\na,b,y\n" + numbers, "", "a,b,y", 5, "By Ann"},
		"line":                {"By,Ann,Lee\n\na,b,y\nm,s,kg\n" + numbers, "3", "a,b,y", 5, "m s kg"},
		"line of numbers":     {"By,Ann,Lee\n1,2,4\n" + numbers, "2", "1,2,4", 5, "By Ann"},
		"unit 1":              {"a,b,y\nm,1,kg\n" + numbers, "", "a,b,y", 5, "m 1 kg"},
		"failed first":        {"a,b,y\n1,failed,failed\n" + numbers, "", "a,b,y", 6, ""},
		"total":               {"c,a,y\n" + labelled + "Total (5 rows),15,15\n", "", "c,a,y", 5, "t:7: left out a total"},
		"a state":             {"c,a,y\n" + labelled + "SD,1,6\n", "", "c,a,y", 6, ""},
		"a category":          {"c,a,y\nmean,2,2\n" + labelled + "mean,1,6\n", "", "c,a,y", 7, ""},
		"ids with #":          {"c,a,y\n# 0,1,1\n" + labelled + "# 6,2,2\n", "", "c,a,y", 7, ""},
		"only ids with #":     {"c,a,y\n# 1,1,1\n# 2,2,2\n", "", "c,a,y", 2, ""},
		"text with #":         {"c,a,y\n# so true,1,1\n" + labelled, "", "c,a,y", 6, ""},
		"quoted #":            {"\"# so true\",1,1\n" + labelled, "", unnamed, 6, "--header yes"},
		"empty cells":         {"a,b\n1,2\n,\n3,4\n", "", "a,b", 2, "t:3: left out an empty row"},
		"empty cell":          {"a\n1\n\n3\n\n", "", "a", 2, "t:3: left out an empty row"},
		"blank line":          {"a,b\n1,2\n\n3,4\n", "", "a,b", 2, ""},
	} {
		got := must.Get(Parse("t", []byte(c.text), table.Options{Header: c.header}))
		names, notes := strings.Join(Names(got.Columns), ","), strings.Join(got.All(), "\n")
		if names != c.names || got.Rows() != c.rows || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %s, %d rows and the notes %q", name, names, got.Rows(), notes)
		}
	}
	for text, expected := range map[string]string{
		"400,450,500\n" + numbers:                       "t:1: \"400 450 500\" may be the header or data; set --header yes or --header no",
		"By,Ann,Lee\na,b,y\n" + numbers:                 "t:2: line 1 and this line can both be the header; set --header 1 or --header 2",
		"c,a,y\n" + labelled + "Mean,3,3\nSD,1.6,1.6\n": "t:7: \"Mean 3 3\" may be a total of other rows or data, and so may 1 more",
		"c,a,y\n# day one\n" + labelled:                 "t:2: # starts a comment only above the header",
		"c,a,y\n" + labelled + "Source: us\n":           "t:7: \"Source: us\" may be a footnote or data",
	} {
		if _, err := parse(text); err == nil || !strings.HasPrefix(err.Error(), expected) {
			t.Errorf("%q gives the error %v, expected %s", text, err, expected)
		}
	}
	for _, header := range []string{"0", "2", "9", "maybe"} {
		if _, err := Parse("t", []byte("a,b\n\n1,2\n"), table.Options{Header: header}); err == nil || !strings.Contains(err.Error(), "--header is") {
			t.Errorf("--header %s: %v", header, err)
		}
	}
}

func TestShortDatesAndTimes(t *testing.T) {
	for cells, want := range map[string][]float64{
		"1/3/70\n2/14/70":                         {2, 44},
		"3/1/70\n14/2/70":                         {2, 44},
		"1/3/1970 6:00 PM\n2/14/1970 12:00 am":    {2.75, 44},
		"13:30\n0:15:00\n26:45\n12:30 AM\n3:00pm": {13.5, 0.25, 26.75, 0.5, 15},
	} {
		if got := must.Get(must.Get(parse("when,y\n" + strings.ReplaceAll(cells+"\n", "\n", ",1\n"))).Columns[0].Numbers()); !slices.Equal(got, want) {
			t.Errorf("%q: got %v", cells, got)
		}
	}
	times := Input{Kind: Dates, DateOrder: timeOnly}
	if got, err := times.numbers(must.Get(parse("when\n2024-01-05\n")).Columns[0]); err == nil {
		t.Errorf("a date passes for the hours %v", got)
	}
}
