package permfile

import (
	"cmp"
	"math"
)

// weightType is a distance between points, and how TSPLIB rounds it.
type weightType struct {
	measure  func(a, b point) float64
	rounding string
	axes     int
}

// weightTypes are TSPLIB's, with GEOM of the World TSP and two that other solvers write.
var weightTypes = map[string]weightType{
	"EUC_2D":   {straight, "nearest", 2},
	"EUC_3D":   {straight, "nearest", 3},
	"CEIL_2D":  {straight, "up", 2},
	"CEIL_3D":  {straight, "up", 3},
	"FLOOR_2D": {straight, "down", 2},
	"EXACT_2D": {straight, "none", 2},
	"MAN_2D":   {manhattan, "nearest", 2},
	"MAN_3D":   {manhattan, "nearest", 3},
	"MAX_2D":   {maximum, "nearest", 2},
	"MAX_3D":   {maximum, "nearest", 3},
	"ATT":      {func(a, b point) float64 { return math.Sqrt(squared(a, b) / 10) }, "up", 2},
	"GEO":      {geographic, "down", 2},
	"GEOM":     {geographicMetres, "down", 2},
	"XRAY1":    {diffractometer(1, 1, 1), "nearest", 3},
	"XRAY2":    {diffractometer(1.25, 1.5, 1.15), "nearest", 3},
}

// distance returns the measure with the user's rounding, or else its own.
func (w weightType) distance(rounding string) func(a, b point) float64 {
	measure := w.measure
	switch cmp.Or(rounding, w.rounding) {
	case "nearest":
		return func(a, b point) float64 { return math.Floor(measure(a, b) + 0.5) }
	case "up":
		return func(a, b point) float64 { return math.Ceil(measure(a, b)) }
	case "down":
		return func(a, b point) float64 { return math.Floor(measure(a, b)) }
	case "tenths":
		return func(a, b point) float64 { return math.Floor(10*measure(a, b)) / 10 }
	}
	return measure
}

// squared rounds each product, so that processors that would fuse them give the same distance.
func squared(a, b point) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return float64(x*x) + float64(y*y) + float64(z*z)
}

func straight(a, b point) float64 { return math.Sqrt(squared(a, b)) }

func manhattan(a, b point) float64 {
	return math.Abs(a[0]-b[0]) + math.Abs(a[1]-b[1]) + math.Abs(a[2]-b[2])
}

func maximum(a, b point) float64 {
	return max(math.Abs(a[0]-b[0]), math.Abs(a[1]-b[1]), math.Abs(a[2]-b[2]))
}

// geographic takes degrees and minutes as DDD.MM. The published optima need TSPLIB's short π, and degrees truncated.
func geographic(a, b point) float64 {
	radians := func(x float64) float64 {
		degrees := math.Trunc(x)
		return 3.141592 * (degrees + 5*(x-degrees)/3) / 180
	}
	q1 := math.Cos(radians(a[1]) - radians(b[1]))
	q2, q3 := math.Cos(radians(a[0])-radians(b[0])), math.Cos(radians(a[0])+radians(b[0]))
	return 6378.388*math.Acos(max(-1, min(1, ((1+q1)*q2-(1-q1)*q3)/2))) + 1
}

func geographicMetres(a, b point) float64 {
	return 6378388*angleBetween(onGlobe(a[0], a[1]), onGlobe(b[0], b[1])) + 1
}

// onGlobe returns a point of the unit sphere, where near places are near across the date line too.
func onGlobe(latitude, longitude float64) point {
	sinLat, cosLat := math.Sincos(latitude * math.Pi / 180)
	sinLon, cosLon := math.Sincos(longitude * math.Pi / 180)
	return point{cosLat * cosLon, cosLat * sinLon, sinLat}
}

func angleBetween(a, b point) float64 { return 2 * math.Asin(min(1, straight(a, b)/2)) }

// greatCircle is in kilometres on the Earth's mean radius, between points from onGlobe.
func greatCircle(a, b point) float64 { return 6371.0088 * angleBetween(a, b) }

// diffractometer is the time that the slowest of three motors takes. The first turns full circle.
func diffractometer(phi, chi, twoTheta float64) func(a, b point) float64 {
	return func(a, b point) float64 {
		turn := math.Abs(a[0] - b[0])
		return 100 * max(min(turn, math.Abs(turn-360))/phi, math.Abs(a[1]-b[1])/chi, math.Abs(a[2]-b[2])/twoTheta)
	}
}
