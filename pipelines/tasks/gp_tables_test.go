package tasks_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func fitTable(t *testing.T, with string, files map[string]string) shopUnit {
	t.Helper()
	units, err := runShopSteps(t, "\n- {id: fit, task: gp.fit, inputs: [t.csv], with: {"+with+"}}", files)
	if len(units) != 1 {
		t.Fatalf("%s: got %+v and %v", with, units, err)
	}
	return units[0]
}

func TestTestTargetTableAreTheColumnThatWasLearned(t *testing.T) {
	files := map[string]string{
		"t.csv": "2\n5\n9\n", "y.csv": "1,100\n3,300\n2,200\n", "one.csv": "1\n3\n2\n", "wide.csv": "7,1,9\n7,3,9\n7,2,9\n",
		"named.csv": "u,v\n1,100\n3,300\n2,200\n", "swapped.csv": "v,u\n100,1\n300,3\n200,2\n", "other.csv": "p,q\n1,1\n3,3\n2,2\n",
	}
	fit := func(targets, test string) shopUnit {
		return fitTable(t, "target: 1, noise_sd: 0, test: t.csv, target_table: "+targets+", test_target_table: "+test, files)
	}
	for _, pair := range [][2]string{{"y.csv", "y.csv"}, {"y.csv", "one.csv"}, {"named.csv", "swapped.csv"}, {"named.csv", "y.csv"}} {
		wantNear(t, fmt.Sprint(pair), []float64{fit(pair[0], pair[1]).number(t, "rmse")}, []float64{0}, 1e-3)
	}
	fit("y.csv", "wide.csv").wantSaid(t, "the target was column 1 of 2")
	fit("named.csv", "other.csv").wantSaid(t, `there is no column "u"`)
}

func TestOneOutlierDoesNotWidenBandsThatHold(t *testing.T) {
	text := "x,y\n"
	for i := range 30 {
		y := float64(i)/10 + 0.05*math.Sin(float64(i*i))
		if i == 14 {
			y += 3
		}
		text += fmt.Sprintf("%d,%g\n", i, y)
	}
	u := fitTable(t, "", map[string]string{"t.csv": text})
	wantNear(t, "coverage and widening", []float64{u.number(t, "cv_coverage"), u.number(t, "widening")}, []float64{29. / 30, 1}, 1e-9)
}

func TestAFitSaysWhatItPassesOver(t *testing.T) {
	const good = "x,y\n1,2\n2,3\n4,4\n"
	for want, c := range map[string]struct {
		table, with string
		rows        float64 // 0 if the fit fails
	}{
		"line 5, where every input is missing":               {good + ",8\n", "", 3},
		"c (2)":                                              {"c,y\nnone,1\nsalt,2\nnone,1.1\nsalt,2.1\n", "", 4},
		"--inducing has no effect":                           {good, "inducing: 2", 3},
		"--length-scale has no effect":                       {good, "kernel: se(length=2), length_scale: [3]", 3},
		"--variance has no effect":                           {good, "kernel: 2 * se, variance: 3", 3},
		`"Operator Ann", which is above`:                     {"Operator,Ann\n" + good, "header: 2", 3},
		"as 13.5 hours":                                      {"at,y\n13:30,1\n14:00,2\n", "", 2},
		"as 5 January 2024":                                  {"on,y\n1/5/24,1\n1/13/24,2\n", "", 2},
		"name it in --categories":                            {"doors,y\n2,1\n4,2\n5more,3\n", "", 0},
		"left out as text that seldom repeats: c; --columns": {"c,y\na,1\nb,2\nd,3\ne,4\n", "", 0},
	} {
		u := fitTable(t, c.with, map[string]string{"t.csv": c.table})
		if u.wantSaid(t, want); c.rows > 0 && u.number(t, "rows") != c.rows {
			t.Errorf("%s: learned from %v rows", strings.Fields(c.table), u.Metrics["rows"])
		}
	}
}
