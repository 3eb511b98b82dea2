package gptable

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/supervised"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/gp"
)

// sample has the features: 0 and 1 of "mass (kg)" and its flag, 2 to 4 of kind, and 5 of day.
const sample = "mass (kg),kind,day,y\n1,a,2025-01-01,3\n,b,2025-01-02,4\n3,c,2025-01-04,6\n5,a,2025-01-07,2\n"

func sampleRows(t testing.TB) *Rows {
	t.Helper()
	parsed, err := dataset.Parse("t.csv", []byte(sample), table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	learned, err := supervised.Learn(parsed, nil, supervised.Roles{})
	if err != nil {
		t.Fatal(err)
	}
	return &Rows{learned}
}

func kernelOf(rows *Rows, text string) (gp.Kernel, error) {
	formula, err := ParseFormula(text)
	if err != nil {
		return nil, err
	}
	return rows.Kernel(formula)
}

func TestFormulasBecomeKernels(t *testing.T) {
	day := gp.Factor{Shape: gp.Periodic, Inputs: []int{5}, Periods: []float64{7}}
	for text, want := range map[string]gp.Kernel{
		"Matérn-3/2":                        {{Factors: []gp.Factor{{Shape: gp.Matern32, Inputs: []int{0, 1, 2, 3, 4, 5}}}}},
		"periodic()":                        {{Factors: []gp.Factor{{Shape: gp.Periodic, Inputs: []int{0, 5}}}}},
		"se(3, kind, length=[1, 2e1])":      {{Factors: []gp.Factor{{Shape: gp.SquaredExponential, Inputs: []int{5, 2, 3, 4}, LengthScales: []float64{1, 20, 20, 20}}}}},
		`rbf("mass (kg)", length=shared)`:   {{Factors: []gp.Factor{{Shape: gp.SquaredExponential, Inputs: []int{0, 1}, LengthScales: []float64{0}}}}},
		"constant+periodic(day,period=7)*2": {{}, {Variance: 2, Factors: []gp.Factor{day}}},
		"3 * periodic(day, period = 7) * (.5 + linear(mass))": {
			{Variance: 1.5, Factors: []gp.Factor{day}}, {Variance: 3, Factors: []gp.Factor{day, {Shape: gp.Linear, Inputs: []int{0, 1}}}},
		},
	} {
		if got, err := kernelOf(sampleRows(t), text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v and the error %v; want %v", text, got, err, want)
		}
	}
}

func TestBadFormulasAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "a kernel such as matern52 is missing",
		"se linear":                          `expected + or * at "linear"`,
		"matern25":                           "did you mean",
		"(se":                                ") is missing",
		"se(mass (kg))":                      "quotes",
		"se(period=2)":                       `no setting "period"`,
		"se(length=-1)":                      "a positive number",
		"0 * se":                             "0 is out of range",
		"periodic(kind)":                     "have no period",
		strings.Repeat("(", 1000):            "deep",
		strings.Repeat("(se+se)*", 40) + "1": "limit of 64",
	} {
		if _, err := kernelOf(sampleRows(t), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %q", text, err, want)
		}
	}
}

// What is fitted can be written as a formula, and read again as a kernel of the same form.
func FuzzFormula(f *testing.F) {
	f.Add(`2 * periodic(day, period=7) * (se("mass (kg)", length=[1, 2]) + linear(length=shared)) + constant`)
	f.Fuzz(func(t *testing.T, text string) {
		rows := sampleRows(t)
		kernel, err := kernelOf(rows, text)
		if err != nil {
			return
		}
		m, err := rows.Fit(t.Context(), kernels.Reference{}, Options{Options: gp.Options{Start: gp.Hyperparameters{Kernel: kernel}, Fixed: gp.FixGiven, Iterations: 1}})
		if err != nil {
			return
		}
		if again, err := kernelOf(rows, m.Formula()); err != nil || len(again) != len(kernel) {
			t.Errorf("%q was written as %q: %v", text, m.Formula(), err)
		}
	})
}

// A table gives an error that names it, or a model that can be stored and then predicts it.
func FuzzFit(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("title\nid;x;y\n1;1,5;2\n2;NA;3e99\n3;2;\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		parsed, err := dataset.Parse("t.csv", data, table.Options{})
		if err != nil || parsed.Rows()*len(parsed.Columns) > 200 {
			return
		}
		learned, err := supervised.Learn(parsed, nil, supervised.Roles{})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "t.csv") {
				t.Error(err)
			}
			return
		}
		rows := &Rows{learned}
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		m, err := rows.Fit(t.Context(), kernels.Reference{}, Options{gp.Options{Iterations: 2}, true})
		must(err)
		var file bytes.Buffer
		must(m.Write(&file))
		m, err = ReadModel(kernels.Reference{}, &file)
		must(err)
		forecast, err := m.Predict(t.Context(), rows)
		must(err)
		must(rows.WriteForecast(&file, forecast))
		must(rows.AgreementChart("", forecast).WriteSVG(&file))
		if m.HasCurve() {
			chart, err := m.CurveChart(t.Context(), rows)
			must(err)
			must(chart.WriteSVG(&file))
		}
		if e := forecast[0]; !(e.SD > 0 && e.Mean-e.Mean == 0) {
			t.Errorf("the first estimate is %v", e)
		}
	})
}

// FuzzReadModel patches and cuts a stored model. As an input, the whole file would keep the fuzzer
// busy shortening it, which its header forbids.
func FuzzReadModel(f *testing.F) {
	stored, err := os.ReadFile("../../pipelines/tasks/testdata/gp-v1.safetensors")
	if err != nil {
		f.Fatal(err)
	}
	stored = bytes.ReplaceAll(stored, []byte("crc32"), []byte("other")) // so that changes get past the checksums
	for at := 0; at < len(stored); at += 100 {
		f.Add(uint16(at), uint16(0), []byte("1"))
	}
	f.Fuzz(func(t *testing.T, at, cut uint16, patch []byte) {
		data := bytes.Clone(stored)
		copy(data[int(at)%len(data):], patch)
		data = data[:max(len(data)-int(cut), 0)]
		m, err := ReadModel(kernels.Reference{}, bytes.NewReader(data))
		if err != nil {
			return
		}
		if _, err := m.forecast(t.Context(), make([]float64, m.Features()), nil); err != nil || m.Formula() == "" {
			t.Errorf("the model opens, but does not predict: %v", err)
		}
	})
}
