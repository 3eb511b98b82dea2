package tour

import (
	"cmp"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

// nearestNeighbourTour takes O(n²) time, as reading the matrix did.
func nearestNeighbourTour(s *space.Space) []int32 {
	cycle := indices.Below[int32](s.Size)
	for i := 1; i < len(cycle); i++ {
		nearest := i
		for j := i + 1; j < len(cycle); j++ {
			if s.At(cycle[i-1], cycle[j]) < s.At(cycle[i-1], cycle[nearest]) {
				nearest = j
			}
		}
		cycle[i], cycle[nearest] = cycle[nearest], cycle[i]
	}
	return cycle
}

// fragments are paths that grow into a tour.
type fragments struct {
	links    [][2]int32 // -1 where there is none; the first is filled first
	otherEnd []int32
	count    int
}

// greedyTour takes the shortest edges that keep the fragments paths, and again
// among their ends until one is left. If time runs out it strings them together.
func greedyTour(run *search.Run, s *space.Space, near [][]space.Neighbour) []int32 {
	ends := indices.Below[int32](s.Size)
	f := fragments{slices.Repeat([][2]int32{{-1, -1}}, s.Size), slices.Clone(ends), s.Size}
	for !run.Expired() {
		f.join(ends, near)
		if ends = slices.DeleteFunc(ends, f.isInner); f.count == 1 {
			break
		}
		near = s.Subset(ends).Neighbours(space.Query{Nearest: 5, Threads: run.Threads, Expired: run.Expired})
	}
	cycle := make([]int32, 0, s.Size)
	for _, end := range ends {
		if f.otherEnd[end] >= end {
			cycle = f.appendPath(cycle, end)
		}
	}
	return cycle
}

func (f *fragments) isInner(city int32) bool { return f.links[city][1] >= 0 }

// join takes edges from lists of neighbours that are numbered as ends is.
func (f *fragments) join(ends []int32, near [][]space.Neighbour) {
	type candidate struct {
		edge
		length float64
	}
	const considered = 5
	candidates := make([]candidate, 0, len(ends)*considered*2/3)
	for i, list := range near {
		for _, n := range list[:min(considered, len(list))] {
			if back := near[n.Place]; int(n.Place) > i || len(back) < considered || back[considered-1].Distance <= n.Distance {
				candidates = append(candidates, candidate{edge{ends[i], ends[n.Place]}, n.Distance})
			}
		}
	}
	slices.SortFunc(candidates, func(x, y candidate) int { return cmp.Compare(x.length, y.length) })
	for _, c := range candidates {
		if !f.isInner(c.a) && !f.isInner(c.b) && f.otherEnd[c.a] != c.b {
			f.link(c.a, c.b)
			f.link(c.b, c.a)
			x, y := f.otherEnd[c.a], f.otherEnd[c.b]
			f.otherEnd[x], f.otherEnd[y], f.count = y, x, f.count-1
		}
	}
}

func (f *fragments) link(from, to int32) {
	if f.links[from][0] < 0 {
		f.links[from][0] = to
	} else {
		f.links[from][1] = to
	}
}

func (f *fragments) appendPath(cycle []int32, end int32) []int32 {
	for previous, city := int32(-1), end; city >= 0; {
		cycle = append(cycle, city)
		next := f.links[city][0]
		if next == previous {
			next = f.links[city][1]
		}
		previous, city = city, next
	}
	return cycle
}

func convert[To, From int | int32](values []From) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = To(value)
	}
	return converted
}
