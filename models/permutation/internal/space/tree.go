package space

import (
	"math"
	"slices"
)

// tree is a k-d tree in an array: node k halves its range of entries between nodes 2k and 2k+1.
type tree struct {
	entries []entry
	boxes   []box
	points  []Point
	plane   [2]int // the two widest axes, which define quadrants
}

type entry struct {
	at    Point
	place int32
}

type box struct{ low, high Point }

const leafSize = 12

func boxOf(points []Point) box {
	b := box{points[0], points[0]}
	for i := range points {
		b.cover(&points[i])
	}
	return b
}

func (b *box) cover(p *Point) {
	for axis, x := range p {
		if x < b.low[axis] {
			b.low[axis] = x
		} else if x > b.high[axis] {
			b.high[axis] = x
		}
	}
}

// axes returns the axes, widest first.
func (b *box) axes() [3]int {
	axes := [3]int{0, 1, 2}
	for _, i := range [3]int{0, 1, 0} {
		if u, v := axes[i], axes[i+1]; b.high[u]-b.low[u] < b.high[v]-b.low[v] {
			axes[i], axes[i+1] = v, u
		}
	}
	return axes
}

// gap returns the squared distance to a point.
func (b *box) gap(p *Point) (sum float64) {
	for axis, x := range p {
		if d := b.low[axis] - x; d > 0 {
			sum += d * d
		} else if d := x - b.high[axis]; d > 0 {
			sum += d * d
		}
	}
	return sum
}

func newTree(points []Point) *tree {
	t := &tree{entries: make([]entry, len(points)), boxes: make([]box, 4*len(points)/leafSize+4), points: points}
	for i, p := range points {
		t.entries[i] = entry{p, int32(i)}
	}
	t.build(1, t.entries)
	axes := t.boxes[1].axes()
	t.plane = [2]int{axes[0], axes[1]}
	return t
}

func (t *tree) build(node int, entries []entry) {
	b := &t.boxes[node]
	b.low, b.high = entries[0].at, entries[0].at
	for i := range entries {
		b.cover(&entries[i].at)
	}
	if len(entries) > leafSize {
		half := len(entries) / 2
		partition(entries, half, b.axes()[0])
		t.build(2*node, entries[:half])
		t.build(2*node+1, entries[half:])
	}
}

// partition is Hoare's selection: no entry before k is then above any from k on.
func partition(entries []entry, k, axis int) {
	state := uint64(len(entries))
	for low, high := 0, len(entries)-1; low < high; {
		state = state*6364136223846793005 + 1442695040888963407 // any pivot that ignores the file's order
		pivot, i, j := entries[low+int(state>>33)%(high-low+1)].at[axis], low, high
		for i <= j {
			for entries[i].at[axis] < pivot {
				i++
			}
			for entries[j].at[axis] > pivot {
				j--
			}
			if i <= j {
				entries[i], entries[j] = entries[j], entries[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
}

func (t *tree) places() []int32 {
	places := make([]int32, len(t.entries))
	for i, e := range t.entries {
		places[i] = e.place
	}
	return places
}

// probe is a search for the entries nearest to one.
type probe struct {
	*tree
	self     int
	at       Point
	quadrant int // or anywhere
	most     int
	found    []Neighbour // with squared distances
	reach    float64
}

const anywhere = -1

// neighbours appends those of entry i to an empty list.
func (t *tree) neighbours(i int, q Query, list []Neighbour) []Neighbour {
	p := probe{tree: t, self: i, at: t.entries[i].at}
	list = p.find(anywhere, q.Nearest, list)
	for quadrant := 0; q.Around && quadrant < mostAround; quadrant++ {
		p.quadrant = quadrant
		if !slices.ContainsFunc(list, func(n Neighbour) bool { return p.meets(&t.points[n.Place], &t.points[n.Place]) }) {
			list = list[:len(list)+len(p.find(quadrant, 1, list[len(list):]))]
		}
	}
	return list
}

func (p *probe) find(quadrant, most int, list []Neighbour) []Neighbour {
	p.quadrant, p.most, p.found, p.reach = quadrant, most, list, math.Inf(1)
	p.visit(1, 0, len(p.entries))
	return p.found
}

// meets reports whether a box reaches into the quadrant. Each quadrant has one half-axis, and none the centre.
func (p *probe) meets(low, high *Point) bool {
	x, y := p.plane[0], p.plane[1]
	switch p.quadrant {
	case 0:
		return high[x] > p.at[x] && high[y] >= p.at[y]
	case 1:
		return low[x] <= p.at[x] && high[y] > p.at[y]
	case 2:
		return low[x] < p.at[x] && low[y] <= p.at[y]
	case 3:
		return high[x] >= p.at[x] && low[y] < p.at[y]
	}
	return true
}

func (p *probe) visit(node, from, to int) {
	if b := &p.boxes[node]; b.gap(&p.at) >= p.reach || !p.meets(&b.low, &b.high) {
		return
	}
	if to-from <= leafSize {
		p.scan(from, to)
		return
	}
	if middle := from + (to-from)/2; p.self < middle {
		p.visit(2*node, from, middle)
		p.visit(2*node+1, middle, to)
	} else {
		p.visit(2*node+1, middle, to)
		p.visit(2*node, from, middle)
	}
}

func (p *probe) scan(from, to int) {
	for i := from; i < to; i++ {
		e := &p.entries[i]
		x, y, z := e.at[0]-p.at[0], e.at[1]-p.at[1], e.at[2]-p.at[2]
		if d := x*x + y*y + z*z; d < p.reach && i != p.self && p.meets(&e.at, &e.at) {
			if p.found = admit(p.found, p.most, Neighbour{e.place, d}); len(p.found) == p.most {
				p.reach = p.found[p.most-1].Distance
			}
		}
	}
}
