package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/table"
)

// listDroppedLines returns the lines below the header that FindTable leaves out, or its error.
func listDroppedLines(t *testing.T, rows, option string) string {
	grid := load(t, strings.ReplaceAll(rows, "|", "\n"), table.Options{Totals: option})
	found, err := grid.FindTable(nil)
	if err != nil {
		return err.Error()
	}
	isKept := map[int]bool{}
	for _, row := range found.Rows {
		isKept[row.Line] = true
	}
	var lines []int
	for _, row := range grid.Rows[1:] {
		if !isKept[row.Line] {
			lines = append(lines, row.Line)
		}
	}
	return fmt.Sprint(lines)
}

func TestOnlyLabelledSumsAreDropped(t *testing.T) {
	for rows, expected := range map[string]string{
		"g,y|A,1|B,2|Total,3":                                                            "[4]",
		"g,y|Total,3|A,1|B,2":                                                            "[2]",
		"g,y|A,1|A,2|A Total,3|B,4|B Total,4|Grand Total,7":                              "[4 6 7]",
		"g;y|A;1,5|A;2|A Ergebnis;3,5|B;4|B Ergebnis;4|Summe:;7,5":                       "[4 6 7]",
		"g,y|A,1|B,2|Total,3|C,4|D,5|Total,9|Total,12":                                   "[4 7 8]",
		"j,m,y|A,Cut,7|A,Weld,2|B,Weld,6|B,Cut,1|Total,Cut,8|Total,Weld,8":               "[6 7]",
		"j,m,y|A,Cut,7|B,Weld,2|Total,All,9":                                             "[4]",
		"g,y|Cut,1|Weld,5|Cut,2|Weld,9|Cut Total,3|Weld Total,14":                        "[6 7]",
		"g,x,y|A,7,1|B,8,2|All sites,15,3":                                               "[4]",
		",g,y|0,A,5|1,B,6|2,Total,11":                                                    "[4]",
		"g,y|A,0.33|B,0.33|C,0.33|Total,0.99|":                                           "[5]",
		"g,y|A,30 min|B,2 h|Total,2:30":                                                  "[4]",
		"g,y|Colgate Total,5|B,6|C,9|Total,20":                                           "[5]",
		"g,y|BP,1|Eni,2|Total,7|Shell,4":                                                 "[]",
		"g,y|BP,1.5|Total,1.5|Eni,1.7|Total,1.9|BP,1.6|Total,1.2|Eni,1.4":                "[]",
		"g,y|Colgate,5|Colgate Total,5|Crest,4":                                          "[]",
		"g,x,y|A,1,4|B,2,5|C,3,3|Median,30,6|Max,40,3":                                   "[]",
		"g,y|A,1|B,2|C,4|,5":                                                             "[]",
		`id,text,y|1,fine,1|2,"#tag",1|3,Total waste,0|4,#5 is ok,1|5,Average at best,1`: "[]",
		"text,y|so so,2|fair,3|All good,5|poor,1|Total mess,2|nice,4|All fine,3|bad,1":   "[]",
	} {
		if actual := listDroppedLines(t, rows, "auto"); actual != expected {
			t.Errorf("%q: dropped %s, expected %s", rows, actual, expected)
		}
	}
}

func TestAmbiguousTotalIsAnErrorThatTheOptionResolves(t *testing.T) {
	for rows, line := range map[string]int{
		"g,y|A,5|B,6|Total,40":                   4,
		"g,x,y|A,1,5|B,2,6|Total,3,5.5|C,1,1":    4,
		"g,x,y|A,1,5|B,2,6|Total hours,,40":      4,
		"g,y|A,1|B,2|C,4|,7":                     5,
		"g,x,y|A,1,5|B,2,6|C,4,1|Portfolio,7,12": 5,
		"g,y|A,1|B,2|C,4|Average,2.33":           5,
	} {
		if actual := listDroppedLines(t, rows, ""); !strings.HasPrefix(actual, fmt.Sprintf("t.csv:%d: ", line)) || !strings.Contains(actual, "--totals drop or --totals keep") {
			t.Errorf("%q gives %s", rows, actual)
		}
		if dropped, kept := listDroppedLines(t, rows, "drop"), listDroppedLines(t, rows, "keep"); dropped != fmt.Sprint([]int{line}) || kept != "[]" {
			t.Errorf("%q: drop leaves out %s, and keep %s", rows, dropped, kept)
		}
	}
}

func TestLabelsOfSums(t *testing.T) {
	for cell, expected := range map[string]bool{
		"Total": true, "GRAND TOTAL:": true, "Sub-total": true, "Sum (kg)": true, "Gesamtergebnis": true, "Total général": true, "Итого": true, "合計": true,
		"Total hours": false, "Sumac": false, "": false,
	} {
		if table.IsTotal(cell) != expected {
			t.Errorf("%q: expected %v", cell, expected)
		}
	}
}

func TestIsSumOfAllowsRounding(t *testing.T) {
	for total, expected := range map[string]bool{"1,003.5": true, "$1003": true, "900": false, "": false} {
		if table.PointNotation.IsSumOf(total, []string{"1,000", "", "-", "3.5"}) != expected {
			t.Errorf("%q: expected %v", total, expected)
		}
	}
}
