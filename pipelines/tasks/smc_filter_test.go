package tasks_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/benchdata"
)

const knownLevel = "params: 'state_var=1,obs_var=2,init_mean=10,init_var=4'"

func filterStep(input, with string) string {
	return fmt.Sprintf("\n  - {id: f, task: smc.filter, inputs: [%q], with: {%s}}", input, with)
}

func filterTable(t *testing.T, text, with string) shopUnit {
	t.Helper()
	return mustRun(t, 1, filterStep("y.csv", with), map[string]string{"y.csv": text})[0]
}

// filterColumn returns a column of one of a unit's tables, with NaN for what is no number.
func filterColumn(t *testing.T, u shopUnit, file, name string) (values []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(u.file(t, file))).ReadAll()
	if err != nil || !slices.Contains(rows[0], name) {
		t.Fatalf("%s has no column %s: %v", file, name, err)
	}
	for _, row := range rows[1:] {
		value, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			value = math.NaN()
		}
		values = append(values, value)
	}
	return values
}

func TestFilterGivesTheClosedFormAcrossAGap(t *testing.T) {
	// x₀ | y₀ is N(12, 4/3). Two steps on, y₂ is N(12, 16/3), and its surprise is 4.
	exact := -math.Log(2*math.Pi) - math.Log(6*16.0/3)/2 - 9.0/12 - 16*3.0/32
	for name, text := range map[string]string{
		"empty cell": "year,y\n2001,13\n2002,\n2003,16\n", "newest first": "y;date\n16;2003-01-01\nNA;2002-01-01\n13;2001-01-01\n",
		"blank line": "y\n13\n\n16\nNA\n", "bare commas": "year,y\n2003,16\n,\n2001,13\n,\n",
	} {
		u := filterTable(t, text, knownLevel+", particles: 100000, plots: false")
		for column, want := range map[string][]float64{
			"filtered_mean": {12, 12, 14.5}, "smoothed_mean": {13, 13.75, 14.5}, "filtered_q97.5": {12 + 1.96*math.Sqrt(4.0/3), 12 + 1.96*math.Sqrt(7.0/3)},
		} {
			got := filterColumn(t, u, "states", column)
			for i := range want {
				if !(math.Abs(got[i]-want[i]) < 0.06) {
					t.Errorf("%s: %s is %v, want %v", name, column, got, want)
				}
			}
		}
		if !(math.Abs(u.number(t, "log_likelihood")-exact) < 0.03) || u.number(t, "steps")-u.number(t, "missing") != 2 {
			t.Errorf("%s: got %v, want the log-likelihood %v", name, u.Metrics, exact)
		}
	}
}

func TestLinearModelIsExactByDefaultInAnyRowOrderAndAcrossSkippedDates(t *testing.T) {
	// x₀ | y₀ is N(12, 4/3), and the fourth value has no effect on the likelihood, as it is missing.
	expectedLogLikelihood := -math.Log(2*math.Pi) - math.Log(6*16.0/3)/2 - 9.0/12 - 16*3.0/32
	u := filterTable(t, "date,y\n2024-05-16,16\n2024-05-17,NA\n2024-05-14,13\n", knownLevel)
	for column, expected := range map[string][]float64{
		"filtered_mean": {12, 12, 14.5, 14.5}, "smoothed_mean": {13, 13.75, 14.5, 14.5},
		"filtered_sd": {math.Sqrt(4.0 / 3), math.Sqrt(7.0 / 3), math.Sqrt(1.25), 1.5},
	} {
		if actual := filterColumn(t, u, "states", column); !floats.EqualApprox(actual, expected, 1e-12) {
			t.Errorf("%s is %v, expected %v", column, actual, expected)
		}
	}
	if !(math.Abs(u.number(t, "log_likelihood")-expectedLogLikelihood) < 1e-12) || u.Metrics["method"] != "kalman" ||
		len(u.Warnings) > 0 || !strings.Contains(u.file(t, "states"), "\n1,2024-05-15,,") {
		t.Errorf("got %+v, expected the log-likelihood %v", u, expectedLogLikelihood)
	}
}

