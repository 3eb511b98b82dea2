package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// regressTable names its columns x1, x2 and so on, and the last one y.
func regressTable(columns ...[]float64) string {
	var text strings.Builder
	for j := 1; j < len(columns); j++ {
		fmt.Fprintf(&text, "x%d,", j)
	}
	text.WriteString("y")
	for i := range columns[0] {
		separator := "\n"
		for _, column := range columns {
			fmt.Fprint(&text, separator, column[i])
			separator = ","
		}
	}
	return text.String()
}

func regressColumn(rows int, value func(i int) float64) (column []float64) {
	for i := range rows {
		column = append(column, value(i))
	}
	return column
}

func regressOn(t *testing.T, table, flags string) line {
	t.Helper()
	inFolder(t, map[string]string{"t.csv": table})
	return lionet(t, 0, "smc regress t.csv --json --out out "+flags).lines()[0]
}

// regressRows returns the numbers of a table by each row's first cell.
func regressRows(t *testing.T, path string) map[string][]float64 {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string][]float64{}
	for _, record := range records[1:] {
		for _, cell := range record[1:] {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			rows[record[0]] = append(rows[record[0]], value)
		}
	}
	return rows
}

func regressAgrees(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %.2g", what, got, want, tolerance)
	}
}

// conjugateModel works in the table's units, on the covariance of the rows. It returns the evidence,
// and the laws of the intercept, of each slope and of the noise's variance.
func conjugateModel(t *testing.T, scale float64, y []float64, inputs ...[]float64) (float64, []distuv.StudentsT, distuv.InverseGamma) {
	n, d := len(y), 1+len(inputs)
	x, root := mat.NewDense(n, d, nil), mat.NewDense(d, d, nil) // the coefficients are σ·root·z, for standard normal z
	x.SetCol(0, regressColumn(n, func(int) float64 { return 1 }))
	root.Set(0, 0, scale)
	for j, input := range inputs {
		mean, sd := stat.MeanStdDev(input, nil)
		x.SetCol(1+j, input)
		root.Set(0, 1+j, -scale*mean/sd)
		root.Set(1+j, 1+j, scale/sd)
	}
	var prior, cross, rows, gain, explained mat.Dense
	prior.Mul(root, root.T())
	cross.Mul(x, &prior)
	rows.Mul(&cross, x.T())
	mean, sd := stat.MeanStdDev(y, nil)
	guess, shape := sd*sd/(scale*scale), mat.NewSymDense(n, nil)
	for i := range n {
		rows.Set(i, i, rows.At(i, i)+1)
		for k := range i + 1 {
			shape.SetSym(i, k, guess*rows.At(i, k))
		}
	}
	centred := mat.NewVecDense(n, regressColumn(n, func(i int) float64 { return y[i] - mean }))
	marginal, ok := distmv.NewStudentsT(make([]float64, n), shape, 1, nil)
	var solved mat.VecDense
	if !ok || gain.Solve(&rows, &cross) != nil || solved.SolveVec(&rows, centred) != nil {
		t.Fatal("the rows' covariance is singular")
	}
	explained.Mul(cross.T(), &gain)
	freedom, squares := float64(n+1), guess+mat.Dot(centred, &solved)
	laws := make([]distuv.StudentsT, d)
	for j := range laws {
		laws[j] = distuv.StudentsT{Mu: mat.Dot(gain.ColView(j), centred), Sigma: math.Sqrt(squares / freedom * (prior.At(j, j) - explained.At(j, j))), Nu: freedom}
	}
	laws[0].Mu += mean
	return marginal.LogProb(centred.RawVector().Data), laws, distuv.InverseGamma{Alpha: freedom / 2, Beta: squares / 2}
}

