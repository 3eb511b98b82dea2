package tasks

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

type trainParams struct {
	TimeLimit        time.Duration        `param:"time_limit" default:"5m" above:"0s" help:"How long to train. If only iterations is given, there is no limit."`
	Iterations       int64                `param:"iterations" min:"1" help:"Gradient steps to take. Without a time limit the result is repeatable."`
	Policy           string               `param:"policy" default:"auto" enum:"auto,default,l2d,mas" help:"The kind of network. With auto it is that of the initial policy, l2d for ppo, mas for imitation, and otherwise default."`
	Method           string               `param:"method" default:"auto" enum:"auto,reinforce,self-imitation,imitation,ppo" help:"Learn from all samples of an instance, from the best, from searched schedules, or with a critic. With auto it is the policy's own."`
	Initial          pipelines.NameOrFile `param:"initial" default:"scratch" enum:"scratch,default,l2d,mas" help:"Start from random weights, a built-in policy or a weights file."`
	Validation       []pipelines.File     `param:"validation" help:"Instances on which the best policy is chosen: files or quoted patterns. By default they are generated, or held out from the inputs."`
	Encoder          []int                `param:"encoder" min:"0" max:"512" help:"For the default policy, the width of each round of message passing, or 0 for no encoder. By default 16,16."`
	Decoder          []int                `param:"decoder" min:"1" max:"512" help:"For the default policy, the widths of the layers that score a candidate. By default 64,32."`
	Layers           int                  `param:"layers" min:"1" max:"8" help:"For l2d and mas, the layers of the graph network. By default as in the built-in policy."`
	Width            int                  `param:"width" min:"1" max:"512" help:"For l2d and mas, the width of the graph network. By default as in the built-in policy."`
	Samples          int                  `param:"samples" min:"1" max:"1024" help:"Schedules or states of each instance in an iteration. The default depends on the policy."`
	Batch            int                  `param:"batch" min:"1" max:"2048" help:"Instances in an iteration. The default depends on the policy."`
	LearningRate     float64              `param:"learning_rate" above:"0" max:"1" help:"The first step size, which falls to 0. The default depends on the policy, and is lower from an initial one."`
	EntropyBonus     float64              `param:"entropy_bonus" min:"0" max:"100" help:"The reward for keeping the samples varied. The default depends on the policy."`
	Clip             float64              `param:"clip" default:"0.2" above:"0" max:"1" help:"For ppo, how far the ratio of a choice's new chance to its old one is rewarded for moving from 1."`
	Epochs           int                  `param:"epochs" default:"1" min:"1" max:"100" help:"For ppo, the passes through an iteration's choices."`
	Minibatches      int                  `param:"minibatches" default:"4" min:"1" max:"1000" help:"For ppo, the gradient steps of a pass. Large shops get more."`
	Solved           int                  `param:"solved" min:"1" max:"20000" help:"For imitation, the most instances to solve and learn from. By default 2000."`
	SearchIterations int64                `param:"search_iterations" min:"1" help:"For imitation, the moves of tabu search on each of them. By default 50000."`
	Plots            bool                 `param:"plots" default:"true" help:"Draw the learning curve."`
	shopInput
}

