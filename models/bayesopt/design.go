package bayesopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/design"
)

// DesignMethod names a way to spend the budget of a design.
type DesignMethod string

// The methods. All but FixedLatin start from the same few points, measured in every
// objective. IMSPE is the integrated mean squared prediction error: the mean
// variance that is left in an objective's process.
const (
	// Decoupled takes the one objective and point that lower the IMSPE most for their cost.
	Decoupled DesignMethod = "decoupled"
	// Coupled does so for all objectives at one point.
	Coupled DesignMethod = "coupled"
	// NaiveDecoupled deals the new points of a growing Latin hypercube out to the objectives.
	NaiveDecoupled DesignMethod = "naive"
	// FixedLatin measures all objectives on one maximin Latin hypercube.
	FixedLatin DesignMethod = "lhs"
)

// DesignOptions configures [Design]. Objectives are minimised, and numbered from 0.
type DesignOptions struct {
	Method DesignMethod // by default [Decoupled]
	// Costs has the cost of one measurement of each objective, and Budget is the most to spend.
	Costs  []float64
	Budget float64
	// CostFactors, if not nil, returns what multiplies an objective's cost at each point.
	CostFactors func(objective int, points []Point) ([]float64, error)
	// InitialPoints is the number of shared first points; 0 means 2 for each variable, and 5 if length
	// scales are learned, but at most what half the budget buys.
	InitialPoints int
	// LengthScales has, for each objective, one for each variable, as a share of its
	// range. If nil, they are learned after each measurement, or without Measure
	// taken from the prior.
	LengthScales [][]float64
	// Standardized says that objectives with known length scales have mean 0 and variance 1.
	Standardized bool
	Seed         uint64

	// Measure returns an objective's value, or NaN if the measurement failed. An
	// error ends the design. Without Measure the design is only planned.
	Measure func(ctx context.Context, index, objective int, point Point) (float64, error)
	// Made are the first measurements, from an earlier call. They are not made again.
	Made []Measurement
	// Truth, if not nil, returns an objective's value at no cost, to score the design.
	Truth func(objective int, point Point) float64
}

// Measurement is one objective at one point.
type Measurement struct {
	Objective int
	Point     Point
	Value     float64 // NaN if it failed or is only planned
	Cost      float64
	IMSPE     float64 // the mean of all objectives' after it
}

// Plan is a design, and how well it pins the objectives down. A score that cannot
// be told is NaN.
type Plan struct {
	Measurements []Measurement
	// IMSPE has each objective's, as a share of its variance.
	IMSPE []float64
	// RMSE is the mean over the objectives of the posterior mean's error.
	RMSE float64
	// VorobevDeviation is the mean volume between one of Fronts and TrueFront, or
	// without that their Vorob'ev expectation, as a share of a box around the objectives' values.
	VorobevDeviation float64
	// Fronts are the Pareto fronts of draws from the posterior.
	Fronts    [][][]float64
	TrueFront [][]float64
}

func isPositive(value float64) bool { return value > 0 && isUsable(value) }

func allPositive(values []float64) bool {
	return !slices.ContainsFunc(values, func(value float64) bool { return !isPositive(value) })
}

// Check reports whether the options suit each other and the space.
func (o DesignOptions) Check(s *Space) error {
	switch {
	case !slices.Contains([]DesignMethod{"", Decoupled, Coupled, NaiveDecoupled, FixedLatin}, o.Method):
		return fmt.Errorf("the method %q is not known", o.Method)
	case len(s.coding.Axes) == 0:
		return errors.New("every variable is fixed, so there is nothing to design")
	case len(o.Costs) == 0 || !allPositive(o.Costs) || !isPositive(o.Budget) || o.InitialPoints < 0:
		return errors.New("the budget and each objective's cost must be above 0, and the initial points cannot be negative")
	case o.LengthScales != nil && len(o.LengthScales) != len(o.Costs):
		return fmt.Errorf("there are length scales for %d objectives, and costs for %d", len(o.LengthScales), len(o.Costs))
	}
	for _, scales := range o.LengthScales {
		if len(scales) != len(s.coding.Variables) || !allPositive(scales) {
			return fmt.Errorf("an objective needs a length scale above 0 for each of %d variables, not %v", len(s.coding.Variables), scales)
		}
	}
	for i, m := range o.Made {
		if m.Objective < 0 || m.Objective >= len(o.Costs) || s.check(m.Point) != nil {
			return fmt.Errorf("measurement %d is not of this space and these objectives", i+1)
		}
	}
	return nil
}

