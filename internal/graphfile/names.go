package graphfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// vertexIndex numbers vertices by their names, in the order in which they come.
type vertexIndex struct {
	names []string
	// byNumber serves the small whole numbers, which most large lists have, many times faster than a map.
	byNumber []int32 // the vertex plus 1
	byName   map[string]int32
}

func newVertexIndex(expected int) *vertexIndex {
	return &vertexIndex{byNumber: make([]int32, 2*expected+2), byName: map[string]int32{}}
}

// buildVertexIndex indexes the problem's vertices.
func (p *Problem) buildVertexIndex() *vertexIndex {
	d := newVertexIndex(p.Vertices)
	for v := range p.Vertices {
		d.add(p.VertexName(v))
	}
	return d
}

// parseInteger reads 7, and the 7.0 and 7.000e+00 of pandas and NumPy. 007 and 7.1 are names.
func parseInteger(name string) (int64, bool) {
	if isDigits(name) {
		n, err := strconv.ParseInt(name, 10, 64)
		return n, err == nil && (name[0] != '0' || name == "0")
	}
	if whole, _, found := strings.Cut(name, "."); !found || !isDigits(whole) {
		return 0, false
	}
	x, err := strconv.ParseFloat(name, 64)
	return int64(x), err == nil && x == math.Trunc(x) && x < 1<<53
}

// add returns the vertex of a name, which is a new one if the name is.
func (d *vertexIndex) add(name string) int32 {
	next, key := int32(len(d.names)), name
	if n, ok := parseInteger(name); ok && n < int64(len(d.byNumber)) {
		if d.byNumber[n] == 0 {
			d.byNumber[n], d.names = next+1, append(d.names, strings.Clone(name))
		}
		return d.byNumber[n] - 1
	} else if ok && !isDigits(name) {
		key = strconv.FormatInt(n, 10)
	}
	if v, known := d.byName[key]; known {
		return v
	}
	d.byName[key], d.names = next, append(d.names, strings.Clone(name))
	return next
}

// sorted returns the names in rising order and each vertex's place among them,
// if all are whole numbers. The gaps are the numbers between them that no vertex has.
func (d *vertexIndex) sorted() (names []string, place []int32, gaps int64) {
	type numbered struct {
		number int64
		vertex int
	}
	all := make([]numbered, len(d.names))
	for v, name := range d.names {
		number, ok := parseInteger(name)
		if all[v] = (numbered{number, v}); !ok {
			return d.names, nil, 0
		}
	}
	slices.SortFunc(all, func(a, b numbered) int { return cmp.Compare(a.number, b.number) })
	names, place = make([]string, len(all)), make([]int32, len(all))
	for at, x := range all {
		if names[at], place[x.vertex] = d.names[x.vertex], int32(at); !isDigits(names[at]) {
			names[at] = strconv.FormatInt(x.number, 10)
		}
	}
	return names, place, all[len(all)-1].number - all[0].number - int64(len(all)-1)
}