func init() {
	pipelines.Register(pipelines.Task[trainParams]{
		Name:    "jobshop.train",
		Summary: "Train a neural dispatch policy",
		Help:    "An interrupted training goes on from its checkpoint when the same command is run again.",
		Examples: []string{
			"lionet jobshop train --time-limit 45s",
			"lionet jobshop train past-weeks/*.csv --initial default --time-limit 2m",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.AllInputs, Help: "Instances to train on. Without any, they are generated."},
		Metrics: []pipelines.Metric{
			{Name: "validation_makespan", Help: "The best policy's mean greedy makespan on the validation instances.", Format: "%.1f", Best: pipelines.Lowest},
			{Name: "validation_gap", Help: "Its mean excess over their lower bounds, in percent.", Format: "%.2f%%", Best: pipelines.Lowest},
			{Name: "iterations", Help: "The gradient steps taken."},
			{Name: "best_iteration", Help: "The step after which the best policy was met."},
		},
		Files: []pipelines.Output{
			{Name: "policy", Help: "The best policy's weights, as safetensors."},
			{Name: "curve", Help: "CSV with a row for each validation: iteration, seconds, validation_makespan, validation_gap."},
			{Name: "plot", Help: "The learning curve as an SVG chart."},
		},
		Read:     func(path string, p *trainParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  builtinShops,
		Validate: (*trainParams).validate,
		Run:      train,
	})
}

func (p *trainParams) validate(given func(string) bool) error {
	if given("iterations") && !given("time_limit") {
		p.TimeLimit = 0
	}
	if p.Initial.Name != "scratch" && slices.ContainsFunc([]string{"encoder", "decoder", "layers", "width"}, given) {
		return errors.New("an initial policy has its own encoder, decoder, layers and width; leave those out, or start from scratch")
	}
	for _, key := range []string{"clip", "epochs", "minibatches", "solved", "search_iterations"} {
		if given(key) && !slices.ContainsFunc([]string{"method", "policy", "initial"}, given) { // with those, a sweep may try several
			return fmt.Errorf("%s has no effect without a method: ppo for clip, epochs and minibatches, and imitation for solved and search_iterations", key)
		}
	}
	if !given("entropy_bonus") {
		p.EntropyBonus = -1
	}
	options := p.options()
	if p.Initial.File != "" { // which may not be written yet, and decides the kind
		return nil
	}
	if err := p.loadInitial(&options); err != nil {
		return err
	}
	return options.Check()
}

func (p *trainParams) options() jobshop.TrainOptions {
	options := jobshop.TrainOptions{
		Iterations: p.Iterations, TimeLimit: p.TimeLimit, Method: jobshop.Method(unlessAuto(p.Method)),
		Architecture: jobshop.Architecture{
			Kind: jobshop.Kind(unlessAuto(p.Policy)), Encoder: p.Encoder, Decoder: p.Decoder, Layers: p.Layers, Width: p.Width,
		},
		PPO:     jobshop.PPOOptions{Clip: p.Clip, Epochs: p.Epochs, Minibatches: p.Minibatches},
		Samples: p.Samples, Batch: p.Batch, LearningRate: p.LearningRate, Solved: p.Solved, SearchIterations: p.SearchIterations,
	}
	if slices.Equal(p.Encoder, []int{0}) {
		options.Architecture.Encoder = []int{}
	}
	if p.EntropyBonus >= 0 {
		options.EntropyBonus = &p.EntropyBonus
	}
	return options
}

func (p *trainParams) loadInitial(options *jobshop.TrainOptions) (err error) {
	if p.Initial.Name != "scratch" {
		options.Initial, err = loadPolicy(p.Initial)
	}
	return err
}

func train(ctx context.Context, u *pipelines.Unit, p *trainParams) error {
	options := p.options()
	if err := p.load(u, &options); err != nil {
		return err
	}
	options.Seed, options.Threads, options.Checkpoint = u.Seed(), u.Threads(), u.SaveCheckpoint
	kernel, err := pipelines.Kernel[kernels.JobShop](u, p.seconds())
	if err != nil {
		return err
	}
	options.Progress = func(done float64, latest jobshop.CurvePoint) {
		u.Progress(done, fmt.Sprintf("validation gap %.2f%%", latest.Gap))
	}
	training, err := jobshop.Train(ctx, kernel, options)
	switch {
	case training.Policy == nil && options.Resume != nil && ctx.Err() == nil:
		return fmt.Errorf("%w; --force starts the training anew", err)
	case training.Policy == nil:
		return err
	case err == nil && training.Best.Iteration == 0:
		u.Warn("no step improved on the starting weights, so the policy is unchanged; train for longer, or on harder instances")
	}
	return errors.Join(err, reportTraining(u, training, p.Plots))
}

// seconds estimates the work on one core, from about a tenth of a second an iteration.
func (p *trainParams) seconds() float64 {
	seconds := math.Inf(1)
	if p.Iterations > 0 {
		seconds = float64(p.Iterations) * max(0.1, 1e-3*float64(p.Batch*p.Samples))
	}
	if p.TimeLimit > 0 {
		seconds = min(seconds, p.TimeLimit.Seconds())
	}
	return seconds
}

// load adds the instances, the initial policy and the checkpoint to the options.
func (p *trainParams) load(u *pipelines.Unit, options *jobshop.TrainOptions) (err error) {
	ticks := map[*jobshop.Instance]int64{}
	options.Ticks = func(in *jobshop.Instance) int64 { return ticks[in] }
	if options.Instances, err = p.instances(u, u.Inputs(), ticks); err != nil {
		return err
	}
	for _, file := range p.Validation {
		items, err := p.readValidation(u, string(file))
		if err != nil {
			return err
		}
		instances, err := p.instances(u, items, ticks)
		if err != nil {
			return err
		}
		options.Validation = append(options.Validation, instances...)
	}
	if err := p.loadInitial(options); err != nil {
		return err
	}
	state, err := u.Checkpoint()
	if state != nil {
		u.Note("resumed from a checkpoint")
		options.Resume = bytes.NewReader(state)
	}
	return err
}

// readValidation passes on the reader's notes, as the engine does for inputs.
func (p *trainParams) readValidation(u *pipelines.Unit, path string) ([]pipelines.Item, error) {
	if slices.ContainsFunc(u.Inputs(), func(item pipelines.Item) bool { return filepath.Clean(item.Path) == filepath.Clean(path) }) {
		u.Warn("%s is both trained and validated on, so the validation flatters the policy", path)
	}
	items, err := p.read(path)
	for _, item := range items {
		noteAll(u, item.Notes)
	}
	return items, err
}

// instances also shows the reader's warnings, and records the ticks in each
// instance's unit of time.
func (p *trainParams) instances(u *pipelines.Unit, items []pipelines.Item, ticks map[*jobshop.Instance]int64) (all []*jobshop.Instance, _ error) {
	for _, item := range items {
		if item.Err != nil {
			return nil, item.Err
		}
		problem, err := p.problem(item)
		if err != nil {
			return nil, err
		}
		warnAll(u, problem.Warnings)
		all, ticks[problem.Instance] = append(all, problem.Instance), problem.Unit.Ticks()
	}
	return all, nil
}

func reportTraining(u *pipelines.Unit, training jobshop.Training, draw bool) error {
	u.Set("validation_makespan", training.Best.Makespan)
	u.Set("validation_gap", training.Best.Gap)
	u.Set("iterations", training.Curve[len(training.Curve)-1].Iteration)
	u.Set("best_iteration", training.Best.Iteration)
	rows, line := []byte("iteration,seconds,validation_makespan,validation_gap\n"), plots.Series{}
	for _, point := range training.Curve {
		rows = fmt.Appendf(rows, "%d,%s,%s,%s\n", point.Iteration, rounded(point.Seconds), rounded(point.Makespan), rounded(point.Gap))
		line.X, line.Y = append(line.X, float64(point.Iteration)), append(line.Y, point.Gap)
	}
	err := errors.Join(
		u.WriteFile("policy", "policy.safetensors", training.Policy.Write),
		u.WriteFile("curve", "curve.csv", func(w io.Writer) error { _, err := w.Write(rows); return err }))
	if err != nil || !draw {
		return err
	}
	chart := plots.Lines{
		Title: "Greedy schedules of the validation instances", XLabel: "Iteration", YLabel: "Mean gap to the lower bound (%)",
		Series: []plots.Series{line},
	}
	return u.WriteFile("plot", "curve.svg", chart.WriteSVG)
}

func rounded(x float64) string { return strconv.FormatFloat(math.Round(x*1e4)/1e4, 'f', -1, 64) }
