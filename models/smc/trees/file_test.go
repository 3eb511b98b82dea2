package trees

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/must"
)

func stored(m *Model) []byte {
	var file bytes.Buffer
	must.Get(0, m.Write(&file, "note"))
	return file.Bytes()
}

func roundTrip(t *testing.T, m *Model) *Model {
	t.Helper()
	read, attachment, err := Read(bytes.NewReader(stored(m)))
	if err != nil || attachment != "note" || !reflect.DeepEqual(read.trees, m.trees) || !reflect.DeepEqual(read.MostProbable(), m.MostProbable()) {
		t.Fatalf("the model came back changed, with %q and the error %v", attachment, err)
	}
	return read
}

func TestADamagedOrNewerFileIsRefused(t *testing.T) {
	m := fitted(t, generated(60, 3, 0, 1, steps), Options{Particles: 4}).Model
	roundTrip(t, m)
	file := stored(m)
	for want, changed := range map[string][]byte{
		"cut short": file[:len(file)-9],
		"damaged":   bytes.Replace(file, []byte(`"note"`), []byte(`"nose"`), 1),
		"version 2": bytes.Replace(file, []byte(`"format_version":"1"`), []byte(`"format_version":"2"`), 1),
	} {
		if _, _, err := Read(bytes.NewReader(changed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

// Past the checksums, any nodes and values are refused or make a model that predicts.
func FuzzTrees(f *testing.F) {
	f.Add([]byte{1, 0xFD, 0xFD, 0xFD}, []byte{5, 2, 1, 1, 3, 2, 1, 5, 1, 1}, uint8(0))
	f.Add([]byte{2, 0xFE, 0xFC, 0xFE}, []byte{5, 0, 2, 0, 1, 1, 3, 1, 6}, uint8(2))
	f.Fuzz(func(t *testing.T, nodes, values []byte, classes uint8) {
		numbers := func(data []byte) (all []float64) {
			for _, b := range data {
				all = append(all, float64(int8(b)))
			}
			return all
		}
		m := &Model{weights: []float64{1}, description: description{Columns: 2, Prior: make([]float64, classes%4), Spread: 1, Widening: 1}}
		if m.readTrees(numbers(nodes), numbers(values)) {
			if p := predictionsOf(m, []float64{1, math.NaN(), 9, 9}); math.IsNaN(p[0]) || m.MostProbable().Rows < 1 {
				t.Errorf("the predictions are %v", p)
			}
		}
	})
}
