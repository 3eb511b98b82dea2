package multilevel

import (
	"math"

	"github.com/lionet-opt/lionet/models/graph/internal/csr"
)

// periphery puts the vertices with the least degree for their mass on side 1,
// or returns nil if degrees differ little. In a network with hubs that split is
// often the best, and coarsening, which joins leaves to their hubs, loses it.
func periphery(g *csr.Graph, total int64) []uint8 {
	// The first bits of a positive float sort it, to a sixteenth of its size.
	const shift, ranks = 19, 1 << 12
	const mostShare = 0.3 // of the degrees; half of a mesh has nearly 0.5
	rank := make([]uint16, g.Len())
	var mass, degrees [ranks]int64
	var allDegrees int64
	for v := range rank {
		var degree int64
		_, weights := g.Arcs(int32(v))
		for _, w := range weights {
			degree += w
		}
		rank[v] = uint16(math.Float32bits(float32(degree)/float32(max(1, g.Mass[v]))) >> shift)
		mass[rank[v]] += g.Mass[v]
		degrees[rank[v]] += degree
		allDegrees += degree
	}
	middle, room, light := 0, total/2, 0.0
	for ; mass[middle] <= room; middle++ {
		room, light = room-mass[middle], light+float64(degrees[middle])
	}
	if light += float64(degrees[middle]) * float64(room) / float64(mass[middle]); light >= mostShare*float64(allDegrees) {
		return nil
	}
	side := make([]uint8, g.Len())
	for v, r := range rank {
		if int(r) < middle {
			side[v] = 1
		} else if int(r) == middle && g.Mass[v] <= room {
			side[v], room = 1, room-g.Mass[v]
		}
	}
	return side
}
