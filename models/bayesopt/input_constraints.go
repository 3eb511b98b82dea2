package bayesopt

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lionet-opt/lionet/internal/philox"
	"github.com/lionet-opt/lionet/models/bayesopt/internal/domain"
)

// LinearConstraint limits a weighted sum of numeric variables. Equal limits make an equation.
type LinearConstraint struct {
	Coefficients []float64 // one for each variable of the space
	Limits       Limits
}

// Constrain returns the part of the space that meets the constraints. Every method of an [Optimizer] suggests
// points of that part only. A past trial outside it informs the model, but is never the best.
func (s *Space) Constrain(constraints ...LinearConstraint) (*Space, error) {
	const attemptCount = 1000
	coded := slices.Clone(s.coding.Constraints)
	for i, c := range constraints {
		if len(c.Coefficients) != len(s.coding.Variables) || !allUsable(c.Coefficients) || !(c.Limits.Low <= c.Limits.High) {
			return nil, fmt.Errorf("constraint %d needs %d finite coefficients and rising limits, got %v", i+1, len(s.coding.Variables), c)
		}
		for j, v := range s.coding.Variables {
			if len(v.Choices) > 0 && c.Coefficients[j] != 0 {
				return nil, fmt.Errorf("%s is categorical, so it cannot be part of a constraint's sum", v.Name)
			}
		}
		coded = append(coded, domain.LinearConstraint{Coefficients: slices.Clone(c.Coefficients), Low: c.Limits.Low, High: c.Limits.High})
	}
	coding, random := s.coding.Constrain(coded), philox.New(0, 0)
	for range attemptCount {
		if coding.IsAllowed(coding.Draw(random, 1)[0]) {
			return &Space{coding}, nil
		}
	}
	return nil, errors.New("no point of the space was found that meets the constraints on its variables")
}

// MeetsConstraints reports whether a point is within the limits of [Space.Constrain]. An equation may be
// off by a hundredth of the variables' ranges, since a table's values are often rounded.
func (s *Space) MeetsConstraints(point Point) bool {
	const equationTolerance = 0.01
	return len(point) == len(s.coding.Variables) && !slices.ContainsFunc(s.coding.Constraints, func(c domain.LinearConstraint) bool {
		excess := math.Abs(c.GetExcess(point))
		return excess > domain.Tolerance && (c.Low < c.High || excess > equationTolerance)
	})
}
