package transport

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lionet-opt/lionet/models/transport/internal/spatial"
)

// cloudPair is some points of the rows' cloud and of the columns'. One of the two may have none.
type cloudPair [2]*Cloud

// findSeparateGroups returns groups of points between which all costs are prohibitive, or nil. In a balanced
// problem each has equal fractions of both clouds' mass. Otherwise those fractions overlap by more than a half.
//
// It cuts the group of the largest diameter at an empty interval, until all are small beside the narrowest cut.
func (p *Problem) findSeparateGroups(isUnbalanced bool) []cloudPair {
	const maxGroupCount = 64
	minOverlap := 1 - 1e-12
	if isUnbalanced {
		minOverlap = 0.5
	}
	groups, diameters := []cloudPair{{p.from, p.to}}, []float64{math.Inf(1)}
	for minGap, overlap := math.Inf(1), 1.0; len(groups) < maxGroupCount; {
		widest := floats.MaxIdx(diameters)
		if diameters[widest] == 0 { // no cost is left to give a scale, as between equal clouds
			break
		}
		if len(groups) > 1 && math.Pow(minGap/diameters[widest], p.ground.Power) >= minCloudGapRatio {
			return slices.DeleteFunc(groups, func(g cloudPair) bool { return g[0].total == 0 || g[1].total == 0 })
		}
		group := groups[widest]
		axis, cut, gap := group.findGap()
		if gap == 0 {
			break
		}
		lower, upper := group.partition(axis, cut)
		getOverlap := func(g cloudPair) float64 { return min(g[0].total/p.from.total, g[1].total/p.to.total) }
		if overlap += getOverlap(lower) + getOverlap(upper) - getOverlap(group); overlap <= minOverlap {
			break
		}
		groups[widest], diameters[widest] = lower, lower.measureDiameter()
		groups, diameters, minGap = append(groups, upper), append(diameters, upper.measureDiameter()), min(minGap, gap)
	}
	return nil
}

func (g cloudPair) getWidth(axis int) (low, width float64) {
	low = min(g[0].box.Low[axis], g[1].box.Low[axis])
	return low, max(g[0].box.High[axis], g[1].box.High[axis]) - low
}

func (g cloudPair) measureDiameter() (diameter float64) {
	for axis := range g[0].dimension {
		_, width := g.getWidth(axis)
		diameter = math.Hypot(diameter, width)
	}
	return diameter
}

// findGap returns the middle and the width of the longest run of empty bins along the widest axis.
// The width is 0 unless that run is an eighth of the axis or more.
func (g cloudPair) findGap() (axis int, middle, gap float64) {
	const binCount, minRunLength = 64, 8
	var low, width float64
	for k := range g[0].dimension {
		if kLow, kWidth := g.getWidth(k); kWidth > width {
			axis, low, width = k, kLow, kWidth
		}
	}
	if width == 0 {
		return 0, 0, 0
	}
	var isOccupied [binCount + 1]bool
	for _, c := range g {
		for index := axis; index < len(c.sorted); index += c.dimension {
			isOccupied[int((c.sorted[index]-low)/width*binCount)] = true
		}
	}
	runLength, maxRunLength := 0, minRunLength-1
	for bin, occupied := range isOccupied {
		if runLength++; occupied {
			runLength = 0
		} else if runLength > maxRunLength {
			maxRunLength, gap = runLength, width*float64(runLength)/binCount
			middle = low + width*float64(bin+1)/binCount - gap/2
		}
	}
	return axis, middle, gap
}

// partition returns the points below a cut and those above, with only the fields that describe sorted points.
func (g cloudPair) partition(axis int, cut float64) (lower, upper cloudPair) {
	for side, c := range g {
		lower[side], upper[side] = &Cloud{dimension: c.dimension}, &Cloud{dimension: c.dimension}
		for i := range c.order {
			part := lower[side]
			if c.sorted[i*c.dimension+axis] > cut {
				part = upper[side]
			}
			part.order = append(part.order, int32(i))
		}
		for _, part := range []*Cloud{lower[side], upper[side]} {
			part.sorted, part.sortedWeights = part.gather(c.sorted, c.dimension), part.gather(c.sortedWeights, 1)
			part.total, part.box = floats.SumCompensated(part.sortedWeights), spatial.FindBox(part.sorted, c.dimension)
		}
	}
	return lower, upper
}
