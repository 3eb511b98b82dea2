package smc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// normalVector is mean + Σ factors[j]·zⱼ, for independent standard normal variates zⱼ.
type normalVector struct {
	mean    []float64
	factors [][]float64
}

func newNormalVector(length, variateCount int) normalVector {
	rows := slices.AppendSeq(make([][]float64, 0, 1+variateCount), slices.Chunk(make([]float64, length*(1+variateCount)), length))
	return normalVector{rows[0], rows[1:]}
}

func newStandardNormal(length int) normalVector {
	v := newNormalVector(length, length)
	for j, factor := range v.factors {
		factor[j] = 1
	}
	return v
}

// rotate applies to a and b the Givens rotation that takes (x, y) to (r, 0), and returns r.
// Rotating two factors leaves a vector's distribution as it is.
func rotate(a, b []float64, x, y float64) float64 {
	if y == 0 {
		return x
	}
	radius := math.Hypot(x, y)
	cosine, sine := x/radius, y/radius
	for i := range a {
		a[i], b[i] = cosine*a[i]+sine*b[i], cosine*b[i]-sine*a[i]
	}
	return radius
}

// triangularize makes each component i < count depend on the variates up to i only.
func (v normalVector) triangularize(count int) {
	for i, pivot := range v.factors[:count] {
		for _, factor := range v.factors[i+1:] {
			rotate(pivot[i:], factor[i:], pivot[i], factor[i])
			factor[i] = 0
		}
	}
}

// substitute returns v with its first variates replaced by the components of variates, which has as many factors as components.
func (v normalVector) substitute(variates normalVector) normalVector {
	result, count := newNormalVector(len(v.mean), len(v.factors)), len(variates.mean)
	copy(result.mean, v.mean)
	for j, factor := range v.factors {
		if j >= count {
			copy(result.factors[j], factor)
			continue
		}
		floats.AddScaled(result.mean, variates.mean[j], factor)
		for k, other := range variates.factors {
			floats.AddScaled(result.factors[k], other[j], factor)
		}
	}
	return result
}

// extractEarlierVariates returns the components from dimension on, with dimension factors. It reuses the memory of v.
func (v normalVector) extractEarlierVariates(dimension int) normalVector {
	v.mean = v.mean[dimension:]
	for j, factor := range v.factors {
		v.factors[j] = factor[dimension:]
	}
	v.triangularize(dimension)
	return normalVector{v.mean, v.factors[:dimension]}
}
