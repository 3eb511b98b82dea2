package tasks

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/smc/trees"
	"github.com/lionet-opt/lionet/pipelines"
)

type treesParams struct {
	learningColumns
	Kind       string        `param:"kind" default:"auto" enum:"auto,classification,regression" help:"With auto, a target of text, or of a few whole numbers that repeat, holds classes."`
	Method     string        `param:"method" default:"auto" enum:"auto,poisson" help:"With auto the trees are grown from the data; poisson is the sampler of papers 12 and 15."`
	Particles  int           `param:"particles" min:"1" max:"1000000" help:"The trees: by default 256, or 150 with poisson."`
	Iterations int64         `param:"iterations" default:"10" min:"0" max:"1000000" help:"The rounds after the first trees. Each offers every tree 8 moves, or with poisson makes one."`
	Init       string        `param:"init" default:"uniform" enum:"uniform,mic" help:"How the first trees draw their inputs: evenly, or by their maximal information coefficient."`
	Resampling string        `param:"resampling" default:"systematic" enum:"systematic,stratified,residual,multinomial,cir" help:"The resampling scheme; cir is paper 15's S-CIR."`
	Islands    int           `param:"islands" min:"1" help:"With auto, the groups of trees that are resampled apart; by default one for every 4 trees."`
	MinLeaf    int           `param:"min_leaf" min:"1" help:"With auto, the fewest rows in a leaf; by default one in 2,000."`
	MeanSplits float64       `param:"mean_splits" default:"5" above:"0" max:"1000" help:"With poisson, the mean of the prior on a tree's splits."`
	TimeLimit  time.Duration `param:"time_limit" above:"0s" help:"The most time for each input, with its folds, reading and writing. It can leave fewer trees or iterations."`
	learningScores
	ScoreEvery int64 `param:"score_every" min:"1" help:"Add the test table's score to the history after every so many iterations."`
	treesTableParams
}

func init() {
	pipelines.Register(pipelines.Task[treesParams]{
		Name:    "smc.trees",
		Summary: "Sample Bayesian decision trees from a table, for classes with probabilities or numbers with intervals",
		Help:    "All trees together predict. The most probable one is drawn, and written as rules.",
		Examples: []string{
			"lionet smc trees examples/pumps.csv --target outcome --folds 5",
			"lionet smc trees train.csv --test test.csv --method poisson --init mic --resampling cir",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables: CSV, TSV, aligned text, xlsx or .npy; or builtin:pumps and builtin:kiln."},
		Metrics: slices.Concat(
			[]pipelines.Metric{{Name: "rows", Help: "The rows that were learned from."}, {Name: "features", Help: "The model's inputs, with each category as one."}},
			treesScoreMetrics("", "on the test table, or without test and folds on the training rows"), treesScoreMetrics("cv_", "on the rows that folds hold out"),
			[]pipelines.Metric{
				{Name: "leaves", Help: "The weighted mean of the trees' leaves.", Format: "%.1f"},
				{Name: "rules", Help: "The leaves of the most probable tree."},
				{Name: "classes", Help: "Their number; 0 for a regression.", Detail: true},
				{Name: "trees", Help: "Their number.", Detail: true},
				{Name: "ess", Help: "The effective sample size of the last weights.", Detail: true},
			}, stopMetrics),
		Files: append([]pipelines.Output{
			{Name: "model", Help: "The model, for smc.predict."},
			{Name: "predictions", Help: "The test table, or else the input, with " + treesColumnsHelp},
			{Name: "held_out", Help: "The input with the same columns and fold, each row predicted from the other folds."},
			{Name: "rules", Help: "The most probable tree as text, with a line for each leaf."},
			{Name: "plot", Help: "The same tree as an SVG chart."},
			{Name: "importance", Help: "CSV with the importance of each input, and with init mic its coefficient."},
			{Name: "importance_plot", Help: "The same as an SVG chart."},
			{Name: "history", Help: "CSV with the effective sample size, log-likelihood, leaves and counts of moves after each iteration."},
		}, treesScoreFiles...),
		Read:     func(path string, p *treesParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  builtinTables,
		Validate: (*treesParams).validate,
		Demand: func(p *treesParams, item pipelines.Item) pipelines.Demand {
			return pipelines.Demand{Alone: p.TimeLimit > 0, Seconds: p.seconds(item), Threads: 1 + tableOf(item).Rows()/100}
		},
		Run: fitTrees,
	})
}

func (p *treesParams) validate(given func(string) bool) error {
	for _, only := range [][2]string{{"islands", "auto"}, {"min_leaf", "auto"}, {"mean_splits", "poisson"}} {
		if given(only[0]) && p.Method != only[1] {
			return fmt.Errorf("%s has an effect only with the method %s", only[0], only[1])
		}
	}
	if p.ScoreEvery > 0 && p.Test == "" {
		return errors.New("score_every scores a test table, so it needs test")
	}
	return p.checkTest()
}

func (p *treesParams) options(u *pipelines.Unit) trees.Options {
	o := trees.Options{
		Method: trees.Method(p.Method), Init: trees.Init(p.Init), Particles: p.Particles, Iterations: p.Iterations,
		Islands: p.Islands, MinLeaf: p.MinLeaf, Seed: u.Seed(), Threads: u.Threads(),
	}
	o.Resampling, _ = kernels.ParseResamplingScheme(p.Resampling) // the enum has only its names
	if o.Method == trees.Poisson {
		o.MeanSplits = p.MeanSplits
	}
	if p.Iterations == 0 {
		o.Iterations = trees.NoIterations
	}
	return o
}

// treesAtMost is for estimates of time.
func (p *treesParams) treesAtMost() int {
	const usual = 256
	return cmp.Or(p.Particles, usual)
}

// seconds estimates a unit's time on one thread.
func (p *treesParams) seconds(item pipelines.Item) float64 {
	t := tableOf(item)
	eachRow := 1e-9 * float64(20+p.Iterations)
	if p.Method == "auto" {
		eachRow = 3e-8*float64(len(t.Columns)) + 4*eachRow
	}
	return eachRow * float64(t.Rows()) * float64(p.treesAtMost()*(1+p.Folds))
}
