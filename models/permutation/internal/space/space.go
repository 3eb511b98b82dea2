// Package space holds the distances between places, and finds near ones.
package space

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/parallel"
)

// Point is a place in up to three dimensions.
type Point = [3]float64

// MostTabulated is the most points whose distances are kept in a matrix.
const MostTabulated = 2000

// Space is a matrix of distances, or points with a symmetric measure.
type Space struct {
	Size      int
	Symmetric bool
	Largest   float64 // the size of the largest distance; an estimate without a matrix

	matrix  []float64
	points  []Point
	measure func(a, b Point) float64
}

// FromMatrix takes over a matrix, by rows, and clears its diagonal.
func FromMatrix(size int, matrix []float64) *Space {
	s := &Space{Size: size, Symmetric: true, matrix: matrix}
	for i := range size {
		matrix[i*size+i] = 0
		for j := range i {
			there, back := matrix[i*size+j], matrix[j*size+i]
			s.Symmetric = s.Symmetric && there == back
			s.Largest = max(s.Largest, math.Abs(there), math.Abs(back))
		}
	}
	return s
}

// FromPoints takes over some points.
func FromPoints(points []Point, measure func(a, b Point) float64) *Space {
	n := len(points)
	if n > MostTabulated {
		bounds := boxOf(points)
		return &Space{Size: n, Symmetric: true, Largest: measure(bounds.low, bounds.high), points: points, measure: measure}
	}
	matrix := make([]float64, n*n)
	for i, a := range points {
		for j, b := range points[:i] {
			d := measure(a, b)
			matrix[i*n+j], matrix[j*n+i] = d, d
		}
	}
	return FromMatrix(n, matrix)
}

// Tabulated reports whether there is a matrix.
func (s *Space) Tabulated() bool { return s.matrix != nil }

// At returns the distance from one place to another.
func (s *Space) At(from, to int32) float64 {
	if s.matrix == nil {
		return s.measured(from, to)
	}
	return s.matrix[int(from)*s.Size+int(to)]
}

//go:noinline
func (s *Space) measured(from, to int32) float64 { return s.measure(s.points[from], s.points[to]) }

// Subset returns a space of some places, in their order. It is for a space without a matrix.
func (s *Space) Subset(places []int32) *Space {
	subset := *s
	subset.Size, subset.points = len(places), make([]Point, len(places))
	for i, place := range places {
		subset.points[i] = s.points[place]
	}
	return &subset
}

// Sweep returns the places of a space without a matrix, in an order that keeps near ones together.
func (s *Space) Sweep() []int32 { return newTree(s.points).places() }

// Neighbour is a place and the distance to it.
type Neighbour struct {
	Place    int32
	Distance float64
}

// Query says which neighbours are wanted.
type Query struct {
	Nearest int
	// Around adds up to four in directions that the nearest leave out, which
	// are the ways out of a cluster.
	Around  bool
	Threads int
	Expired func() bool // leaves the remaining lists empty
}

const mostAround = 4

// Neighbours returns a list for each place, nearest first.
func (s *Space) Neighbours(q Query) [][]Neighbour {
	const chunk = 64
	q.Nearest = min(q.Nearest, s.Size-1)
	lists, width := make([][]Neighbour, s.Size), q.Nearest+mostAround
	if q.Expired() {
		return lists
	}
	var index *tree
	if s.matrix == nil {
		index = newTree(s.points)
	}
	parallel.For(q.Threads, (s.Size+chunk-1)/chunk, func(_, part int) {
		if q.Expired() {
			return
		}
		room := make([]Neighbour, chunk*width)
		for i := part * chunk; i < min(s.Size, (part+1)*chunk); i, room = i+1, room[width:] {
			if index == nil {
				lists[i] = s.scanRow(i, q, room[:0:width])
				continue
			}
			place, list := index.entries[i].place, index.neighbours(i, q, room[:0:width])
			for k := range list {
				list[k].Distance = s.At(place, list[k].Place)
			}
			slices.SortStableFunc(list, func(a, b Neighbour) int { return cmp.Compare(a.Distance, b.Distance) })
			lists[place] = list
		}
	})
	return lists
}

func (s *Space) row(from int) []float64 { return s.matrix[from*s.Size : (from+1)*s.Size] }

// scanRow starts after the diagonal, so that ties do not favour the same places in every row.
func (s *Space) scanRow(from int, q Query, list []Neighbour) []Neighbour {
	row := s.row(from)
	for to := from + 1; to < from+s.Size; to++ {
		place := to
		if to >= s.Size {
			place -= s.Size
		}
		if len(list) < q.Nearest || row[place] < list[len(list)-1].Distance {
			list = admit(list, q.Nearest, Neighbour{int32(place), row[place]})
		}
	}
	for q.Around && len(list) < cap(list) {
		next := s.nearestUncovered(from, list)
		if next.Place < 0 {
			break
		}
		list = append(list, next)
	}
	return list
}

// nearestUncovered returns the nearest place to which no neighbour is nearer, or place -1.
func (s *Space) nearestUncovered(from int, list []Neighbour) Neighbour {
	best := Neighbour{-1, math.Inf(1)}
places:
	for to, distance := range s.row(from) {
		if distance >= best.Distance || to == from {
			continue
		}
		for _, n := range list {
			if int(n.Place) == to || s.row(int(n.Place))[to] < distance {
				continue places
			}
		}
		best = Neighbour{int32(to), distance}
	}
	return best
}

// admit inserts into a sorted list, whose last entry falls off if it has most.
func admit(list []Neighbour, most int, n Neighbour) []Neighbour {
	if len(list) < most {
		list = append(list, n)
	}
	i := len(list) - 1
	for ; i > 0 && list[i-1].Distance > n.Distance; i-- {
		list[i] = list[i-1]
	}
	list[i] = n
	return list
}
