package baskets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/indices"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/stop"
)

// Method is a way to learn a layout.
type Method string

// The methods. The zero value means Auto. The last three know sections' sizes,
// but no rules.
const (
	Auto     Method = "auto"        // a search on the picking cost
	Sales    Method = "sales"       // sections filled in order of sales
	Exact    Method = "bn-epp"      // the most probable layout of the Bayesian model, for up to 64 products
	Walk     Method = "walk-bn-epp" // a random walk towards that layout
	OMA      Method = "oma"         // the object migration automaton
	POMA     Method = "poma"        // the same, with rare pairs filtered out
	Spectral Method = "spectral"    // balanced spectral clustering, for up to 1,000 products
)

// Options steer [Problem.Partition]. A zero field has its default, and a method
// passes over the fields of others.
type Options struct {
	Method Method
	Seed   uint64
	// Iterations is the most sweeps of Auto, steps of Walk or nodes of Exact. By
	// default the first two follow the problem's size, and Exact runs to its end.
	Iterations int64
	// Deadline ends the search with the best layout so far, as the context does.
	Deadline time.Time
	// Initial is the present layout, which may be partial and break rules. Auto and
	// Walk start from it, and all methods name sections so that few products move.
	Initial Layout

	// Objective is what Auto lowers.
	Objective Objective
	// Literal makes Auto fit the given orders as closely as it can, as for orders
	// that are still to be picked. Otherwise it aims at future orders like them.
	Literal bool

	// Samples is how many completions Walk weighs to place each product at its start: 100.
	Samples int
	// Epsilon is the probability that Walk keeps a swap for the worse: 1/n² for n products.
	Epsilon float64

	// States is the depth of each section in OMA and POMA: 10.
	States int
	// Warmup is the number of pairs that POMA takes before it filters: twice the
	// number of pairs that share a section.
	Warmup int
	// Threshold is the share of all pairs so far that a pair needs to pass POMA's
	// filter: that of a pair drawn by chance.
	Threshold float64
}

// Result is a layout that keeps every rule.
type Result struct {
	Layout Layout
	// Stop is [stop.Optimal] if Exact has proved its layout the most probable.
	Stop       stop.Reason
	Iterations int64
}

// task is one call of Partition.
type task struct {
	*Problem
	Options
	ctx     context.Context
	random  *rand.Rand
	orders  *basketList // of products
	sales   []float64   // for each product of a block
	bySales []int32     // the blocks, best sellers first
	initial []int32     // or nil
}

// Partition learns a layout from orders of the problem's products. It runs on one
// thread. Unless a deadline cuts it short, the result depends only on the options
// and on how often each basket was ordered.
func (p *Problem) Partition(ctx context.Context, orders *Orders, options Options) (Result, error) {
	t, err := p.newTask(ctx, orders, options)
	if err != nil {
		return Result{}, err
	}
	sectionOf, meter, err := t.run()
	if err != nil {
		return Result{}, err
	}
	if t.initial != nil {
		t.resemble(sectionOf, t.initial)
	}
	result := Result{Layout: p.layoutOf(sectionOf), Stop: meter.Reason(), Iterations: meter.Spent()}
	switch {
	case result.Stop == stop.Finished && t.Method == Exact:
		result.Stop = stop.Optimal
	case result.Stop == stop.Iterations && options.Iterations == 0:
		result.Stop = stop.Finished
	}
	return result, nil
}

func (p *Problem) newTask(ctx context.Context, orders *Orders, o Options) (*task, error) {
	switch {
	case o.Objective != "" && o.Objective != Doubling && o.Objective != Visits:
		return nil, fmt.Errorf("unknown objective %q", o.Objective)
	case min(o.Iterations, int64(o.Samples), int64(o.States), int64(o.Warmup)) < 0 || !(o.Epsilon >= 0 && o.Epsilon <= 1 && o.Threshold >= 0):
		return nil, errors.New("an option is negative, or epsilon is above 1")
	case len(p.rules) > 0 && (o.Method == OMA || o.Method == POMA || o.Method == Spectral):
		return nil, fmt.Errorf("the method %s cannot keep rules; use %s, %s or %s", o.Method, Auto, Walk, Exact)
	}
	list, err := p.productsOf(orders)
	if err != nil {
		return nil, err
	}
	t := &task{Problem: p, Options: o, ctx: ctx, random: philox.New(o.Seed, searchStream), orders: list, sales: make([]float64, len(p.blocks))}
	for product, sold := range list.sales(len(p.products)) {
		b := p.blockOf[product]
		t.sales[b] += sold / float64(p.blocks[b].size)
	}
	t.bySales = indices.Falling[int32](t.sales)
	if len(o.Initial) > 0 {
		t.initial = p.sectionsIn(o.Initial)
	}
	return t, nil
}

func (t *task) run() ([]int32, *budget.Meter, error) {
	unlimited := budget.New(t.ctx, 0, t.Deadline)
	switch cmp.Or(t.Method, Auto) {
	case Auto:
		sectionOf, meter := t.improve()
		return sectionOf, meter, nil
	case Sales:
		return t.inOrder(t.bySales), unlimited, nil
	case Exact:
		return t.exact()
	case Walk:
		return t.walkBN()
	case OMA, POMA:
		sectionOf, err := t.migrate(unlimited)
		return sectionOf, unlimited, err
	case Spectral:
		sectionOf, err := t.spectral()
		return sectionOf, budget.New(context.WithoutCancel(t.ctx), 0, time.Time{}), err
	}
	return nil, nil, fmt.Errorf("unknown method %q", t.Method)
}
