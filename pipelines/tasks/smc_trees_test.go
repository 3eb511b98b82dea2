package tasks_test

import (
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
)

func treesOn(t *testing.T, with, text string) shopUnit {
	t.Helper()
	units, err := runShopSteps(t, "\n- {id: fit, task: smc.trees, inputs: [t.csv], with: {"+with+"}}", map[string]string{"t.csv": text})
	if len(units) != 1 {
		t.Fatalf("%s: got %+v and %v", with, units, err)
	}
	return units[0]
}

// doorTable has a door that is open if it is red, or else if its size is missing or past 5.
func doorTable() string {
	text := "id,colour,size,door\n"
	for row := range 132 {
		colour, size, door := []string{"red", "blue", ""}[row%3], fmt.Sprint(row%11), "shut"
		if size == "0" {
			size = "?"
		}
		if colour == "red" || size == "?" || row%11 > 5 {
			door = "open"
		}
		text += fmt.Sprintf("%d,%s,%s,%s\n", row, colour, size, door)
	}
	return text
}

func TestTreesLearnFromTextAndGapsAndPredictAgainFromTheirFile(t *testing.T) {
	units := mustRun(t, 3, `
- {id: fit, task: smc.trees, inputs: [t.csv], with: {test: t.csv, folds: 3, particles: 32, init: mic, score_every: 5}}
- {id: same, task: smc.predict, inputs: [t.csv], with: {model: "${fit.model}"}}
- {id: new, task: smc.predict, inputs: [new.csv], with: {model: "${fit.model}"}}`,
		map[string]string{"t.csv": doorTable(), "new.csv": "size,colour\n2,red\n2,blue\nNA,blue\n9,green\n"})
	fit := units[0]
	if fit.number(t, "accuracy") != 1 || fit.number(t, "cv_accuracy") < 0.95 || units[1].file(t, "predictions") != fit.file(t, "predictions") {
		t.Errorf("the fit has %v, and its file %v", fit.Metrics, units[1].Metrics)
	}
	wantNear(t, "open", units[2].numbersIn(t, "predictions", "probability_open"), []float64{1, 0, 1, 1}, 0.15)
	units[2].wantSaid(t, `"green"`)
	rules := fit.file(t, "rules")
	for _, want := range []string{`colour is not "red"`, "size <= 5.5", "(size > 5.5 or missing)", "then door = shut (99%, 40 rows)"} {
		if !strings.Contains(rules, want) || fit.number(t, "rules") != 3 {
			t.Errorf("want %q among three rules:\n%s", want, rules)
		}
	}
	if shares := fit.numbersIn(t, "importance", "importance"); len(shares) != 2 || math.Abs(shares[0]+shares[1]-1) > 1e-9 || slices.Min(fit.numbersIn(t, "importance", "mic")) < 0.1 {
		t.Errorf("the importances are\n%s", fit.file(t, "importance"))
	}
	if history := fit.file(t, "history"); strings.Count(history, ",\n") != 8 || !strings.HasSuffix(history, ",1\n") {
		t.Errorf("the history is\n%s", history)
	}
}

func TestTreesScoresAreThoseOfTheirPredictions(t *testing.T) {
	for _, method := range []string{"auto", "poisson"} {
		u := mustRun(t, 1, "\n- {id: fit, task: smc.trees, inputs: [t.csv], with: {test: u.csv, particles: 40, resampling: cir, method: "+method+"}}",
			map[string]string{"t.csv": wavyTable(200, 1), "u.csv": wavyTable(200, 2)})[0]
		column := func(name string) []float64 { return u.numbersIn(t, "predictions", name) }
		means, lower, upper, squares, inside := column("mean"), column("lower"), column("upper"), 0.0, 0.0
		for row, y := range column("y") {
			if squares += (y - means[row]) * (y - means[row]) / 200; lower[row] <= y && y <= upper[row] {
				inside += 1.0 / 200
			}
		}
		wantNear(t, method, []float64{u.number(t, "mse"), u.number(t, "coverage")}, []float64{squares, inside}, 1e-9)
		if u.number(t, "r2") < 0.6 || inside < 0.85 {
			t.Errorf("%s: %v", method, u.Metrics)
		}
	}
}

func TestTreesSplitFeaturesNearTheLargestFloat(t *testing.T) {
	u := treesOn(t, "particles: 16", "x,y\n"+strings.Repeat("-1.7e308,a\n1.6e308,b\n1.79e308,c\n", 10))
	if rules := u.file(t, "rules"); u.number(t, "accuracy") != 1 || strings.Count(rules, "10 rows") != 3 || strings.Contains(rules, "Inf") {
		t.Errorf("got %v, with the rules\n%s", u.Metrics, rules)
	}
}

