package tasks

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/basketfile"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/pipelines"
)

type basketsParams struct {
	Sections    int                  `param:"sections" min:"1" max:"5000" help:"The number of sections, of equal size. Constraints or initial may give the sections instead."`
	Constraints pipelines.TextOrFile `param:"constraints" help:"A YAML file or mapping with sections and their sizes, and the rules together, apart, allowed and forbidden."`
	Initial     pipelines.File       `param:"initial" help:"The present layout, a table of product and section: the cost before, and a start."`
	Counts      pipelines.File       `param:"counts" help:"The counts that an earlier run saved. The input then has only the orders since."`
	Method      string               `param:"method" default:"auto" enum:"auto,sales,bn-epp,walk-bn-epp,oma,poma,spectral" help:"auto lowers the picking cost, sales fills sections in order of sales, and the rest are the paper's."`
	Objective   string               `param:"objective" default:"doubling" enum:"doubling,visits" help:"What an order costs: 2 to the power of the sections that it visits, or their number."`
	Literal     bool                 `param:"literal" help:"For auto: fit these very orders as closely as possible, and not future ones like them."`

	Test       pipelines.File `param:"test" help:"The held-out orders. Without test or folds, a fifth of the input is held out for a second fit."`
	Folds      int            `param:"folds" min:"2" max:"100" help:"Score by cross-validation, with a fit for each of so many folds."`
	TrainFolds int            `param:"train_folds" min:"1" max:"99" help:"How many of the folds each of those fits learns from; by default all but one."`
	HoldOut    bool           `param:"hold_out" default:"true" help:"Whether to score on held-out orders at all."`

	TimeLimit  time.Duration `param:"time_limit" default:"50s" above:"0s" help:"The most time for each input, reading and writing included. With iterations there is no limit unless one is given."`
	Iterations int64         `param:"iterations" min:"1" help:"For each fit, the sweeps of auto, steps of walk-bn-epp or nodes of bn-epp; by default by the problem's size."`
	basketsMethodParams
	basketsFileParams
	Plots bool `param:"plots" default:"true" help:"Draw the chart."`
}

type basketsMethodParams struct {
	Samples   int     `param:"samples" default:"100" min:"1" max:"100000" help:"For walk-bn-epp: the completions that are weighed to place each product at the start."`
	Epsilon   float64 `param:"epsilon" above:"0" max:"1" help:"For walk-bn-epp: the probability of keeping a swap for the worse; by default 1 over the square of the number of products."`
	States    int     `param:"states" default:"10" min:"1" max:"1000000" help:"For oma and poma: the depth of a section."`
	Warmup    int     `param:"warmup" min:"1" help:"For poma: the pairs that it takes before it filters; by default twice those that share a section."`
	Threshold float64 `param:"threshold" above:"0" max:"1" help:"For poma: the share of all pairs that one needs to pass; by default that of chance."`
}

type basketsFileParams struct {
	Format        string   `param:"format" default:"auto" enum:"auto,baskets,table,matrix" help:"What a row of orders has: a basket, an order and a product, or a flag for each product."`
	OrderColumn   []string `param:"order_column" help:"The column of the order, by name or number; or several, such as a customer and a date."`
	ProductColumn string   `param:"product_column" help:"The column of the product, by name or number."`
	Exclude       []string `param:"exclude" help:"Columns of the orders or the initial layout to ignore. Any other that may change the result is an error."`
	Header        string   `param:"header" default:"auto" help:"Whether the orders have a row that names their columns: auto, yes, no, or the number of that line."`
	Sheet         string   `param:"sheet" help:"The sheet of a workbook of orders."`
	Hidden        string   `param:"hidden" default:"error" enum:"error,include,exclude" help:"What to do with the hidden rows and columns of a sheet."`
	Encoding      string   `param:"encoding" default:"auto" help:"The encoding of text that is not Unicode, such as windows-1251 or shift_jis."`
	Separator     string   `param:"separator" default:"auto" enum:"auto,comma,semicolon,tab,pipe,space" help:"What separates the cells of the orders."`
}

