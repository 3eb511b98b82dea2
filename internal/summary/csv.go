package summary

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/internal/table"
)

var statColumns = []string{"metric", "count", "mean", "sd", "seed_sd", "min", "median", "max", "best", "best_unit"}

// CSV returns the content of summary.csv: a row for each group and metric.
func (s Summary) CSV() []byte {
	keys := append([]string{nameKey}, s.factors...)
	header := []string{"by"}
	for _, key := range keys {
		if key == "by" || slices.Contains(statColumns, key) {
			key = "sweep_" + key
		}
		header = append(header, key)
	}
	rows := [][]string{append(header, statColumns...)}
	for _, g := range s.Groupings {
		for _, group := range g.Groups {
			labels := make([]string, 1+len(keys))
			labels[0] = cmp.Or(strings.Join(g.Keys, "+"), "all")
			for i, key := range g.Keys {
				labels[1+slices.Index(keys, key)] = table.Text(group.Values[i])
			}
			for i, metric := range s.Metrics {
				x := group.Stats[i]
				best, unit := x.Best(metric.Best)
				rows = append(rows, append(slices.Clone(labels), metric.Name, strconv.Itoa(len(x.Sorted)),
					cell(x.Mean), cell(x.SD), cell(x.SeedSD), cell(x.Min), cell(x.Median), cell(x.Max), cell(best), table.Text(unit)))
			}
		}
	}
	var content bytes.Buffer
	_ = csv.NewWriter(&content).WriteAll(rows)                  // a Buffer cannot fail
	return bytes.ToValidUTF8(content.Bytes(), []byte("\uFFFD")) // a file's name may be any bytes
}

// cell keeps 15 digits, as a spreadsheet does, which hides the rounding of sums.
func cell(x float64) string {
	if !finite.Is(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 15, 64)
}
