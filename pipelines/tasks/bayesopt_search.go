package tasks

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// modelInput has the parameters of every task that chooses trials.
type modelInput struct {
	Constraints   []string `param:"constraints" help:"Limits on further outputs, as in \"stress<=200,mass>=3\"; or a count of outputs that must be at most 0. Limits on weighted sums of variables, as in \"a+2*b<=1\" or \"a+b=1\", hold for every suggested point."`
	InitialPoints int      `param:"initial_points" min:"1" max:"10000" help:"Trials that fill the space before a model is fitted. By default it follows from the number of variables."`
}

// searchParams are those that bayesopt.minimize and bayesopt.pareto share.
type searchParams struct {
	Function string `param:"function" help:"A built-in test function, such as branin, in place of a command. It has its own space."`
	commandInput
	spaceInput
	modelInput
	Workers     int            `param:"workers" default:"1" min:"1" max:"1024" help:"Trials that run at once."`
	Lockstep    bool           `param:"lockstep" help:"Start the workers' trials in rounds, which makes the search repeatable. A function always does."`
	Trials      pipelines.File `param:"trials" help:"A table of trials to go on from, such as a history. Rows without values are run first. All count towards the budget."`
	RetryFailed bool           `param:"retry_failed" help:"Run the failed trials again, of the search that is resumed or of the table."`
	Plots       bool           `param:"plots" default:"true" help:"Draw the charts."`
	tableInput
}

// search is one run of a black box.
type search struct {
	*searchParams
	study    studyfile.Study
	space    *bayesopt.Space
	options  bayesopt.Options
	function *testFunction // nil for a command
	command  blackbox.Command
	start    []bayesopt.Trial // what a task puts before the search's own trials
	further  int              // if above 0, the budget is so many trials beyond the initial points and the table

	optimizer *bayesopt.Optimizer
	journal   *searchJournal
	trials    []bayesopt.Trial
}

// newSearch settles the black box and its space. The caller names the objectives.
func (p *searchParams) newSearch() (s *search, err error) {
	s = &search{searchParams: p, options: bayesopt.Options{InitialPoints: p.InitialPoints}}
	switch {
	case p.hasCommand() == (p.Function != ""):
		return nil, errors.New("give either a command with its space, or a test function such as branin")
	case p.hasCommand() && !p.hasSpace():
		return nil, errors.New(`a command needs a space, such as "x=0..1, n=int 1..8"`)
	case !p.hasCommand() && (p.Constraints != nil || p.CommandTimeout > 0):
		return nil, errors.New("constraints and command_timeout belong to a command; a test function has its own constraints")
	case p.hasSpace():
		s.space, err = p.space()
	}
	constraints := p.Constraints
	if err == nil && p.Function != "" {
		if s.function, err = newTestFunction(p.Function, s.space); err == nil {
			constraints = []string{strconv.Itoa(s.function.Constraints)}
			s.space, err = bayesopt.NewSpace(s.function.variables...)
		}
	}
	if err != nil {
		return nil, err
	}
	if s.space, constraints, err = studyfile.ConstrainSpace(s.space, constraints); err != nil {
		return nil, err
	}
	s.study.Variables, s.study.Space = s.space.Variables(), s.space
	if s.study.Outputs, s.options.Constraints, err = studyfile.ParseConstraints(constraints); err == nil && s.function == nil {
		s.command, err = p.command(s.study)
	}
	return s, err
}

// aim puts the objectives before the constrained outputs, and checks the whole.
func (s *search) aim(targets []string, goals []bayesopt.Goal) error {
	s.study.Outputs, s.options.Goals = slices.Concat(targets, s.study.Outputs), goals
	s.study.Classified = s.options.Method == bayesopt.ClassBO
	switch f := s.function; {
	case f != nil && f.Objectives != len(targets):
		return fmt.Errorf("%s has %d objectives, not %d; bayesopt.minimize takes one, and bayesopt.pareto several", s.Function, f.Objectives, len(targets))
	case f != nil && s.study.Classified && f.Classify == nil:
		return fmt.Errorf("classbo needs classes, which %s does not have; try patches4", s.Function)
	}
	return errors.Join(s.study.Check(), s.options.Check(s.space))
}

func goalOf(maximize bool) bayesopt.Goal {
	if maximize {
		return bayesopt.Maximize
	}
	return bayesopt.Minimize
}

// demand lets searches of test functions run side by side. A command has the machine to itself.
func (p *searchParams) demand(budget int) pipelines.Demand {
	return pipelines.Demand{Alone: p.hasCommand(), Seconds: suggestSeconds(budget) * float64(budget), Threads: 1 + budget/400}
}

// suggestSeconds estimates the work of one suggestion on one core.
func suggestSeconds(trials int) float64 { return 0.005 + 1e-6*math.Pow(float64(min(trials, 2000)), 2) }

// readTable takes the table of earlier trials as the start.
func (s *search) readTable(u *pipelines.Unit) error {
	t, err := s.loadNoted(u, s.Trials)
	if t == nil {
		return err
	}
	if s.start, err = readTrials(u, s.study, t, true); err != nil || s.further == 0 {
		return err
	}
	if s.options.Budget = max(s.options.Budget, len(s.start)+s.further); s.options.Budget > studyfile.MostTrials {
		return t.Errorf("the table and the rounds make %d trials, and the limit is %d", s.options.Budget, studyfile.MostTrials)
	}
	return nil
}

// prepare makes the optimizer. Its many small calls gain from a GPU only if each is large.
func (s *search) prepare(u *pipelines.Unit) error {
	if err := s.readTable(u); err != nil {
		return err
	}
	backend, err := pipelines.Kernel[kernels.Gaussian](u, suggestSeconds(s.options.Budget))
	if err != nil {
		return err
	}
	s.options.Seed = u.Seed()
	s.optimizer, err = bayesopt.New(backend, s.space, s.options)
	return err
}
