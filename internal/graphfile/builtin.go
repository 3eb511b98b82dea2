package graphfile

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/graph"
)

var builtinName = regexp.MustCompile(`^(random|geometric)-(\d{1,9})-(\d{1,9}(?:\.\d+)?)(?:-(\d{1,9}))?$`)

// Builtin generates a graph of one of the two kinds of Johnson, Aragon, McGeoch
// and Schevon (1989), from a name such as random-250-2.5 or geometric-500-10-7:
// the kind, the vertices, the expected degree and, if wanted, a seed.
func Builtin(name string) (*Problem, error) {
	const mostVertices, mostEdges = 5_000_000, 20_000_000
	parts := builtinName.FindStringSubmatch(name)
	if parts == nil {
		return nil, fmt.Errorf("%q is no built-in graph; write a kind, the vertices and their mean degree, as in random-250-2.5 or geometric-500-10", name)
	}
	n, _ := strconv.Atoi(parts[2])
	degree, _ := strconv.ParseFloat(parts[3], 64)
	seed, _ := strconv.ParseUint(cmp.Or(parts[4], "1"), 10, 64)
	if n < 2 || n > mostVertices || degree <= 0 || degree > float64(n-1) || float64(n)*degree/2 > mostEdges {
		return nil, fmt.Errorf("%s: a built-in graph has 2 to %d vertices, a degree above 0 and under their number, and at most %d edges", name, mostVertices, mostEdges)
	}
	p, random := &Problem{Name: name, Vertices: n}, philox.New(seed, uint64(n))
	if parts[1] == "random" {
		p.joinAtRandom(random, degree/float64(n-1))
	} else {
		p.joinNearby(random, math.Sqrt(degree/(math.Pi*float64(n))))
	}
	return p, nil
}

// joinAtRandom makes each pair an edge with some chance. The gaps between edges are geometric.
func (p *Problem) joinAtRandom(random *rand.Rand, chance float64) {
	rate := -math.Log1p(-chance)
	for v := range p.Vertices {
		for u := float64(v); ; {
			if u += 1 + math.Floor(random.ExpFloat64()/rate); !(u < float64(p.Vertices)) {
				break
			}
			p.Edges = append(p.Edges, graph.Edge{From: int32(v), To: int32(u), Weight: 1})
		}
	}
}

// joinNearby scatters the vertices in the unit square, and joins those within a radius.
func (p *Problem) joinNearby(random *rand.Rand, radius float64) {
	across := max(1, int(min(1/radius, math.Sqrt(float64(p.Vertices)))))
	latest := slices.Repeat([]int32{-1}, (across+2)*(across+2)) // in each cell of a grid with an empty rim
	earlier := make([]int32, p.Vertices)                        // in the same cell
	for v := range int32(p.Vertices) {
		at := plots.Point{X: random.Float64(), Y: random.Float64()}
		cell := (1+int(at.Y*float64(across)))*(across+2) + 1 + int(at.X*float64(across))
		for near := range 9 {
			for u := latest[cell+(near/3-1)*(across+2)+near%3-1]; u >= 0; u = earlier[u] {
				if math.Hypot(at.X-p.Points[u].X, at.Y-p.Points[u].Y) <= radius {
					p.Edges = append(p.Edges, graph.Edge{From: u, To: v, Weight: 1})
				}
			}
		}
		p.Points, earlier[v], latest[cell] = append(p.Points, at), latest[cell], v
	}
}
