package shopfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/shopfile"
)

// formatSteps returns a table of one job, whose row i has steps[i], the machine Mi and the duration i.
func formatSteps(columnName, steps string) string {
	text := "Job;" + columnName + ";Machine;Duration\n"
	for i, step := range strings.Split(steps, ";") {
		text += fmt.Sprintf("A;%s;M%d;%[2]d\n", step, i)
	}
	return text
}

func TestOrderOfSteps(t *testing.T) {
	for steps, expectedRows := range map[string]string{
		"Anneal 900;Anneal 450":         "01",
		"Grind 240;Grind 80;Dry":        "012",
		"Weld step 2;Paint;Dry":         "012",
		"20;5;10":                       "120",
		"0020;0010":                     "10",
		"Op 20;Op 5":                    "10",
		"O10;O9":                        "10",
		"J1_Op2;J1_Op1":                 "10",
		"2;1.5;1":                       "210",
		"2;1,5;1":                       "210",
		"1;1.25;1.5":                    "012",
		"2.9;2.10;2.11":                 "012",
		"2.10;2.1;2.2":                  "120",
		"1.2.10;1.10;1.2.9":             "201",
		"Bake 220;Bake 160":             "01",
		"Cut S355 bar;Weld S235 plate":  "01",
		"Op 5 Saw;Op 10 Mill":           "01",
		"Step 1.9: Saw;Step 1.10: Mill": "01",
		"10 Cut;20 Face":                "01",
	} {
		in := readOne(t, formatSteps("Operation", steps), shopfile.Options{}).Instance
		actual := ""
		for position := range in.JobLength(0) {
			actual += fmt.Sprint(in.Operation(0, position).Duration)
		}
		if actual != expectedRows {
			t.Errorf("%s: the rows are in the order %s, expected %s", steps, actual, expectedRows)
		}
	}
}

func TestAmbiguousStepsAreErrors(t *testing.T) {
	for steps, expected := range map[string]string{
		"Turn;Turn;Wash":  "in.csv:3: …Turn twice…flexible",
		"Turn;Wash;Turn":  "in.csv:4: …Turn twice…flexible",
		"10;10":           "in.csv:3: …10 twice",
		"1.5;1.25;1":      "as a decimal, but not as an outline",
		"10;10A":          "in.csv:3: …numbers the operations",
		"1.000;900":       "in.csv:2: …numbers the operations",
		"20 Face;10 Cut":  "in.csv:3: …--columns note=Step",
		"A-20;A-10":       "in.csv:3: …--columns note=Step",
		"Op 10;Step 20":   "in.csv:3: …numbers the operations",
		"Op 1;Op 2;Check": "in.csv:4: …numbers the operations",
	} {
		_, err := shopfile.Read("in.csv", []byte(formatSteps("Step", steps)), shopfile.Options{})
		assertError(t, err, expected)
	}
	if actual := describeProblem(readOne(t, formatSteps("Step", "M8;M6"), shopfile.Options{Columns: []string{"note=Step"}})); actual != "A: M0 0, M1 1" {
		t.Errorf("with note=Step, read %q", actual)
	}
}

func TestDescendingStepNumbersInNamesAreErrors(t *testing.T) {
	for _, steps := range []string{
		"Step 2: Mill;Step 1: Saw", "Op 20 Mill;Op 10 Saw", "OP20-Mill;op10-Saw", "Step no. 2 Mill;Step no. 1 Saw",
		"O2 Mill;O1 Saw", "#2 Mill;#1 Saw", "(2) Mill;(1) Saw", "No. 2 Mill;No. 1 Saw", "Mill (Op 20);Saw (Op 10)",
		"Step 1.2 Mill;Step 1.1 Saw", "Op 20 Mill;Wash;Op 10 Saw", "20 Mill;Wash;10 Saw", "J1 Op 2 Mill;J1 Op 1 Saw",
	} {
		t.Run(steps, func(t *testing.T) {
			_, err := shopfile.Read("in.csv", []byte(formatSteps("Step", steps)), shopfile.Options{})
			assertError(t, err, "a step number that is out of order…--columns note=Step")
		})
	}
}

func TestScheduleMayUseOutlineNumbers(t *testing.T) {
	p := readOne(t, formatSteps("Step", "3.1;3.9;3.10"), shopfile.Options{})
	if checked, err := p.ReadSchedule(writeFile(t, "s.csv", "job,step,start\nA,3.10,5\nA,3.1,0\nA,3.9,1\n")); err != nil || checked.Makespan != 7 {
		t.Errorf("got the makespan %d and the error %v, expected 7", checked.Makespan, err)
	}
}
