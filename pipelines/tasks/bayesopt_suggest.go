package tasks

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

type suggestParams struct {
	spaceInput
	Target string `param:"target" help:"The column to optimise, by name or number. By default the one called value, or the only one left."`
	Count  int    `param:"count" default:"1" min:"1" max:"1000" help:"Points to suggest."`
	objectiveInput
	modelInput
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[suggestParams]{
		Name:    "bayesopt.suggest",
		Summary: "Say which experiments to run next",
		Help: "A row whose target is blank is an experiment under way, and the suggestions keep away from it. " +
			`One that says NaN, NA or "failed" has failed. A table with only a header gets a first design.`,
		Examples: []string{`lionet bayesopt suggest lab.xlsx --space "temperature=20..80 step 0.5, solvent=water|ethanol" --target yield --maximize --count 4`},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables of past experiments, with a column for each variable and output."},
		Metrics: []pipelines.Metric{
			{Name: "trials", Help: "The experiments in the table."},
			{Name: "failed", Help: "How many of them failed."},
			{Name: "pending", Help: "How many of them are under way."},
			{Name: "best", Help: "The best value of one that meets the constraints."},
			{Name: "suggestions", Help: "The number of points suggested."},
			{Name: "next", Help: "The first of them, in short."},
			{Name: "suggest_seconds", Help: "The time spent fitting the model and choosing the points.", Detail: true},
		},
		Files: []pipelines.Output{{Name: "suggestions", Help: "CSV with a row for each point, and a column for each variable."}},
		Read: func(path string, p *suggestParams) ([]pipelines.Item, error) {
			items, err := p.read(path)
			if errors.Is(err, dataset.ErrNoRows) {
				return []pipelines.Item{{Value: (*dataset.Table)(nil)}}, nil
			}
			return items, err
		},
		Validate: func(p *suggestParams, given func(string) bool) (err error) {
			if !p.hasSpace() {
				return errors.New(`bayesopt.suggest needs a space, such as "x=0..1, n=int 1..8"`)
			}
			if err = checkCondition(given); err == nil && !p.spaceIsPending() {
				_, _, _, err = p.problem()
			}
			return err
		},
		Run: suggest,
	})
}

// problem returns a study whose outputs still lack the target.
func (p *suggestParams) problem() (space *bayesopt.Space, study studyfile.Study, options bayesopt.Options, err error) {
	if space, err = p.space(); err != nil {
		return nil, study, options, err
	}
	space, outputConstraints, err := studyfile.ConstrainSpace(space, p.Constraints)
	if err != nil {
		return nil, study, options, err
	}
	p.configure(&options)
	options.InitialPoints, study.Variables, study.Classified = p.InitialPoints, space.Variables(), options.Method == bayesopt.ClassBO
	if study.Outputs, options.Constraints, err = studyfile.ParseConstraints(outputConstraints); err == nil {
		err = options.Check(space)
	}
	return space, study, options, err
}

func (p *suggestParams) target(t *dataset.Table, study studyfile.Study) (string, error) {
	left := slices.Clone(t.Columns)
	for i, name := range study.Names() {
		c, err := t.Find(name)
		if !t.Named && i < len(study.Variables) && i < len(t.Columns) {
			c, err = t.Columns[i], nil
		}
		if err != nil && t.Named {
			return "", err
		}
		left = slices.DeleteFunc(left, func(other *dataset.Column) bool { return other == c })
	}
	switch {
	case p.Target != "":
		return limitedAs(t, p.Target, study.Outputs), nil
	case len(left) == 1:
		return left[0].Name, nil
	case slices.Contains(left, t.Lookup("value")) || len(left) == 0 && slices.Contains(study.Outputs, "value"):
		return "value", nil
	}
	return "", t.Errorf("%d columns are not in the space; say with --target which one to optimise", len(left))
}

// limitedAs returns the name by which a constraint calls the target's column, or else the target.
func limitedAs(t *dataset.Table, target string, limited []string) string {
	column, _ := t.Find(target) // reading the trials reports the error
	for _, name := range limited {
		if c, err := t.Find(name); err == nil && c == column {
			return name
		}
	}
	return target
}

func readTrials(u *pipelines.Unit, study studyfile.Study, t *dataset.Table, pointsSuffice bool) ([]bayesopt.Trial, error) {
	trials, warnings, err := study.ReadTrials(t, pointsSuffice)
	warnAll(u, warnings)
	return trials, err
}

func (p *suggestParams) trials(u *pipelines.Unit, study studyfile.Study) ([]bayesopt.Trial, error) {
	t := tableOf(u.Input())
	if t == nil {
		u.Note("%s has no experiments yet", u.Input().Path)
		return nil, nil
	}
	warnAll(u, t.Warnings)
	target, err := p.target(t, study)
	if err != nil {
		return nil, err
	}
	study.Outputs = append([]string{target}, study.Outputs...)
	return readTrials(u, study, t, false)
}

func suggest(ctx context.Context, u *pipelines.Unit, p *suggestParams) error {
	space, study, options, err := p.problem()
	if err != nil {
		return err
	}
	trials, err := p.trials(u, study)
	if err != nil {
		return err
	}
	backend, err := pipelines.Kernel[kernels.Gaussian](u, suggestSeconds(len(trials)))
	if err != nil {
		return err
	}
	if options.Seed = u.Seed(); len(trials) == 0 && options.InitialPoints == 0 {
		options.InitialPoints = p.Count // one Latin hypercube
	}
	optimizer, err := bayesopt.New(backend, space, options)
	if err != nil {
		return err
	}
	began := time.Now()
	points, err := optimizer.Suggest(ctx, trials, p.Count)
	if err != nil {
		return err
	}
	u.Set("suggest_seconds", time.Since(began).Seconds())
	describeTrials(u, optimizer, trials)
	if u.Set("suggestions", len(points)); len(points) < p.Count {
		u.Warn("the space has only %d points that are not in the table", len(points))
	}
	suggestions := make([]bayesopt.Trial, len(points))
	for i, point := range slices.Backward(points) {
		suggestions[i].Point = point
		u.Set("next", briefly(study.Variables, point))
	}
	return u.WriteFile("suggestions", "suggestions.csv", func(w io.Writer) error {
		return studyfile.Study{Variables: study.Variables}.WriteTrials(w, suggestions, nil, nil)
	})
}

func describeTrials(u *pipelines.Unit, optimizer *bayesopt.Optimizer, trials []bayesopt.Trial) {
	counts := map[string]int{}
	for _, t := range trials {
		counts[studyfile.Status(t)]++
	}
	u.Set("trials", len(trials))
	u.Set("failed", counts["failed"])
	u.Set("pending", counts["pending"])
	for _, i := range optimizer.Best(trials) {
		u.Set("best", trials[i].Values[0])
	}
	if len(trials) > 0 && (len(trials) < optimizer.InitialPoints() || counts["ok"] == 0) {
		u.Note("points fill the space until there are %d experiments and one has a value; initial_points changes that", optimizer.InitialPoints())
	}
	noteJitter(u, optimizer)
}
