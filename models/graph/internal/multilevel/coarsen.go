package multilevel

import (
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// coarsener merges vertices. Its methods return nil once time is up.
type coarsener struct {
	*clock
	random *rand.Rand
	// The arcs of a coarse graph are gathered here, as their number is not known beforehand.
	to     []int32
	weight []int64
}

// visitOrder is random within blocks of vertices, so that a large graph stays in cache.
func (c *coarsener) visitOrder(n int) []int32 {
	const block = 1 << 12
	order := make([]int32, n)
	for v := range order {
		other := v - c.random.IntN(v%block+1)
		order[v] = order[other]
		order[other] = int32(v)
	}
	return order
}

// cluster returns the coarse vertex of each vertex, and their number. A vertex
// joins the neighbour with the best edge for the mass of its cluster, if their
// labels agree and the cluster stays within heaviest.
func (c *coarsener) cluster(g *csr.Graph, label []uint8, heaviest int64) (coarse []int32, count int) {
	leader, mass := slices.Repeat([]int32{absent}, g.Len()), slices.Clone(g.Mass)
	var alone []int32
	noise := c.random.Uint32() | 1
	for _, v := range c.visitOrder(g.Len()) {
		if leader[v] != absent {
			continue
		}
		best, bestRating := int32(absent), float32(0)
		to, weight := g.Arcs(v)
		for i, u := range to {
			head := leader[u]
			if head == absent {
				head = u
			}
			if label[u] != label[v] || mass[head]+mass[v] > heaviest {
				continue
			}
			noise = noise*1664525 + 1013904223 // breaks ties, and varies the hierarchy
			w := float32(weight[i])
			if rating := w * w * float32(1024+noise>>24) / float32(max(1, mass[head])); rating > bestRating {
				best, bestRating = head, rating
			}
		}
		if best == absent {
			alone = append(alone, v)
		} else {
			leader[v], leader[best] = best, best
			mass[best] += mass[v]
		}
		if c.spend(len(to)); c.expired {
			return nil, 0
		}
	}
	if len(alone) > g.Len()/4 {
		pairStrangers(g, label, heaviest, alone, leader)
	}
	return numberClusters(leader)
}

// pairStrangers pairs vertices that found no partner and have the same first
// neighbour, or none. Without it stars and isolated vertices would never shrink.
func pairStrangers(g *csr.Graph, label []uint8, heaviest int64, alone, leader []int32) {
	waiting := slices.Repeat([]int32{absent}, g.Len()+labels)
	for _, v := range alone {
		hub := g.Len() + int(label[v])
		if to, _ := g.Arcs(v); len(to) > 0 {
			hub = int(to[0])
		}
		if u := waiting[hub]; u != absent && label[u] == label[v] && g.Mass[u]+g.Mass[v] <= heaviest {
			leader[u], leader[v], waiting[hub] = u, u, absent
		} else {
			waiting[hub] = v
		}
	}
}

// numberClusters keeps the order of the leaders, and with it the graph's locality.
func numberClusters(leader []int32) (coarse []int32, count int) {
	coarse = make([]int32, len(leader))
	for v, head := range leader {
		if head == absent || int(head) == v {
			coarse[v] = int32(count)
			count++
		}
	}
	for v, head := range leader {
		if head != absent {
			coarse[v] = coarse[head]
		}
	}
	return coarse, count
}

// contract returns the graph in which each v has become coarse[v].
func (c *coarsener) contract(g *csr.Graph, coarse []int32, count int) *csr.Graph {
	member, next := slices.Repeat([]int32{absent}, count), make([]int32, g.Len())
	for v, to := range coarse {
		member[to], next[v] = int32(v), member[to]
	}
	out := &csr.Graph{First: make([]int32, count+1), Mass: make([]int64, count)}
	place := slices.Repeat([]int32{absent}, count) // of the latest arc to each coarse vertex
	heads, weights := slices.Grow(c.to[:0], len(g.To)), slices.Grow(c.weight[:0], len(g.To))
	for own := range int32(count) {
		first := int32(len(heads))
		for v := member[own]; v != absent; v = next[v] {
			out.Mass[own] += g.Mass[v]
			to, weight := g.Arcs(v)
			for i, u := range to {
				switch head := coarse[u]; {
				case head == own:
				case place[head] >= first:
					weights[place[head]] += weight[i]
				default:
					place[head] = int32(len(heads))
					heads, weights = append(heads, head), append(weights, weight[i])
				}
			}
			c.spend(len(to))
		}
		if c.expired {
			return nil
		}
		out.First[own+1] = int32(len(heads))
	}
	c.to, c.weight = heads, weights
	out.To, out.Weight = slices.Clone(heads), slices.Clone(weights)
	return out
}
