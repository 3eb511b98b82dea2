package tasks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/internal/testfunctions"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

type designParams struct {
	Method        string         `param:"method" default:"decoupled" enum:"decoupled,coupled,naive,lhs" help:"How the budget is spent."`
	Costs         []float64      `param:"costs" above:"0" max:"1e100" help:"The cost of one measurement of each objective. By default 1 each."`
	CostTable     pipelines.File `param:"cost_table" help:"For costs that vary with the point: a table of examples, with each objective's cost in a column of its name."`
	Budget        float64        `param:"budget" above:"0" max:"1e100" help:"The cost to spend. By default that of points in every objective."`
	Points        int            `param:"points" default:"20" min:"1" max:"1000" help:"In place of a budget: the cost of measuring every objective at so many points."`
	InitialPoints int            `param:"initial_points" min:"1" max:"1000" help:"Points at which every objective is measured first. By default 2 for each variable, or 5 if length scales are learned, within half the budget."`
	LengthScales  []float64      `param:"length_scale" above:"0.001" max:"1000" help:"Known length scales, as shares of the ranges: one, one for each variable, or those of each objective in turn."`
	Learn         bool           `param:"learn" help:"Learn the length scales after each measurement. A command without length_scale always does."`
	spaceInput
	commandInput
	targetsInput
	VaryCosts bool `param:"vary_costs" help:"Give the built-in problem costs that vary with the point."`
	Plots     bool `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[designParams]{
		Name:    "bayesopt.design",
		Summary: "Choose the first experiments for objectives of unequal cost",
		Help: "With a space, it plans where to measure each objective. With a command too, it makes the measurements one by one; " +
			"{objective} in an argument is the name of the one to print. Without a space, it scores the design on a built-in problem: " +
			"objectives drawn from Gaussian processes on the unit square.",
		Examples: []string{
			`lionet bayesopt design --space "span=8..14, sweep=0..35" --targets drag,flutter --costs 1,10 --budget 200`,
			"lionet bayesopt design --costs 1,5 --method coupled",
		},
		Metrics: []pipelines.Metric{
			{Name: "imspe", Help: "The share of an objective's variance that is left, averaged over the space and the objectives.", Format: "%.4f", Mean: true, Best: pipelines.Lowest},
			{Name: "rmse", Help: "On the built-in problem, the mean error of the predictions.", Format: "%.4f", Mean: true, Best: pipelines.Lowest},
			{Name: "vorobev_deviation", Help: "The doubt about the Pareto front, as a share of a box around the objectives' values.", Format: "%.4f", Mean: true, Best: pipelines.Lowest},
			{Name: "cost", Help: "The cost of the design."},
			{Name: "measurements", Help: "How many there are of each objective."},
			{Name: "failed", Help: "How many of them failed."},
		},
		Files: []pipelines.Output{
			{Name: "design", Help: "CSV with a row for each measurement: its objective, point, value and cost, and the IMSPE after it."},
			{Name: "plot", Help: "The IMSPE against the cost, as an SVG chart."},
			{Name: "points_plot", Help: "Where each objective is measured in the first two variables, as an SVG chart."},
			{Name: "attainment_plot", Help: "For two measured objectives, the chance that each pair of values can be reached, as an SVG chart."},
		},
		Validate: (*designParams).validate,
		Demand: func(p *designParams, _ pipelines.Item) pipelines.Demand {
			return pipelines.Demand{Alone: p.hasCommand(), Seconds: 0.5}
		},
		Run: makeDesign,
	})
}

func (p *designParams) validate(given func(string) bool) (err error) {
	switch {
	case given("budget") && given("points"):
		return errors.New("give either budget or points")
	case p.CostTable != "" && (given("costs") || !given("budget") || p.VaryCosts):
		return errors.New("a cost_table needs a budget, and takes the place of costs")
	case !p.hasCommand() && p.CommandTimeout > 0:
		return errors.New("command_timeout belongs to a command")
	case p.hasCommand() && !p.hasSpace():
		return errors.New(`a command needs a space, such as "x=0..1, n=int 1..8"`)
	case p.hasSpace() && (p.VaryCosts || p.Learn && !p.hasCommand()):
		return errors.New("vary_costs is for the built-in problem, and learn needs that or a command; a space of yours takes a cost_table")
	case !p.spaceIsPending():
		_, err = p.experiment()
	}
	return err
}

// experiment is one design, with what measures its objectives.
type experiment struct {
	*designParams
	space   *bayesopt.Space
	study   studyfile.Study // its outputs are the objectives
	signs   []float64
	options bayesopt.DesignOptions
	command blackbox.Command
	journal *searchJournal // of a command
}

func (p *designParams) experiment() (e *experiment, err error) {
	e = &experiment{designParams: p}
	scales := p.LengthScales
	if p.hasSpace() {
		e.space, err = p.space()
	} else if e.space, err = studyfile.ParseSpace("x1=0..1, x2=0..1"); scales == nil {
		scales = []float64{0.3, 0.4}
	}
	if err != nil {
		return nil, err
	}
	count := len(p.Costs)
	if count == 0 {
		count = 2
	}
	e.study.Variables = e.space.Variables()
	if e.study.Outputs, e.signs, err = p.objectives(count); err != nil {
		return nil, err
	}
	e.options = bayesopt.DesignOptions{Method: bayesopt.DesignMethod(p.Method), Costs: p.Costs, Budget: p.Budget, InitialPoints: p.InitialPoints}
	if p.Costs == nil {
		e.options.Costs = slices.Repeat([]float64{1}, len(e.signs))
	} else if len(p.Costs) != len(e.signs) {
		return nil, fmt.Errorf("there are %d costs for %d targets", len(p.Costs), len(e.signs))
	}
	if p.Budget == 0 {
		e.options.Budget = float64(p.Points) * floats.Sum(e.options.Costs)
	}
	if e.options.LengthScales, err = spreadScales(scales, len(e.signs), len(e.study.Variables)); err == nil && p.hasCommand() {
		e.command, err = p.command(e.study, "objective")
	}
	return e, errors.Join(err, e.study.Check(), e.options.Check(e.space))
}

// spreadScales returns a length scale for each objective and variable, or nil.
func spreadScales(scales []float64, objectives, variables int) ([][]float64, error) {
	switch len(scales) {
	case 0:
		return nil, nil
	case 1, variables, objectives * variables:
		return slices.Collect(slices.Chunk(slices.Repeat(scales, objectives*variables/len(scales)), variables)), nil
	}
	return nil, fmt.Errorf("there are %d length scales; give 1, %d (one for each variable) or %d (those of each objective in turn)", len(scales), variables, objectives*variables)
}

func makeDesign(ctx context.Context, u *pipelines.Unit, p *designParams) error {
	e, err := p.experiment()
	if err != nil {
		return err
	}
	backend, err := pipelines.Kernel[kernels.Gaussian](u, 0.5)
	if err != nil {
		return err
	}
	e.options.Seed = u.Seed()
	if !p.hasSpace() {
		e.drawProblem(u.Seed())
	}
	if p.Learn {
		e.options.LengthScales = nil
	}
	if p.CostTable != "" {
		err = e.fitCosts(ctx, u, backend)
	}
	if err == nil && p.hasCommand() {
		err = e.connect(u)
	}
	if err != nil {
		return err
	}
	plan, err := bayesopt.Design(ctx, backend, e.space, e.options)
	if e.journal != nil {
		err = e.journal.finish(err)
	}
	if err != nil {
		return err
	}
	return e.report(u, plan)
}

// drawProblem sets up the paper's problem. Its costs' length scales are the paper's too.
func (e *experiment) drawProblem(seed uint64) {
	const firstStream = 1 << 32 // apart from those of the design
	var objectives, logCosts []func([]float64) float64
	for i, scales := range e.options.LengthScales {
		objectives = append(objectives, testfunctions.Process(scales, seed, firstStream+2*uint64(i)))
		logCosts = append(logCosts, testfunctions.Process([][]float64{{0.5, 0.8}, {0.6, 0.7}}[i%2], seed, firstStream+2*uint64(i)+1))
	}
	e.options.Standardized = true
	e.options.Truth = func(objective int, point bayesopt.Point) float64 { return objectives[objective](point) }
	e.options.Measure = func(_ context.Context, _, objective int, point bayesopt.Point) (float64, error) {
		return objectives[objective](point), nil
	}
	if e.VaryCosts {
		e.options.CostFactors = func(objective int, points []bayesopt.Point) (factors []float64, _ error) {
			for _, point := range points {
				factors = append(factors, math.Exp(logCosts[objective](point)/2))
			}
			return factors, nil
		}
	}
}

func (e *experiment) fitCosts(ctx context.Context, u *pipelines.Unit, backend kernels.Gaussian) error {
	t, err := e.loadNoted(u, e.CostTable)
	if err != nil {
		return err
	}
	examples, err := readTrials(u, e.study, t, false)
	if err != nil {
		return err
	}
	if e.options.CostFactors, err = bayesopt.FitCosts(ctx, backend, e.space, examples); err != nil {
		return t.Errorf("%w", err)
	}
	return nil
}

// connect has the command make the measurements that the journal lacks.
func (e *experiment) connect(u *pipelines.Unit) (err error) {
	if e.journal, err = openJournal(u, e.study, journalOptions{identity: []any{e.command.Words, e.Method}, command: e.command}); err != nil {
		return err
	}
	valueOf := func(entry studyfile.Entry) float64 {
		if len(entry.Values) == 0 || entry.Objective < 1 || entry.Objective > len(e.signs) {
			return math.NaN()
		}
		return entry.Values[0] * e.signs[entry.Objective-1]
	}
	for _, entry := range e.journal.Entries {
		e.options.Made = append(e.options.Made, bayesopt.Measurement{Objective: entry.Objective - 1, Point: entry.Point, Value: valueOf(entry)})
	}
	if len(e.options.Made) > 0 {
		u.Note("resumed after %d measurements from %s", len(e.options.Made), e.journal.Path)
	}
	watch := &failureWatch{unit: u, trusted: slices.ContainsFunc(e.journal.Entries, hasValues)}
	e.options.Measure = func(ctx context.Context, index, objective int, point bayesopt.Point) (float64, error) {
		began, name := time.Now(), e.study.Outputs[objective]
		u.Progress(0, fmt.Sprintf("measurement %d, of %s", index+1, name))
		t := runTrial(ctx, e.command, studyfile.Study{Variables: e.study.Variables, Outputs: []string{name}}, index, point, blackbox.Input{Name: "objective", Text: name})
		if t.Err != nil && ctx.Err() != nil || errors.Is(t.Err, blackbox.ErrStart) {
			return 0, t.Err
		}
		if t.Err == nil && !(math.Abs(t.Values[0]) <= 1e150) {
			t.Err, t.Values = fmt.Errorf("it gave %v", t.Values[0]), nil
		}
		entry := studyfile.NewEntry(index, t)
		entry.Objective, entry.Seconds = objective+1, time.Since(began).Round(time.Millisecond).Seconds()
		return valueOf(entry), errors.Join(e.journal.Add(entry), watch.see(index, t.Err))
	}
	return nil
}
