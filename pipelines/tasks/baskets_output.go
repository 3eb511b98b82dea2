package tasks

import (
	"context"
	"fmt"
	"io"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/basketfile"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

func (p *basketsParams) report(ctx context.Context, u *pipelines.Unit, c *basketsCase, all *baskets.Orders, final basketsFit, heldOut []basketsFit) error {
	objective, sections := baskets.Objective(p.Objective), c.problem.Sections()
	u.Set("orders", all.Len())
	u.Set("products", len(final.Layout))
	u.Set("sections", len(sections))
	u.Set("cost_before", final.before.Cost(objective))
	u.Set("cost", final.after.Cost(objective))
	reportStop(u, final.Stop, final.Iterations)
	err := u.WriteFile("partition", "partition.csv", func(w io.Writer) error { return basketfile.WriteLayout(w, final.Layout, sections) })
	if err != nil {
		return err
	}
	before := "sales"
	if c.initial != nil {
		before = "initial"
		err := u.WriteFile("moves", "moves.csv", func(w io.Writer) error {
			moved, err := basketfile.WriteMoves(w, c.initial, final.Layout, sections)
			u.Set("moved", moved)
			return err
		})
		if err != nil {
			return err
		}
	}
	u.Set("before", before)
	if method := baskets.Method(p.Method); method == baskets.Exact || method == baskets.Walk {
		if method == baskets.Exact {
			u.Set("optimal", final.Stop == stop.Optimal)
		}
		if err := reportBasketNoise(ctx, u, c.problem, all, final.Layout); err != nil {
			return err
		}
	}
	if objective == baskets.Doubling && restsOnFewOrders(final.after) {
		u.Note("a thousandth of the orders make up most of the cost, so it is a rough figure; --objective visits counts all orders alike")
	}
	title, shown := "Orders learned from", final
	if len(heldOut) > 0 {
		title, shown = "Held-out orders", reportHeldOutBaskets(u, heldOut, objective)
	}
	if !p.Plots {
		return nil
	}
	chart := plots.Lines{Title: title, XLabel: "sections visited", YLabel: "% of orders", Series: []plots.Series{
		visitShares("before ("+before+")", shown.before), visitShares("after ("+p.Method+")", shown.after),
	}}
	return u.WriteFile("plot", "visits.svg", chart.WriteSVG)
}

// reportHeldOutBaskets sets the metrics, and returns the sums of the folds' tallies.
func reportHeldOutBaskets(u *pipelines.Unit, folds []basketsFit, objective baskets.Objective) (sum basketsFit) {
	add := func(sum, tally baskets.Tally) baskets.Tally {
		sum = append(sum, make([]int, max(0, len(tally)-len(sum)))...)
		for visits, orders := range tally {
			sum[visits] += orders
		}
		return sum
	}
	var costs []float64
	for _, fold := range folds {
		sum.before, sum.after = add(sum.before, fold.before), add(sum.after, fold.after)
		costs = append(costs, fold.after.Cost(objective))
	}
	u.Set("held_out_before", sum.before.Cost(objective))
	u.Set("held_out_cost", sum.after.Cost(objective))
	u.Set("held_out_visits_before", sum.before.Cost(baskets.Visits))
	u.Set("held_out_visits", sum.after.Cost(baskets.Visits))
	if len(costs) > 1 {
		u.Set("held_out_sd", stat.StdDev(costs, nil))
	}
	return sum
}

func countOrders(tally baskets.Tally) (total int) {
	for _, orders := range tally {
		total += orders
	}
	return total
}

// restsOnFewOrders reports whether the dearest thousandth of the orders have over half the doubling cost.
func restsOnFewOrders(tally baskets.Tally) bool {
	total, dearest := countOrders(tally), make(baskets.Tally, len(tally))
	few := total / 1000
	for visits, left := len(tally)-1, few; left > 0; visits-- {
		dearest[visits] = min(left, tally[visits])
		left -= dearest[visits]
	}
	return few > 0 && 2*dearest.Cost(baskets.Doubling)*float64(few) > tally.Cost(baskets.Doubling)*float64(total)
}

func visitShares(name string, tally baskets.Tally) plots.Series {
	series, total := plots.Series{Name: name}, float64(countOrders(tally))
	for visits := 1; visits < len(tally); visits++ {
		series.X, series.Y = append(series.X, float64(visits)), append(series.Y, 100*float64(tally[visits])/total)
	}
	return series
}

func reportBasketNoise(ctx context.Context, u *pipelines.Unit, problem *baskets.Problem, orders *baskets.Orders, layout baskets.Layout) error {
	posterior, err := problem.Noise(ctx, orders, layout)
	if err != nil {
		return err
	}
	return u.WriteFile("noise", "noise.csv", func(w io.Writer) error {
		mean := 0.0
		fmt.Fprintln(w, "p,probability")
		for step, probability := range posterior {
			p := float64(step) / float64(len(posterior)-1)
			fmt.Fprintf(w, "%g,%.6g\n", p, probability)
			mean += p * probability
		}
		u.Set("p", mean)
		return nil
	})
}
