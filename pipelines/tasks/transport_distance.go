package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

type transportDistanceParams struct {
	To pipelines.File `param:"to" help:"The table to compare each input with."`
	transportSolver
	Plan  string `param:"plan" default:"auto" enum:"auto,yes,no" help:"Whether to write the plan. That of sinkhorn is dense, so auto writes it up to a million pairs."`
	Map   bool   `param:"map" help:"Write the barycentric map, and the gradient in the input's points."`
	Plots bool   `param:"plots" default:"true" help:"Draw the chart, in two dimensions."`
}

// The most entries of a dense plan that are written unasked, and at all: some 30 MB and 3 GB.
const transportSmallPlan, transportLargestPlan = 1_000_000, 100_000_000

func init() {
	pipelines.Register(pipelines.Task[transportDistanceParams]{
		Name:    "transport.distance",
		Summary: "Compare point clouds or histograms by optimal transport",
		Help: "Each side's weights are scaled to a sum of 1, unless the transport is unbalanced. With group, or with costs and " +
			"a column for each histogram, all pairs within a table are compared, as by transport.pairs.",
		Examples: []string{
			"lionet transport distance examples/ring.csv --to examples/moons.csv",
			"lionet transport distance cells.npy --to treated.npy --method sinkhorn --epsilon 0.001",
			"lionet transport distance supply.csv --to demand.csv --costs freight.csv",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: transportTablesHelp},
		Metrics: slices.Concat([]pipelines.Metric{
			{Name: "method", Help: "The method that was used."},
			{Name: "cost", Help: "The cost of the plan, without entropy or root; of sliced, the mean over the lines.", Format: "%.9g", Best: pipelines.Lowest},
			{Name: "distance", Help: "The cost to the power 1/power, which is the Wasserstein distance of exact. Below a power of 1 it is the cost."},
			{Name: "converged", Help: "Whether the plan is optimal, or its marginals are within the tolerance, or all lines were taken."},
			{Name: "optimal", Help: "exact: whether no pair of points can improve the plan.", Detail: true},
			{Name: "lower_bound", Help: "exact: no plan costs less, as the potentials prove.", Detail: true},
			{Name: "duality_gap", Help: "exact: the cost less that bound.", Format: "%.2g"},
			{Name: "solver", Help: "exact: network simplex, assignment or sorting.", Detail: true},
			{Name: "marginal_error", Help: "sinkhorn: the L1 error of both marginals, as a share of the mass; if unbalanced, of the plan's where that is less.", Format: "%.2g"},
			{Name: "divergence", Help: "sinkhorn: the debiased divergence, which is 0 between equal clouds."},
			{Name: "regularization", Help: "sinkhorn: epsilon times the mean cost.", Detail: true},
			{Name: "mass", Help: "sinkhorn, unbalanced: the mass that the plan moves."},
			{Name: "standard_error", Help: "sliced: that of the cost.", Format: "%.2g"},
		}, transportPairMetrics, stopMetrics),
		Files: append([]pipelines.Output{
			{Name: "plan", Help: "CSV with from, to and mass. Points are numbered from 0, in the order of their rows."},
			{Name: "potentials", Help: "CSV with the dual variables of both sides."},
			{Name: "map", Help: "CSV with the mean place to which each point of the input goes."},
			{Name: "gradient", Help: "CSV with the optimal value's gradient in each point of the input."},
			{Name: "plot", Help: "An SVG chart of both clouds and the moves."},
		}, transportPairFiles...),
		Read:     func(path string, p *transportDistanceParams) ([]pipelines.Item, error) { return p.read(path) },
		Validate: (*transportDistanceParams).validate,
		Demand: func(p *transportDistanceParams, item pipelines.Item) pipelines.Demand {
			return transportDemand(&p.transportInput, item, p.passes())
		},
		Run: measureTransport,
	})
}

func (p *transportDistanceParams) validate(given func(string) bool) error {
	err := p.transportSolver.validate(given)
	switch {
	case err != nil:
		return err
	case p.To == "" && p.Group == "" && p.Costs == "":
		return errors.New("to must name the table to compare with; for all pairs of many clouds, give group or use transport.pairs")
	case p.To != "" && p.Group != "":
		return errors.New("give to or group, not both; transport.pairs compares the groups of several tables")
	case (p.Map || p.Plan == "yes") && (p.To == "" || p.Method == "sliced"):
		return errors.New("there is no plan or map of all pairs, or of the method sliced")
	case p.Map && p.Costs != "":
		return errors.New("histograms under costs have no points to map")
	}
	return nil
}

