package tasks_test

import (
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
)

// numbersIn returns a column of one of a unit's CSV files.
func (u shopUnit) numbersIn(t *testing.T, file, column string) (values []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(u.file(t, file))).ReadAll()
	if err != nil || !slices.Contains(rows[0], column) {
		t.Fatalf("%s has no column %s: %v", file, column, err)
	}
	for _, row := range rows[1:] {
		value, err := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			t.Fatalf("%s has the row %q", file, row)
		}
		values = append(values, value)
	}
	return values
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func (u shopUnit) wantSaid(t *testing.T, parts ...string) {
	t.Helper()
	said := strings.Join(slices.Concat(u.Notes, u.Warnings, []string{u.Error}), "\n")
	for _, part := range parts {
		if !strings.Contains(said, part) {
			t.Errorf("%s: want %q in:\n%s", u.Step, part, said)
		}
	}
}

// wavyTable has y = sin(6a) + b, plus 1 for blue, with noise of deviation 0.1.
func wavyTable(rows int, seed uint64) string {
	random, text := rand.New(rand.NewPCG(seed, 0)), "id,a,idle,b,colour,y\n"
	for i := range rows {
		a, b, colour := random.Float64(), random.Float64(), random.IntN(3)
		y := math.Sin(6*a) + b + float64(colour/2) + 0.1*random.NormFloat64()
		text += fmt.Sprintf("%d,%.4f,%.4f,%.4f,%s,%.4f\n", i, a, random.Float64(), b, []string{"red", "=green", "blue"}[colour], y)
	}
	return text
}

// With one observation y at 0, the posterior at x has the mean k·y/(v + λ) and the variance v − k²/(v + λ).
func TestFixedProcessGivesTheClosedForm(t *testing.T) {
	units := mustRun(t, 3, `
- {id: flags, task: gp.fit, inputs: [one.csv], with: {target: y, columns: [x], kernel: rbf, variance: 4, length_scale: [2], noise_sd: 0.5, prior_mean: 0, test: new.csv}}
- {id: known, task: gp.fit, inputs: [one.csv], with: {kernel: "4 * se(x, length=2)", noise_column: sd, prior_mean: 0}}
- {id: again, task: gp.predict, inputs: [new.csv], with: {model: "${known.model}"}}`,
		map[string]string{"one.csv": "x,y,sd\n0,3,0.5\n", "new.csv": "sd;y;x\n2;1,5;1\n"})
	k := 4 * math.Exp(-1./8)
	mean, latent := k*3/4.25, 4-k*k/4.25
	for unit, noise := range map[int]float64{0: 0.25, 2: 4} {
		u, variance := units[unit], latent+noise
		got := []float64{u.number(t, "rmse"), u.number(t, "nlpd")}
		for _, column := range []string{"mean", "sd", "latent_sd", "input_sd", "y"} {
			got = append(got, u.numbersIn(t, "predictions", column)...)
		}
		nlpd := (math.Log(2*math.Pi*variance) + (mean-1.5)*(mean-1.5)/variance) / 2
		wantNear(t, u.Step, got, []float64{mean - 1.5, nlpd, mean, math.Sqrt(variance), math.Sqrt(latent), 2, 1.5}, 1e-12)
	}
	want := -(math.Log(2*math.Pi*4.25) + 9/4.25) / 2
	wantNear(t, "likelihood", []float64{units[0].number(t, "log_likelihood"), units[1].number(t, "log_likelihood")}, []float64{want, want}, 1e-12)
}

