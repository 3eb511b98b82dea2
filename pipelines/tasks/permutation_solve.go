package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/permfile"
	"github.com/lionet-opt/lionet/models/permutation"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

type permutationSolveParams struct {
	Method string `param:"method" default:"auto" enum:"auto,ehbsa,nhbsa,pleda,mix,enumeration,bayesian,ucb1,ucb1-tuned" help:"The best search for the problem; or of paper 41, one model alone or a way to choose among several."`
	searchLimits
	Target  float64        `param:"target" help:"Stop at a cost this good; 0 means never."`
	Initial pipelines.File `param:"initial" help:"A solution to start from. Its routes may be overloaded or late."`
	permutationInput
	permutationLearning
}

// permutationLearning has the parameters of the paper's methods.
type permutationLearning struct {
	Models      []string  `param:"models" enum:"edge,node,plackett-luce" help:"The models to choose from. By default edge and node, and for the bandits all three."`
	Shares      []float64 `param:"shares" min:"0" help:"For mix, how often each model is drawn; by default equally."`
	Population  int       `param:"population" min:"1" help:"By default twice the length of an order."`
	Template    bool      `param:"template" default:"true" help:"Draw one segment of a member again, and not a whole order."`
	CutPoints   int       `param:"cut_points" min:"2" help:"The cuts of a template, between two of which the segment lies; by default 3."`
	BiasRatio   float64   `param:"bias_ratio" above:"0" help:"The weight of choices that no member makes; by default 0.0002."`
	Replacement string    `param:"replacement" default:"template" enum:"template,edge,node,order,model" help:"A child competes with its template, or with the nearest of a window by this distance, or by that of its model."`
	Window      int       `param:"window" min:"1" help:"The members in a window. By default 0.5, 0.2 or 0.1 of the length of an order, for edge, node and order distance."`
}