func TestFilterReadsThePublishedFilesAsTheyAre(t *testing.T) {
	nile := mustRun(t, 1, filterStep(benchdata.Path(t, "tables/nile.csv"), "params: {state_var: 1469.1, obs_var: 15099, init_mean: 1000, init_var: 1e5}"), nil)[0]
	pound := mustRun(t, 1, filterStep(benchdata.Path(t, "tables/GBP_vs_USD_9798.txt"),
		"model: stochastic-volatility, transform: percent-log-return, params: 'mu=-1.02,rho=0.9702,sigma=0.178', paths: 500"), nil)[0]
	// The first is Kalman's, and the second is what the particles package gives with a million particles.
	if !(math.Abs(nile.number(t, "log_likelihood")+639.30) < 0.4 && math.Abs(pound.number(t, "log_likelihood")+492.45) < 0.5) ||
		pound.number(t, "steps") != 750 || len(nile.Warnings)+len(pound.Warnings) > 0 || !strings.Contains(pound.file(t, "plot"), "1998-07") {
		t.Errorf("got %+v and %+v", nile, pound)
	}
}

// netCDF's fill value is so far off that every particle gets the same weight.
func TestFilterWarnsOfAWildObservationAndGoesOn(t *testing.T) {
	for _, scheme := range []string{"systematic", "cir"} {
		u := filterTable(t, "y\n13\n9.97e36\n16\n", knownLevel+", particles: 100000, plots: false, resampling: "+scheme)
		if last := filterColumn(t, u, "states", "filtered_mean")[2]; !(math.Abs(last-14.5) < 0.06) || !strings.Contains(fmt.Sprint(u.Warnings), `y.csv:3: column "y": the observation at step 1 is far`) {
			t.Errorf("%s: the last mean is %v, and 14.5 without that value; %v", scheme, last, u.Warnings)
		}
	}
}

func TestVolatilityOfUntransformedPricesFails(t *testing.T) {
	units, _ := runShopSteps(t, filterStep("builtin:prices", "model: stochastic-volatility, params: 'mu=8,rho=0.5,sigma=1'"), nil)
	if len(units) != 1 || !strings.Contains(units[0].Error, "for prices, add --transform") {
		t.Errorf("got %+v, expected an error that names --transform", units)
	}
}

func TestFilterTakesReturnsBetweenNeighbours(t *testing.T) {
	u := filterTable(t, "day,price\n=a,100\nb,110\nc,\nd,120\n=e,60\n", "model: stochastic-volatility, transform: log-return, params: 'mu=-2,rho=0.5,sigma=1', particles: 200")
	got := filterColumn(t, u, "states", "observed")
	if len(got) != 4 || !(math.Abs(got[0]-math.Log(1.1))+math.Abs(got[3]+math.Ln2) < 1e-12) || u.number(t, "missing") != 2 || !strings.Contains(u.file(t, "states"), "\n3,'=e,") {
		t.Errorf("got %s", u.file(t, "states"))
	}
}

func TestFilterOfSeveralColumnsWithAnUnknownEntry(t *testing.T) {
	u := filterTable(t, "a,b\n1,2\n2,\n,3\n4,4\n", `column: [a, b], model: linear-gaussian, iterations: 30, particles: 500, quantiles: [0.9, 0.1],
      params: {transition: [[1, 1], [0, 1]], observation: [[1, 0], [1, 0]], state_var: [0.5, "gamma(2, 20)"], obs_var: 1}`)
	low, high := filterColumn(t, u, "states", "smoothed_2_q10"), filterColumn(t, u, "states", "smoothed_2_q90")
	if u.number(t, "missing") != 0 || !(low[0] < high[0]) || len(filterColumn(t, u, "chains", "state_var_2")) != 4*30 ||
		u.Metrics["converged"] != false || !strings.Contains(fmt.Sprint(u.Warnings), "have not converged") {
		t.Errorf("got %+v", u)
	}
}

