// Package design holds the initial designs of Binois, Branke, Fieldsend and
// Purshouse, "Decoupled Design of Experiments for Expensive Multi-objective Problems".
package design

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/acquire"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/linear"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/surrogate"
)

// The numbers of candidates are the paper's.
const (
	coupledCandidates   = 1000
	decoupledCandidates = 100
	integrationNodes    = 1024
	// MostMeasurements is the limit for one objective.
	MostMeasurements = 1000
)

// Problem is what a design is made for.
type Problem struct {
	Backend    kernels.Gaussian
	Space      *domain.Space
	Objectives int
	Budget     float64
	Initial    int
	// CapInitial keeps the initial points to half the budget, which leaves the method something to choose.
	CapInitial bool
	Seed       uint64
	// LengthScales has those of each objective, for each axis; nil learns them.
	LengthScales [][]float64
	// Standardized objectives have mean 0 and variance 1.
	Standardized bool
	Cost         func(objective int, points [][]float64) ([]float64, error)
	// Measure is offered the next measurement, and returns the one that was made.
	Measure func(index int, m Measurement) (Measurement, error)
}

// Measurement is one objective at one point.
type Measurement struct {
	Objective   int
	X           []float64
	Value, Cost float64
	IMSPE       float64 // the mean of all objectives' afterwards
}

// Planner makes one design.
type Planner struct {
	Problem
	Measurements []Measurement
	ctx          context.Context
	random       *rand.Rand
	nodes        [][]float64
	fields       []*field
	spent        float64
}

// New returns a planner, which must be closed.
func New(ctx context.Context, problem Problem) *Planner {
	p := &Planner{Problem: problem, ctx: ctx, random: philox.New(problem.Seed, 1)}
	p.nodes = p.Space.Place(sampling.Lattice(integrationNodes, len(p.Space.Axes)))
	for objective := range p.Objectives {
		f := &field{
			History: domain.History{Space: p.Space, Random: p.random, Effort: &domain.Effort{}},
			process: surrogate.Process{Scale: surrogate.Unscaled, Variance: 1, Noise: nugget},
			known:   p.LengthScales != nil, imspe: 1, session: linear.Session{Gaussian: p.Backend},
		}
		for _, axis := range p.Space.AxisOfColumns() {
			scale := math.Exp(surrogate.Matern(p.Space).LengthScale.Mean)
			if f.known {
				scale = p.LengthScales[objective][axis]
			}
			f.process.LengthScales = append(f.process.LengthScales, scale)
		}
		p.fields = append(p.fields, f)
	}
	return p
}

// Close frees the matrices.
func (p *Planner) Close() {
	for _, f := range p.fields {
		_ = f.session.Close() // condition has returned its errors
	}
}

// Run spends the budget by a method: lhs, coupled, naive or decoupled.
func (p *Planner) Run(method string) error {
	costs, err := p.totalCosts(p.nodes)
	if err != nil {
		return err
	}
	affordable := p.Budget / stat.Mean(costs, nil) * (1 + 1e-9)
	if affordable > MostMeasurements {
		return fmt.Errorf("the budget buys %.0f points, and the limit is %d", affordable, MostMeasurements)
	}
	size := min(p.Initial, int(affordable))
	if p.CapInitial {
		size = min(size, max(int(affordable/2), 1))
	}
	if method == "lhs" {
		size = int(affordable)
	}
	units := sampling.MaximinLatin(philox.New(p.Seed, 0), size, len(p.Space.Axes))
	for _, x := range p.Space.Place(units) {
		if _, err := p.measure(slices.Repeat([][]float64{x}, p.Objectives)); err != nil {
			return err
		}
	}
	if len(p.Measurements) == 0 {
		return fmt.Errorf("a budget of %g does not buy one point, which costs about %g in all objectives", p.Budget, stat.Mean(costs, nil))
	}
	step := map[string]func() (bool, error){"coupled": p.coupled, "naive": p.naive(units), "decoupled": p.decoupled()}[method]
	for more := step != nil; more && err == nil; {
		more, err = step()
	}
	return err
}

func (p *Planner) totalCosts(points [][]float64) ([]float64, error) {
	total := make([]float64, len(points))
	for objective := range p.fields {
		costs, err := p.Cost(objective, points)
		if err != nil {
			return nil, err
		}
		floats.Add(total, costs)
	}
	return total, nil
}

func (p *Planner) affords(cost float64) bool { return p.spent+cost <= p.Budget*(1+1e-9) }

