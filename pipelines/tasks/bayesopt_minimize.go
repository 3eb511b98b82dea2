package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// objectiveInput has the parameters of the tasks with one objective.
type objectiveInput struct {
	Maximize  bool   `param:"maximize" help:"Look for the highest value."`
	Method    string `param:"method" default:"log-ei" enum:"log-ei,mle-free,gp-lcb,classbo,turbo,poseidon,random" help:"How the next points are chosen."`
	Condition string `param:"condition" default:"regression" enum:"regression,direct" help:"How mle-free finds a condition number: predicted from the distances, or estimated from the matrix."`
}

// checkCondition lets it pass beside a method that is given, as a sweep may try several.
func checkCondition(given func(string) bool) error {
	if given("condition") && !given("method") {
		return errors.New("condition belongs to the method mle-free")
	}
	return nil
}

func (in *objectiveInput) configure(options *bayesopt.Options) {
	options.Method, options.DirectCondition = bayesopt.Method(in.Method), in.Condition == "direct"
	options.Goals = []bayesopt.Goal{goalOf(in.Maximize)}
}

type minimizeParams struct {
	Budget int    `param:"budget" default:"50" min:"1" max:"10000" help:"Trials in all, failed ones included."`
	Target string `param:"target" default:"value" help:"The name of the objective, in the command's output and in tables."`
	objectiveInput
	searchParams
	StartDistance float64 `param:"start_distance" above:"0" max:"1" help:"Keep the initial points this far from a test function's minima, in the unit cube."`
}

func init() {
	pipelines.Register(pipelines.Task[minimizeParams]{
		Name:    "bayesopt.minimize",
		Summary: "Find the best settings of an expensive program",
		Help: "The command gets the point as JSON on standard input and in placeholders, and prints its values on its last line. " +
			"A crash, a time-out or NaN is a failed trial, and the search goes on. Each trial is saved as it ends: " +
			"run the same command again to resume, or with a larger budget to go on.",
		Examples: []string{
			"lionet bayesopt minimize --function branin --budget 30",
			`lionet bayesopt minimize --command "python sim.py {speed} {gear}" --space "speed=10..80, gear=int 1..6" --workers 4`,
		},
		Metrics: []pipelines.Metric{
			{Name: "regret", Help: "How far best is above a test function's minimum.", Format: "%.3g", Best: pipelines.Lowest, Detail: true},
			{Name: "best", Help: "The best value of a trial that meets the constraints.", Mean: true},
			{Name: "trials", Help: "The number of trials."},
			{Name: "failed", Help: "How many of them failed."},
			{Name: "best_trial", Help: "The number of the best trial.", Detail: true},
			{Name: "at", Help: "Its point, in short."},
			{Name: "augc", Help: "For a test function, the area under the gap curve after the initial points.", Best: pipelines.Highest, Detail: true},
			{Name: "discrepancy", Help: "For a test function, the L2 discrepancy of those trials.", Best: pipelines.Lowest, Detail: true},
			{Name: "repeats", Help: "How often mle-free's mean was least at a point already tried.", Detail: true},
			{Name: "refits", Help: "How often its length scale had to be shortened.", Detail: true},
			{Name: "fit_seconds", Help: "The time spent fitting models.", Best: pipelines.Lowest, Detail: true},
			{Name: "search_seconds", Help: "The time spent choosing points with them.", Best: pipelines.Lowest, Detail: true},
		},
		Files: []pipelines.Output{
			{Name: "history", Help: "CSV with a row for each trial: its status, point and values, and the best value so far."},
			{Name: "best", Help: "CSV with the best trial's point and values."},
			{Name: "plot", Help: "The convergence as an SVG chart."},
		},
		Validate: func(p *minimizeParams, given func(string) bool) (err error) {
			if err = checkCondition(given); err == nil && !p.spaceIsPending() {
				_, err = p.search()
			}
			return err
		},
		Demand: func(p *minimizeParams, _ pipelines.Item) pipelines.Demand { return p.demand(p.Budget) },
		Run:    minimize,
	})
}