func init() {
	pipelines.Register(pipelines.Task[permutationSolveParams]{
		Name:    "permutation.solve",
		Summary: "Find good tours, vehicle routes, job orders, rankings and assignments",
		Help: "Every solution is checked before it is written. An interrupt writes the best so far.\n\n" +
			"With auto an iteration is one local search. The paper's methods count sampled orders, " +
			"40,000 times the length of one by default, and have no time limit unless one is given.",
		Examples: []string{
			"lionet permutation solve berlin52.tsp tai30a.dat --time-limit 2s",
			"lionet permutation solve deliveries.csv --capacity 100 --vehicles 6",
			"lionet permutation solve builtin:qap-15 --method ucb1-tuned --replacement model",
		},
		Inputs: permutationInputs,
		Metrics: slices.Concat(permutationMetrics, []pipelines.Metric{
			{Name: "optimal", Help: "Whether the solution is proved optimal, by trying all orders or by a flow shop's bound.", Detail: true},
			{Name: "model", Help: "For the paper's methods, the model that was chosen most."},
		}, stopMetrics),
		Files: slices.Concat([]pipelines.Output{{Name: "solution", Help: "A TSPLIB tour, CVRPLIB routes, a QAPLIB solution, or the order on one line, from 1."}},
			permutationFiles, []pipelines.Output{
				{Name: "choices", Help: "For the paper's methods, each model's samples and successes over time."},
				{Name: "choices_plot", Help: "Each model's share of the samples over time."},
			}),
		Read:     func(path string, p *permutationSolveParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  permutationBuiltin,
		Validate: (*permutationSolveParams).validate,
		Demand: func(p *permutationSolveParams, _ pipelines.Item) pipelines.Demand {
			return pipelines.Demand{Alone: p.Method == "auto" || p.TimeLimit > 0, Seconds: 2}
		},
		Run: permutationSolve,
	})
}

func (p *permutationSolveParams) validate(given func(string) bool) error {
	if p.settle(given); p.Method != "auto" {
		if !given("time_limit") {
			p.TimeLimit = 0
		}
		return p.learning().Check(permutation.Method(p.Method))
	}
	for _, key := range []string{"models", "shares", "population", "template", "cut_points", "bias_ratio", "replacement", "window"} {
		if given(key) {
			return fmt.Errorf("%s has no effect on the method auto; choose one of the paper's, such as ucb1-tuned", key)
		}
	}
	return nil
}

func (p *permutationSolveParams) learning() (l permutation.Learning) {
	if p.Method == "auto" {
		return l
	}
	for _, model := range p.Models {
		l.Models = append(l.Models, permutation.Model(model))
	}
	l.Shares, l.Population, l.NoTemplate, l.CutPoints = p.Shares, p.Population, !p.Template, p.CutPoints
	l.BiasRatio, l.Replacement, l.Window = p.BiasRatio, permutation.Replacement(p.Replacement), p.Window
	return l
}

func permutationSolve(ctx context.Context, u *pipelines.Unit, p *permutationSolveParams) error {
	in, err := p.instance(u)
	if err != nil {
		return err
	}
	const mostPacked = 10_000 // more are refused by the search
	if p.Method != "auto" && in.HasRoutes() && in.Vehicles() == 0 && in.Size() <= mostPacked {
		in = in.WithPackedFleet()
		u.Note("the method %s needs a fixed fleet, and takes the %d vehicles into which the demands pack; --vehicles sets another", p.Method, in.Vehicles())
	}
	problem, err := in.Problem()
	if err != nil {
		return err
	}
	options := p.searchOptions(u, in)
	if p.Initial != "" {
		if options.Initial, err = permutationInitial(in, problem, string(p.Initial)); err != nil {
			return err
		}
	}
	result, err := permutation.Solve(ctx, problem, options)
	if errors.Is(err, permutation.ErrInfeasible) {
		return fmt.Errorf("%s: %w: the fleet may be too small for the demands or the time windows; allow more vehicles, or a longer search", in.File, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", in.File, err)
	}
	return p.report(u, in, problem, result)
}

func (p *permutationSolveParams) searchOptions(u *pipelines.Unit, in *permfile.Instance) permutation.Options {
	options := permutation.Options{
		Method: permutation.Method(p.Method), Learning: p.learning(), Iterations: p.Iterations, Seed: u.Seed(), Threads: u.Threads(),
		Deadline: p.deadlineFor(u, min(p.TimeLimit/2, in.WritingTime(p.Plots))),
		Progress: func(done, cost float64) { u.Progress(done, fmt.Sprintf("best %.10g", in.Signed(cost))) },
	}
	if p.Target != 0 {
		options.Target = new(in.Signed(p.Target))
	}
	return options
}

func permutationInitial(in *permfile.Instance, problem permutation.Problem, path string) ([]int, error) {
	solution, _, err := in.ReadSolution(path)
	routing, hasRoutes := problem.(*permutation.Routing)
	if err != nil || !hasRoutes {
		return solution.Order, err
	}
	order, err := routing.Order(solution.Routes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return order, nil
}

func (p *permutationSolveParams) report(u *pipelines.Unit, in *permfile.Instance, problem permutation.Problem, result permutation.Result) error {
	solution := permfile.Solution{Order: result.Order}
	if routing, hasRoutes := problem.(*permutation.Routing); hasRoutes {
		solution = permfile.Solution{Routes: routing.Routes(result.Order)}
	}
	cost, err := in.Check(solution)
	if err == nil && !(math.Abs(cost-in.Signed(result.Cost)) <= 1e-9*max(1, math.Abs(cost))) {
		err = fmt.Errorf("it costs %v, and not %v", cost, in.Signed(result.Cost))
	}
	if err != nil {
		return fmt.Errorf("the solution failed its check, which is a fault in lionet: %w", err)
	}
	reportStop(u, result.Stop, result.Iterations)
	u.Set("optimal", result.Stop == stop.Optimal)
	err = u.WriteFile("solution", in.SolutionName(), func(w io.Writer) error {
		_, err := w.Write(in.FormatSolution(u.Name(), solution, cost))
		return err
	})
	if err == nil && len(result.History) > 0 {
		err = permutationChoices(u, in, result.History, p.Plots)
	}
	return errors.Join(err, permutationReport(u, in, solution, cost, p.Plots))
}
