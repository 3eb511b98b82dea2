package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

type transportFlowParams struct {
	To         pipelines.File `param:"to" required:"true" help:"The table of the target's points."`
	Method     string         `param:"method" default:"cjko" enum:"cjko,jko" help:"cjko bounds the cost of each step by epsilon; jko adds it to the objective, over 2 epsilon."`
	Constraint string         `param:"constraint" default:"corrected" enum:"corrected,printed" help:"cjko: bound the mean squared length of the moves, or as paper 07 prints it, the mean root of their length."`
	Objective  string         `param:"objective" default:"w2" enum:"w2,kl,normal-kl" help:"The squared Wasserstein distance to the target, or the symmetrised KL divergence of kernel density estimates or of fitted normal distributions."`
	Epsilon    float64        `param:"epsilon" min:"1e-100" max:"1e100" help:"The bound of cjko or the time step h of jko, in the points' units. By default steps are a fiftieth of the distance, for the printed constraint it is 0.1, and for jko 0.1, under KL times the target's variance."`
	Bandwidth  float64        `param:"bandwidth" min:"1e-50" max:"1e100" help:"kl: the kernel's standard deviation; by default Scott's rule on the target."`
	Tolerance  float64        `param:"tolerance" above:"0" max:"1" help:"The least gain that counts, as a share of the first objective; by default 1e-8, or 1e-5 for kl."`
	Patience   int            `param:"patience" default:"10" min:"1" help:"The steps without such a gain after which to stop."`
	Iterations int64          `param:"iterations" default:"5000" min:"1" max:"10000000" help:"The most steps."`
	Frames     int            `param:"frames" default:"100" min:"2" help:"The most steps in the trajectories, which also keep to five million numbers."`
	Plots      bool           `param:"plots" default:"true" help:"Draw the charts."`
	transportInput
}

func init() {
	pipelines.Register(pipelines.Task[transportFlowParams]{
		Name:    "transport.flow",
		Summary: "Move a point cloud towards another along a Wasserstein gradient flow",
		Examples: []string{
			"lionet transport flow examples/ring.csv --to examples/moons.csv",
			"lionet transport flow start.csv --to goal.csv --method jko --objective kl --epsilon 0.05",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: transportTablesHelp},
		Metrics: append([]pipelines.Metric{
			{Name: "initial_objective", Help: "The objective at the start."},
			{Name: "objective", Help: "The objective at the end.", Best: pipelines.Lowest},
			{Name: "distance", Help: "The 2-Wasserstein distance from the end to the target.", Best: pipelines.Lowest},
			{Name: "monge_gap", Help: "The mean squared move from start to end, less the least that would give the same cloud.", Best: pipelines.Lowest},
			{Name: "converged", Help: "Whether the objective stopped falling."},
			{Name: "step_size", Help: "The epsilon that was used.", Detail: true},
		}, stopMetrics...),
		Files: []pipelines.Output{
			{Name: "points", Help: "CSV with the points at the end, in the input's order."},
			{Name: "trajectories", Help: "CSV with step, point and the coordinates."},
			{Name: "history", Help: "CSV with the objective at every step."},
			{Name: "plot", Help: "An SVG chart of the trajectories, in two dimensions."},
			{Name: "history_plot", Help: "An SVG chart of the objective."},
		},
		Read: func(path string, p *transportFlowParams) ([]pipelines.Item, error) { return p.read(path) },
		Validate: func(p *transportFlowParams, given func(string) bool) error {
			switch {
			case p.Method == "jko" && given("constraint"):
				return errors.New("constraint belongs to the method cjko, not jko")
			case p.Objective != "kl" && given("bandwidth"):
				return fmt.Errorf("bandwidth belongs to the objective kl, not %s", p.Objective)
			}
			return nil
		},
		Demand: func(p *transportFlowParams, item pipelines.Item) pipelines.Demand {
			return transportDemand(&p.transportInput, item, transportFlowPasses)
		},
		Run: flowCloud,
	})
}

// transportFlowPasses is about the time of a flow, in passes over all pairs of points.
const transportFlowPasses = 1000

func (p *transportFlowParams) objective(kernel kernels.Transport, target *transport.Cloud) (transport.Objective, error) {
	switch p.Objective {
	case "kl":
		return transport.SymmetricKL(kernel, target, p.Bandwidth)
	case "normal-kl":
		return transport.NormalKL(target)
	}
	return transport.SquaredW2(kernel, target), nil
}

// options takes the squared distance at the start.
func (p *transportFlowParams) options(target *transport.Cloud, squared float64) transport.FlowOptions {
	const steps = 50
	o := transport.FlowOptions{Scheme: transport.Scheme(p.Method), Epsilon: cmp.Or(p.Epsilon, 0.1), Tolerance: p.Tolerance, Patience: p.Patience, Iterations: p.Iterations}
	if p.Objective == "kl" { // its last digits take hundreds of steps, and lie below the error of its sampling
		o.Tolerance = cmp.Or(p.Tolerance, 1e-5)
	}
	if p.Constraint == "printed" {
		o.Scheme = transport.PrintedCJKO
	} else if o.Scheme == transport.CJKO && p.Epsilon == 0 && squared > 0 {
		o.Epsilon = squared / (steps * steps)
	} else if o.Scheme == transport.JKO && p.Epsilon == 0 && p.Objective != "w2" { // KL has no unit, so the time step has that of an area
		o.Epsilon *= cmp.Or(meanVariance(target), 1)
	}
	return o
}