func TestTreesKeepAUsersTextAsText(t *testing.T) {
	u := treesOn(t, "particles: 8", "=a&b,y\n"+strings.Repeat("<script>,=1+1\n\"two\nlines\",</svg>\n", 10))
	var chart struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(u.file(t, "plot")), &chart); err != nil || !slices.Contains(chart.Texts, `=a&b is "<script>"`) {
		t.Errorf("the chart has the texts %q, and the error %v", chart.Texts, err)
	}
	for _, file := range []string{"predictions", "importance", "confusion"} {
		rows, err := csv.NewReader(strings.NewReader(u.file(t, file))).ReadAll()
		if err != nil || slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
			t.Errorf("%s has the rows %q, and the error %v", file, rows, err)
		}
	}
	if rules := u.file(t, "rules"); strings.Count(rules, "\n") != 2 {
		t.Errorf("the rules are\n%s", rules)
	}
}

func TestTreesKeepClassesThatLookMissing(t *testing.T) {
	for _, c := range []struct {
		labels        []string
		rows, classes float64
	}{
		{[]string{"None", "mild", "NA"}, 20, 2},
		{[]string{"-", "+", "?"}, 20, 2},
		{[]string{"mild", "-", "severe"}, 20, 2},
		{[]string{"1", "None", "2"}, 20, 2},
	} {
		u := treesOn(t, "particles: 8", "x,y\n"+strings.Repeat(fmt.Sprintf("1,%s\n2,%s\n3,%s\n", c.labels[0], c.labels[1], c.labels[2]), 10))
		wantNear(t, fmt.Sprint(c.labels), []float64{u.number(t, "rows"), u.number(t, "classes"), u.number(t, "accuracy")}, []float64{c.rows, c.classes, 1}, 0)
		if rules := u.file(t, "rules"); !strings.Contains(rules, "y = "+c.labels[0]+" (") {
			t.Errorf("%q give the rules\n%s", c.labels, rules)
		}
	}
}

func TestTreesSayWhatIsWrongWithATable(t *testing.T) {
	for want, c := range map[string]struct{ table, with string }{
		"t.csv:4":                   {"x,y\n1,2.5\n2,3.5\n3x,4\n4,5\n", ""},
		"has only one class":        {"x,y\n1,a\n2,a\n3,a\n", ""},
		"5 folds need as many rows": {"x,y\n1,2.5\n2,3.5\n", "folds: 5"},
		"past the limit":            {doorTable(), "particles: 1000000"},
		"9 islands need":            {doorTable(), "particles: 4, islands: 9"},
		"the time limit left":       {doorTable(), "time_limit: 1ms"},
		"uncertainty are rough":     {doorTable(), "time_limit: 1ms"},
		"cv scores are rough":       {doorTable(), "time_limit: 1ms, folds: 2"},
	} {
		treesOn(t, c.with, c.table).wantSaid(t, want)
	}
}

// The files in testdata were written in version 1, and must never be written again.
func TestStoredTreesOpen(t *testing.T) {
	files := map[string]string{"t.csv": "size,colour\n2,red\n2,blue\n?,blue\n9,\n"}
	for _, name := range []string{"classes", "numbers"} {
		model, err := os.ReadFile("testdata/trees-" + name + "-v1.safetensors")
		if err != nil {
			t.Fatal(err)
		}
		files[name+".safetensors"] = string(model)
	}
	units, _ := runShopSteps(t, `
- {id: classes, task: smc.predict, inputs: [t.csv], with: {model: classes.safetensors}}
- {id: numbers, task: smc.predict, inputs: [t.csv], with: {model: numbers.safetensors}}
- {id: other, task: smc.predict, inputs: [t.csv], with: {model: t.csv}}`, files)
	if len(units) != 3 || units[2].Status != "failed" {
		t.Fatalf("got %+v", units)
	}
	wantNear(t, "open", units[0].numbersIn(t, "predictions", "probability_open"), []float64{0.9868686869, 0.0205891669, 0.9868455724, 0.9910048119}, 1e-9)
	wantNear(t, "mean", units[1].numbersIn(t, "predictions", "mean"), []float64{81.8887446253, 22.1540330086, 81.8059725174, 81.8059725174}, 1e-9)
	wantNear(t, "sd", units[1].numbersIn(t, "predictions", "sd"), []float64{1.4584929035, 1.4726142760, 1.3928659265, 1.3928659265}, 1e-9)
}

func TestTreesReadPublishedTablesWithoutTheirIDs(t *testing.T) {
	for file, want := range map[string][]float64{
		"glass.csv": {214, 9, 6}, "balance_scale.csv": {625, 4, 3}, "bupa.csv": {345, 6, 2}, "heart_cleveland.csv": {303, 13, 5},
		"arrhythmia.csv": {452, 262, 13}, "real_estate.csv": {414, 6, 0}, "student_marks.csv": {100, 2, 0}, "forest_fires.csv": {517, 29, 0},
	} {
		u := mustRun(t, 1, fmt.Sprintf("\n- {id: fit, task: smc.trees, inputs: [%q], with: {particles: 2, plots: false}}", benchdata.Path(t, "tables/"+file)), nil)[0]
		wantNear(t, file, []float64{u.number(t, "rows"), u.number(t, "features"), u.number(t, "classes")}, want, 0)
	}
}