func TestRegressGivesTheConjugateModel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	a := regressColumn(40, func(int) float64 { return 1000 + 50*random.NormFloat64() })
	b := regressColumn(40, func(int) float64 { return random.Float64() / 100 })
	twice := regressColumn(40, func(i int) float64 { return 2*a[i] + 7 })
	y := regressColumn(40, func(i int) float64 { return 30 + 0.2*a[i] - 900*b[i] + 4*random.NormFloat64() })
	for name, c := range map[string]struct {
		scale   float64
		flags   string
		columns [][]float64
	}{
		"two inputs":         {2.5, "", [][]float64{a, b, y}},
		"collinear":          {10, "--prior-scale 10 --resampling cir", [][]float64{a, b, twice, y}},
		"as many as of rows": {1, "--prior-scale 1", [][]float64{a[:5], b[:5], a[5:10], b[5:10], a[10:15], y[:5]}},
	} {
		last := len(c.columns) - 1
		evidence, laws, variance := conjugateModel(t, c.scale, c.columns[last], c.columns[:last]...)
		result := regressOn(t, regressTable(c.columns...), "--particles 4000 "+c.flags)
		regressAgrees(t, name+": the evidence", result.Metrics["log_evidence"].(float64), evidence, 0.2)
		got := regressRows(t, result.Files["coefficients"])
		for j, law := range laws {
			row := "(intercept)"
			if j > 0 {
				row = fmt.Sprint("x", j)
			}
			for k, want := range []float64{law.Mean(), law.StdDev(), law.Quantile(0.025), law.Quantile(0.5), law.Quantile(0.975)} {
				regressAgrees(t, fmt.Sprint(name, ": ", row, ", column ", k), got[row][k], want, []float64{0.07, 0.07, 0.25, 0.07, 0.25}[k]*law.StdDev())
			}
		}
		noise := math.Sqrt(variance.Quantile(0.5))
		regressAgrees(t, name+": the noise", got["(noise sd)"][3], noise, 0.03*noise)
	}
}

// Few particles show a bias: moves made from a particle's own copies put this evidence too high.
func TestRegressKeepsTheEvidenceAtTheLimitOfInputs(t *testing.T) {
	random, columns := rand.New(rand.NewPCG(5, 6)), make([][]float64, 31)
	for j := range columns {
		columns[j] = regressColumn(60, func(int) float64 { return random.NormFloat64() })
	}
	evidence, _, _ := conjugateModel(t, 2.5, columns[30], columns[:30]...)
	regressAgrees(t, "the evidence", regressOn(t, regressTable(columns...), "--particles 500").Metrics["log_evidence"].(float64), evidence, 0.7)
}

// logisticByQuadrature sums over a grid of the two standardised coefficients, under the default prior.
func logisticByQuadrature(x, y []float64) (logEvidence float64, intercepts, slopes, weights []float64) {
	const step, reach = 0.25, 14.0
	prior, total := distuv.Normal{Sigma: 2.5}, 0.0
	mean, sd := stat.MeanStdDev(x, nil)
	for a := -reach; a < reach; a += step {
		for b := -reach; b < reach; b += step {
			intercept, slope, weight := a-b*mean/sd, b/sd, prior.Prob(a)*prior.Prob(b)*step*step
			for i := range x {
				chance := 1 / (1 + math.Exp(-intercept-slope*x[i]))
				weight *= y[i]*chance + (1-y[i])*(1-chance)
			}
			intercepts, slopes, weights, total = append(intercepts, intercept), append(slopes, slope), append(weights, weight), total+weight
		}
	}
	return math.Log(total), intercepts, slopes, weights
}