// meanVariance returns that of a cloud's coordinates.
func meanVariance(c *transport.Cloud) (mean float64) {
	points, weights := mat.NewDense(c.Len(), c.Dimension(), c.Points()), c.Weights()
	for k := range c.Dimension() {
		mean += stat.PopVariance(mat.Col(nil, k, points), weights) / float64(c.Dimension())
	}
	return mean
}

// squaredTransport returns the squared W2, or NaN if the context ends first.
func squaredTransport(ctx context.Context, kernel kernels.Transport, from, to *transport.Cloud) (float64, error) {
	problem, err := transport.NewProblem(from, to, 2)
	if err != nil {
		return 0, err
	}
	r, err := transport.Solve(ctx, kernel, problem, transport.Options{Method: transport.Exact})
	if err != nil || !r.Converged {
		return math.NaN(), err
	}
	return r.Cost, nil
}

func flowCloud(ctx context.Context, u *pipelines.Unit, p *transportFlowParams) error {
	const mostNumbers = 5_000_000
	clouds, err := p.clouds(u, "", p.To)
	if err != nil {
		return err
	}
	set, from, to := transportSetOf(clouds, 2), clouds[0], clouds[1]
	set.noteTotals(u)
	kernel, err := pipelines.Kernel[kernels.Transport](u, transportFlowPasses*set.passSeconds(0, 1))
	if err != nil {
		return err
	}
	objective, err := p.objective(kernel, to.Cloud)
	if err != nil {
		return fmt.Errorf("%s: %w", p.To, err)
	}
	perFrame := from.Len() * (from.Dimension() + 2)
	frames := min(p.Frames, mostNumbers/perFrame)
	deadline, began := p.deadline(u, frames*perFrame), time.Now()
	if !deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	squared, err := squaredTransport(ctx, kernel, from.Cloud, to.Cloud)
	if err != nil {
		return err
	}
	o, trail := p.options(to.Cloud, squared), cloudfile.NewTrail(frames)
	if !deadline.IsZero() { // the scores take two more solutions
		o.Deadline = deadline.Add(-min(3*time.Since(began), max(0, time.Until(deadline)/2)) - time.Millisecond)
	}
	o.Watch = func(s transport.Step) {
		trail.Watch(s)
		u.Progress(max(float64(s.Iteration)/float64(p.Iterations), 1-math.Sqrt(s.Objective/max(trail.Objectives()[0], 1e-300))), fmt.Sprintf("objective %.4g", s.Objective))
	}
	end, err := transport.Flow(ctx, from.Cloud, objective, o)
	if err != nil {
		return tableOf(u.Input()).Errorf("%w", err)
	}
	if end.Stop == stop.Finished && end.Iterations >= int64(p.Patience) && end.Objective > 0.99*trail.Objectives()[0] {
		u.Warn("the objective fell by less than 1%%; unless the start is near a minimum, an epsilon of %.3g is too small for the points' units", o.Epsilon)
	}
	u.Set("step_size", o.Epsilon)
	return cmp.Or(scoreFlow(ctx, u, kernel, from.Cloud, to.Cloud, end), p.write(u, from, to, end.Cloud, trail))
}

func scoreFlow(ctx context.Context, u *pipelines.Unit, kernel kernels.Transport, from, to *transport.Cloud, end *transport.Descent) error {
	squared, distanceErr := squaredTransport(ctx, kernel, end.Cloud, to)
	gap, gapErr := transport.MongeGap(ctx, kernel, from, end.Cloud)
	u.Set("distance", math.Sqrt(squared))
	u.Set("monge_gap", gap)
	reportDescent(u, end)
	return cmp.Or(distanceErr, gapErr)
}

func (p *transportFlowParams) write(u *pipelines.Unit, from, to *cloudfile.Cloud, end *transport.Cloud, trail *cloudfile.Trail) error {
	err := writeTransportPoints(u, "points", from.Axes, end.Points(), from.Weights)
	if err != nil || trail.Objectives() == nil { // the time ran out at once
		return err
	}
	u.Set("initial_objective", trail.Objectives()[0])
	err = cmp.Or(u.WriteFile("history", "history.csv", trail.WriteHistory),
		u.WriteFile("trajectories", "trajectories.csv", func(w io.Writer) error { return trail.WriteTrajectories(w, from.Axes) }))
	if err == nil && p.Plots {
		err = u.WriteFile("history_plot", "history.svg", trail.Curve().WriteSVG)
	}
	if err == nil && p.Plots && from.Dimension() == 2 {
		err = u.WriteFile("plot", "plot.svg", cloudfile.FlowChart(from, to, end, trail).WriteSVG)
	}
	return err
}
