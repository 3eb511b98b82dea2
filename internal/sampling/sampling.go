// Package sampling spreads points over the unit cube, measures their spread, and shuffles lists.
package sampling

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Uniform returns n independent points.
func Uniform(random *rand.Rand, n, dimension int) [][]float64 {
	points := matrix(n, dimension)
	for _, point := range points {
		for j := range point {
			point[j] = random.Float64()
		}
	}
	return points
}

// Latin returns a Latin hypercube: each of the n slices of each axis has one point.
func Latin(random *rand.Rand, n, dimension int) [][]float64 {
	points := matrix(n, dimension)
	for j := range dimension {
		for i, slice := range random.Perm(n) {
			points[i][j] = (float64(slice) + random.Float64()) / float64(n)
		}
	}
	return points
}

// MaximinLatin returns, of up to 200 Latin hypercubes, the one whose closest points are farthest apart.
func MaximinLatin(random *rand.Rand, n, dimension int) (best [][]float64) {
	const operations = 4_000_000
	widest := -1.0
	for range min(200, 1+operations/(1+n*n*dimension)) {
		points, closest := Latin(random, n, dimension), math.Inf(1)
		for i := 1; i < n && closest > widest; i++ {
			closest = min(closest, Nearest(points[i], points[:i]))
		}
		if closest > widest {
			best, widest = points, closest
		}
	}
	return best
}

// AugmentLatin returns a point to add to n others. Of n+1 slices of each axis it
// takes an empty one, and of such points it prefers those far from the others.
func AugmentLatin(random *rand.Rand, points [][]float64, dimension int) []float64 {
	n := len(points) + 1
	candidates := matrix(20, dimension)
	for j := range dimension {
		taken := make([]bool, n)
		for _, point := range points {
			taken[min(int(point[j]*float64(n)), n-1)] = true
		}
		var empty []float64
		for slice := range n {
			if !taken[slice] {
				empty = append(empty, float64(slice))
			}
		}
		for _, candidate := range candidates {
			candidate[j] = (empty[random.IntN(len(empty))] + random.Float64()) / float64(n)
		}
	}
	return Farthest(candidates, points)
}

// Lattice returns the first n points of the Kronecker sequence whose steps are
// the powers of 1/φ, where φ^(d+1) = φ + 1. They fill the cube evenly for any n.
func Lattice(n, dimension int) [][]float64 {
	phi := 2.0
	for range 60 {
		phi = math.Pow(1+phi, 1/float64(dimension+1))
	}
	points := matrix(n, dimension)
	for j := range dimension {
		step := math.Pow(phi, -float64(j+1))
		for i, point := range points {
			_, point[j] = math.Modf(0.5 + float64(i+1)*step)
		}
	}
	return points
}

// Nearest returns the distance from x to the nearest of points, or +Inf.
func Nearest(x []float64, points [][]float64) float64 {
	nearest := math.Inf(1)
	for _, point := range points {
		squares := 0.0
		for j, value := range point[:len(x)] {
			squares += (value - x[j]) * (value - x[j])
		}
		if squares < nearest {
			nearest = squares
		}
	}
	return math.Sqrt(nearest)
}

// Farthest returns the first of the candidates that are farthest from the points.
func Farthest(candidates, points [][]float64) (best []float64) {
	widest := -1.0
	for _, candidate := range candidates {
		if distance := Nearest(candidate, points); distance > widest {
			best, widest = candidate, distance
		}
	}
	return best
}

// Discrepancy returns the L2 discrepancy over all boxes in the cube, by the
// formula of Morokoff and Caflisch (1994):
//
//	D² = 12^−d − (2/n) Σᵢ Πₖ xᵢₖ(1−xᵢₖ)/2 + (1/n²) Σᵢⱼ Πₖ (min(xᵢₖ,xⱼₖ) − xᵢₖxⱼₖ)
//
// It is NaN without points.
func Discrepancy(points [][]float64) float64 {
	if len(points) == 0 {
		return math.NaN()
	}
	n, square := float64(len(points)), math.Pow(12, -float64(len(points[0])))
	for _, a := range points {
		single := 2 / n
		for _, x := range a {
			single *= x * (1 - x) / 2
		}
		square -= single
		for _, b := range points {
			pair := 1 / (n * n)
			for k := range a {
				pair *= min(a[k], b[k]) - a[k]*b[k]
			}
			square += pair
		}
	}
	return math.Sqrt(max(square, 0))
}

func matrix(rows, columns int) [][]float64 {
	if columns == 0 {
		return slices.Repeat([][]float64{{}}, rows)
	}
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
}
