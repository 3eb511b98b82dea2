package tasks

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/pipelines"
)

type basketsRecoverParams struct {
	Scenario string  `param:"scenario" default:"r4w12t200" help:"The sections r, the objects w and the requests t."`
	P        float64 `param:"p" default:"0.6" min:"0" max:"1" help:"The probability that a request's two objects belong together."`
	Method   string  `param:"method" default:"bn-epp" enum:"bn-epp,walk-bn-epp,oma,poma,spectral,auto" help:"A method of baskets.partition, with its defaults."`
	Count    int     `param:"count" default:"1000" min:"2" max:"1000000" help:"The number of trials."`
}

func init() {
	pipelines.Register(pipelines.Task[basketsRecoverParams]{
		Name:     "baskets.recover",
		Summary:  "Measure how well a method recovers a hidden partition from noisy pairs",
		Help:     "Each trial hides a new partition. With one seed, all methods get the same requests.",
		Examples: []string{"lionet baskets recover --scenario r3w9t100 --method spectral"},
		Metrics: []pipelines.Metric{
			{Name: "misplaced", Help: "The mean number of objects outside their part, under the best match of parts and sections.", Format: "%.3f", Best: pipelines.Lowest},
			{Name: "standard_error", Help: "That of the mean.", Format: "%.3f"},
		},
		Validate: func(p *basketsRecoverParams, _ func(string) bool) error {
			_, _, _, err := p.shape()
			return err
		},
		Run: recoverPartitions,
	})
}

func (p *basketsRecoverParams) shape() (parts, objects, requests int, _ error) {
	const mostObjects, mostRequests = 1000, 1_000_000
	_, err := fmt.Sscanf(p.Scenario+"\n", "r%dw%dt%d\n", &parts, &objects, &requests)
	if err != nil || parts < 2 || parts > basketsim.MaxParts || objects < 2*parts || objects > mostObjects || objects%parts != 0 || requests < 1 || requests > mostRequests {
		return 0, 0, 0, fmt.Errorf("scenario is %q; write one such as r4w12t200, with 2 to %d sections of equally many objects, at least 2 each and %d in all, and up to %d requests",
			p.Scenario, basketsim.MaxParts, mostObjects, mostRequests)
	}
	return parts, objects, requests, nil
}

func recoverPartitions(ctx context.Context, u *pipelines.Unit, p *basketsRecoverParams) error {
	parts, objects, requests, _ := p.shape() // it was validated
	sections := baskets.EqualSections(parts)
	problem, err := baskets.NewProblem(ctx, basketsim.Names(objects), sections, nil)
	if err != nil {
		return err
	}
	misplaced, errs := make([]float64, p.Count), make([]error, p.Count)
	parallel.For(u.Threads(), p.Count, func(_, trial int) {
		if errs[trial] = ctx.Err(); errs[trial] != nil {
			return
		}
		random := philox.New(u.Seed(), uint64(trial))
		hidden := basketsim.Plant(parts, objects/parts, random)
		orders := hidden.Requests(requests, p.P, random)
		result, err := problem.Partition(ctx, orders, baskets.Options{Method: baskets.Method(p.Method), Seed: random.Uint64()})
		misplaced[trial], errs[trial] = float64(hidden.Misplaced(result.Layout, sections)), err
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(errs...)); err != nil {
		return err
	}
	mean, sd := stat.MeanStdDev(misplaced, nil)
	u.Set("misplaced", mean)
	u.Set("standard_error", sd/math.Sqrt(float64(p.Count)))
	return nil
}