func TestRegressGivesTheLogisticQuadrature(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	x := regressColumn(30, func(i int) float64 { return 200 + 3*float64(i) })
	for name, blur := range map[string]float64{"overlapping": 25, "separable": 0} {
		y := regressColumn(30, func(i int) float64 { return max(0, math.Copysign(1, x[i]-255+blur*random.NormFloat64())) })
		evidence, intercepts, slopes, weights := logisticByQuadrature(x, y)
		result := regressOn(t, regressTable(x, y), "--particles 4000")
		regressAgrees(t, name+": the evidence", result.Metrics["log_evidence"].(float64), evidence, 0.1)
		got := regressRows(t, result.Files["coefficients"])
		for row, values := range map[string][]float64{"(intercept)": intercepts, "x1": slopes} {
			mean, sd := stat.PopMeanStdDev(values, weights)
			regressAgrees(t, name+": the mean of "+row, got[row][0], mean, 0.06*sd)
			regressAgrees(t, name+": the sd of "+row, got[row][1], sd, 0.06*sd)
		}
	}
}

func TestRegressNamesItsCoefficientsOnAnyThreads(t *testing.T) {
	table := "=dose,site,fixed,y\n" + strings.Repeat("1,a,7,1.5\n2,b,7,12.1\n3,c,7,-6.8\n,a,7,2.2\n3,a,7,3.1\n1,b,7,10.7\n2,c,7,-8.3\n", 4)
	for _, flags := range []string{"--columns 1-3", "--columns 1,4 --target healed"} {
		if strings.Contains(flags, "healed") {
			table = "=dose,b,c,d,healed\n" + strings.Repeat("1,0,0,2,no\n2,0,0,1,yes\n3,0,0,2,no\n4,0,0,5,yes\n", 3)
		}
		one := regressOn(t, table, flags+" --particles 600 --threads 1")
		draws, coefficients := read(t, one.Files["draws"]), regressRows(t, one.Files["coefficients"])
		two := regressOn(t, table, flags+" --particles 600 --threads 2")
		if draws != read(t, two.Files["draws"]) || one.Metrics["log_evidence"] != two.Metrics["log_evidence"] || strings.Count(draws, "\n") != 601 {
			t.Errorf("%s: one thread gives %v, and two give %v or other draws", flags, one.Metrics, two.Metrics)
		}
		if strings.Contains(flags, "healed") {
			contains(t, strings.Join(one.Notes, "\n"), `log-odds of "yes" against "no"`)
			continue
		}
		contains(t, draws, "(intercept),'=dose,'=dose is missing,site=b,site=c,(noise sd),(weight)\n")
		contains(t, strings.Join(one.Notes, "\n"), "left out as constant: fixed")
		regressAgrees(t, "site b against a", coefficients["site=b"][0], 9.5, 0.5)
	}
}

func TestRegressWarnsOfWhatMisleads(t *testing.T) {
	const exact = "x,y\n1,2.5\n2,4.5\n3,6.5\n4,8.5\n,3.5\n"
	contains(t, strings.Join(regressOn(t, exact, "--particles 500").Warnings, "\n"), "raise --prior-scale", "the same 4 rows")
	if warnings := regressOn(t, "x,y\n1,2.5\n2,0.5\n3,6.5\n4,1.5\n5,\n", "--particles 500").Warnings; len(warnings) > 0 {
		t.Errorf("a loose fit has the warnings %q", warnings)
	}
}

func TestRegressRefusesInPlainWords(t *testing.T) {
	var wide [][]float64
	for j := range 32 {
		wide = append(wide, []float64{0.5, float64(j + 1), -1})
	}
	for want, table := range map[string]string{
		`the target "y" is the same in every row`:                      "x,y\n1,2.5\n2,2.5\n3,2.5\n",
		`the target "z" is the same in every row`:                      "x,z\n1,yes\n2,yes\n3,\n",
		"has 3 classes (a, b, c)":                                      "x,y\n1,a\n2,b\n3,c\n",
		"there are 31 inputs":                                          regressTable(wide...),
		"2 coefficients takes at most 10000 rows, and there are 10002": "x,y\n" + strings.Repeat("1,0\n2,1\n", 5001),
	} {
		inFolder(t, map[string]string{"t.csv": table})
		contains(t, lionet(t, 1, "smc regress t.csv --json --out out").lines()[0].Error, "t.csv", want)
	}
}
