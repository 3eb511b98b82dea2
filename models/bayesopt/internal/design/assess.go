package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/pareto"
	"github.com/lionet-opt/lionet/internal/sampling"
	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/surrogate"
)

const (
	simulations = 200
	probes      = 4096
)

// Assessment says how well a design has pinned the objectives down.
type Assessment struct {
	IMSPE            []float64
	RMSE             float64
	VorobevDeviation float64
	Fronts           [][][]float64
	TrueFront        [][]float64
}

// Assess is the paper's Algorithm 1, on the nodes. Truth, which may be nil, gives an
// objective's true value. Unless valued, only the IMSPE can be told.
func (p *Planner) Assess(valued bool, truth func(objective int, x []float64) float64) (Assessment, error) {
	a := Assessment{RMSE: math.NaN(), VorobevDeviation: math.NaN()}
	complete := true
	for _, f := range p.fields {
		x, _ := f.valued()
		if complete = complete && len(x) > 0; valued && len(x) < len(f.x) {
			if err := f.condition(x, p.nodes); err != nil {
				return a, err
			}
		}
		a.IMSPE = append(a.IMSPE, f.imspe)
	}
	if !complete {
		return a, nil
	}
	var means, draws, truths [][]float64 // each objective's
	for objective, f := range p.fields {
		mean, draw, err := p.simulate(f)
		if err != nil {
			return a, err
		}
		if means, draws = append(means, mean), append(draws, draw); truth != nil {
			truths = append(truths, make([]float64, len(p.nodes)))
			for i, node := range p.nodes {
				truths[objective][i] = truth(objective, node)
			}
		}
	}
	for from := 0; from < len(draws[0]); from += len(p.nodes) {
		a.Fronts = append(a.Fronts, p.front(draws, from))
	}
	extent := draws
	if truth != nil {
		a.RMSE, a.TrueFront, extent = 0, p.front(truths, 0), truths
		for objective := range truths {
			a.RMSE += floats.Distance(means[objective], truths[objective], 2) / math.Sqrt(float64(len(p.nodes))) / float64(p.Objectives)
		}
	}
	a.VorobevDeviation = pareto.Ensemble(a.Fronts).VorobevDeviation(a.TrueFront, probesOf(extent))
	return a, nil
}

// simulate returns the posterior mean at the nodes, and joint draws there, in the objective's units.
func (p *Planner) simulate(f *field) (mean, draws []float64, err error) {
	if x, y := f.valued(); f.process.Model == nil {
		if !p.Standardized {
			f.process.Scale = surrogate.NewScale(y, 0)
		}
		if err := f.process.Condition(p.ctx, p.Backend, kernels.Matern52, 0, x, y); err != nil {
			return nil, nil, err
		}
	}
	if mean, err = f.process.Means(p.nodes); err == nil {
		draws, err = f.process.Sample(slices.Concat(p.nodes...), simulations, p.random.Uint64())
	}
	for _, values := range [][]float64{mean, draws} {
		for i := range values {
			values[i] = f.process.Scale.From(values[i])
		}
	}
	return mean, draws, err
}

// front returns the Pareto front of the nodes, whose values start at an offset in each column.
func (p *Planner) front(columns [][]float64, from int) [][]float64 {
	vectors := make([][]float64, len(p.nodes))
	for i := range vectors {
		vectors[i] = make([]float64, len(columns))
		for objective, column := range columns {
			vectors[i][objective] = column[from+i]
		}
	}
	return pareto.Filter(vectors)
}

// probesOf fills the box of the objectives' ranges, widened by a quarter at the good end.
func probesOf(columns [][]float64) [][]float64 {
	points := sampling.Lattice(probes, len(columns))
	for objective, column := range columns {
		low, high := slices.Min(column), slices.Max(column)
		for _, point := range points {
			point[objective] = high - 1.25*(high-low)*point[objective]
		}
	}
	return points
}