// measure takes each objective at its point, which may be nil, if the budget allows all of them.
func (p *Planner) measure(points [][]float64) (afforded bool, _ error) {
	var wanted []Measurement
	total := 0.0
	for objective, x := range points {
		if f := p.fields[objective]; x != nil && !f.Tried(x) && len(f.x) < MostMeasurements {
			costs, err := p.Cost(objective, [][]float64{x})
			if err != nil {
				return false, err
			}
			wanted, total = append(wanted, Measurement{Objective: objective, X: x, Cost: costs[0]}), total+costs[0]
		}
	}
	if !p.affords(total) {
		return false, nil
	}
	for _, m := range wanted {
		if err := p.record(m); err != nil {
			return false, err
		}
	}
	return len(wanted) > 0, p.ctx.Err()
}

// record counts a failed measurement as made, so that the design moves on from it.
func (p *Planner) record(m Measurement) error {
	m, err := p.Measure(len(p.Measurements), m)
	if err != nil {
		return err
	}
	f := p.fields[m.Objective]
	f.x, f.y, p.spent = append(f.x, m.X), append(f.y, m.Value), p.spent+m.Cost
	f.Mark(p.Space.Decode(m.X))
	if err = f.learn(p.ctx); err == nil {
		err = f.condition(f.x, p.nodes)
	}
	for _, f := range p.fields {
		m.IMSPE += f.imspe / float64(p.Objectives)
	}
	p.Measurements = append(p.Measurements, m)
	return err
}

// worth returns minus the logarithm of what measuring some objectives at each
// point gains for its cost, or +Inf if the budget does not allow it.
func (p *Planner) worth(objectives []int, points [][]float64) ([]float64, error) {
	gains, costs := make([]float64, len(points)), make([]float64, len(points))
	for _, objective := range objectives {
		gain, err := p.fields[objective].gains(points)
		if err != nil {
			return nil, err
		}
		cost, err := p.Cost(objective, points)
		if err != nil {
			return nil, err
		}
		floats.Add(gains, gain)
		floats.Add(costs, cost)
	}
	for i, cost := range costs {
		if gains[i] = math.Log(cost) - math.Log(gains[i]+1e-300); !p.affords(cost) {
			gains[i] = math.Inf(1)
		}
	}
	return gains, nil
}

// coupled measures all objectives at the best of the candidates.
func (p *Planner) coupled() (bool, error) {
	candidates := p.fields[0].Untried(coupledCandidates)
	if len(candidates) == 0 {
		return false, nil
	}
	worths, err := p.worth(indices.Below[int](p.Objectives), candidates)
	if err != nil {
		return false, err
	}
	return p.measure(slices.Repeat([][]float64{candidates[floats.MinIdx(worths)]}, p.Objectives))
}

// naive augments one Latin hypercube, and deals its new points out to the objectives in turn.
func (p *Planner) naive(units [][]float64) func() (bool, error) {
	return func() (bool, error) {
		for range p.Objectives {
			units = append(units, sampling.AugmentLatin(p.random, units, len(p.Space.Axes)))
		}
		points := p.Space.Place(units[len(units)-p.Objectives:])
		for objective, f := range p.fields {
			if f.Tried(points[objective]) {
				points[objective] = append(f.Untried(1), nil)[0]
			}
		}
		return p.measure(points)
	}
}

// decoupled measures the one objective, at the one point, that gains most for its
// cost. The best point of an objective stands until that objective is measured.
func (p *Planner) decoupled() func() (bool, error) {
	best, searchedAt := make([][]float64, p.Objectives), make([]int, p.Objectives)
	return func() (_ bool, err error) {
		worths := slices.Repeat([]float64{math.Inf(1)}, p.Objectives)
		for objective, f := range p.fields {
			cost := withSlopes(func(points [][]float64) ([]float64, error) { return p.worth([]int{objective}, points) })
			if searchedAt[objective] == len(f.x) && best[objective] != nil {
				err = cost(best[objective:objective+1], worths[objective:objective+1], nil)
			}
			if err == nil && math.IsInf(worths[objective], 1) && len(f.x) < MostMeasurements {
				searchedAt[objective] = len(f.x)
				best[objective], worths[objective], err = search(acquire.Search{History: &f.History, Cost: cost})
			}
			if err != nil {
				return false, err
			}
		}
		points, objective := make([][]float64, p.Objectives), floats.MinIdx(worths)
		points[objective] = best[objective]
		return p.measure(points)
	}
}

func search(s acquire.Search) (x []float64, worth float64, _ error) {
	starts, err := s.Lowest(s.Untried(decoupledCandidates), 1)
	if err != nil {
		return nil, 0, err
	}
	minima, err := s.Minima(starts)
	if found := s.FirstNew(minima); found != nil {
		return found.X, found.Value, err
	}
	return nil, math.Inf(1), err
}
