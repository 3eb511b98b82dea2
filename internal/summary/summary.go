// Package summary sums up the results of a step by its swept parameters.
package summary

import (
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/store"
)

const nameKey = "name"

// isSeed takes in the seeds of earlier steps.
func isSeed(key string) bool { return key == "seed" || strings.HasSuffix(key, ".seed") }

var seconds = catalog.Metric{Name: "seconds", Help: "Wall time of a unit.", Format: "%.3f"}

// Summary is the statistics of a step's finished units.
type Summary struct {
	// Metrics are those for which some unit has a number or a truth value, and
	// then seconds. The first is the one that ranks the groups.
	Metrics   []catalog.Metric
	Groupings []Grouping

	factors []string
}

// Grouping divides the units by the values of some keys. Without keys there is
// one group of all units.
type Grouping struct {
	Keys   []string
	Groups []Group
}

// Incidental reports whether the groups are inputs or seeds, which a comparison
// averages over.
func (g Grouping) Incidental() bool {
	return slices.Contains(g.Keys, nameKey) || slices.ContainsFunc(g.Keys, isSeed)
}

// Group is the units with the same values of a grouping's keys.
type Group struct {
	Values      []string
	Units, Done int
	Stats       []Stats // for each of Summary.Metrics
}

// Stats describes one metric over a group. What is not defined is NaN.
type Stats struct {
	Sorted           []float64
	Mean, SD         float64 // SD divides by n-1
	SeedSD           float64 // of the seeds' means, which leaves out how the inputs differ
	Min, Median, Max float64
	MinUnit, MaxUnit string
}

// Of sums up a table.
func Of(t *store.Table) Summary {
	data := newDataset(t)
	s := Summary{factors: t.Factors}
	for _, column := range data.columns {
		s.Metrics = append(s.Metrics, column.metric)
	}
	for _, keys := range keySets(t) {
		const readable = 50 // past which a row for each unit sums up nothing
		if groups, members := groupUnits(t, keys); len(groups) <= readable || len(groups) < len(t.Results) {
			data.describeGroups(groups, members)
			s.Groupings = append(s.Groupings, Grouping{keys, groups})
		}
	}
	return s
}

// keySets gives all units, each swept key, the points of the sweep, and each
// input at each point over the seeds.
func keySets(t *store.Table) [][]string {
	sets := [][]string{nil}
	point := slices.DeleteFunc(slices.Clone(t.Factors), isSeed)
	for _, key := range point {
		sets = append(sets, []string{key})
	}
	if len(point) > 1 {
		sets = append(sets, point)
	}
	if len(point) == len(t.Factors) {
		return sets
	}
	if slices.ContainsFunc(t.Results, func(r *store.Result) bool { return r.Name != t.Results[0].Name }) {
		sets = append(sets, append([]string{nameKey}, point...))
	}
	for _, key := range t.Factors {
		if isSeed(key) {
			sets = append(sets, []string{key})
		}
	}
	return sets
}

// groupUnits returns groups without Stats, and the indexes of each group's finished units.
func groupUnits(t *store.Table, keys []string) (groups []Group, members [][]int) {
	indexes, values := map[string]int{}, make([]string, len(keys))
	var id []byte
	for unit, r := range t.Results {
		id = id[:0]
		for i, key := range keys {
			if values[i] = r.Factor(key); key == nameKey {
				values[i] = r.Name
				if len(r.Inherited) == 0 {
					id = append(append(id, r.Input...), 0) // two of the user's inputs may share a name
				}
			}
			id = append(append(id, values[i]...), 0)
		}
		i, found := indexes[string(id)]
		if !found {
			i, indexes[string(id)] = len(groups), len(groups)
			groups, members = append(groups, Group{Values: slices.Clone(values)}), append(members, nil)
		}
		if groups[i].Units++; r.Status == store.OK {
			groups[i].Done, members[i] = groups[i].Done+1, append(members[i], unit)
		}
	}
	return groups, members
}

// Best returns the better end and its unit, or NaN if there is no direction.
func (s Stats) Best(direction catalog.Direction) (float64, string) {
	switch direction {
	case catalog.Lowest:
		return s.Min, s.MinUnit
	case catalog.Highest:
		return s.Max, s.MaxUnit
	}
	return math.NaN(), ""
}

// Winners marks the groups with the best mean of the first metric. It marks none
// where means do not compare: between inputs or seeds, or over unequal counts.
func (s Summary) Winners(g Grouping) []bool {
	winners := make([]bool, len(g.Groups))
	sign := map[catalog.Direction]float64{catalog.Lowest: 1, catalog.Highest: -1}[s.Metrics[0].Best]
	if sign == 0 || g.Incidental() {
		return winners
	}
	best := math.Inf(1)
	for _, group := range g.Groups {
		if len(group.Stats[0].Sorted) != len(g.Groups[0].Stats[0].Sorted) {
			return winners
		}
		best = min(best, sign*group.Stats[0].Mean)
	}
	for i, group := range g.Groups {
		winners[i] = sign*group.Stats[0].Mean == best
	}
	if !slices.Contains(winners, false) {
		clear(winners)
	}
	return winners
}
