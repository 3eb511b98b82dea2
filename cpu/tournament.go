package cpu

import "math"

// tournament keeps the least of some values under changes, in O(log n) time
// and without branches, which would be mispredicted. Node i holds the lesser
// of nodes 2i and 2i+1, and the values are the second half.
type tournament []int64

// reset gives the tournament n values that are all the largest int64.
func (t *tournament) reset(n int) {
	leaves := 1
	for leaves < n {
		leaves *= 2
	}
	*t = resize(*t, 2*leaves)
	for i := range *t {
		(*t)[i] = math.MaxInt64
	}
}

func (t tournament) at(i int32) int64 { return t[len(t)/2+int(i)] }

func (t tournament) set(i int32, value int64) {
	node := len(t)/2 + int(i)
	t[node] = value
	for ; node > 1; node >>= 1 {
		value = min(value, t[node^1])
		t[node>>1] = value
	}
}

// least returns the least value and the first index that has it.
func (t tournament) least() (index int32, value int64) {
	node, value := 1, t[1]
	for node < len(t)/2 {
		node *= 2
		right := 0
		if t[node] != value {
			right = 1
		}
		node += right
	}
	return int32(node - len(t)/2), value
}
