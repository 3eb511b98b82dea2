package tasks

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/cloudfile"
	"github.com/lionet-opt/lionet/models/transport"
	"github.com/lionet-opt/lionet/pipelines"
)

// transportSolver has the parameters that transport.distance and transport.pairs share.
type transportSolver struct {
	Method      string         `param:"method" default:"auto" enum:"auto,exact,sinkhorn,sliced" help:"auto is the method whose parameters are given; or else exact, up to 200,000 points a side."`
	Power       float64        `param:"power" default:"2" above:"0" max:"20" help:"The cost of a unit of mass is the Euclidean distance to this power."`
	Costs       pipelines.File `param:"costs" help:"A matrix of costs, with inf where no mass may go. The tables are then histograms, with a row for each bin."`
	Group       string         `param:"group" help:"A column that says which cloud a point belongs to. All pairs of those clouds are compared."`
	Epsilon     float64        `param:"epsilon" default:"0.01" min:"1e-12" max:"1e12" help:"sinkhorn: the weight of the entropy, as a fraction of the mean cost. Prohibitive costs do not count in that mean."`
	Tolerance   float64        `param:"tolerance" default:"1e-6" min:"1e-15" max:"1" help:"sinkhorn: the marginal error at which to stop."`
	Unbalanced  float64        `param:"unbalanced" min:"1e-6" max:"1e12" help:"sinkhorn: keep the weights as they are, and let the marginals stray at this price, as a share of the mean cost."`
	Divergence  string         `param:"divergence" default:"auto" enum:"auto,yes,no" help:"sinkhorn: whether to compute the debiased divergence; auto does up to 2,000 points."`
	Relaxation  float64        `param:"relaxation" min:"1" max:"1.999" help:"sinkhorn: a fixed factor of over-relaxation for all sweeps, in place of L-BFGS; 1 is the plain method."`
	Memory      int            `param:"memory" min:"1" max:"1000000" help:"sinkhorn: the megabytes in which to store the kernel; by default up to 120. The rest is computed in every sweep."`
	Projections int            `param:"projections" default:"200" min:"1" max:"10000000" help:"sliced: the number of random lines."`
	Iterations  int64          `param:"iterations" min:"1" help:"The most pivots and augmenting paths of exact, or sweeps of sinkhorn (20,000)."`
	transportInput
}

func (p *transportSolver) validate(given func(string) bool) error {
	for _, owned := range [][]string{{"sinkhorn", "epsilon", "tolerance", "unbalanced", "divergence", "relaxation", "memory"}, {"sliced", "projections"}} {
		method, keys := owned[0], owned[1:]
		if at := slices.IndexFunc(keys, given); at >= 0 && p.Method == "auto" {
			p.Method = method
		} else if at >= 0 && p.Method != method {
			return fmt.Errorf("%s belongs to the method %s, not %s", keys[at], method, p.Method)
		}
	}
	switch {
	case p.Method == "sliced" && (p.Power < 1 || given("iterations")):
		return errors.New("the method sliced needs a power of 1 or more, and counts projections, not iterations")
	case p.Costs != "" && (p.Method == "sliced" || p.Divergence == "yes" || given("power") || given("group")):
		return errors.New("histograms under costs have no points, so power, group, divergence and the method sliced do not apply")
	}
	return nil
}

func (p *transportSolver) options(u *pipelines.Unit, set *transportSet, from, to int) transport.Options {
	const mostPointsDebiased, megabyte = 2000, 1_000_000
	o := transport.Options{Method: transport.Method(p.Method), Seed: u.Seed(), Threads: u.Threads(), Iterations: p.Iterations}
	switch o.Method {
	case transport.Sliced:
		o.Projections = p.Projections
	case transport.Sinkhorn:
		o.Epsilon, o.Tolerance, o.Unbalanced, o.Relaxation = p.Epsilon, p.Tolerance, p.Unbalanced, p.Relaxation
		o.Memory = p.Memory * megabyte
		o.Divergence = p.Divergence == "yes" || p.Divergence == "auto" && set.clouds != nil && max(set.size(from), set.size(to)) <= mostPointsDebiased
	}
	return o
}

// passes estimates a solution's time, in passes over all pairs of points.
func (p *transportSolver) passes() float64 {
	return map[string]float64{"auto": 5, "exact": 5, "sinkhorn": 20, "sliced": 0.01}[p.Method]
}

// distance takes the root of a cost, or is NaN if the costs are a matrix.
func (p *transportSolver) distance(cost float64) float64 {
	if p.Costs != "" {
		return math.NaN()
	}
	return math.Pow(cost, 1/max(1, p.Power))
}

// readSet reads a unit's tables and, if it is given, the one to compare them with.
func (p *transportSolver) readSet(u *pipelines.Unit, to pipelines.File) (set *transportSet, err error) {
	if p.Costs != "" {
		set, err = p.readHistograms(u, to)
	} else {
		var clouds []*cloudfile.Cloud
		clouds, err = p.clouds(u, p.Group, to)
		set = transportSetOf(clouds, p.Power)
	}
	if err == nil && p.Unbalanced == 0 {
		set.noteTotals(u)
	}
	return set, err
}

func (p *transportSolver) readHistograms(u *pipelines.Unit, to pipelines.File) (*transportSet, error) {
	sources, err := p.sources(u, to)
	if err != nil {
		return nil, err
	}
	var all []cloudfile.Histogram
	for _, source := range sources {
		histograms, err := cloudfile.ReadHistograms(source, p.layout(""))
		if err != nil {
			return nil, err
		} else if to != "" && len(histograms) > 1 {
			return nil, source.Errorf("%d columns could hold the histogram; --weight names the one", len(histograms))
		} else if histograms[0].Note != "" {
			u.Note("%s", histograms[0].Note)
		}
		for _, h := range histograms {
			if len(histograms) > 1 && len(sources) > 1 {
				h.Name = source.Name + "/" + h.Name
			}
			if to == "" && len(all) > 0 {
				if h, err = h.Like(all[0]); err != nil {
					return nil, source.Errorf("%w", err)
				}
			}
			all = append(all, h)
		}
	}
	set := &transportSet{file: p.Costs}
	for _, h := range all {
		set.names, set.weights = append(set.names, h.Name), append(set.weights, h.Weights)
	}
	costs, err := cloudfile.LoadCosts(string(p.Costs), p.tableOptions(), set.size(0))
	if err != nil {
		return nil, err
	}
	set.costs, err = cloudfile.ReadCosts(costs, all[0], all[len(all)-1])
	remarkAll(u, costs.Remarks)
	return set, err
}
