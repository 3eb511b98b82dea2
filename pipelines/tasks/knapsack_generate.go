package tasks

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/lionet-opt/lionet/internal/itemfile"
	"github.com/lionet-opt/lionet/models/knapsack"
	"github.com/lionet-opt/lionet/pipelines"
)

type knapsackGenerateParams struct {
	Kind  string `param:"kind" default:"planted" enum:"planted,uncorrelated,weak,strong,inverse,almost-strong,subset-sum,circle" help:"An instance with a planted optimum, or one of Pisinger's classes."`
	Items int    `param:"items" default:"4000" min:"1" max:"2000000" help:"Items in each instance."`
	Fit   int    `param:"fit" min:"1" max:"2000000" help:"About how many items fit: by default 20 if planted, and otherwise half."`
	Range int64  `param:"range" default:"1000" min:"1" max:"100000000000" help:"For Pisinger's classes, the greatest weight."`
	Count int    `param:"count" default:"1" min:"1" max:"100000" help:"Instances to write."`
}

func init() {
	pipelines.Register(pipelines.Task[knapsackGenerateParams]{
		Name:     "knapsack.generate",
		Summary:  "Write random knapsacks, with a planted optimum or of Pisinger's classes",
		Help:     "A planted instance ends with its optimal solution. An instance depends on the seed and on its own number.",
		Examples: []string{"lionet knapsack generate --items 8000 --fit 23 --count 10 --out instances"},
		Metrics:  constructGeneratedMetrics,
		Files:    constructGenerated,
		Validate: (*knapsackGenerateParams).validate,
		Run: func(ctx context.Context, u *pipelines.Unit, p *knapsackGenerateParams) error {
			return constructGenerate(ctx, u, fmt.Sprintf("%s-%d", p.Kind, p.Items), p.Count, p.write)
		},
	})
}

func (p *knapsackGenerateParams) validate(given func(string) bool) error {
	if given("range") && p.Kind == string(knapsack.Planted) {
		return errors.New("range has no effect with kind planted")
	}
	if p.Fit > p.Items {
		return fmt.Errorf("fit %d is more than the %d items", p.Fit, p.Items)
	}
	return constructCheckCount(p.Count, 2*float64(p.Items))
}

func (p *knapsackGenerateParams) write(w io.Writer, seed uint64) (optimum int64, err error) {
	in, planted, err := knapsack.Generate(knapsack.Shape{Kind: knapsack.Kind(p.Kind), Items: p.Items, Fit: p.Fit, Range: p.Range}, seed)
	if err != nil {
		return 0, err
	}
	total, err := in.Check(planted)
	return total.Value, errors.Join(err, itemfile.WritePairs(w, in, planted))
}