func init() {
	pipelines.Register(pipelines.Task[basketsParams]{
		Name:    "baskets.partition",
		Summary: "Divide products among sections so that an order visits few of them",
		Help:    "The layout that is written has learned from all of the input. Held-out costs are of orders that a fit has not seen.",
		Examples: []string{
			"lionet baskets partition examples/orders.csv --constraints examples/shop-rules.yaml",
			"lionet baskets partition order-lines.xlsx --initial present-layout.csv",
		},
		Inputs: pipelines.Inputs{Mode: pipelines.EachInput, Help: "Orders, as text or xlsx: a basket on each line, a table of order and product, or a matrix of flags. builtin:orders is a made-up shop."},
		Metrics: slices.Concat([]pipelines.Metric{
			{Name: "orders", Help: "The orders that were learned from, with those of counts."},
			{Name: "products", Help: "The products that were placed."},
			{Name: "sections", Help: "The number of sections."},
			{Name: "before", Help: "What the layout is compared with: initial, or else sales, which fills sections in order of sales under the rules."},
			{Name: "held_out_before", Help: "The mean cost of a held-out order before.", Format: "%.4g", Mean: true},
			{Name: "held_out_cost", Help: "The same after.", Format: "%.4g", Mean: true, Best: pipelines.Lowest},
			{Name: "held_out_sd", Help: "The standard deviation of that between folds.", Detail: true},
			{Name: "held_out_visits_before", Help: "The mean number of sections that a held-out order visits before.", Detail: true},
			{Name: "held_out_visits", Help: "The same after.", Detail: true},
			{Name: "cost_before", Help: "The mean cost of the orders that were learned from, before.", Detail: true},
			{Name: "cost", Help: "The same in the layout that is written.", Format: "%.4g", Mean: true, Best: pipelines.Lowest},
			{Name: "moved", Help: "The products that leave their section in initial."},
			{Name: "p", Help: "Of bn-epp and walk-bn-epp: the posterior mean of the probability that two products of an order belong together.", Format: "%.3f"},
			{Name: "optimal", Help: "Of bn-epp: whether the layout is proved the most probable."},
		}, stopMetrics),
		Files: []pipelines.Output{
			{Name: "partition", Help: "CSV with the columns product and section."},
			{Name: "moves", Help: "With initial: CSV with the columns product, from and to."},
			{Name: "counts", Help: "How often each basket was ordered, for a later run to continue from."},
			{Name: "noise", Help: "Of bn-epp and walk-bn-epp: CSV with the posterior probability of each p."},
			{Name: "plot", Help: "An SVG chart of the sections that orders visit, before and after."},
		},
		Read: func(path string, p *basketsParams) ([]pipelines.Item, error) {
			orders, remarks, err := p.read(path)
			return []pipelines.Item{{Value: basketsFile{orders, remarks.Warnings}, Notes: remarks.Notes}}, err
		},
		Builtin:  builtinOrders,
		Validate: (*basketsParams).validate,
		Run:      partitionBaskets,
	})
}

// basketsFile is the value of an input's item.
type basketsFile struct {
	orders   *baskets.Orders
	warnings []string
}

func (p *basketsFileParams) read(path string) (*baskets.Orders, table.Remarks, error) {
	return basketfile.ReadOrders(path, basketfile.Options{
		Options: table.Options{Header: params.YesOrNo(p.Header), Sheet: p.Sheet, Encoding: p.Encoding, Separator: p.Separator, Hidden: p.Hidden},
		Format:  p.Format, Order: p.OrderColumn, Product: p.ProductColumn, Exclude: p.Exclude,
	})
}

func (p *basketsParams) validate(given func(string) bool) error {
	switch {
	case p.Sections == 0 && p.Constraints == pipelines.TextOrFile{} && p.Initial == "":
		return errors.New("give the number of sections, or constraints or an initial layout that has them")
	case p.Test != "" && p.Folds > 0:
		return errors.New("give test or folds, not both")
	case !p.HoldOut && (p.Test != "" || p.Folds > 0):
		return errors.New("test and folds hold orders out, so hold_out cannot be false")
	case p.TrainFolds > 0 && p.TrainFolds >= p.Folds:
		return errors.New("train_folds needs folds, and must be less")
	case p.Initial != "" && given("samples"):
		return errors.New("samples has no effect with initial, which is then the start")
	}
	if p.Iterations > 0 && !given("time_limit") {
		p.TimeLimit = 0
	}
	for _, uses := range [][]string{
		{"literal", "auto"}, {"iterations", "auto", "walk-bn-epp", "bn-epp"}, {"samples", "walk-bn-epp"}, {"epsilon", "walk-bn-epp"},
		{"states", "oma", "poma"}, {"warmup", "poma"}, {"threshold", "poma"},
	} {
		if key, methods := uses[0], uses[1:]; given(key) && !slices.Contains(methods, p.Method) {
			return fmt.Errorf("%s has no effect on the method %s; it belongs to %s", key, p.Method, strings.Join(methods, ", "))
		}
	}
	return nil
}

func (p *basketsParams) options(seed uint64) baskets.Options {
	return baskets.Options{
		Method: baskets.Method(p.Method), Seed: seed, Iterations: p.Iterations, Objective: baskets.Objective(p.Objective), Literal: p.Literal,
		Samples: p.Samples, Epsilon: p.Epsilon, States: p.States, Warmup: p.Warmup, Threshold: p.Threshold,
	}
}
