package permfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
)

// findDepot selects the row that name identifies, or else the row named depot, the only one without a demand, or the first.
func (in *Instance) findDepot(b *table.Binding, name string) error {
	var named, withoutDemand []int
	for row, demand := range in.deliveries.Demands {
		if in.names != nil && strings.EqualFold(in.names[row], cmp.Or(name, "depot")) {
			named = append(named, row)
		}
		if !(demand > 0) {
			withoutDemand = append(withoutDemand, row)
		}
	}
	switch {
	case len(named) == 1:
		in.depot = named[0]
	case len(named) > 1:
		return b.Errorf(b.Rows[named[1]].Line, "%d rows are named %q, but only one depot is supported", len(named), in.names[named[0]])
	case name != "" && in.names != nil:
		return b.Errorf(0, "no row is named %q; %s", name, hint.For(name, in.names))
	case len(withoutDemand) == 1:
		in.depot = withoutDemand[0]
	}
	if in.depot > 0 && name == "" {
		in.note("the row on line %d is the depot; --depot names another", b.Rows[in.depot].Line)
	}
	return nil
}

func (in *Instance) moveDepotFirst() {
	d := &in.deliveries
	for _, values := range slices.Concat([][]float64{d.Demands, d.Ready, d.Due, d.Service}, in.matrix) {
		moveFirst(values, in.depot)
	}
	moveFirst(in.matrix, in.depot)
	moveFirst(in.points, in.depot)
	moveFirst(in.chart, in.depot)
	moveFirst(in.names, in.depot)
	moveFirst(in.descriptions.Rows, in.depot)
}

func moveFirst[T any](values []T, i int) {
	if values != nil {
		value := values[i]
		copy(values[1:], values[:i])
		values[0] = value
	}
}