func (p *minimizeParams) search() (*search, error) {
	s, err := p.newSearch()
	if err != nil {
		return nil, err
	}
	if p.StartDistance > 0 && (s.function == nil || !s.function.isBox() || p.Trials != "") {
		return nil, errors.New("start_distance needs a test function of real variables on its own space, and no table of trials")
	}
	p.configure(&s.options)
	s.options.Budget = p.Budget
	return s, s.aim([]string{p.Target}, s.options.Goals)
}

func minimize(ctx context.Context, u *pipelines.Unit, p *minimizeParams) error {
	s, err := p.search()
	if err == nil {
		err = s.prepare(u)
	}
	if err == nil && p.StartDistance > 0 {
		s.start, err = s.function.distantDesign(u.Seed(), min(s.optimizer.InitialPoints(), p.Budget), p.StartDistance)
	}
	if err != nil {
		return err
	}
	return s.run(ctx, u, func() error { return p.report(u, s) })
}

func (p *minimizeParams) report(u *pipelines.Unit, s *search) error {
	progress, curve := &searchProgress{search: s, leader: math.NaN()}, make([]float64, len(s.trials))
	for i, t := range s.trials {
		progress.add(t)
		curve[i] = progress.leader
	}
	u.Set("best", progress.leader)
	if s.function != nil && s.function.ownSpace && !p.Maximize {
		s.function.score(u, s.trials, curve, s.optimizer.InitialPoints())
	}
	effort := s.optimizer.Effort()
	u.Set("fit_seconds", effort.Fitting.Seconds())
	u.Set("search_seconds", effort.Searching.Seconds())
	if s.options.Method == bayesopt.MLEFree {
		u.Set("repeats", effort.Repeats)
		u.Set("refits", effort.Refits)
	}
	var best []bayesopt.Trial
	for _, i := range s.optimizer.Best(s.trials) {
		best = append(best, s.trials[i])
		u.Set("best_trial", i+1)
		u.Set("at", briefly(s.study.Variables, s.trials[i].Point))
	}
	err := errors.Join(
		s.writeHistory(u, "best", curve),
		u.WriteFile("best", "best.csv", func(w io.Writer) error { return s.study.WriteTrials(w, best, nil, nil) }))
	if err != nil || !p.Plots {
		return err
	}
	return u.WriteFile("plot", "convergence.svg", convergenceChart(s, curve).WriteSVG)
}

// briefly writes a point for a table on the screen.
func briefly(variables []bayesopt.Variable, point bayesopt.Point) string {
	const mostShown = 8
	var parts []string
	for i, v := range variables[:min(len(variables), mostShown)] {
		text := studyfile.Text(v, point[i])
		if v.Choices == nil && point[i] != math.Trunc(point[i]) {
			text = fmt.Sprintf("%.5g", point[i])
		}
		parts = append(parts, v.Name+"="+text)
	}
	if len(variables) > mostShown {
		parts = append(parts, "...")
	}
	return strings.Join(parts, " ")
}

func convergenceChart(s *search, curve []float64) plots.Scatter {
	feasible, infeasible := s.scatter(func(i int) (x, y float64) { return float64(i + 1), s.trials[i].Values[0] })
	values := slices.Concat(feasible.Y, infeasible.Y)
	return plots.Scatter{
		Title: "Convergence", XLabel: "Trial", YLabel: s.study.Outputs[0],
		LogY:   len(values) > 0 && slices.Min(values) > 0 && slices.Max(values) > 100*slices.Min(values),
		Layers: []plots.Layer{{Series: plots.Series{Name: "best so far", X: counting(len(curve)), Y: curve}, Style: plots.Steps}, feasible, infeasible},
	}
}

// scatter returns the trials that have values, at the places that at gives them.
func (s *search) scatter(at func(trial int) (x, y float64)) (feasible, infeasible plots.Layer) {
	feasible.Name, feasible.Style, infeasible.Name, infeasible.Style = "trials", plots.Faint, "infeasible", plots.Crosses
	for i, t := range s.trials {
		layer := &infeasible
		if s.optimizer.Feasible(t) {
			layer = &feasible
		}
		if t.Values != nil {
			x, y := at(i)
			layer.X, layer.Y = append(layer.X, x), append(layer.Y, y)
		}
	}
	return feasible, infeasible
}
