package trees

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/kernels"
)

// Data are the rows to learn from.
type Data struct {
	// X holds the inputs, row after row, with NaN where one is missing.
	X []float64
	// Y holds each row's target: a number within ±1e150, or a class from 0.
	Y []float64
	// Classes is their number, at most 128. It is 0 for a regression.
	Classes int
}

const largestTarget = 1e150

func (d Data) columns() int { return len(d.X) / len(d.Y) }

func (d Data) check() error {
	switch {
	case len(d.Y) == 0 || len(d.X) == 0 || len(d.X)%len(d.Y) != 0:
		return fmt.Errorf("trees: %d inputs do not make %d rows", len(d.X), len(d.Y))
	case len(d.Y) > kernels.MaxTreeRows:
		return fmt.Errorf("trees: %d rows are past the limit of %d", len(d.Y), kernels.MaxTreeRows)
	case d.Classes < 0 || d.Classes > kernels.MaxTreeClasses:
		return fmt.Errorf("trees: there can be 0 to %d classes, not %d", kernels.MaxTreeClasses, d.Classes)
	case slices.ContainsFunc(d.X, func(x float64) bool { return math.IsInf(x, 0) }):
		return errors.New("trees: an input is infinite; NaN stands for a missing one")
	}
	for row, y := range d.Y {
		if !(math.Abs(y) <= largestTarget) || d.Classes > 0 && !isIndex(y, d.Classes) {
			return fmt.Errorf("trees: the target of row %d, %v, is out of range", row, y)
		}
	}
	return nil
}

func isIndex(value float64, count int) bool {
	return value >= 0 && value < float64(count) && value == math.Trunc(value)
}

func (d Data) column(column int) []float64 {
	values, width := make([]float64, len(d.Y)), d.columns()
	for row := range values {
		values[row] = d.X[row*width+column]
	}
	return values
}

// feature is a column in ranks. A column with gaps gives two features, which send its missing
// values to either side (Twala, Jones and Hand's "missingness incorporated in attributes").
type feature struct {
	column     int
	thresholds []float64 // of each cut
	gaps       gapSide
	codes      []uint8
}

type gapSide int

const (
	noGaps gapSide = iota
	gapsLeft
	gapsRight
)

// table is data as the samplers see them.
type table struct {
	features []feature
	columns  int
	classes  int
	// y holds classes, or else (target − centre)/spread.
	y              []float64
	centre, spread float64
}

func newTable(d Data, threads int) *table {
	t := &table{columns: d.columns(), classes: d.Classes, y: d.Y, spread: 1}
	byColumn := make([][]feature, t.columns)
	parallel.For(threads, t.columns, func(_, column int) { byColumn[column] = featuresOf(column, d.column(column)) })
	if t.features = slices.Concat(byColumn...); d.Classes == 0 {
		t.standardise()
	}
	return t
}

// standardise leaves a constant target with a spread of 0.
func (t *table) standardise() {
	for row, y := range t.y {
		t.centre += (y - t.centre) / float64(row+1)
	}
	reach, variance := max(slices.Max(t.y)-t.centre, t.centre-slices.Min(t.y)), 0.0
	given := t.y
	if t.y, t.spread = make([]float64, len(given)), 0; reach == 0 {
		return
	}
	for _, y := range given { // relative to the reach, no square overflows or vanishes
		share := (y - t.centre) / reach
		variance += share * share / float64(len(given))
	}
	t.spread = reach * math.Sqrt(variance)
	for row, y := range given {
		t.y[row] = (y - t.centre) / reach / math.Sqrt(variance)
	}
}

func featuresOf(column int, values []float64) (features []feature) {
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(present)
	thresholds := chooseThresholds(present, kernels.MaxTreeCuts-1)
	add := func(thresholds []float64, gaps gapSide, gapCode int) {
		f := feature{column, thresholds, gaps, make([]uint8, len(values))}
		for row, value := range values {
			code := gapCode
			if !math.IsNaN(value) {
				code, _ = slices.BinarySearch(thresholds, value)
			}
			f.codes[row] = uint8(code)
		}
		if len(thresholds) > 0 {
			features = append(features, f)
		}
	}
	if len(present) == len(values) {
		add(thresholds, noGaps, 0)
	} else if len(present) > 0 {
		add(thresholds, gapsLeft, 0)
		add(append(slices.Clip(thresholds), math.MaxFloat64), gapsRight, len(thresholds)+1) // its last cut asks only whether a value is there
	}
	return features
}

// chooseThresholds parts all different sorted values, or else makes groups of about one size.
func chooseThresholds(sorted []float64, most int) (thresholds []float64) {
	gaps, from := len(slices.Compact(slices.Clone(sorted)))-1, 0
	for i := 1; i < len(sorted) && len(thresholds) < most; i++ {
		if sorted[i] == sorted[i-1] {
			continue
		}
		if left := most - len(thresholds); gaps <= left || (i-from)*(left+1) >= len(sorted)-from {
			thresholds, from = append(thresholds, between(sorted[i-1], sorted[i])), i
		}
		gaps--
	}
	return thresholds
}

// between returns a short decimal near the middle, with low ≤ it < high, so that a rule reads
// well and is exact as it is written. Halving first keeps the largest floats finite.
func between(low, high float64) float64 {
	middle, room := low/2+high/2, high/8-low/8
	for digits := 1; digits <= 17; digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'g', digits, 64), 64)
		if math.Abs(short-middle) <= room && low <= short && short < high {
			return short
		}
	}
	return low
}

// only returns some rows, with the same cuts and scale.
func (t *table) only(rows []int) *table {
	part := *t
	part.features, part.y = slices.Clone(t.features), gather(t.y, rows)
	for i, f := range t.features {
		part.features[i].codes = gather(f.codes, rows)
	}
	return &part
}

func gather[T any](values []T, at []int) []T {
	gathered := make([]T, len(at))
	for i, from := range at {
		gathered[i] = values[from]
	}
	return gathered
}

// forKernel rounds a regression's targets to about a millionth of the largest.
func (t *table) forKernel(leaves kernels.Leaves) kernels.TreeTable {
	k := kernels.TreeTable{Leaves: leaves, Codes: make([]uint8, 0, len(t.features)*len(t.y)), Targets: make([]int32, len(t.y))}
	for _, f := range t.features {
		k.Codes, k.Cuts = append(k.Codes, f.codes...), append(k.Cuts, int32(len(f.thresholds)))
	}
	if k.Leaves.Unit = 1; t.classes == 0 {
		k.Leaves.Unit = max(1, slices.Max(t.y), -slices.Min(t.y)) / kernels.MaxTreeTarget
	}
	for row, y := range t.y {
		k.Targets[row] = int32(math.Round(y / k.Leaves.Unit))
	}
	return k
}