// With a state that is known to stay at 0, an inverse gamma prior on obs_var is conjugate.
func TestEstimateMatchesAConjugatePosteriorAndServesALaterStep(t *testing.T) {
	units := mustRun(t, 2, filterStep("y.csv", "params: 'state_var=0,init_mean=0,init_var=0,obs_var=inverse-gamma(3, 5)', chain_particles: 1, particles: 64")+
		"\n  - {id: again, task: smc.filter, inputs: [y.csv], with: {params: '${f.params}', particles: 64}}", map[string]string{"y.csv": "y\n1\n-2\n3\n0\n2\n-2\n"})
	const want = (5 + 22.0/2) / (3 + 6.0/2 - 1)
	fit, again := units[0], units[1]
	if mean := filterColumn(t, fit, "posterior", "mean")[0]; !(math.Abs(mean-want) < 0.15) || fit.Metrics["converged"] != true || len(fit.Warnings) > 0 {
		t.Errorf("the posterior mean is %v, want %v: %+v", mean, want, fit)
	}
	if fit.file(t, "states") != again.file(t, "states") || again.Files["chains"] != "" {
		t.Errorf("got %+v after %+v", again, fit)
	}
}

func TestInterruptedEstimateKeepsItsChains(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	units, _ := runFolder(ctx, t, shopFolder(t, filterStep("builtin:reservoir", "time_limit: 1h"), nil), func(float64) { cancel() })
	if len(units) != 1 || units[0].Metrics["stop"] != "interrupted" || len(filterColumn(t, units[0], "chains", "obs_var")) == 0 {
		t.Errorf("got %+v", units)
	}
}

func TestFilterSaysWhatIsWrongAndWhere(t *testing.T) {
	const returns = "model: stochastic-volatility, params: 'mu=-9,rho=0.5,sigma=1'"
	for _, c := range []struct{ text, with, want string }{
		{"y\n1\n1e100\n", "params: 'state_var=1,obs_var=1e-200,init_var=0', method: particles", `y.csv:3: column "y": step 1: every particle has a weight of zero`},
		{"y\n10\n11\n90\n", knownLevel + ", method: particles", `y.csv:4: column "y": the effective sample size falls to 1.0 at step 2`},
		{"y\n1\n2\n1O\n", knownLevel, `y.csv:4: column "y": "1O" is not a number`},
		{"y\n1\n0\n", returns + ", transform: log-return", `y.csv:3: column "y": 0 has no logarithm`},
		{"y\n1\n", returns + ", transform: log-return", "gives no return"},
		{"y\n" + strings.Repeat("0.01\n", 12), returns, "for prices, add --transform"},
		{"y\n" + strings.Repeat("1\n-1\n", 6), returns, "mu is 9.21 more"},
		{"y\n0\n1\n0\n", "model: stochastic-volatility, iterations: 30", "2 of 3 returns are exactly 0"},
		{"y\n1\n", knownLevel + ", method: kalman, paths: 9", "paths belongs to the method particles"},
		{"y\n1\n", returns + ", method: kalman", "needs a linear-Gaussian model"},
		{"date,y\n2020-01-01,9\n2020-01-01,9\n", knownLevel, "occurs twice"},
		{"a,b\n1,2\n", knownLevel + ", column: [a, b]", "takes one column"},
		{"y\n1\n", "params: 'mu=1'", "mu belongs to the model stochastic-volatility"},
		{"y\n1\n", "params: 'obs_var=0'", "obs_var is zero"},
		{"y\n1\n", "model: linear-gaussian, params: 'transition=[1 1 1 1 1 1]', particles: 2e8", "the limit is 8 GB"},
		{"y\n10\n", knownLevel + ", iterations: 100", "no chains have run"},
		{"y\n1\n", "smooth: false, paths: 9", "paths belongs to the smoother"},
	} {
		units, err := runShopSteps(t, filterStep("y.csv", c.with+", plots: false"), map[string]string{"y.csv": c.text})
		if said := fmt.Sprint(err, units); !strings.Contains(said, c.want) {
			t.Errorf("%s gives %s; want %q", c.with, said, c.want)
		}
	}
}