func measureTransport(ctx context.Context, u *pipelines.Unit, p *transportDistanceParams) error {
	set, err := p.readSet(u, p.To)
	if err != nil {
		return err
	} else if p.To == "" {
		return p.compareAll(ctx, u, set)
	}
	entries := set.size(0) * set.size(1)
	if p.Plan == "yes" && p.Method == "sinkhorn" && entries > transportLargestPlan {
		return fmt.Errorf("the plan would have %d entries, past the limit of %d; the potentials give any of them", entries, transportLargestPlan)
	}
	problem, err := set.problem(0, 1)
	if err != nil {
		return err
	}
	kernel, err := pipelines.Kernel[kernels.Transport](u, p.passes()*set.passSeconds(0, 1))
	if err != nil {
		return err
	}
	dense := p.Plan == "yes" || p.Plan == "auto" && entries <= transportSmallPlan
	o, numbers := p.options(u, set, 0, 1), 6*(set.size(0)+set.size(1))
	if dense && o.Method == transport.Sinkhorn {
		numbers += 2 * entries
	}
	o.Deadline, o.Progress = p.deadline(u, numbers), func(done float64) { u.Progress(done, "") }
	r, err := transport.Solve(ctx, kernel, problem, o)
	if err != nil {
		return set.blame(err)
	}
	p.report(u, r, o)
	if r.Method == transport.Exact && p.Plan != "no" || r.Method == transport.Sinkhorn && dense && ctx.Err() == nil {
		err = u.WriteFile("plan", "plan.csv", func(w io.Writer) error { return cloudfile.WritePlan(ctx, w, r) })
	} else if r.Method == transport.Sinkhorn && p.Plan == "auto" && !dense {
		u.Note("the plan has %d entries, so only its potentials are written; --plan yes writes it", entries)
	}
	if f, g := r.Potentials(); f != nil && err == nil {
		err = u.WriteFile("potentials", "potentials.csv", func(w io.Writer) error { return cloudfile.WritePotentials(w, f, g) })
	}
	if err != nil || set.clouds == nil {
		return err
	}
	return p.writeMaps(ctx, u, set.clouds[0], set.clouds[1], r)
}

func (p *transportDistanceParams) report(u *pipelines.Unit, r *transport.Result, o transport.Options) {
	metrics := map[string]any{"method": string(r.Method), "cost": r.Cost, "converged": r.Converged}
	if p.Costs == "" {
		metrics["distance"] = p.distance(r.Cost)
	}
	var shortfall string
	switch r.Method {
	case transport.Exact:
		metrics["optimal"], metrics["lower_bound"], metrics["duality_gap"], metrics["solver"] = r.Converged, r.LowerBound, r.Cost-r.LowerBound, r.Solver
		shortfall = fmt.Sprintf("the plan moves all mass, but the optimum lies between %.6g and its cost", r.LowerBound)
	case transport.Sinkhorn:
		metrics["marginal_error"], metrics["regularization"] = r.MarginalError, r.Epsilon
		if p.Unbalanced > 0 {
			metrics["mass"] = r.Mass
		}
		if o.Divergence {
			metrics["divergence"] = r.Divergence
		}
		if o.Divergence && r.Converged && math.IsNaN(r.Divergence) {
			u.Warn("there is no divergence, as a cloud against itself did not converge within the limits")
		}
		shortfall = fmt.Sprintf("the plan's marginals are off by %.2g of the mass", r.MarginalError)
	case transport.Sliced:
		metrics["standard_error"], shortfall = r.StandardError, "the cost is the mean of the lines so far"
	}
	for name, value := range metrics {
		u.Set(name, value)
	}
	if reportStop(u, r.Stop, r.Iterations); !r.Converged {
		u.Warn("not converged after %d iterations (%s): %s", r.Iterations, r.Stop, shortfall)
	}
}

func (p *transportDistanceParams) writeMaps(ctx context.Context, u *pipelines.Unit, from, to *cloudfile.Cloud, r *transport.Result) (err error) {
	var images []float64
	draw := p.Plots && from.Dimension() == 2
	if r.Method != transport.Sliced && (p.Map || draw) {
		if images, err = r.Map(ctx); err != nil {
			return err
		}
	}
	if p.Map && images != nil {
		gradient, err := r.Gradient(ctx)
		if err != nil {
			return err
		}
		if err := errors.Join(writeTransportPoints(u, "map", from.Axes, images, nil), writeTransportPoints(u, "gradient", from.Axes, gradient, nil)); err != nil {
			return err
		}
	}
	if !draw {
		return nil
	}
	return u.WriteFile("plot", "plot.svg", cloudfile.DistanceChart(from, to, r, images).WriteSVG)
}

func writeTransportPoints(u *pipelines.Unit, output string, axes []string, points, weights []float64) error {
	return u.WriteFile(output, output+".csv", func(w io.Writer) error { return cloudfile.WritePoints(w, axes, points, weights) })
}
