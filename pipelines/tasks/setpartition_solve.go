package tasks

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/lionet-opt/lionet/internal/itemfile"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/setpartition"
	"github.com/lionet-opt/lionet/pipelines"
)

type setpartitionSolveParams struct {
	constructMethod
	Columns []string `param:"columns" help:"Columns whose names are not recognised, as in set=Pairing,cost=Pay,elements=Legs."`
	Exclude []string `param:"exclude" help:"Columns to ignore. Any other that the solver cannot use is an error."`
	Format  string   `param:"format" default:"auto" enum:"auto,table,orlib" help:"The grammar of the file. By default its first lines select it."`
	tableInput
}

func init() {
	pipelines.Register(pipelines.Task[setpartitionSolveParams]{
		Name:    "setpartition.solve",
		Summary: "Choose the cheapest sets that contain every element exactly once",
		Help: "Every solution is verified before it is written. An interrupt writes the best so far. An iteration is a node. " +
			"A unit without a partition fails, and says whether it is proved that none exists.",
		Examples: []string{"lionet setpartition solve examples/pairings.csv", "lionet setpartition solve sppnw04.txt --time-limit 1m"},
		Inputs:   pipelines.Inputs{Mode: pipelines.EachInput, Help: "Tables of sets, OR-Library's files, or builtin:planted-*."},
		Metrics: append([]pipelines.Metric{
			{Name: "cost", Help: "The total cost of the chosen sets.", Best: pipelines.Lowest},
			{Name: "lower_bound", Help: "No partition costs less."},
			{Name: "optimal", Help: "Whether the cost equals lower_bound, which proves it optimal."},
			{Name: "chosen", Help: "The number of chosen sets."},
			{Name: "sets", Help: "The number of sets."},
			{Name: "elements", Help: "The number of elements."},
		}, constructMetrics...),
		Files:    []pipelines.Output{{Name: "solution", Help: "The chosen sets: set, cost and elements."}},
		Read:     setpartitionRead,
		Builtin:  setpartitionBuiltin,
		Validate: (*setpartitionSolveParams).check,
		Demand:   func(p *setpartitionSolveParams, _ pipelines.Item) pipelines.Demand { return p.demand() },
		Run:      setpartitionSolve,
	})
}

func setpartitionRead(file string, p *setpartitionSolveParams) ([]pipelines.Item, error) {
	data, err := table.ReadFile(file)
	if err != nil {
		return nil, err
	}
	sets, err := itemfile.ReadSets(file, data, itemfile.Options{Table: p.tableOptions(), Columns: p.Columns, Exclude: p.Exclude, Format: unlessAuto(p.Format)})
	if err != nil {
		return nil, err
	}
	return []pipelines.Item{{Value: sets, Notes: sets.Notes}}, nil
}

func setpartitionBuiltin(pattern string) (items []pipelines.Item, err error) {
	problems, err := itemfile.BuiltinSets(pattern)
	for _, sets := range problems {
		items = append(items, pipelines.Item{Name: sets.Name, Value: sets})
	}
	return items, err
}

func setpartitionSolve(ctx context.Context, u *pipelines.Unit, p *setpartitionSolveParams) (err error) {
	sets := u.Input().Value.(*itemfile.Sets)
	warnAll(u, sets.Warnings)
	var result setpartition.Result
	deadline := p.deadlineFor(u, p.TimeLimit/100)
	if p.isExact() {
		result, err = setpartition.Solve(ctx, sets.Instance, setpartition.Options{Iterations: p.Iterations, Deadline: deadline, Seed: u.Seed()})
	} else {
		result, err = setpartition.Construct(ctx, sets.Instance, p.searchOptions(deadline))
	}
	if err != nil {
		return err
	}
	if !result.Found {
		return setpartitionFailure(u, sets, result)
	}
	if err := setpartitionReport(u, sets, result); err != nil || !p.Baseline {
		return err
	}
	greedy, err := setpartition.Construct(ctx, sets.Instance, p.baselineOptions())
	if err != nil || !greedy.Found {
		u.Note("greedy search found no partition, so there is no gap_closed")
		return err
	}
	u.Set("greedy", json.Number(sets.Costs.Format(greedy.Cost)))
	exact, err := setpartition.Solve(ctx, sets.Instance, setpartition.Options{Deadline: time.Now().Add(constructProofTime)})
	constructReportGapClosed(u, greedy.Cost, result.Cost, exact.Cost, exact.Stop)
	return err
}

// setpartitionFailure says why there is no partition to write.
func setpartitionFailure(u *pipelines.Unit, sets *itemfile.Sets, result setpartition.Result) error {
	file := u.Input().Path
	if !result.Infeasible {
		return fmt.Errorf("%s: found no partition, and no proof that there is none; any would cost at least %s; raise time_limit or iterations",
			file, sets.Costs.Format(result.LowerBound))
	}
	if element := sets.Uncovered(); element != "" {
		return fmt.Errorf("%s: the problem is infeasible: element %q is in no set", file, element)
	}
	return fmt.Errorf("%s: the problem is infeasible: no choice of sets has each of the %d elements exactly once; add a costly set for each single element to see where",
		file, sets.Instance.Elements())
}

func setpartitionReport(u *pipelines.Unit, sets *itemfile.Sets, result setpartition.Result) error {
	cost, err := sets.Instance.Check(result.Sets)
	if err != nil {
		return fmt.Errorf("the solution failed its check, which is a fault in lionet: %w", err)
	}
	if cost != result.Cost || result.LowerBound > cost {
		return fmt.Errorf("the cost %d or its bound %d failed the check, which is a fault in lionet", result.Cost, result.LowerBound)
	}
	u.Set("cost", json.Number(sets.Costs.Format(cost)))
	u.Set("lower_bound", json.Number(sets.Costs.Format(result.LowerBound)))
	u.Set("optimal", cost == result.LowerBound)
	u.Set("chosen", len(result.Sets))
	u.Set("sets", sets.Instance.Len())
	u.Set("elements", sets.Instance.Elements())
	if sets.HasKnown {
		u.Set("best_known", json.Number(sets.Costs.Format(sets.Known)))
	}
	reportStop(u, result.Stop, result.Iterations)
	return u.WriteFile("solution", "solution.csv", func(w io.Writer) error { return sets.WriteSolution(w, result.Sets) })
}
