package tasks

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/itemfile"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/knapsack"
	"github.com/lionet-opt/lionet/pipelines"
)

type knapsackSolveParams struct {
	Capacity string `param:"capacity" help:"The most weight that fits, in place of the file's."`
	constructMethod
	States   int      `param:"states" default:"4194304" min:"1" max:"268435456" help:"For auto, the most states to keep, at up to 150 bytes each. Past it the search is slower, and still exact."`
	Instance string   `param:"instance" help:"Of a file with many instances, read those whose names match this pattern, such as *_1."`
	Columns  []string `param:"columns" help:"Columns whose names are not recognised, as in item=Project,value=NPV,weight=Outlay."`
	Exclude  []string `param:"exclude" help:"Columns to ignore. Any other that the solver cannot use is an error."`
	Format   string   `param:"format" default:"auto" enum:"auto,table,pairs,pisinger" help:"The grammar of the file. By default its first lines select it."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[knapsackSolveParams]{
		Name:    "knapsack.solve",
		Summary: "Choose the most valuable items that fit a capacity",
		Help: "Every solution is verified before it is written. An interrupt writes the best so far. " +
			"An iteration is a state of the exact solver, or a node of the other methods.",
		Examples: []string{"lionet knapsack solve examples/projects.csv --capacity 500", "lionet knapsack solve builtin:planted-3000-15 --method kr-lds --iterations 5000 --baseline"},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables of items, Pisinger's files, or builtin:planted-*."},
		Metrics: append([]pipelines.Metric{
			{Name: "value", Help: "The total value of the chosen items.", Best: pipelines.Highest},
			{Name: "upper_bound", Help: "No solution is worth more."},
			{Name: "optimal", Help: "Whether the value equals upper_bound, which proves it optimal."},
			{Name: "weight", Help: "The total weight of the chosen items."},
			{Name: "chosen", Help: "The number of chosen items, or with quantities of their pieces."},
			{Name: "items", Help: "The number of items."},
		}, constructMetrics...),
		Files:    []pipelines.Output{{Name: "solution", Help: "The chosen items: item, value, weight, and any quantity."}},
		Read:     func(file string, p *knapsackSolveParams) ([]pipelines.Item, error) { return p.readItems(file) },
		Builtin:  knapsackBuiltin,
		Validate: (*knapsackSolveParams).validate,
		Demand:   func(p *knapsackSolveParams, _ pipelines.Item) pipelines.Demand { return p.demand() },
		Run:      knapsackSolve,
	})
}

func (p *knapsackSolveParams) validate(given func(string) bool) error {
	if given("states") && !p.isExact() {
		return errors.New("states has no effect unless the method is auto")
	}
	if given("capacity") {
		if err := itemfile.CheckCapacity(p.Capacity); err != nil {
			return err
		}
	}
	return p.check(given)
}

func (p *knapsackSolveParams) readItems(file string) (items []pipelines.Item, err error) {
	data, err := table.ReadFile(file)
	if err != nil {
		return nil, err
	}
	options := itemfile.Options{Table: p.tableOptions(), Columns: p.Columns, Exclude: p.Exclude, Format: unlessAuto(p.Format), Capacity: p.Capacity}
	problems, err := itemfile.ReadKnapsacks(file, data, options)
	if err != nil {
		return nil, err
	}
	for _, k := range problems {
		if matches, _ := path.Match(p.Instance, k.Name); matches || p.Instance == "" {
			items = append(items, pipelines.Item{Name: k.Name, Value: k, Notes: k.Notes, Err: k.Err})
		}
	}
	if len(items) == 0 {
		return nil, fmt.Errorf("%s: no instance in the file has a name that matches %q", file, p.Instance)
	}
	return items, nil
}

func knapsackBuiltin(pattern string) (items []pipelines.Item, err error) {
	problems, err := itemfile.BuiltinKnapsacks(pattern)
	for _, k := range problems {
		items = append(items, pipelines.Item{Name: k.Name, Value: k})
	}
	return items, err
}

func knapsackSolve(ctx context.Context, u *pipelines.Unit, p *knapsackSolveParams) (err error) {
	k := u.Input().Value.(*itemfile.Knapsack)
	if p.Capacity != "" && strings.HasPrefix(u.Input().Path, "builtin:") {
		return errors.New("a built-in instance keeps its capacity; write one with knapsack.generate to change it")
	}
	warnAll(u, k.Warnings)
	var result knapsack.Result
	deadline := p.deadlineFor(u, time.Duration(k.Instance.Len())*300*time.Nanosecond+p.TimeLimit/50)
	if p.isExact() {
		result, err = knapsack.Solve(ctx, k.Instance, knapsack.Options{Iterations: p.Iterations, Deadline: deadline, States: p.States})
	} else {
		result, err = knapsack.Construct(ctx, k.Instance, p.searchOptions(deadline))
	}
	if err != nil {
		return err
	}
	if err := knapsackReport(u, k, result); err != nil || !p.Baseline {
		return err
	}
	greedy, err := knapsack.Construct(ctx, k.Instance, p.baselineOptions())
	if err != nil {
		return err
	}
	u.Set("greedy", json.Number(k.Values.Format(greedy.Value)))
	exact, err := knapsack.Solve(ctx, k.Instance, knapsack.Options{Deadline: time.Now().Add(constructProofTime)})
	constructReportGapClosed(u, greedy.Value, result.Value, exact.Value, exact.Stop)
	return err
}

func knapsackReport(u *pipelines.Unit, k *itemfile.Knapsack, result knapsack.Result) error {
	total, err := k.Instance.Check(result.Items)
	if err != nil {
		return fmt.Errorf("the solution failed its check, which is a fault in lionet: %w", err)
	}
	if total.Value != result.Value || result.UpperBound < max(total.Value, k.Known) {
		return fmt.Errorf("the value %d or its bound %d failed the check, which is a fault in lionet", result.Value, result.UpperBound)
	}
	u.Set("value", json.Number(k.Values.Format(total.Value)))
	u.Set("upper_bound", json.Number(k.Values.Format(result.UpperBound)))
	u.Set("optimal", total.Value == result.UpperBound)
	u.Set("weight", json.Number(k.Weights.Format(total.Weight)))
	u.Set("chosen", k.Pieces(result.Items))
	u.Set("items", k.Len())
	if k.HasKnown {
		u.Set("best_known", json.Number(k.Values.Format(k.Known)))
	}
	reportStop(u, result.Stop, result.Iterations)
	return u.WriteFile("solution", "solution.csv", func(w io.Writer) error { return k.WriteSolution(w, result.Items) })
}
