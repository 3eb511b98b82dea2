//go:build lionet_cuda

package gpu_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"
)

// largestDifference compares the mean and both deviations in two files of predictions.
func (p program) largestDifference(file string, a, b unit) (largest float64) {
	p.Helper()
	var values [2][]float64
	for i, u := range []unit{a, b} {
		in, err := os.Open(u.file(file))
		if err != nil {
			p.Fatal(err)
		}
		defer in.Close()
		rows, err := csv.NewReader(in).ReadAll()
		if err != nil || len(rows) < 2 {
			p.Fatalf("%s: %v", u.file(file), err)
		}
		for _, row := range rows[1:] {
			for _, cell := range row[len(row)-5 : len(row)-2] {
				value, _ := strconv.ParseFloat(cell, 64) // a row without a target is not held out
				values[i] = append(values[i], value)
			}
		}
	}
	for i, want := range values[1] {
		largest = max(largest, math.Abs(values[0][i]-want)/max(math.Abs(want), 1))
	}
	return largest
}

func TestProcessesFitAndPredictOnTheGPUAsOnTheCPU(t *testing.T) {
	for name, c := range map[string]struct{ table, flags string }{
		"exact":  {"builtin:visits", "--kernel periodic(period=7)+matern52+linear --restarts 0"},
		"sparse": {"builtin:kiln", "--method sparse --inducing 40 --restarts 0 --iterations 3"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProgram(t)
			fit := "gp fit --json " + c.table + " " + c.flags
			onGPU, onCPU := p.run(0, fit, "--device cuda --out gpu"), p.run(0, fit, "--device cpu --out cpu")
			predicted := p.run(0, "gp predict --json --samples 2 --device cuda", c.table, "--model", onCPU.units[0].file("model"))
			p.ranOn(onGPU, 1, "cuda:0")
			p.ranOn(predicted, 1, "cuda:0")
			got, want := onGPU.units[0], onCPU.units[0]
			fitted := max(p.largestDifference("predictions", got, want), p.largestDifference("held_out", got, want),
				math.Abs(got.metric("log_likelihood")/want.metric("log_likelihood")-1))
			stored := p.largestDifference("predictions", predicted.units[0], want)
			t.Logf("fits differ by %.1g, and a stored model's predictions by %.1g; %+v", fitted, stored, onGPU.Counts)
			if !(fitted <= 1e-6 && stored <= 1e-9) || onGPU.ByKernel["gaussian_contract"] == 0 || predicted.ByKernel["dense_factor_panel"] == 0 {
				t.Fail()
			}
		})
	}
}

func TestNoCovarianceMatrixCrossesTheBus(t *testing.T) {
	const rows, matrixBytes = 150, 150 * 150 * 8
	p := newProgram(t)
	o := p.run(0, "gp fit builtin:kiln --columns temperature --iterations 1 --restarts 0 --loo=false --plots=false --device cuda")
	evaluations := o.ByKernel["gaussian_contract"]
	t.Logf("%d evaluations on %d rows: %d bytes up, %d down", evaluations, rows, o.Uploaded, o.Downloaded)
	if evaluations == 0 || o.Uploaded+o.Downloaded >= matrixBytes {
		t.Fail()
	}
}
