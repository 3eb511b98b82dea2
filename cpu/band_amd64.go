//go:build !purego

package cpu

func bandsOf(set instructionSet) bandRoutines {
	switch set {
	case "avx512":
		return &bandsAVX512
	case "avx2":
		return &bandsAVX2
	}
	return portableBands{}
}

// vectorBands checks bounds for the assembly.
type vectorBands struct {
	squaresFunc      func(out *float64, stride int, x, y *float64, dimension, blocks int)
	rootsFunc        func(row *float64, blocks int)
	exponentsFunc    func(out, minima, costs, shifts *float64, blocks int, scale float64) float64
	gibbsFunc        func(row *float64, blocks int, least float64) float64
	innerFunc        func(a, b *float64, blocks int) float64
	spreadFunc       func(sums, rows *float64, stride int, weights *float64, blocks int)
	packFunc         func(packed *float32, rows *float64, stride, blocks int)
	packedSumsFunc   func(sums *float64, packed *float32, scales *float64, blocks int)
	packedSpreadFunc func(sums *float64, packed *float32, weights *float64, blocks, ahead int)
}

// firstOf returns the first of so many values, and panics unless all are there.
func firstOf[T any](values []T, count int) *T {
	_ = values[count-1]
	return &values[0]
}

func bandOf(rows []float64, stride, columns int) *float64 {
	return firstOf(rows, (bandRows-1)*stride+columns)
}

func (v *vectorBands) squares(out []float64, stride int, x, y []float64) {
	dimension := len(x) / bandRows
	columns := len(y) / dimension
	v.squaresFunc(bandOf(out, stride, columns), stride, &x[0], &y[0], dimension, columns/bandBlock)
}

func (v *vectorBands) roots(row []float64) { v.rootsFunc(&row[0], len(row)/bandBlock) }

func (v *vectorBands) exponents(out, minima, costs, shifts []float64, scale float64) float64 {
	n := len(minima) * bandBlock
	return v.exponentsFunc(firstOf(out, n), &minima[0], firstOf(costs, n), firstOf(shifts, n), len(minima), scale)
}

func (v *vectorBands) gibbs(row []float64, least float64) float64 {
	return v.gibbsFunc(&row[0], len(row)/bandBlock, least)
}

func (v *vectorBands) inner(a, b []float64) float64 {
	return v.innerFunc(&a[0], firstOf(b, len(a)), len(a)/bandBlock)
}

func (v *vectorBands) spread(sums, rows []float64, stride int, weights *[bandRows]float64) {
	v.spreadFunc(&sums[0], bandOf(rows, stride, len(sums)), stride, &weights[0], len(sums)/bandBlock)
}

func (v *vectorBands) pack(packed []float32, rows []float64, stride int) {
	columns := len(packed) / bandRows
	v.packFunc(&packed[0], bandOf(rows, stride, columns), stride, columns/bandBlock)
}

func (v *vectorBands) packedSums(sums *[bandRows]float64, packed []float32, scales []float64) {
	v.packedSumsFunc(&sums[0], firstOf(packed, bandRows*len(scales)), &scales[0], len(scales)/bandBlock)
}

func (v *vectorBands) packedSpread(sums []float64, packed []float32, weights *[bandRows]float64, ahead int) {
	v.packedSpreadFunc(&sums[0], firstOf(packed, bandRows*len(sums)), &weights[0], len(sums)/bandBlock, ahead)
}
