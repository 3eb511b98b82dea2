package tasks

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/models/construct"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

// constructMethod has the parameters of the tasks that offer constructive search beside an exact solver.
type constructMethod struct {
	Method string `param:"method" default:"auto" enum:"auto,greedy,lds,mdfs,kr-dfs,kr-lds,kr-mdfs" help:"The exact solver; or depth-first, limited discrepancy or restarting search, in the greedy order or with kr- ranked by kernel regression."`
	searchLimits
	Rounds   int  `param:"rounds" default:"12" min:"1" max:"100000" help:"For kr- methods, the searches between which the regression learns."`
	Examples int  `param:"examples" default:"25" min:"1" max:"200" help:"For kr- methods, the most solutions to learn from."`
	Baseline bool `param:"baseline" help:"Also run method greedy for as many iterations, and report the share of its gap that is closed."`
}

var constructMetrics = append([]pipelines.Metric{
	{Name: "best_known", Help: "The objective of the solution that came with the input, if any.", Detail: true},
	{Name: "greedy", Help: "With baseline, the objective that method greedy reaches."},
	{
		Name: "gap_closed", Help: "With baseline, the percentage of the way from greedy to the optimum.",
		Format: "%.1f%%", Mean: true, Best: pipelines.Highest,
	},
}, stopMetrics...)

func (m *constructMethod) isExact() bool { return m.Method == "auto" }

func (m *constructMethod) isGuided() bool { return strings.HasPrefix(m.Method, "kr-") }

func (m *constructMethod) check(given func(string) bool) error {
	m.settle(given)
	for _, key := range []string{"rounds", "examples"} {
		if given(key) && !m.isGuided() {
			return fmt.Errorf("%s has no effect with method %s; it is for kr-dfs, kr-lds and kr-mdfs", key, m.Method)
		}
	}
	if m.Baseline && (m.isExact() || m.TimeLimit > 0) {
		return errors.New("baseline compares searches by their nodes: set iterations and a method other than auto, and no time_limit")
	}
	return nil
}

func (m *constructMethod) searchOptions(deadline time.Time) construct.Options {
	order := construct.Order(strings.TrimPrefix(m.Method, "kr-"))
	if order == "greedy" {
		order = construct.DepthFirst
	}
	return construct.Options{Order: order, Unguided: !m.isGuided(), Rounds: m.Rounds, Examples: m.Examples, Iterations: m.Iterations, Deadline: deadline}
}

func (m *constructMethod) baselineOptions() construct.Options {
	return construct.Options{Unguided: true, Iterations: m.Iterations}
}

func (m *constructMethod) demand() pipelines.Demand {
	return pipelines.Demand{Alone: m.TimeLimit > 0, Seconds: 1}
}

// constructProofTime is what the exact solver gets to find the optimum that gap_closed needs.
const constructProofTime = 10 * time.Second

// constructReportGapClosed sets the paper's measure, given the exact solver's result.
func constructReportGapClosed(u *pipelines.Unit, greedy, found, optimum int64, proof stop.Reason) {
	switch {
	case proof != stop.Optimal:
		u.Note("the optimum was not proved in %s, so there is no gap_closed", constructProofTime)
	case greedy == optimum:
		u.Note("greedy search is optimal, so there is no gap_closed")
	default:
		u.Set("gap_closed", 100-100*float64(optimum-found)/float64(optimum-greedy))
	}
}
