package gp

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
	"github.com/lionet-opt/lionet/kernels"
)

// fakeAccelerator computes on the CPU, and claims a capacity.
type fakeAccelerator struct {
	kernels.Gaussian
	capacity kernels.Capacity
}

func (a fakeAccelerator) GetCapacity() kernels.Capacity { return a.capacity }

var serverGPU = kernels.Capacity{MemoryBytes: 80e9, FLOPS: 5e13}

func TestRowLimitsFollowMemoryAndSpeed(t *testing.T) {
	for name, c := range map[string]struct {
		capacity          kernels.Capacity
		autoRows, maxRows int
	}{
		"CPU":           {kernels.Capacity{}, 4000, 20_000},
		"server GPU":    {serverGPU, 20_000, 58_000},
		"little memory": {kernels.Capacity{MemoryBytes: 5e9, FLOPS: 5e13}, 14_000, 20_000},
		"slow float64":  {kernels.Capacity{MemoryBytes: 48e9, FLOPS: 5e11}, 6000, 31_000},
	} {
		prepareRows := func(rowCount int, method Method) (*space, error) {
			values := make([]float64, rowCount)
			return prepare(Data{X: values, Y: values}, Options{Method: method}, getLimits(fakeAccelerator{backend, c.capacity}))
		}
		if must.Get(prepareRows(c.autoRows, Auto)).options.Method != Exact || must.Get(prepareRows(c.autoRows+1, Auto)).options.Method == Exact {
			t.Errorf("%s: the default is not exact up to just %d rows", name, c.autoRows)
		}
		must.Get(prepareRows(c.maxRows, Exact))
		if _, err := prepareRows(c.maxRows+1, Exact); err == nil {
			t.Errorf("%s: %d rows were accepted", name, c.maxRows+1)
		}
	}
}

func TestAnAcceleratorsBlockSizesChangeNoResult(t *testing.T) {
	d := generate(1000, 1)
	var results [2][]float64
	for i, b := range []kernels.Gaussian{backend, fakeAccelerator{backend, serverGPU}} {
		m := must.Get(Fit(t.Context(), b, d, Options{}))
		mean, variance, err := m.LeaveOneOut(t.Context(), d)
		must.Get(0, err)
		results[i] = slices.Concat(mean, variance, []float64{m.LogLikelihood()})
	}
	near(t, "left-out rows", results[1], results[0], 1e-6)
}

func TestAModelTooLargeForTheBackendIsRejectedWithItsSize(t *testing.T) {
	const rowCount = 50_000
	m := fixed(generate(5, 1), examples()["matern32"])
	m.data = generate(rowCount, 1)
	var file bytes.Buffer
	must.Get(0, m.Write(&file, ""))
	if actual := must.Get(ReadRowCount(bytes.NewReader(file.Bytes()))); actual != rowCount {
		t.Errorf("ReadRowCount = %d, expected %d", actual, rowCount)
	}
	if _, _, err := Read(backend, &file); err == nil || !strings.Contains(err.Error(), "50000 rows, and this device takes up to 20000; open it on a GPU with 30 GB") {
		t.Errorf("got %v", err)
	}
}