func TestEveryWayToScoreFindsTheNoise(t *testing.T) {
	units := mustRun(t, 5, `
- {id: test, task: gp.fit, inputs: [a.csv], with: {test: b.csv}}
- {id: loo, task: gp.fit, inputs: [a.csv]}
- {id: folds, task: gp.fit, inputs: [a.csv], with: {folds: 4, line_search: bayesian}}
- {id: sparse, task: gp.fit, inputs: [a.csv], with: {method: sparse, inducing: 80, estimate: map}}
- {id: predict, task: gp.predict, inputs: [b.csv], with: {model: "${test.model}"}}`,
		map[string]string{"a.csv": wavyTable(200, 1), "b.csv": wavyTable(300, 2)})
	for i, prefix := range []string{"", "cv_", "cv_", "cv_", ""} {
		wantNear(t, units[i].Step, []float64{units[i].number(t, prefix+"rmse"), units[i].number(t, prefix+"coverage")}, []float64{0.12, 0.95}, 0.04)
	}
	units[0].wantSaid(t, `the target is column "y"`, "an id", "colour (3)")
	if got := units[4].file(t, "predictions"); got != units[0].file(t, "predictions") || !strings.Contains(got, ",'=green,") {
		t.Errorf("the stored model predicts otherwise, or text became a formula:\n%.300s", got)
	}
	// The terms have the variances 0.52, 2/9 and 1/12.
	wantNear(t, "relevance", units[0].numbersIn(t, "relevance", "relevance"), []float64{0.63, 0.27, 0.1, 0}, 0.08)
	if got := units[0].file(t, "relevance"); !strings.Contains(got, "relevance\na,") || strings.Index(got, "colour") > strings.Index(got, "\nb,") {
		t.Errorf("the inputs are ranked as\n%s", got)
	}
	kernel := units[0].Metrics["fitted_kernel"]
	refit := mustRun(t, 1, fmt.Sprintf("\n- {id: fit, task: gp.fit, inputs: [a.csv], with: {kernel: %q, noise_sd: %v}}", kernel, units[0].Metrics["noise_sd"]),
		map[string]string{"a.csv": wavyTable(200, 1)})
	wantNear(t, "refit", []float64{refit[0].number(t, "log_likelihood")}, []float64{units[0].number(t, "log_likelihood")}, 1e-5)
}

// An eighth of the rows are far off, which one Gaussian noise cannot describe.
func TestBandsAreWidenedWhereTheyAreTooNarrow(t *testing.T) {
	files := map[string]string{}
	for name, rows := range map[string]int{"a.csv": 240, "b.csv": 2400} {
		random := rand.New(rand.NewPCG(uint64(rows), 1))
		files[name] = "x,y\n"
		for i := range rows {
			x, noise := random.Float64(), 0.1*random.NormFloat64()
			if i%8 == 0 {
				noise = math.Copysign(0.8+0.4*random.Float64(), noise)
			}
			files[name] += fmt.Sprintf("%g,%g\n", x, 3*x+noise)
		}
	}
	units := mustRun(t, 3, `
- {id: plain, task: gp.fit, inputs: [a.csv], with: {test: b.csv, calibrate: false, restarts: 0}}
- {id: wide, task: gp.fit, inputs: [a.csv], with: {test: b.csv, restarts: 0}}
- {id: again, task: gp.predict, inputs: [b.csv], with: {model: "${wide.model}"}}`, files)
	plain, wide := units[0], units[1]
	wide.wantSaid(t, "widened the bands")
	wantNear(t, "coverage", []float64{plain.number(t, "coverage"), wide.number(t, "coverage"), units[2].number(t, "coverage")}, []float64{0.875, 0.95, 0.95}, 0.025)
	wantNear(t, "mean", wide.numbersIn(t, "predictions", "mean"), plain.numbersIn(t, "predictions", "mean"), 0)
	wantNear(t, "sd", wide.numbersIn(t, "predictions", "sd")[:1], []float64{plain.numbersIn(t, "predictions", "sd")[0] * wide.number(t, "widening")}, 1e-12)
}

func TestASeasonIsForecastAndSampled(t *testing.T) {
	units := mustRun(t, 2, `
- {id: fit, task: gp.fit, inputs: ["builtin:visits"], with: {kernel: "periodic + matern52"}}
- {id: draw, task: gp.predict, inputs: [days.csv], with: {model: "${fit.model}", samples: 400}}`,
		map[string]string{"days.csv": "Day\n12.05.2025\n17.05.2025\n"})
	units[0].wantSaid(t, "did not learn from 21 rows")
	mean, latent := units[1].numbersIn(t, "predictions", "mean"), units[1].numbersIn(t, "predictions", "latent_sd")
	wantNear(t, "Saturday less Monday", []float64{mean[1] - mean[0]}, []float64{240}, 25)
	var squares float64
	for i := range 400 {
		squares += math.Pow((units[1].numbersIn(t, "samples", fmt.Sprint("sample_", i+1))[1]-mean[1])/latent[1], 2) / 400
	}
	wantNear(t, "the draws' variance", []float64{squares}, []float64{1}, 0.25)
	if chart := units[0].file(t, "fit_plot"); !strings.Contains(chart, ">2025-04") {
		t.Error("the chart has no dates")
	}
}

