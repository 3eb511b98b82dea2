package tasks

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/shopfile"
	"github.com/lionet-opt/lionet/models/jobshop"
	"github.com/lionet-opt/lionet/pipelines"
)

type solveParams struct {
	searchLimits
	Improve        string               `param:"improve" default:"tabu" enum:"tabu,none" help:"Improve the policy's schedules by tabu search, or keep the best as it is."`
	Target         string               `param:"target" help:"Stop the search at this makespan: a number in the input's unit, or a time such as 10:30 or 90 min."`
	Initial        pipelines.File       `param:"initial" help:"A schedule for the search to start from. It may be out of date."`
	Policy         pipelines.NameOrFile `param:"policy" default:"default" enum:"default,l2d,mas,spt,mwkr,mopnr,fdd-mwkr,fifo,random" help:"A built-in neural policy, a rule, or a weights file."`
	Decode         string               `param:"decode" default:"auto" enum:"auto,greedy,sample,beam,gs,rsgc" help:"Build one schedule; sample many; sample while committing to the best; or deviate from the greedy one by sampling or to second choices. With auto it samples for a search, or if samples is given."`
	Samples        int                  `param:"samples" min:"1" max:"1000000" help:"Schedules to build, of which the first is the greedy one. By default 128; for gs and rsgc, one sweep; for beam under a time limit, or a search, what the budget allows."`
	Temperature    float64              `param:"temperature" min:"0.001" max:"1000" help:"Higher values give more varied samples. By default 0.7 for sample, and otherwise 1."`
	BeamWidth      int                  `param:"beam_width" default:"32" min:"1" max:"4096" help:"For beam, the schedules drawn between two commitments."`
	DeviationsFrom float64              `param:"deviations_from" default:"0.25" min:"0" max:"1" help:"For gs and rsgc, the first sample's allowance of deviations, as a share of the operations."`
	DeviationsTo   float64              `param:"deviations_to" default:"0.75" min:"0" max:"1" help:"The last allowance, after which the sweep starts again."`
	DeviationsStep float64              `param:"deviations_step" default:"0.01" min:"0.000001" max:"1" help:"What each sample adds to the allowance."`
	Plots          bool                 `param:"plots" default:"true" help:"Draw each schedule."`
	shopInput
}

const (
	defaultSamples = 128
	// endlessSamples leaves it to the time limit to end the work.
	endlessSamples = 1 << 30
)

func init() {
	pipelines.Register(pipelines.Task[solveParams]{
		Name:    "jobshop.solve",
		Summary: "Schedule job shops for the least makespan",
		Help: "Every schedule is verified before it is written. An interrupt writes the best schedule so far. " +
			"An iteration is a move of tabu search. With improve none there is no time limit unless one is given.",
		Examples: []string{
			"lionet jobshop solve orders.xlsx --time-limit 30s",
			"lionet jobshop solve 'builtin:ta*' --improve none --decode sample --samples 512",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Instance files, or builtin:ta01 to builtin:ta80."},
		Metrics: slices.Concat(scheduleMetrics,
			[]pipelines.Metric{{Name: "optimal", Help: "Whether the makespan equals lower_bound, which proves it optimal."}}, stopMetrics),
		Files: scheduleFiles,
		ReadParallel: func(path string, p *solveParams, threads int) ([]pipelines.Item, error) {
			return p.readParallel(path, threads)
		},
		Builtin:  builtinShops,
		Validate: (*solveParams).validate,
		Demand:   (*solveParams).demand,
		RunBatch: solve,
	})
}

func (p *solveParams) searches() bool { return p.Improve != "none" }

func (p *solveParams) validate(given func(string) bool) error {
	if !p.searches() && p.Initial != "" {
		return errors.New("initial is where a search starts, so it needs improve: tabu")
	}
	if err := shopfile.CheckTime(p.Target); err != nil {
		return fmt.Errorf("target %w", err)
	}
	if err := p.deviations().Check(); err != nil {
		return err
	}
	for _, key := range []string{"beam_width", "deviations_from", "deviations_to", "deviations_step"} {
		if p.Decode == "auto" && given(key) {
			return fmt.Errorf("%s has no effect without a decode: beam for beam_width, and gs or rsgc for deviations", key)
		}
	}
	switch {
	case p.Decode == "greedy" || (p.Decode == "auto" && !p.searches() && !given("samples")):
		p.Samples = 1
	case p.searches() || given("samples"):
	case p.Decode == "gs" || p.Decode == "rsgc":
		p.Samples = 1 + p.deviations().Len()
	case p.Decode == "beam" && given("time_limit"):
		p.Samples = endlessSamples
	default:
		p.Samples = defaultSamples
	}
	p.settle(given)
	if !p.searches() && (!given("time_limit") || p.Samples == 1) {
		p.TimeLimit = 0
	}
	return nil
}

func (p *solveParams) deviations() jobshop.Deviations {
	return jobshop.Deviations{From: p.DeviationsFrom, To: p.DeviationsTo, Step: p.DeviationsStep}
}

func (p *solveParams) decode() jobshop.Decode {
	if p.Decode == "auto" || p.Decode == "greedy" {
		return jobshop.DecodeSample
	}
	return jobshop.Decode(p.Decode)
}

func (p *solveParams) demand(item pipelines.Item) pipelines.Demand {
	if p.searches() {
		return p.estimateSearchDemand(problemOf(item).Instance)
	}
	return pipelines.Demand{Alone: p.TimeLimit > 0, Seconds: p.dispatchSeconds(problemOf(item)), Threads: p.Samples}
}

// dispatchSeconds estimates the work of construction on one core.
func (p *solveParams) dispatchSeconds(problem *shopfile.Problem) float64 {
	policy, err := namedPolicy(p.Policy.Name)
	if err != nil {
		policy = jobshop.DefaultPolicy() // a file may not be written yet
	}
	return policy.Seconds(problem.Instance) * float64(cmp.Or(p.Samples, defaultSamples))
}

func namedPolicy(name string) (*jobshop.Policy, error) {
	if rule, err := jobshop.Rule(name); err == nil {
		return rule, nil
	}
	return jobshop.BuiltinPolicy(jobshop.Kind(name))
}

func loadPolicy(choice pipelines.NameOrFile) (*jobshop.Policy, error) {
	if choice.Name != "" {
		return namedPolicy(choice.Name)
	}
	return readStored(choice.File, jobshop.ReadPolicy)
}
