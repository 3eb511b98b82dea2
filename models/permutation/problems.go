package permutation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/internal/finite"
	"github.com/lionet-opt/lionet/models/permutation/internal/flowshop"
	"github.com/lionet-opt/lionet/models/permutation/internal/lop"
	"github.com/lionet-opt/lionet/models/permutation/internal/qap"
	"github.com/lionet-opt/lionet/models/permutation/internal/space"
)

// Problem is a cost to minimise over the orders of 0, 1, ..., Size()-1.
type Problem interface {
	Size() int
	// Cost may be +Inf for an order that is forbidden, but not NaN. It must
	// neither change nor keep the order. With several threads it is called concurrently.
	Cost(order []int) float64
}

// Places gives distances in one of two ways: by Matrix, or by Points.
type Places struct {
	// Matrix[i][j] is the distance from i to j. The diagonal is ignored.
	Matrix [][]float64
	// Points take memory in proportion to their number. In a plane the third coordinate is 0.
	Points [][3]float64
	// Distance, by default Euclid's, must be symmetric and safe for concurrent
	// use. Beyond 2,000 points it should tend to grow with Euclid's, by which neighbours are found.
	Distance func(a, b [3]float64) float64
}

func euclidean(a, b [3]float64) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return math.Sqrt(x*x + y*y + z*z)
}

func (p Places) space() (s *space.Space, err error) {
	switch {
	case (len(p.Matrix) == 0) == (len(p.Points) == 0):
		return nil, errors.New("places need either a matrix or points")
	case len(p.Matrix) > 0:
		matrix, err := flatten("the distances", p.Matrix, len(p.Matrix))
		if err != nil {
			return nil, err
		}
		s = space.FromMatrix(len(p.Matrix), matrix)
	default:
		if i := slices.IndexFunc(p.Points, func(at [3]float64) bool { return !finite.Is(at[0] + at[1] + at[2]) }); i >= 0 {
			return nil, fmt.Errorf("point %d is %v, which is not finite", i, p.Points[i])
		}
		if p.Distance == nil {
			p.Distance = euclidean
		}
		s = space.FromPoints(slices.Clone(p.Points), p.Distance)
	}
	return s, checkRange("the distances", float64(s.Size)*s.Largest)
}

// flatten joins rows of one width.
func flatten(what string, rows [][]float64, width int) ([]float64, error) {
	if len(rows) == 0 || width == 0 {
		return nil, fmt.Errorf("%s are empty", what)
	}
	for i, row := range rows {
		if len(row) != width {
			return nil, fmt.Errorf("row %d of %s has %d values, but needs %d", i, what, len(row), width)
		}
		if j := slices.IndexFunc(row, func(x float64) bool { return !finite.Is(x) }); j >= 0 {
			return nil, fmt.Errorf("row %d, column %d of %s is %v, which is not finite", i, j, what, row[j])
		}
	}
	return slices.Concat(rows...), nil
}

func checkRange(what string, bound float64) error {
	if bound <= 1<<53 {
		return nil
	}
	return fmt.Errorf("%s are too large: a cost could reach %.3g, and sums are exact only up to 2^53 (9e15); use a larger unit", what, bound)
}

type tourProblem struct{ space *space.Space }

// NewTour returns a travelling salesman problem, symmetric or not. An order is
// a round trip, and its cost is the length.
func NewTour(places Places) (Problem, error) {
	s, err := places.space()
	if err != nil {
		return nil, err
	}
	return tourProblem{s}, nil
}

func (p tourProblem) Size() int { return p.space.Size }

func (p tourProblem) Cost(order []int) (length float64) {
	previous := order[len(order)-1]
	for _, city := range order {
		length, previous = length+p.space.At(int32(previous), int32(city)), city
	}
	return length
}

type flowShopProblem struct{ *flowshop.Problem }

// NewFlowShop returns a permutation flow shop, in which job j takes times[j][m]
// on machine m. Every machine takes the jobs in the order, whose cost is the makespan.
func NewFlowShop(times [][]float64) (Problem, error) {
	if len(times) == 0 {
		return nil, errors.New("a flow shop needs a job")
	}
	machines := len(times[0])
	flat, err := flatten("the times", times, machines)
	if err != nil {
		return nil, err
	}
	if i := floats.MinIdx(flat); flat[i] < 0 {
		return nil, fmt.Errorf("job %d takes %v on machine %d, but a time cannot be negative", i/machines, flat[i], i%machines)
	}
	if err := checkRange("the times", floats.Sum(flat)); err != nil {
		return nil, err
	}
	return flowShopProblem{&flowshop.Problem{Jobs: len(times), Machines: machines, Times: flat}}, nil
}

func (p flowShopProblem) Size() int { return p.Jobs }

type orderingProblem struct{ *lop.Problem }

// NewLinearOrdering returns the problem of ranking items, where putting i
// anywhere before j earns weights[i][j]. The cost is minus what an order earns.
func NewLinearOrdering(weights [][]float64) (Problem, error) {
	flat, err := flatten("the weights", weights, len(weights))
	if err != nil {
		return nil, err
	}
	if err := checkRange("the weights", floats.Norm(flat, 1)); err != nil {
		return nil, err
	}
	return orderingProblem{&lop.Problem{Size: len(weights), Weights: flat}}, nil
}

func (p orderingProblem) Size() int { return p.Problem.Size }

type assignmentProblem struct{ *qap.Problem }

// NewAssignment returns a quadratic assignment problem. An order puts facility
// i at location order[i], and costs Σᵢⱼ flows[i][j]·distances[order[i]][order[j]].
func NewAssignment(flows, distances [][]float64) (Problem, error) {
	if len(flows) != len(distances) {
		return nil, fmt.Errorf("there are %d facilities, but %d locations", len(flows), len(distances))
	}
	a, err := flatten("the flows", flows, len(flows))
	if err != nil {
		return nil, err
	}
	b, err := flatten("the distances", distances, len(flows))
	if err != nil {
		return nil, err
	}
	bound := min(floats.Norm(a, 1)*floats.Norm(b, math.Inf(1)), floats.Norm(b, 1)*floats.Norm(a, math.Inf(1)))
	if err := checkRange("the flows and distances", bound); err != nil {
		return nil, err
	}
	return assignmentProblem{&qap.Problem{Size: len(flows), A: a, B: b}}, nil
}

func (p assignmentProblem) Size() int { return p.Problem.Size }
