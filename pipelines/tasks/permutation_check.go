package tasks

import (
	"context"
	"fmt"
	"math"

	"github.com/lionet-opt/lionet/internal/permfile"
	"github.com/lionet-opt/lionet/pipelines"
)

type permutationCheckParams struct {
	Solution pipelines.File `param:"solution" required:"true" help:"A TSPLIB tour, CVRPLIB routes, a QAPLIB solution, or an order as a list of numbers."`
	permutationInput
}

func init() {
	pipelines.Register(pipelines.Task[permutationCheckParams]{
		Name:     "permutation.check",
		Summary:  "Check a tour, routes or an order, and give its cost",
		Help:     "The unit fails with the first rule that the solution breaks.",
		Examples: []string{"lionet permutation check A-n32-k5.vrp --solution A-n32-k5.sol"},
		Inputs:   permutationInputs,
		Metrics:  permutationMetrics,
		Files:    permutationFiles,
		Read:     func(path string, p *permutationCheckParams) ([]pipelines.Item, error) { return p.read(path) },
		Builtin:  permutationBuiltin,
		Run:      permutationCheck,
	})
}

func permutationCheck(_ context.Context, u *pipelines.Unit, p *permutationCheckParams) error {
	in, err := p.instance(u)
	if err != nil {
		return err
	}
	solution, stated, err := in.ReadSolution(string(p.Solution))
	if err != nil {
		return err
	}
	in, rounding, cost, err := in.CheckPublished(solution, stated)
	if err != nil {
		return fmt.Errorf("%s: %w", p.Solution, err)
	}
	if rounding != "" {
		u.Note("checked with --rounding %s, under which the cost is the %s that %s states", rounding, permfile.Format(stated), p.Solution)
	}
	if !math.IsNaN(stated) && !permfile.MatchesCost(stated, cost) {
		u.Warn("%s states a cost of %s, but it is %s", p.Solution, permfile.Format(stated), permfile.Format(cost))
	}
	return permutationReport(u, in, solution, cost, p.Plots)
}
