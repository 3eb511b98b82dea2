package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// targetsInput has the parameters of the tasks with several objectives.
type targetsInput struct {
	Targets  []string `param:"targets" help:"The names of the objectives, in the command's output and in tables. By default f1 and f2."`
	Maximize []string `param:"maximize" help:"The objectives of which more is better."`
}

// mostObjectives keeps the exact hypervolume quick.
const mostObjectives = 6

// objectives returns their names, of which there are count by default, and −1 for each that is maximised, else 1.
func (in *targetsInput) objectives(count int) (names []string, signs []float64, _ error) {
	if names = in.Targets; names == nil {
		names = studyfile.Numbered("f", count)
	}
	if len(names) > mostObjectives || slices.Contains(names, "") || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return nil, nil, fmt.Errorf("there may be up to %d objectives, each with a name of its own", mostObjectives)
	}
	signs = slices.Repeat([]float64{1}, len(names))
	for _, name := range in.Maximize {
		if !slices.Contains(names, name) {
			return nil, nil, fmt.Errorf("maximize names %q, which is not among the targets; %s", name, hint.For(name, names))
		}
		signs[slices.Index(names, name)] = -1
	}
	return names, signs, nil
}

// signed returns the first values, each times its sign.
func signed(values, signs []float64) []float64 {
	vector := slices.Clone(signs)
	for i := range vector {
		vector[i] *= values[i]
	}
	return vector
}

type paretoParams struct {
	Budget int `param:"budget" default:"200" min:"1" max:"10000" help:"Trials in all, failed ones included."`
	Rounds int `param:"rounds" min:"1" max:"10000" help:"In place of a budget: so many trials for each worker, after the initial points and the table of trials."`
	targetsInput
	Method     string    `param:"method" default:"poseidon" enum:"poseidon,random" help:"How the next points are chosen."`
	Center     string    `param:"center" default:"rnd" enum:"rnd,osd,eov" help:"The point of the front to search around: any, the most isolated, or an extreme one."`
	FixedCycle bool      `param:"fixed_cycle" help:"Keep to the paper's cycle of neighbourhoods, even when one has no promising point."`
	Reference  []float64 `param:"reference" help:"The worst value of interest of each objective, for the hypervolume. By default a tenth beyond the feasible trials."`
	searchParams
	FeasibleStart bool `param:"feasible_start" default:"true" help:"Start from the feasible design of a test function that has one."`
}

func init() {
	pipelines.Register(pipelines.Task[paretoParams]{
		Name:    "bayesopt.pareto",
		Summary: "Find the trade-offs between the objectives of an expensive program",
		Help: "The command runs as under bayesopt.minimize, and prints the objectives and then the constrained outputs. " +
			"The search suits hundreds of ordinal variables. Until a trial meets the constraints, it looks only for one that does.",
		Examples: []string{
			"lionet bayesopt pareto --function car-stand-in --budget 800 --workers 8",
			`lionet bayesopt pareto --command ./crash-test --space plates.yaml --targets mass,cost --constraints "intrusion<=120"`,
		},
		Metrics: []pipelines.Metric{
			{Name: "hypervolume", Help: "The exact volume that the front dominates, up to the reference.", Mean: true, Best: pipelines.Highest},
			{Name: "front", Help: "The number of feasible trials that no other dominates."},
			{Name: "trials", Help: "The number of trials."},
			{Name: "failed", Help: "How many of them failed."},
			{Name: "first_feasible", Help: "The number of the first trial that meets the constraints."},
			{Name: "seconds_per_point", Help: "The seconds spent choosing a point, after the initial ones.", Best: pipelines.Lowest, Detail: true},
		},
		Files: []pipelines.Output{
			{Name: "history", Help: "CSV with a row for each trial: its status, point and values, and the hypervolume so far."},
			{Name: "front", Help: "CSV of the trials on the front."},
			{Name: "plot", Help: "The trials and the front in the first two objectives, as an SVG chart."},
			{Name: "convergence_plot", Help: "The hypervolume after each trial, as an SVG chart."},
		},
		Validate: func(p *paretoParams, given func(string) bool) (err error) {
			if given("budget") && given("rounds") {
				return errors.New("give either budget or rounds")
			}
			if !p.spaceIsPending() {
				_, _, err = p.search()
			}
			return err
		},
		Demand: func(p *paretoParams, _ pipelines.Item) pipelines.Demand {
			return p.demand(max(p.Budget, p.Rounds*p.Workers))
		},
		Run: searchFront,
	})
}

// initialAfterAStart is few, since trials near a given design teach more than random ones far from it.
const initialAfterAStart = 10

