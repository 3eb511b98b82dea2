package summary

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
)

// dataset is the numbers of a table, by column.
type dataset struct {
	table   *store.Table
	columns []metricColumn // as Summary.Metrics
	seeds   []string       // names each unit's repetition; nil unless seeds are swept
}

type metricColumn struct {
	metric catalog.Metric
	values []float64 // for each unit; NaN if it has none
	rank   int       // the lowest ranks the groups
}

func newDataset(t *store.Table) dataset {
	d := dataset{table: t}
	for _, metric := range append(t.ListReportedMetrics(), seconds) {
		d.columns = append(d.columns, metricColumn{metric: metric, values: make([]float64, len(t.Results))})
	}
	seedKeys := slices.DeleteFunc(slices.Clone(t.Factors), func(key string) bool { return !isSeed(key) })
	if len(seedKeys) > 0 {
		d.seeds = make([]string, len(t.Results))
	}
	const unitsPerTask = 2048
	parallel.ForChunks(t.Threads, len(t.Results), unitsPerTask, func(first, end int) {
		for unit := first; unit < end; unit++ {
			for _, column := range d.columns {
				column.values[unit] = getValue(t.Results[unit], column.metric.Name)
			}
			for _, key := range seedKeys {
				d.seeds[unit] += t.Results[unit].Factor(key) + " "
			}
		}
	})
	d.rankColumns(t.Count().Done)
	return d
}

// getValue returns 1 for true, so that its mean is a fraction, and NaN for no value.
func getValue(r *store.Result, metric string) float64 {
	if r.Status != store.OK {
		return math.NaN()
	}
	switch value := r.Metrics[metric].(type) {
	case json.Number:
		if number, err := value.Float64(); err == nil {
			return number
		}
	case bool:
		if value {
			return 1
		}
		return 0
	}
	if metric == seconds.Name {
		return r.Seconds
	}
	return math.NaN()
}

// rankColumns removes the metrics without numbers, and puts the most informative first. The seconds stay last.
func (d *dataset) rankColumns(doneCount int) {
	var ranked []metricColumn
	for _, column := range d.columns[:len(d.columns)-1] {
		count, m := 0, column.metric
		for _, value := range column.values {
			if !math.IsNaN(value) {
				count++
			}
		}
		hasDirection, isComplete := m.Best != "" && !m.Detail, count == doneCount
		column.rank = slices.Index([]bool{
			hasDirection && isComplete && m.Mean, hasDirection && isComplete, hasDirection, m.Mean && !m.Detail, !m.Detail, true,
		}, true)
		if count > 0 {
			ranked = append(ranked, column)
		}
	}
	slices.SortStableFunc(ranked, func(a, b metricColumn) int { return a.rank - b.rank })
	d.columns = append(ranked, d.columns[len(d.columns)-1])
}

// describeGroups sets each group's Stats from the units that members lists for it.
func (d dataset) describeGroups(groups []Group, members [][]int) {
	for i := range groups {
		groups[i].Stats = make([]Stats, len(d.columns))
	}
	parallel.For(d.table.Threads, len(groups)*len(d.columns), func(_, task int) {
		group, column := task/len(d.columns), task%len(d.columns)
		groups[group].Stats[column] = d.describe(members[group], d.columns[column].values)
	})
}

func (d dataset) describe(units []int, values []float64) Stats {
	nan := math.NaN()
	s := Stats{Sorted: make([]float64, 0, len(units)), Mean: nan, SD: nan, SeedSD: nan, Min: nan, Median: nan, Max: nan}
	bySeed := map[string][]float64{}
	for _, unit := range units {
		x := values[unit]
		if math.IsNaN(x) {
			continue
		}
		if len(s.Sorted) == 0 || x < s.Min {
			s.Min, s.MinUnit = x, d.table.Results[unit].Unit
		}
		if len(s.Sorted) == 0 || x > s.Max {
			s.Max, s.MaxUnit = x, d.table.Results[unit].Unit
		}
		if s.Sorted = append(s.Sorted, x); d.seeds != nil {
			bySeed[d.seeds[unit]] = append(bySeed[d.seeds[unit]], x)
		}
	}
	n := len(s.Sorted)
	if n == 0 {
		return s
	}
	slices.Sort(s.Sorted)
	s.Mean, s.SD = stat.MeanStdDev(s.Sorted, nil)
	s.Median = s.Sorted[(n-1)/2]/2 + s.Sorted[n/2]/2
	var means []float64
	for _, seed := range slices.Sorted(maps.Keys(bySeed)) {
		means = append(means, stat.Mean(bySeed[seed], nil))
	}
	if len(means) > 1 {
		s.SeedSD = stat.StdDev(means, nil)
	}
	return s
}
