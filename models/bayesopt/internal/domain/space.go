// Package domain is what the methods share: the space, and the trials so far.
//
// A method sees coded points, in the unit cube. A range or a list of levels is one
// column, a categorical variable has a column for each choice, and a fixed
// variable has none.
package domain

import (
	"math/rand/v2"
	"slices"
)

// Space codes the points of some variables.
type Space struct {
	Variables []Variable
	Axes      []*Axis
	Width     int // of a coded point
	// Constraints limit the points further. Snap and Draw try to meet them, and [History.Tried] excludes what does not.
	Constraints []LinearConstraint
}

// NewSpace takes variables that have been checked.
func NewSpace(variables []Variable) *Space {
	s := &Space{Variables: variables}
	for i, v := range variables {
		if v.Count() != 1 {
			axis := &Axis{Variable: v, Index: i, Column: s.Width}
			s.Axes, s.Width = append(s.Axes, axis), s.Width+axis.Columns()
		}
	}
	return s
}

// Encode returns the coded form of a point.
func (s *Space) Encode(point []float64) []float64 {
	x := make([]float64, s.Width)
	for _, a := range s.Axes {
		a.encode(x, point[a.Index])
	}
	return x
}

// Decode returns the point of the space that is nearest to x.
func (s *Space) Decode(x []float64) []float64 {
	point := make([]float64, len(s.Variables))
	for i := range point {
		point[i] = s.Variables[i].nth(0)
	}
	for _, a := range s.Axes {
		point[a.Index] = a.decode(x)
	}
	return point
}

// Snap moves x to the nearest values that its variables can take within the constraints, and returns it.
func (s *Space) Snap(x []float64) []float64 {
	if s.round(x); s.Constraints != nil {
		s.repair(x)
	}
	return x
}

func (s *Space) round(x []float64) []float64 {
	for _, a := range s.Axes {
		if a.Count() > 0 {
			a.SetRank(x, a.Rank(x))
		} else {
			x[a.Column] = min(max(x[a.Column], 0), 1)
		}
	}
	return x
}

// Place turns rows of one number in [0, 1) for each axis into coded points.
func (s *Space) Place(units [][]float64) [][]float64 {
	points := make([][]float64, len(units))
	for i, unit := range units {
		points[i] = make([]float64, s.Width)
		for j, a := range s.Axes {
			a.SetUnit(points[i], unit[j])
		}
	}
	return points
}

// Draw returns n uniformly random coded points. One that fails the constraints maxAttempts times is snapped.
func (s *Space) Draw(random *rand.Rand, n int) [][]float64 {
	const maxAttempts = 20
	points := make([][]float64, n)
	for i := range points {
		points[i] = make([]float64, s.Width)
		isAllowed := false
		for attempt := 0; attempt < maxAttempts && !isAllowed; attempt++ {
			for _, a := range s.Axes {
				a.SetUnit(points[i], random.Float64())
			}
			isAllowed = s.IsAllowed(points[i])
		}
		if !isAllowed {
			s.repair(points[i])
		}
	}
	return points
}

// All returns every coded point, or nil if there are more than limit.
func (s *Space) All(limit int) [][]float64 {
	size := 1
	for _, a := range s.Axes {
		if a.Count() == 0 || a.Count() > limit/size {
			return nil
		}
		size *= a.Count()
	}
	points := make([][]float64, size)
	for i := range points {
		points[i] = make([]float64, s.Width)
		rest := i
		for _, a := range s.Axes {
			a.SetRank(points[i], rest%a.Count())
			rest /= a.Count()
		}
	}
	return points
}

// AxisOfColumns returns the number of the axis that each column belongs to.
func (s *Space) AxisOfColumns() (axes []int) {
	for i, a := range s.Axes {
		axes = append(axes, slices.Repeat([]int{i}, a.Columns())...)
	}
	return axes
}

// HasCategories reports whether some axis has no order.
func (s *Space) HasCategories() bool {
	return slices.ContainsFunc(s.Axes, func(a *Axis) bool { return len(a.Choices) > 0 })
}