func TestDegenerateTablesGiveTheirValues(t *testing.T) {
	for name, c := range map[string]struct {
		table, with, said string
		want              []float64
	}{
		"one row":         {"a,b,y\n1,2,5\n", "", "", []float64{5}},
		"constant target": {"x,y\n1,0\n2,0\n3,0\n", "", "", []float64{0, 0, 0}},
		"constant inputs": {"a,b,y\n1,1,2\n1,1,4\n", "", "", []float64{3, 3}},
		"repeats":         {"x,y\n" + strings.Repeat("1,2\n1.0000000000001,2\n5,7\n", 100), "noise_sd: 0", "jitter", slices.Repeat([]float64{2, 2, 7}, 100)},
		"sparse repeats":  {"x,y\n" + strings.Repeat("1,2\n5,7\n", 9), "noise_sd: 0, method: sparse", "", slices.Repeat([]float64{2, 7}, 9)},
		"only text":       {"c,y\na,1\nb,2\na,1\nb,2\n", "noise_sd: 0.001", "c (2)", []float64{1, 2, 1, 2}},
		"two spellings":   {"c,y\nAa,1\naa,2\nAa,1\nａａ,2\n", "noise_sd: 0.001", `both "Aa" and "aa"`, []float64{1, 2, 1, 2}},
		"gaps":            {"x,e,z,y\n1,,0,1\nNA,,1,9\n3,,0,3\n1,,0,?\n", "noise_sd: 0", "x (line 3)", []float64{1, 9, 3, 1}},
		"huge":            {"x,y\n-1e100,1\n0,2\n1e100,3\n", "noise_sd: 0", "", []float64{1, 2, 3}},
		"narrow":          {"x,y\n1700000000.001,1\n1700000000.002,4\n1700000000.003,3\n", "noise_sd: 0", "", []float64{1, 4, 3}},
		"markup":          {"<a>&,</text>\n1,1\n2,2\n3,3\n", "noise_sd: 0", "", []float64{1, 2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			u := mustRun(t, 1, "\n- {id: fit, task: gp.fit, inputs: [t.csv], with: {"+c.with+"}}", map[string]string{"t.csv": c.table})[0]
			u.wantSaid(t, c.said)
			wantNear(t, "mean", u.numbersIn(t, "predictions", "mean"), c.want, 1e-3)
			if sd := u.numbersIn(t, "predictions", "sd"); slices.Min(sd) < 0 {
				t.Errorf("sd is %v", sd)
			}
			for file := range u.Files {
				if strings.HasSuffix(file, "_plot") && (xml.Unmarshal([]byte(u.file(t, file)), new(any)) != nil || strings.Contains(u.file(t, file), "NaN")) {
					t.Errorf("%s is damaged", file)
				}
			}
		})
	}
}

