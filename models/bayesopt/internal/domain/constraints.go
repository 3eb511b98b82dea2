package domain

import (
	"math"
	"slices"
)

// LinearConstraint requires Low ≤ Σ Coefficients[i]·point[i] ≤ High, in the variables' own units.
type LinearConstraint struct {
	Coefficients []float64 // one for each variable
	Low, High    float64
	scale        float64 // the norm of the coefficients in units of the variables' ranges
}

// Tolerance is the violation, relative to the variables' ranges, that counts as rounding error.
const Tolerance = 1e-9

// Constrain returns a copy of the space with only the points that meet the constraints.
func (s *Space) Constrain(constraints []LinearConstraint) *Space {
	constrained := *s
	constrained.Constraints = slices.Clone(constraints)
	for i := range constrained.Constraints {
		c := &constrained.Constraints[i]
		for _, a := range s.Axes {
			c.scale = math.Hypot(c.scale, c.Coefficients[a.Index]*a.getWidth())
		}
		if c.scale == 0 {
			c.scale = 1
		}
	}
	return &constrained
}

func (a *Axis) getBounds() (low, high float64) {
	if len(a.Levels) > 0 {
		return a.Levels[0], a.Levels[len(a.Levels)-1]
	}
	return a.Low, a.High
}

func (a *Axis) getWidth() float64 {
	low, high := a.getBounds()
	return high - low
}

// interpolate returns the value of a numeric variable at a coordinate, without rounding, and its derivative.
func (a *Axis) interpolate(u float64) (value, derivative float64) {
	if last := len(a.Levels) - 1; last > 0 {
		position := min(max(u, 0), 1) * float64(last)
		below := min(int(position), last-1)
		gap := a.Levels[below+1] - a.Levels[below]
		return a.Levels[below] + (position-float64(below))*gap, gap * float64(last)
	}
	if value = a.stretch(u); a.Log {
		return value, value * (math.Log(a.High) - math.Log(a.Low))
	}
	return value, a.High - a.Low
}

// GetExcess returns how far a point is above High, or negated how far it is below Low, relative to the variables' ranges.
func (c LinearConstraint) GetExcess(point []float64) float64 {
	var sum float64
	for i, coefficient := range c.Coefficients {
		sum += coefficient * point[i]
	}
	return (max(sum-c.High, 0) + min(sum-c.Low, 0)) / c.scale
}

// measureViolation returns the norm of the excesses at a point that is not coded.
func (s *Space) measureViolation(point []float64) (norm float64) {
	for _, c := range s.Constraints {
		norm = math.Hypot(norm, c.GetExcess(point))
	}
	return norm
}

// IsAllowed reports whether the point of the space that is nearest to x meets the constraints.
func (s *Space) IsAllowed(x []float64) bool {
	return s.Constraints == nil || s.measureViolation(s.Decode(x)) <= Tolerance
}

// AddPenalty returns weight times the squared excesses at x, with discrete variables taken as real,
// and adds its gradient to gradient unless that is nil.
func (s *Space) AddPenalty(gradient, x []float64, weight float64) (penalty float64) {
	point, derivatives := s.Decode(x), make([]float64, len(s.Variables))
	for _, a := range s.Axes {
		if len(a.Choices) == 0 {
			point[a.Index], derivatives[a.Index] = a.interpolate(x[a.Column])
		}
	}
	for _, c := range s.Constraints {
		excess := c.GetExcess(point)
		penalty += weight * excess * excess
		for i := 0; i < len(s.Axes) && gradient != nil; i++ {
			a := s.Axes[i]
			gradient[a.Column] += 2 * weight * excess * c.Coefficients[a.Index] * derivatives[a.Index] / c.scale
		}
	}
	return penalty
}

// repair moves a snapped x to a nearby one that meets the constraints, if it finds one. It moves all variables
// as if they were real, rounds, and then alternates between the real ones and single steps of a discrete one.
func (s *Space) repair(x []float64) {
	point := s.Decode(x)
	if s.measureViolation(point) == 0 {
		return
	}
	s.project(point, func(a *Axis) bool { return len(a.Choices) == 0 })
	copy(x, s.round(s.Encode(point)))
	for range 2 * len(s.Axes) {
		point = s.Decode(x)
		s.project(point, func(a *Axis) bool { return a.Count() == 0 })
		if copy(x, s.Encode(point)); s.IsAllowed(x) || !s.stepDiscrete(x) {
			return
		}
	}
}

// project applies alternating projections to the free variables, in units of their ranges. It aims just inside
// an inequality, so that rounding leaves the sum within it.
func (s *Space) project(point []float64, isFree func(*Axis) bool) {
	const maxSweeps, margin = 200, 1e-12
	for sweep, hasMoved := 0, true; sweep < maxSweeps && hasMoved; sweep++ {
		hasMoved = false
		for _, c := range s.Constraints {
			excess, squaredNorm := c.GetExcess(point), 0.0
			if c.Low < c.High && excess != 0 {
				excess += math.Copysign(margin, excess)
			}
			getDirection := func(a *Axis) float64 { // 0 for a variable that cannot move that way
				low, high := a.getBounds()
				direction := c.Coefficients[a.Index] * a.getWidth() / c.scale
				if !isFree(a) || excess*direction > 0 && point[a.Index] <= low || excess*direction < 0 && point[a.Index] >= high {
					return 0
				}
				return direction
			}
			for _, a := range s.Axes {
				squaredNorm += getDirection(a) * getDirection(a)
			}
			if math.Abs(excess) < margin/2 || squaredNorm == 0 {
				continue
			}
			hasMoved = true
			for _, a := range s.Axes {
				if low, high := a.getBounds(); isFree(a) {
					point[a.Index] = min(max(point[a.Index]-excess*getDirection(a)*a.getWidth()/squaredNorm, low), high)
				}
			}
		}
	}
}

// stepDiscrete makes the one step of a discrete variable that lowers the violation most, and reports whether there is one.
func (s *Space) stepDiscrete(x []float64) bool {
	point := s.Decode(x)
	minViolation := s.measureViolation(point)
	var bestAxis *Axis
	var bestRank int
	for _, a := range s.Axes {
		if a.Count() == 0 || len(a.Choices) > 0 {
			continue
		}
		for _, rank := range []int{max(a.Rank(x)-1, 0), min(a.Rank(x)+1, a.Count()-1), a.Rank(x)} { // the last restores the point
			point[a.Index] = a.nth(rank)
			if violation := s.measureViolation(point); violation < minViolation {
				minViolation, bestAxis, bestRank = violation, a, rank
			}
		}
	}
	if bestAxis != nil {
		bestAxis.SetRank(x, bestRank)
	}
	return bestAxis != nil
}
