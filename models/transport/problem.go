package transport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/kernels"
	"github.com/lionet-opt/lionet/models/transport/internal/exact"
)

// ErrInfeasible says that infinite costs leave no plan.
var ErrInfeasible = exact.ErrInfeasible

// Problem asks for the cheapest way to move one distribution onto another. It never changes.
type Problem struct {
	from, to *Cloud
	ground   kernels.Ground // between the sorted points
	forbids  bool
}

// NewProblem charges the Euclidean distance to a power, such as 2, for each unit of mass.
func NewProblem(from, to *Cloud, power float64) (*Problem, error) {
	if err := sameDimension(from, to); err != nil {
		return nil, err
	}
	if !(power > 0) || math.IsInf(power, 0) {
		return nil, fmt.Errorf("transport: the power is %v, and must be above 0", power)
	}
	squared := 0.0
	for k := range from.dimension {
		low, high := min(from.box.Low[k], to.box.Low[k]), max(from.box.High[k], to.box.High[k])
		squared += (high - low) * (high - low)
	}
	if cost := math.Pow(squared, power/2); cost > largest || squared > 0 && cost < 1/largest {
		return nil, fmt.Errorf("transport: the points span %.3g, which to the power %v is not within 1e-100 to 1e100; rescale them", math.Sqrt(squared), power)
	}
	return between(from, to, power), nil
}

func between(from, to *Cloud, power float64) *Problem {
	return &Problem{from: from, to: to, ground: kernels.Ground{
		Rows: len(from.order), Columns: len(to.order), X: from.sorted, Y: to.sorted, Dimension: from.dimension, Power: power,
	}}
}

// NewMatrixProblem compares two histograms. costs has a row for each bin of a,
// and +Inf where no mass may go. Costs may be negative. All are copied.
func NewMatrixProblem(a, b, costs []float64) (*Problem, error) {
	if len(costs) != len(a)*len(b) {
		return nil, fmt.Errorf("transport: %d costs do not fit %d and %d bins", len(costs), len(a), len(b))
	}
	from, fromErr := newCloud(nil, 0, a)
	to, toErr := newCloud(nil, 0, b)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(costs, func(c float64) bool { return !(math.Abs(c) <= largest || math.IsInf(c, 1)) }); at >= 0 {
		return nil, fmt.Errorf("transport: the cost at (%d, %d) is %v", at/len(b), at%len(b), costs[at])
	}
	p := &Problem{from: from, to: to, ground: kernels.Ground{Rows: len(from.order), Columns: len(to.order)}}
	p.ground.Matrix = make([]float64, 0, len(from.order)*len(to.order))
	for _, i := range from.order {
		for _, j := range to.order {
			p.ground.Matrix = append(p.ground.Matrix, min(costs[int(i)*len(b)+int(j)], exact.Forbidden))
		}
	}
	p.forbids = slices.Contains(p.ground.Matrix, exact.Forbidden)
	return p, nil
}

func (p *Problem) pairs() float64 { return float64(p.ground.Rows) * float64(p.ground.Columns) }

func (p *Problem) meanTotal() float64 { return (p.from.total + p.to.total) / 2 }