// Design chooses where to measure each objective, so that Gaussian processes predict
// them well everywhere. After an error the plan has the measurements so far.
func Design(ctx context.Context, backend kernels.Gaussian, space *Space, options DesignOptions) (Plan, error) {
	if err := options.Check(space); err != nil {
		return Plan{}, err
	}
	d := &designer{DesignOptions: options, ctx: ctx, space: space}
	planner := design.New(ctx, d.problem(backend))
	defer planner.Close()
	err := planner.Run(string(cmp.Or(options.Method, Decoupled)))
	plan := Plan{Measurements: d.measurements[:len(planner.Measurements)]}
	for i, m := range planner.Measurements {
		plan.Measurements[i].IMSPE = m.IMSPE
	}
	if err != nil {
		return plan, err
	}
	var truth func(int, []float64) float64
	if options.Truth != nil {
		truth = func(objective int, x []float64) float64 { return options.Truth(objective, space.coding.Decode(x)) }
	}
	a, err := planner.Assess(options.Measure != nil, truth)
	plan.IMSPE, plan.RMSE, plan.VorobevDeviation, plan.Fronts, plan.TrueFront = a.IMSPE, a.RMSE, a.VorobevDeviation, a.Fronts, a.TrueFront
	return plan, err
}

// designer translates between the user's points and the planner's coded ones.
type designer struct {
	DesignOptions
	ctx          context.Context
	space        *Space
	measurements []Measurement
}

func (d *designer) problem(backend kernels.Gaussian) design.Problem {
	coding, perVariable := d.space.coding, 2
	if d.LengthScales == nil && d.Measure != nil {
		perVariable = 5
	}
	p := design.Problem{
		Backend: backend, Space: coding, Objectives: len(d.Costs), Budget: d.Budget, Seed: d.Seed,
		Initial: cmp.Or(d.InitialPoints, perVariable*len(coding.Axes)), CapInitial: d.InitialPoints == 0,
		Standardized: d.Standardized, Cost: d.costs, Measure: d.measure,
	}
	for objective, scales := range d.LengthScales {
		p.LengthScales = append(p.LengthScales, nil)
		for _, axis := range coding.Axes {
			p.LengthScales[objective] = append(p.LengthScales[objective], scales[axis.Index])
		}
	}
	return p
}

func (d *designer) costs(objective int, coded [][]float64) ([]float64, error) {
	costs := slices.Repeat(d.Costs[objective:objective+1], len(coded))
	if d.CostFactors == nil {
		return costs, nil
	}
	points := make([]Point, len(coded))
	for i, x := range coded {
		points[i] = d.space.coding.Decode(x)
	}
	factors, err := d.CostFactors(objective, points)
	if err != nil || len(factors) != len(costs) || !allPositive(factors) {
		return nil, cmp.Or(err, errors.New("each point needs a cost factor above 0"))
	}
	for i, factor := range factors {
		costs[i] *= factor
	}
	return costs, nil
}

func (d *designer) measure(index int, wanted design.Measurement) (_ design.Measurement, err error) {
	m := Measurement{Objective: wanted.Objective, Point: d.space.coding.Decode(wanted.X), Value: math.NaN()}
	if index < len(d.Made) {
		m = d.Made[index]
	} else if d.Measure != nil {
		if m.Value, err = d.Measure(d.ctx, index, m.Objective, slices.Clone(m.Point)); err != nil {
			return wanted, err
		}
	}
	if !isUsable(m.Value) {
		m.Value = math.NaN()
	}
	x := d.space.coding.Encode(m.Point)
	costs, err := d.costs(m.Objective, [][]float64{x})
	if err != nil {
		return wanted, err
	}
	m.Cost = costs[0]
	d.measurements = append(d.measurements, m)
	return design.Measurement{Objective: m.Objective, X: x, Value: m.Value, Cost: m.Cost}, nil
}
