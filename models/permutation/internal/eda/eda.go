// Package eda has the estimation-of-distribution algorithms of Hsu, Yu and Wu,
// "Multi-armed Bandit Based Evolutionary Model Adaptation for Permutation
// Problems". Comments cite its sections, equations and algorithms.
package eda

import (
	"cmp"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/models/permutation/internal/search"
)

// Kind names a model, and the distance that goes with it (table 5).
type Kind int

// The kinds. Order's model is Plackett and Luce's.
const (
	Edge Kind = iota
	Node
	Order
)

// Rule is a way to choose the model of each child.
type Rule int

// The rules. A single model is a mix of one.
const (
	Mix Rule = iota
	Enumeration
	Bayesian
	UCB1
	UCB1Tuned
)

// windowShares are the windows of section 8.6, by kind, as shares of the size.
var windowShares = [...]float64{0.5, 0.2, 0.1}

// Settings describe one algorithm.
type Settings struct {
	Rule       Rule
	Models     []Kind
	Shares     []float64 // for Mix
	Population int
	CutPoints  int     // 0 for no template
	BiasRatio  float64 // B_ratio
	// Distances has, for each model, the distance of restricted tournament
	// replacement. If it is nil, a child competes with its template.
	Distances []Kind
	Window    int // 0 for the paper's
}

// Problem is what is minimised.
type Problem struct {
	Size       int
	Cost       func(order []int) float64
	Feasible   func(order []int) bool // nil if all orders are
	Undirected bool                   // an edge costs the same both ways
}

// Period sums up a stretch of the search.
type Period struct {
	Evaluations     int64   // at its end
	Cost            float64 // the best by then
	Samples, Better []int64 // by model: the children, and those that entered the population
}

type engine struct {
	Settings
	Problem
	*sampler
	run        *search.Run
	arms       []arm
	population [][]int
	costs      []float64
	spare      [][]int
	ruler      *ruler
	members    []int // in any order, to pick windows from
	gaps       []int // likewise, to pick cut points from
	samples    int64
	best       []int
	lowest     float64
}

type child struct {
	order    []int
	cost     float64
	arm      *arm
	template int
}

// Solve returns the best feasible order, or nil, and the history. An iteration
// is one order, sampled or of the first population. The size is at least 2.
func Solve(run *search.Run, p Problem, s Settings) ([]int, []Period) {
	e := newEngine(run, p, s)
	e.populate()
	history := recorder{due: run.Spent() + shortestPeriod}
	for !e.ended() {
		if e.step(); run.Spent() >= history.due {
			history.record(e)
			run.Continues(e.lowest)
		}
	}
	history.record(e)
	return e.best, history.periods()
}

func newEngine(run *search.Run, p Problem, s Settings) *engine {
	n := p.Size
	e := &engine{
		Settings: s, Problem: p, run: run, sampler: &sampler{random: run.Random(0), sums: make([]float64, max(n, len(s.Models)))},
		ruler: newRuler(n), members: indices.Below[int](s.Population), gaps: indices.Below[int](n), lowest: math.Inf(1),
	}
	bias := float64(s.Population) * s.BiasRatio
	for _, kind := range s.Models {
		var m model
		switch {
		case kind == Edge && p.Undirected:
			m = &edgeHistogram{histogram{e.sampler, n, make([]float64, n*n), 2 * bias / float64(n-1)}, true}
		case kind == Edge:
			m = &edgeHistogram{histogram{e.sampler, n, make([]float64, n*n), bias / float64(n-1)}, false}
		case kind == Node:
			m = &nodeHistogram{histogram{e.sampler, n, make([]float64, n*n), bias / float64(n)}, indices.Below[int](n)}
		default:
			m = &plackettLuce{sampler: e.sampler, population: &e.population, weights: slices.Repeat([]float64{1 / float64(n)}, n), prior: bias}
		}
		e.arms = append(e.arms, arm{model: m, kind: kind})
	}
	return e
}

func (e *engine) ended() bool { return e.run.Reached(e.lowest) || e.run.Done() }

