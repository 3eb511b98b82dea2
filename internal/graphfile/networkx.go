package graphfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/tokens"
	"github.com/lionet-opt/lionet/models/graph"
)

var (
	// networkxLine matches two vertices, which may be tuples, and a dictionary of attributes.
	networkxLine      = regexp.MustCompile(`^(\([^()]*\)|[^\s,;]+)\s+(\([^()]*\)|[^\s,;]+)\s+\{(.*)\}$`)
	networkxAttribute = regexp.MustCompile(`['"]([^'"]*)['"]: *(?:np\.\w+\()?([^,)]*)`)
)

// readNetworkX reads the default output of NetworkX's write_edgelist, such as "a b {'weight': 3}".
func (p *Problem) readNetworkX(scan *tokens.Scanner, o Options) error {
	vertices := newVertexIndex(0)
	var edges []graph.Edge
	var unknown []string
	for line := nextContentLine(scan); line.Rest() != ""; line = nextContentLine(scan) {
		parts := networkxLine.FindStringSubmatch(line.Rest())
		if parts == nil {
			return line.Errorf("expected two vertices without spaces and their attributes, as in a b {'weight': 3}")
		}
		edge := graph.Edge{From: vertices.add(parts[1]), To: vertices.add(parts[2]), Weight: 1}
		for _, attribute := range networkxAttribute.FindAllStringSubmatch(parts[3], -1) {
			switch name, value := attribute[1], line.With(attribute[2]); {
			case slices.Contains(o.Exclude, name) || slices.Contains(unknown, name) || name == "label" || name == "name":
			case name == "weight":
				var err error
				if edge.Weight, err = readWeight(&value, "the weight"); err != nil {
					return err
				}
			case len(unknown) < maxListedAttributes:
				unknown = append(unknown, name)
			}
		}
		edges = append(edges, edge)
	}
	if unknown != nil {
		return scan.ErrorfAt(1, "these attributes would be ignored, and may change the result: %q; rename the weight to weight, or add --exclude '%s'",
			unknown, strings.Join(slices.Concat(o.Exclude, unknown), ","))
	}
	p.setVertices(vertices, edges)
	return p.setEdges(scan.File(), edges, o.Repeats)
}

const maxListedAttributes = 100
