package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/internal/graphfile"
	"github.com/lionet-opt/lionet/models/graph"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

type graphBisectParams struct {
	Method string `param:"method" default:"auto" enum:"auto,exponential,umda,tree" help:"Evolve multilevel bisections, or use one of paper 43's models."`
	searchLimits
	Target     float64        `param:"target" min:"0" help:"Stop at this cut or less."`
	Imbalance  float64        `param:"imbalance" min:"0" max:"0.99" help:"The share by which a side may pass half the total weight, such as 0.03."`
	Initial    pipelines.File `param:"initial" help:"A partition to start from, in either output format. It may be out of date."`
	Population int            `param:"population" min:"4" max:"100000" help:"For the paper's models, the solutions kept and drawn in a generation; by default 10 for each vertex."`
	Vertices   pipelines.File `param:"vertices" help:"A table of the vertices, with any of the columns vertex, weight, x and y."`
	Format     string         `param:"format" default:"auto" enum:"auto,metis,edges,matrix,mtx,dimacs,networkx" help:"The grammar of the file. By default its first line or its extension selects it."`
	Columns    []string       `param:"columns" help:"An edge list's columns, by name or number: the two ends and, if wanted, the weight."`
	Exclude    []string       `param:"exclude" help:"Columns of the input or of vertices to ignore; value ignores the weights of a Matrix Market or DIMACS file."`
	Repeats    string         `param:"repeats" default:"auto" enum:"auto,sum,max" help:"How the weights of a repeated or reversed edge combine. With auto two directions count once if all agree, and else add up."`
	Constraint int            `param:"constraint" min:"1" help:"Of a METIS file with several weights for each vertex, the one to balance."`
	Plots      bool           `param:"plots" default:"true" help:"Draw the bisection, if the vertices have coordinates."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[graphBisectParams]{
		Name:    "graph.bisect",
		Summary: "Split a graph into two equal sides with the least cut",
		Help: "Every bisection is checked against the input before it is written. An interrupt writes the best so far.\n\n" +
			"An iteration is one multilevel cycle. For the paper's models it is one evaluation: they make 100n² on n vertices, and have no time limit unless one is given.",
		Examples: []string{
			"lionet graph bisect mesh.graph --time-limit 30s",
			"lionet graph bisect links.csv --vertices sites.csv --imbalance 0.03",
			"lionet graph bisect builtin:random-124-2.5 --method exponential",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "METIS files, edge lists, adjacency matrices, Matrix Market or DIMACS graphs; or builtin:random-N-DEGREE and builtin:geometric-N-DEGREE."},
		Metrics: append([]pipelines.Metric{
			{Name: "cut", Help: "The weight of the edges between the sides.", Format: "%.12g", Best: pipelines.Lowest},
			{Name: "vertices", Help: "The number of vertices."},
			{Name: "edges", Help: "The number of edges, without loops and repeats."},
			{Name: "weight_0", Help: "The weight of side 0, or the number of its vertices.", Format: "%.12g"},
			{Name: "weight_1", Help: "That of side 1.", Format: "%.12g"},
			{Name: "balanced", Help: "Whether both sides are within their limit. Only vertex weights can prevent that.", Detail: true},
			{Name: "optimal", Help: "Whether the bisection is proven to be the best.", Detail: true},
		}, stopMetrics...),
		Files: []pipelines.Output{
			{Name: "partition", Help: "A CSV with the columns vertex and side, which is 0 or 1."},
			{Name: "metis", Help: "The sides alone, in the same order: METIS's partition format."},
			{Name: "plot", Help: "The bisection, if the vertices have coordinates."},
		},
		Read:     readGraph,
		Builtin:  func(name string) ([]pipelines.Item, error) { return graphItems(graphfile.Builtin(name)) },
		Validate: (*graphBisectParams).validate,
		Demand:   (*graphBisectParams).demand,
		Run:      bisectGraph,
	})
}

func (p *graphBisectParams) validate(given func(string) bool) error {
	isPapers := graph.Method(p.Method) != graph.Auto
	switch {
	case isPapers && (p.Imbalance > 0 || given("initial")):
		return fmt.Errorf("the method %s takes neither imbalance nor initial; use auto", p.Method)
	case !isPapers && given("population"):
		return errors.New("population needs the method exponential, umda or tree; auto sizes its own")
	case len(p.Columns) == 1 || len(p.Columns) > 3:
		return errors.New("columns names the two ends and, if wanted, the weight, as in from,to,cost")
	case p.Format == "metis" && (given("columns") || given("repeats")):
		return errors.New("columns and repeats are for edge lists, but format is metis")
	}
	if p.settle(given); isPapers && !given("time_limit") {
		p.TimeLimit = 0
	}
	return nil
}

// demand lets the paper's methods, which use one thread, run side by side.
func (p *graphBisectParams) demand(item pipelines.Item) pipelines.Demand {
	n := float64(item.Value.(*graphfile.Problem).Vertices)
	return pipelines.Demand{Alone: graph.Method(p.Method) == graph.Auto || p.TimeLimit > 0, Seconds: 100 * n * n * 1e-6}
}

func readGraph(path string, p *graphBisectParams) ([]pipelines.Item, error) {
	return graphItems(graphfile.ReadFile(path, graphfile.Options{
		Table:  p.tableOptions(),
		Format: unlessAuto(p.Format), Columns: p.Columns, Exclude: p.Exclude, Repeats: unlessAuto(p.Repeats), Constraint: p.Constraint,
	}))
}

func graphItems(problem *graphfile.Problem, err error) ([]pipelines.Item, error) {
	if err != nil {
		return nil, err
	}
	return []pipelines.Item{{Name: problem.Name, Value: problem, Notes: problem.Notes}}, nil
}

// problem returns a unit's graph with its table of vertices, and the partition to start from.
func (p *graphBisectParams) problem(u *pipelines.Unit) (problem *graphfile.Problem, initial []uint8, err error) {
	problem = u.Input().Value.(*graphfile.Problem)
	options := p.tableOptions()
	options.Header, options.Sheet, options.Separator = "", "", "" // these describe the input alone
	if p.Vertices != "" {
		if problem, err = problem.WithVertices(string(p.Vertices), options, p.Exclude); err != nil {
			return nil, nil, err
		}
		noteAll(u, problem.Notes)
	}
	var stale []string
	if p.Initial != "" {
		initial, stale, err = problem.ReadPartition(string(p.Initial), options)
	}
	warnAll(u, append(stale, problem.Warnings...))
	return problem, initial, err
}

func bisectGraph(ctx context.Context, u *pipelines.Unit, p *graphBisectParams) error {
	problem, initial, err := p.problem(u)
	if err != nil {
		return err
	}
	g, err := problem.Graph()
	if err != nil {
		return fmt.Errorf("%s: %w", u.Input().Path, err)
	}
	// After the deadline come a last balancing, the check and the files.
	finishing := time.Duration(problem.Vertices)*300*time.Nanosecond + time.Duration(len(problem.Edges))*80*time.Nanosecond
	draws := p.Plots && problem.Points != nil
	if draws {
		finishing += 80 * time.Millisecond
	}
	result, err := graph.Bisect(ctx, g, graph.Options{
		Method: graph.Method(p.Method), Imbalance: p.Imbalance, Initial: initial, Population: p.Population,
		Iterations: p.Iterations, Deadline: p.deadlineFor(u, finishing), Target: p.Target, Seed: u.Seed(), Threads: u.Threads(),
		Progress: func(done, cut float64) { u.Progress(done, "best "+graphWeight(cut)) },
	})
	if err != nil {
		return fmt.Errorf("%s: %w", u.Input().Path, err)
	}
	if err := problem.Check(result, p.Imbalance); err != nil {
		return fmt.Errorf("the bisection failed its check, which is a fault of lionet: %w", err)
	}
	result = withoutRounding(u, problem, result)
	reportBisection(u, problem, result)
	return writeBisection(u, problem, result, draws)
}

// withoutRounding corrects a cut whose edges were too light for the search to see beside the heaviest.
func withoutRounding(u *pipelines.Unit, problem *graphfile.Problem, r graph.Result) graph.Result {
	if cut, all := problem.Cut(r.Side); math.Abs(cut-r.Cut) > 1e-6*cut {
		u.Warn("the edge weights add up to %s, and the search rounds each at the 15th digit of that, so the cut may be a poor one; lower the largest weights", graphWeight(all))
		if r.Cut = cut; r.Stop == stop.Optimal || r.Stop == stop.Target {
			r.Stop = stop.Finished
		}
	}
	return r
}

func graphWeight(weight float64) string { return strconv.FormatFloat(weight, 'g', 12, 64) }

func reportBisection(u *pipelines.Unit, problem *graphfile.Problem, r graph.Result) {
	u.Set("cut", r.Cut)
	u.Set("vertices", problem.Vertices)
	u.Set("edges", len(problem.Edges))
	u.Set("weight_0", r.Weights[0])
	u.Set("weight_1", r.Weights[1])
	u.Set("balanced", r.Balanced)
	u.Set("optimal", r.Stop == stop.Optimal)
	reportStop(u, r.Stop, r.Iterations)
	if !r.Balanced {
		u.Warn("found no split of the vertex weights with at most %s on a side; this is the most even one found, and --imbalance allows a looser one with less cut", graphWeight(r.Limit))
	}
	if r.Stop == stop.TimeLimit && r.Iterations == 0 {
		u.Warn("the time limit ended before the first multilevel cycle, so the cut is a poor one; allow more time")
	}
}

func writeBisection(u *pipelines.Unit, problem *graphfile.Problem, r graph.Result, draws bool) error {
	err := errors.Join(
		u.WriteFile("partition", "partition.csv", func(w io.Writer) error { return problem.WriteCSV(w, r.Side) }),
		u.WriteFile("metis", "graph.part.2", func(w io.Writer) error { return graphfile.WriteMetis(w, r.Side) }))
	if err != nil || !draws {
		return err
	}
	return u.WriteFile("plot", "bisection.svg", problem.Chart(u.Name()+": cut "+graphWeight(r.Cut), r.Side).WriteSVG)
}
