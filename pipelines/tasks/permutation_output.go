package tasks

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/permfile"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/permutation"
	"github.com/lionet-opt/lionet/pipelines"
)

var permutationMetrics = []pipelines.Metric{
	{Name: "problem", Help: "The kind of problem."},
	{Name: "size", Help: "The number of cities, customers, jobs, items or facilities."},
	{Name: "value", Help: "For linear ordering, the cost again, so that a sweep is ranked by the highest.", Detail: true, Best: pipelines.Highest},
	{Name: "cost", Help: "The length, makespan or cost of assignment; for linear ordering the sum above the diagonal, of which more is better.", Best: pipelines.Lowest},
	{Name: "routes", Help: "The vehicles that are used."},
}

var permutationFiles = []pipelines.Output{
	{Name: "table", Help: "The solution as CSV, with names, distances, loads and times."},
	{Name: "plot", Help: "The tour or the routes, where there are coordinates."},
}

// permutationReport reports a solution that has passed its check.
func permutationReport(u *pipelines.Unit, in *permfile.Instance, solution permfile.Solution, cost float64, draw bool) error {
	u.Set("problem", in.Kind)
	u.Set("size", in.Size())
	u.Set("cost", json.Number(permfile.Format(cost)))
	if in.Kind == permfile.LOP {
		u.Set("value", json.Number(permfile.Format(cost)))
	}
	if in.HasRoutes() {
		u.Set("routes", len(solution.Routes))
	}
	err := u.WriteFile("table", "solution.csv", func(w io.Writer) error { return in.WriteTable(w, solution) })
	if err != nil || !draw || !in.HasChart() {
		return err
	}
	return u.WriteFile("plot", "plot.svg", in.Chart(u.Name(), solution, cost).WriteSVG)
}

// permutationChoices reports which models one of the paper's methods chose over time.
func permutationChoices(u *pipelines.Unit, in *permfile.Instance, history []permutation.Period, draw bool) error {
	models := slices.Sorted(maps.Keys(history[0].Samples))
	rows := [][]string{{"iterations", "cost", "model", "samples", "accepted"}}
	chart := plots.Lines{Title: u.Name() + ": the choice of model", XLabel: "evaluations", YLabel: "share of samples", LogX: true, Series: make([]plots.Series, len(models))}
	totals := make([]int64, len(models))
	for _, period := range history {
		var all int64
		for _, samples := range period.Samples {
			all += samples
		}
		for m, model := range models {
			whole := func(n int64) string { return strconv.FormatInt(n, 10) }
			rows = append(rows, []string{whole(period.Iterations), permutationCostCell(in, period.Cost), string(model), whole(period.Samples[model]), whole(period.Accepted[model])})
			line := &chart.Series[m]
			line.Name, line.X, line.Y = string(model), append(line.X, float64(period.Iterations)), append(line.Y, float64(period.Samples[model])/float64(all))
			totals[m] += period.Samples[model]
		}
	}
	u.Set("model", string(models[slices.Index(totals, slices.Max(totals))]))
	err := u.WriteFile("choices", "choices.csv", func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
	if err != nil || !draw || len(models) == 1 || slices.Max(totals) == 0 {
		return err
	}
	return u.WriteFile("choices_plot", "choices.svg", chart.WriteSVG)
}

// permutationCostCell is empty while no solution is feasible.
func permutationCostCell(in *permfile.Instance, cost float64) string {
	if math.IsInf(cost, 0) {
		return ""
	}
	return permfile.Format(in.Signed(cost))
}
