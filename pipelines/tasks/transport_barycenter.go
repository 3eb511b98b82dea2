package tasks

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

type transportBarycenterParams struct {
	To         pipelines.File `param:"to" help:"One more table to average, after the inputs."`
	Group      string         `param:"group" help:"A column that says which cloud a point belongs to."`
	Shares     []float64      `param:"shares" help:"How much each cloud counts, in their order; by default all the same."`
	Count      int            `param:"count" min:"1" max:"1000000" help:"The points of the barycenter; by default as many as the largest cloud has."`
	Initial    pipelines.File `param:"initial" help:"A table with the points to start from. They keep their weights."`
	Method     string         `param:"method" default:"auto" enum:"auto,exact,sinkhorn" help:"How the plans are found. auto is exact unless epsilon is given."`
	Epsilon    float64        `param:"epsilon" default:"0.01" min:"1e-12" max:"1e12" help:"sinkhorn: the weight of the entropy, as a fraction of the mean cost. Prohibitive costs do not count in that mean."`
	Tolerance  float64        `param:"tolerance" default:"1e-6" above:"0" max:"1" help:"The mean squared move at which to stop, as a share of the objective."`
	Iterations int64          `param:"iterations" default:"100" min:"1" help:"The most times that the points move."`
	Plots      bool           `param:"plots" default:"true" help:"Draw the chart, in two dimensions."`
	transportInput
}

func init() {
	pipelines.Register(pipelines.Task[transportBarycenterParams]{
		Name:     "transport.barycenter",
		Summary:  "Average point clouds in the Wasserstein sense",
		Help:     "The barycenter's points move freely, to minimise the mean squared 2-Wasserstein distance to the clouds.",
		Examples: []string{"lionet transport barycenter examples/ring.csv examples/moons.csv --shares 1,3"},
		Inputs:   pipelines.Inputs{Mode: pipelines.AllInputs, Help: transportTablesHelp},
		Metrics: append([]pipelines.Metric{
			{Name: "method", Help: "The method of the plans."},
			{Name: "objective", Help: "The mean cost of the plans to the clouds, without entropy.", Best: pipelines.Lowest},
			{Name: "converged", Help: "Whether the points came to rest."},
		}, stopMetrics...),
		Files: []pipelines.Output{
			{Name: "points", Help: "CSV with the barycenter's points."},
			{Name: "plot", Help: "An SVG chart of it and the first six clouds."},
		},
		Read:     func(path string, p *transportBarycenterParams) ([]pipelines.Item, error) { return p.read(path) },
		Validate: (*transportBarycenterParams).validate,
		Run:      averageClouds,
	})
}

func (p *transportBarycenterParams) validate(given func(string) bool) error {
	switch {
	case p.Method == "exact" && given("epsilon"):
		return errors.New("epsilon belongs to the method sinkhorn, not exact")
	case p.Initial != "" && p.Count > 0:
		return errors.New("give count or initial, not both")
	case len(p.Shares) > 0 && (slices.Min(p.Shares) < 0 || slices.Max(p.Shares) == 0):
		return errors.New("shares must be 0 or more, and not all 0")
	case p.Method == "sinkhorn" || given("epsilon"):
		p.Method = "sinkhorn"
	default:
		p.Method, p.Epsilon = "exact", 0
	}
	return nil
}

// readClouds returns those to average, and the one to start from or nil.
func (p *transportBarycenterParams) readClouds(u *pipelines.Unit) (clouds []*cloudfile.Cloud, initial *cloudfile.Cloud, err error) {
	if len(u.Inputs()) == 0 {
		return nil, nil, errors.New("there is no table to average")
	}
	sources, err := p.sources(u, p.To, p.Initial)
	if err != nil {
		return nil, nil, err
	}
	sources[len(sources)-1].Whole = p.Initial != ""
	clouds, remarks, err := cloudfile.Read(sources, p.layout(p.Group))
	if remarkAll(u, remarks); err == nil && p.Initial != "" {
		clouds, initial = clouds[:len(clouds)-1], clouds[len(clouds)-1]
	}
	if err == nil && len(p.Shares) > 0 && len(p.Shares) != len(clouds) {
		err = fmt.Errorf("there are %d shares for %d clouds", len(p.Shares), len(clouds))
	}
	return clouds, initial, err
}

func averageClouds(ctx context.Context, u *pipelines.Unit, p *transportBarycenterParams) error {
	clouds, initial, err := p.readClouds(u)
	if err != nil {
		return err
	}
	set := transportSetOf(clouds, 2)
	set.noteTotals(u)
	o := transport.BarycenterOptions{
		Shares: p.Shares, Count: p.Count, Seed: u.Seed(), Epsilon: p.Epsilon, Tolerance: p.Tolerance, Iterations: p.Iterations,
		Threads: u.Threads(), Deadline: p.deadline(u, max(p.Count, set.size(0))*len(clouds[0].Axes)), Progress: func(done float64) { u.Progress(done, "") },
	}
	var weights []float64
	if initial != nil {
		o.Initial, weights = initial.Cloud, initial.Weights
	}
	var bare []*transport.Cloud
	for _, c := range clouds {
		bare = append(bare, c.Cloud)
	}
	kernel, err := pipelines.Kernel[kernels.Transport](u, 100*float64(len(clouds))*set.passSeconds(0, 0))
	if err != nil {
		return err
	}
	end, err := transport.Barycenter(ctx, kernel, bare, o)
	if err != nil {
		return err
	}
	u.Set("method", p.Method)
	reportDescent(u, end)
	if err := writeTransportPoints(u, "points", clouds[0].Axes, end.Cloud.Points(), weights); err != nil || !p.Plots || end.Cloud.Dimension() != 2 {
		return err
	}
	return u.WriteFile("plot", "plot.svg", cloudfile.BarycenterChart(clouds, end.Cloud).WriteSVG)
}

func reportDescent(u *pipelines.Unit, end *transport.Descent) {
	u.Set("objective", end.Objective)
	u.Set("converged", end.Stop == stop.Finished)
	if reportStop(u, end.Stop, end.Iterations); end.Stop != stop.Finished {
		u.Warn("not converged after %d iterations (%s): the points were still moving", end.Iterations, end.Stop)
	}
}