func (p *paretoParams) search() (s *search, signs []float64, err error) {
	if s, err = p.newSearch(); err != nil {
		return nil, nil, err
	}
	count := max(2, len(p.Reference))
	if f := s.function; f != nil {
		if count = max(2, f.Objectives); f.Feasible != nil && f.ownSpace && p.FeasibleStart {
			s.start = []bayesopt.Trial{{Point: f.Feasible}}
		}
	}
	targets, signs, err := p.objectives(count)
	switch {
	case err != nil:
		return nil, nil, err
	case len(targets) < 2:
		return nil, nil, errors.New("a front needs two targets or more; for one, use bayesopt.minimize")
	case p.Reference != nil && len(p.Reference) != len(targets):
		return nil, nil, fmt.Errorf("the reference has %d values for %d targets", len(p.Reference), len(targets))
	}
	var goals []bayesopt.Goal
	for _, sign := range signs {
		goals = append(goals, goalOf(sign < 0))
	}
	s.options.Method, s.options.Center, s.options.Budget = bayesopt.Method(p.Method), bayesopt.Center(p.Center), p.Budget
	if s.options.FixedCycle = p.FixedCycle; p.InitialPoints == 0 && (s.start != nil || p.Trials != "") {
		s.options.InitialPoints = min(len(s.study.Variables)+1, initialAfterAStart)
	}
	if err = s.aim(targets, goals); err == nil && p.Rounds > 0 {
		err = p.budgetRounds(s)
	}
	return s, signs, err
}

func (p *paretoParams) budgetRounds(s *search) error {
	s.options.Budget = 0
	unlimited, err := bayesopt.New(nil, s.space, s.options)
	if err != nil {
		return err
	}
	s.options.InitialPoints, s.further = unlimited.InitialPoints(), p.Rounds*p.Workers
	if s.options.Budget = s.options.InitialPoints + s.further; s.options.Budget > studyfile.MostTrials {
		return fmt.Errorf("%d rounds make %d trials, and the limit is %d", p.Rounds, s.options.Budget, studyfile.MostTrials)
	}
	return nil
}

func searchFront(ctx context.Context, u *pipelines.Unit, p *paretoParams) error {
	s, signs, err := p.search()
	if err == nil {
		err = s.prepare(u)
	}
	if err != nil {
		return err
	}
	return s.run(ctx, u, func() error { return p.report(u, s, signs) })
}

// reference returns it with every objective minimised.
func (p *paretoParams) reference(u *pipelines.Unit, s *search, signs []float64) []float64 {
	if p.Reference != nil {
		return signed(p.Reference, signs)
	}
	if s.function != nil && p.Maximize == nil {
		return s.function.Reference
	}
	low, high := slices.Repeat([]float64{math.Inf(1)}, len(signs)), slices.Repeat([]float64{math.Inf(-1)}, len(signs))
	for _, t := range s.trials {
		for j := 0; j < len(signs) && s.optimizer.Feasible(t); j++ {
			low[j], high[j] = min(low[j], signs[j]*t.Values[j]), max(high[j], signs[j]*t.Values[j])
		}
	}
	for j := range high {
		high[j] += (high[j] - low[j]) / 10
	}
	if !math.IsInf(low[0], 1) {
		u.Note("the hypervolume is measured up to %.6g; set reference to compare runs", signed(high, signs))
	}
	return high
}

func (p *paretoParams) report(u *pipelines.Unit, s *search, signs []float64) error {
	reference, curve := p.reference(u, s, signs), make([]float64, len(s.trials))
	var vectors [][]float64
	volume := 0.0
	for i, t := range s.trials {
		if s.optimizer.Feasible(t) {
			if vectors == nil {
				u.Set("first_feasible", i+1)
			}
			vector := signed(t.Values, signs)
			volume, vectors = volume+pareto.Contribution(vector, vectors, reference), pareto.Filter(append(vectors, vector))
		}
		curve[i] = volume
	}
	indices, effort := s.optimizer.Best(s.trials), s.optimizer.Effort()
	u.Set("hypervolume", volume)
	u.Set("front", len(indices))
	u.Set("seconds_per_point", (effort.Fitting+effort.Searching).Seconds()/float64(max(len(s.trials)-s.optimizer.InitialPoints(), 1)))
	var front []bayesopt.Trial
	for _, i := range indices {
		front = append(front, s.trials[i])
	}
	numbers := []studyfile.Extra{{Name: "trial", Cell: func(row int) string { return strconv.Itoa(indices[row] + 1) }}}
	err := errors.Join(
		s.writeHistory(u, "hypervolume", curve),
		u.WriteFile("front", "front.csv", func(w io.Writer) error { return s.study.WriteTrials(w, front, numbers, nil) }))
	if err != nil || !p.Plots {
		return err
	}
	growth := plots.Lines{Title: "Convergence", XLabel: "Trial", YLabel: "Hypervolume", Series: []plots.Series{{X: counting(len(curve)), Y: curve}}}
	return errors.Join(u.WriteFile("plot", "front.svg", frontChart(s, front).WriteSVG), u.WriteFile("convergence_plot", "convergence.svg", growth.WriteSVG))
}

func frontChart(s *search, front []bayesopt.Trial) plots.Scatter {
	marks := plots.Series{Name: "front"}
	for _, t := range front {
		marks.X, marks.Y = append(marks.X, t.Values[0]), append(marks.Y, t.Values[1])
	}
	feasible, infeasible := s.scatter(func(i int) (x, y float64) { return s.trials[i].Values[0], s.trials[i].Values[1] })
	return plots.Scatter{
		Title: "Pareto front", XLabel: s.study.Outputs[0], YLabel: s.study.Outputs[1],
		Layers: []plots.Layer{infeasible, feasible, {Series: marks}},
	}
}