func TestFaultsOfATableNameTheirPlace(t *testing.T) {
	const good = "x,s,y\n1,1,2\n2,1,3\n3,2,5\n"
	for want, c := range map[string]struct{ table, with string }{
		`t.csv:3: column "x": "2..5"`:               {"x,y\n1,2\n2..5,3\n3,4\n", ""},
		`t.csv:4: column "y": inf is past`:          {"x,y\n1,2\n2,3\n3,inf\n", ""},
		`t.csv:2: column "y": "low" is not`:         {"x,y\n1,low\n2,high\n", ""},
		`t.csv:3: column "x": the values differ`:    {"x,y\n1e-200,1\n2e-200,2\n", ""},
		`t.csv:2: column "s": -1 is negative`:       {"x,s,y\n1,-1,2\n", "noise_column: s"},
		`t.csv:3: column "s": the row has a target`: {"x,s,y\n1,1,2\n2,,3\n", "noise_column: s"},
		`column "y", the target, has no values`:     {"x,y\n1,\n2,NA\n", "target: y"},
		"no column is left to learn from":           {"y\n1\n2\n", ""},
		`there is no column "z"`:                    {good, "target: z"},
		"which is not an input":                     {good, "kernel: se(y)"},
		"3 values for 2 inputs":                     {good, "length_scale: [1, 2, 3]"},
		"5 folds need":                              {good, "folds: 5"},
		"other.csv: there is no column \"s\"":       {good, "test: other.csv"},
		"its table of targets has 1":                {good, "target_table: other.csv"},
		"the exact method takes up to 20000 rows":   {"x,y\n" + strings.Repeat("1,2\n2,3\n", 10001), "method: exact"},
	} {
		units, _ := runShopSteps(t, "\n- {id: fit, task: gp.fit, inputs: [t.csv], with: {"+c.with+"}}", map[string]string{"t.csv": c.table, "other.csv": "x,y\n1,2\n"})
		if len(units) != 1 || !strings.Contains(units[0].Error, want) {
			t.Errorf("got %+v, want the error %q", units, want)
		}
	}
	for with, want := range map[string]string{"kernel: cubic": `"cubic" is not known`, "noise_sd: -1": "write auto", "folds: 2, loo: true": "not both"} {
		if _, err := runShopSteps(t, "\n- {id: fit, task: gp.fit, inputs: [t.csv], with: {"+with+"}}", map[string]string{"t.csv": good}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", with, err, want)
		}
	}
}

func TestALongTableIsSparseAndSaysSo(t *testing.T) {
	var table strings.Builder
	for i := range 4100 {
		fmt.Fprintf(&table, "%g %g\n", float64(i)/1000, math.Sin(float64(i)/1000))
	}
	u := mustRun(t, 1, "\n- {id: fit, task: gp.fit, inputs: [t.txt], with: {kernel: 1 * se(length=1), noise_sd: 0.01}}", map[string]string{"t.txt": table.String()})[0]
	if u.wantSaid(t, "the model is sparse"); u.number(t, "cv_rmse") > 1e-3 || u.number(t, "inducing_points") > 100 {
		t.Errorf("got %v", u.Metrics)
	}
}

// The file in testdata was written in version 1, and must never be written again.
func TestAStoredTableModelOpens(t *testing.T) {
	model, err := os.ReadFile("testdata/gp-v1.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	units, _ := runShopSteps(t, `
- {id: whole, task: gp.predict, inputs: [t.csv], with: {model: m.safetensors}}
- {id: other, task: gp.predict, inputs: [t.csv], with: {model: t.csv}}`, map[string]string{
		"m.safetensors": string(model), "t.csv": "y,code,day,x\nsoon,2.0,2025-01-02,\nlater,1,2025-01-03,4\nnever,7,2025-01-03,4\n",
	})
	if len(units) != 2 || units[1].Status != "failed" {
		t.Fatalf("got %+v", units)
	}
	units[0].wantSaid(t, "there are no scores", `has not seen, such as "7"`, "typical noise")
	wantNear(t, "mean", units[0].numbersIn(t, "predictions", "mean")[:2], []float64{20, 30}, 0.01) // rows of its training table
}

func TestPublishedTablesAreReadWhole(t *testing.T) {
	for file, c := range map[string]struct {
		with           string
		rows, features float64
	}{
		"GBP_vs_USD_9798.txt":     {"columns: [2]", 751, 1},
		"synchronous_machine.csv": {"exclude: [d_if]", 557, 3},
		"concrete.csv":            {"target: concrete", 1030, 8},
		"forest_fires.csv":        {"target: 14", 517, 29},
		"heart_cleveland.csv":     {"categories: [3]", 303, 18},
		"diabetes_data_raw.csv":   {"target_table: " + benchdata.Path(t, "tables/diabetes_target.csv"), 442, 10},
	} {
		u := mustRun(t, 1, fmt.Sprintf("\n- {id: fit, task: gp.fit, inputs: [%q], with: {iterations: 1, restarts: 0, %s}}", benchdata.Path(t, "tables/"+file), c.with), nil)[0]
		wantNear(t, file, []float64{u.number(t, "rows"), u.number(t, "features")}, []float64{c.rows, c.features}, 0)
	}
}
