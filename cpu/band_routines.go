package cpu

import (
	"math"
	"slices"
)

// The kernels of transport take a band of rows at a time, and its columns in blocks.
const bandRows, bandBlock = 4, 32

// bandRoutines are the innermost loops of optimal transport. Lengths are whole
// blocks, and not 0. Row r of a band starts at r·stride.
type bandRoutines interface {
	// squares sets the band out to squared distances. x has the band's first
	// coordinates, then its second; y has the same for each block in turn.
	squares(out []float64, stride int, x, y []float64)
	roots(row []float64)
	// exponents sets out to scale·costs − shifts, and minima to the least of each
	// block. It returns the least of all. out may be costs.
	exponents(out, minima, costs, shifts []float64, scale float64) float64
	// gibbs replaces each x by exp(least − x), or 0 below e⁻⁷⁰, and returns their sum.
	gibbs(row []float64, least float64) float64
	inner(a, b []float64) float64
	// spread adds the weighted rows of a band to sums.
	spread(sums, rows []float64, stride int, weights *[bandRows]float64)

	// pack rounds a band to float32, in an order that only the next two know.
	pack(packed []float32, rows []float64, stride int)
	// packedSums adds each row's product with scales to sums.
	packedSums(sums *[bandRows]float64, packed []float32, scales []float64)
	// packedSpread is spread. The values so far ahead are needed next.
	packedSpread(sums []float64, packed []float32, weights *[bandRows]float64, ahead int)
}

type portableBands struct{}

func (portableBands) squares(out []float64, stride int, x, y []float64) {
	dimension := len(x) / bandRows
	for j := range len(y) / dimension {
		var s0, s1, s2, s3 float64
		block := y[j/bandBlock*bandBlock*dimension+j%bandBlock:]
		for k := range dimension {
			own, other := x[k*bandRows:][:bandRows], block[k*bandBlock]
			d0, d1, d2, d3 := own[0]-other, own[1]-other, own[2]-other, own[3]-other
			s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
		}
		out[j], out[stride+j], out[2*stride+j], out[3*stride+j] = s0, s1, s2, s3
	}
}

func (portableBands) roots(row []float64) {
	for j, squared := range row {
		row[j] = math.Sqrt(squared)
	}
}

func (portableBands) exponents(out, minima, costs, shifts []float64, scale float64) float64 {
	for b := range minima {
		least := math.Inf(1)
		for j := b * bandBlock; j < (b+1)*bandBlock; j++ {
			if out[j] = scale*costs[j] - shifts[j]; out[j] < least {
				least = out[j]
			}
		}
		minima[b] = least
	}
	return slices.Min(minima)
}

func (portableBands) gibbs(row []float64, least float64) (sum float64) {
	for j, x := range row {
		if row[j] = 0; x-least < 70 {
			row[j] = math.Exp(least - x)
			sum += row[j]
		}
	}
	return sum
}

func (portableBands) inner(a, b []float64) (sum float64) {
	for j, x := range a {
		sum += x * b[j]
	}
	return sum
}

func (portableBands) spread(sums, rows []float64, stride int, w *[bandRows]float64) {
	for j := range sums {
		sums[j] += w[0]*rows[j] + w[1]*rows[stride+j] + w[2]*rows[2*stride+j] + w[3]*rows[3*stride+j]
	}
}

func (portableBands) pack(packed []float32, rows []float64, stride int) {
	for at := range packed {
		packed[at] = float32(rows[at%bandRows*stride+at/bandRows])
	}
}

func (portableBands) packedSums(sums *[bandRows]float64, packed []float32, scales []float64) {
	s0, s1, s2, s3 := sums[0], sums[1], sums[2], sums[3]
	for j, scale := range scales {
		k := packed[j*bandRows:][:bandRows]
		s0, s1, s2, s3 = s0+scale*float64(k[0]), s1+scale*float64(k[1]), s2+scale*float64(k[2]), s3+scale*float64(k[3])
	}
	*sums = [bandRows]float64{s0, s1, s2, s3}
}

func (portableBands) packedSpread(sums []float64, packed []float32, w *[bandRows]float64, _ int) {
	for j := range sums {
		k := packed[j*bandRows:][:bandRows]
		sums[j] += w[0]*float64(k[0]) + w[1]*float64(k[1]) + w[2]*float64(k[2]) + w[3]*float64(k[3])
	}
}
