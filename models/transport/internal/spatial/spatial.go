// Package spatial numbers points so that near ones have near numbers. That lets
// the kernels skip far blocks, and makes each run of points a cluster.
package spatial

import (
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Order sorts the numbers of some points as the leaves of a k-d tree. Each cut
// falls at a power of two, so every aligned run of 2ᵏ points is one cell.
func Order(numbers []int32, points []float64, dimension int) {
	newSorter(points, dimension).sort(numbers, make([]float64, len(numbers)))
}

// Cluster merges each run of so many ordered points at their centre of mass.
func Cluster[M int64 | float64](points []float64, masses []M, size int) (centres []float64, sums []M) {
	d := len(points) / len(masses)
	sums = make([]M, (len(masses)+size-1)/size)
	centres = make([]float64, len(sums)*d)
	for i, mass := range masses {
		sums[i/size] += mass
	}
	for i, mass := range masses {
		floats.AddScaled(centres[i/size*d:][:d], float64(mass)/float64(sums[i/size]), points[i*d:][:d])
	}
	return centres, sums
}

type sorter struct {
	points    []float64
	dimension int
	box       Box
}

func newSorter(points []float64, dimension int) sorter {
	return sorter{points, dimension, newBox(dimension)}
}

func (s sorter) sort(numbers []int32, keys []float64) {
	if len(numbers) <= 2 {
		return
	}
	axis := s.widest(numbers)
	for i, number := range numbers {
		keys[i] = s.points[int(number)*s.dimension+axis]
	}
	cut := 1 << (bits.Len(uint(len(numbers)-1)) - 1)
	partition(numbers, keys, cut)
	const valuesPerPoint = 32 // what the partitions cost beside the coordinates
	if (len(numbers)-cut)*(s.dimension+valuesPerPoint) < minChunkValueCount {
		s.sort(numbers[:cut], keys[:cut])
		s.sort(numbers[cut:], keys[cut:])
		return
	}
	var group sync.WaitGroup
	group.Go(func() { newSorter(s.points, s.dimension).sort(numbers[cut:], keys[cut:]) })
	s.sort(numbers[:cut], keys[:cut])
	group.Wait()
}

// widest judges by a sample of the points.
func (s sorter) widest(numbers []int32) (axis int) {
	const sample = 32
	s.box.reset()
	for i := 0; i < len(numbers); i += 1 + len(numbers)/sample {
		s.box.extend(s.points[int(numbers[i])*s.dimension:][:s.dimension])
	}
	maxWidth := 0.0
	for k, low := range s.box.Low {
		if width := s.box.High[k] - low; width > maxWidth {
			axis, maxWidth = k, width
		}
	}
	return axis
}

// partition moves the least keys before the cut, by Hoare's selection.
func partition(numbers []int32, keys []float64, cut int) {
	for from, to, state := 0, len(keys)-1, uint64(cut); from < to; {
		state = state*6364136223846793005 + 1442695040888963407 // no order of the input makes all pivots bad
		pivot, i, j := keys[from+int(state>>33)%(to-from+1)], from, to
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j], numbers[i], numbers[j] = keys[j], keys[i], numbers[j], numbers[i]
				i, j = i+1, j-1
			}
		}
		if j < cut {
			from = i
		}
		if cut < i {
			to = j
		}
	}
}