func (e *engine) populate() {
	for order := e.run.Start(e.Size, e.random); ; order = e.random.Perm(e.Size) {
		e.population, e.costs = append(e.population, order), append(e.costs, e.evaluate(order))
		e.run.Spend(1)
		for _, a := range e.arms {
			a.count(order, 1)
		}
		if len(e.population) == e.Population || e.ended() {
			return
		}
	}
}

func (e *engine) evaluate(order []int) float64 {
	cost := e.Cost(order)
	if (cost < e.lowest || e.best == nil) && (e.Feasible == nil || e.Feasible(order)) {
		e.best, e.lowest = append(e.best[:0], order...), cost
	}
	return cost
}

func (e *engine) breed(a *arm, template int) child {
	var order []int
	if last := len(e.spare) - 1; last >= 0 {
		order, e.spare = e.spare[last], e.spare[:last]
	}
	order = append(order[:0], e.population[template]...)
	a.resample(order, e.segmentLength())
	a.pulls, e.samples = a.pulls+1, e.samples+1
	e.run.Spend(1)
	if slices.Equal(order, e.population[template]) {
		return child{order, e.costs[template], a, template}
	}
	return child{order, e.evaluate(order), a, template}
}

// segmentLength returns how many positions to draw again: those from a random cut point to the next.
func (e *engine) segmentLength() int {
	if e.CutPoints == 0 {
		return e.Size
	}
	cuts, length := sampling.Pick(e.random, e.gaps, min(e.CutPoints, e.Size)), e.Size
	for _, cut := range cuts[1:] {
		length = min(length, (cut-cuts[0]+e.Size)%e.Size)
	}
	return length
}

// offer lets a child replace its rival if it is better, which is also its model's reward (section 8.5).
func (e *engine) offer(c child) {
	if rival := e.rivalOf(c); c.cost < e.costs[rival] {
		for _, a := range e.arms {
			a.count(e.population[rival], -1)
			a.count(c.order, 1)
		}
		c.arm.wins++
		e.population[rival], e.costs[rival], c.order = c.order, c.cost, e.population[rival]
	}
	e.spare = append(e.spare, c.order)
}

// rivalOf returns the template, or the nearest member of a random window that includes it (algorithm 4).
func (e *engine) rivalOf(c child) int {
	if e.Distances == nil || slices.Equal(c.order, e.population[c.template]) || c.cost >= slices.Max(e.costs) {
		return c.template
	}
	kind := e.Distances[slices.Index(e.Models, c.arm.kind)]
	window := cmp.Or(e.Window, max(1, int(math.Round(windowShares[kind]*float64(e.Size)))))
	e.ruler.from(c.order)
	rival, nearest := c.template, e.ruler.distance(kind, e.population[c.template])
	for _, member := range sampling.Pick(e.random, e.members, min(window-1, len(e.members))) {
		if d := e.ruler.distance(kind, e.population[member]); d < nearest {
			rival, nearest = member, d
		}
	}
	return rival
}

// shortestPeriod has enough samples to show the models' shares.
const shortestPeriod = 200

// recorder keeps running totals at moments that grow apart geometrically, as models learn most at first.
type recorder struct {
	totals []Period
	due    int64
}

func (r *recorder) record(e *engine) {
	spent := e.run.Spent()
	if len(r.totals) > 0 && r.totals[len(r.totals)-1].Evaluations == spent {
		return
	}
	total := Period{Evaluations: spent, Cost: e.lowest}
	for _, a := range e.arms {
		total.Samples, total.Better = append(total.Samples, a.pulls), append(total.Better, a.wins)
	}
	r.totals, r.due = append(r.totals, total), spent+max(spent/10, shortestPeriod)
}

func (r *recorder) periods() []Period {
	for i := len(r.totals) - 1; i > 0; i-- {
		for m := range r.totals[i].Samples {
			r.totals[i].Samples[m] -= r.totals[i-1].Samples[m]
			r.totals[i].Better[m] -= r.totals[i-1].Better[m]
		}
	}
	return r.totals
}
