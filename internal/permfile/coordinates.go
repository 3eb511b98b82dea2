package permfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

const noCoordinatesMessage = "the table is not a square matrix, and has neither the columns x and y nor latitude and longitude; " +
	"select them, as in --columns x=East,y=North, or for times with a row per job set --problem flowshop"

// readCoordinates reads the one system of coordinates that a table may have.
func (in *Instance) readCoordinates(b *table.Binding, rounding string) error {
	x, y, z, latitude, longitude, position := b.Get("x"), b.Get("y"), b.Get("z"), b.Get("latitude"), b.Get("longitude"), b.Get("position")
	axes, low, high := []*table.Column{x, y, z}, point{-maxNumber, -maxNumber, -maxNumber}, point{maxNumber, maxNumber, maxNumber}
	points, isGeographic := make([]point, len(b.Rows)), latitude != nil && longitude != nil
	var err error
	switch {
	case isGeographic:
		axes, low, high = []*table.Column{longitude, latitude}, point{-180, -90}, point{360, 90}
	case x != nil && y != nil:
		err = checkUnits(axes...)
	case position != nil:
		axes = nil
		isGeographic, err = readPositions(position, points)
	default:
		err = b.Errorf(b.Header.Line, noCoordinatesMessage)
	}
	var unused []string
	for _, c := range []*table.Column{x, y, z, latitude, longitude, position} {
		if c != nil && !slices.Contains(axes, c) && (c != position || axes != nil) {
			unused = append(unused, c.Name)
		}
	}
	if err == nil && unused != nil {
		err = b.Errorf(b.Header.Line, "the table has two systems of coordinates; remove one, as with --exclude '%s'", strings.Join(unused, ","))
	}
	for axis, c := range axes {
		if c == nil || err != nil {
			continue
		}
		values := c.Values
		if isGeographic {
			values, err = readDegrees(c, len(points))
		}
		err = cmp.Or(err, checkRange(c, values, low[axis], high[axis]))
		for row, value := range values {
			points[row][axis] = value
		}
	}
	if err != nil {
		return err
	}
	const nearbyDegrees = 5
	isNearOrigin := func(p point) bool { return p != point{} && straight(p, point{}) < nearbyDegrees }
	if row := slices.Index(points, point{}); isGeographic && row >= 0 && !slices.ContainsFunc(points, isNearOrigin) {
		return b.Errorf(b.Rows[row].Line, "the latitude and longitude are 0, which a geocoder returns for an unknown address; correct or remove the row")
	}
	in.setPoints(points, isGeographic, rounding)
	return nil
}

// setPoints takes x, y and z, or else the longitude and the latitude.
func (in *Instance) setPoints(points []point, isGeographic bool, rounding string) {
	in.setChart(points, 0, 1, planeAxes)
	in.points, in.distance = points, weightTypes["EXACT_2D"].distance(rounding)
	if isGeographic {
		for i, p := range points {
			points[i] = onGlobe(p[1], p[0])
		}
		in.axes, in.distance = globeAxes, weightType{measure: greatCircle}.distance(rounding)
	}
}

const decimalPattern = `(\d+(?:[.,]\d+)?)`

var (
	anglePattern = regexp.MustCompile(`^([NSEW-]?) ?` + decimalPattern + ` ?[°º]? ?(?:` + decimalPattern + ` ?['′’] ?)?(?:` + decimalPattern + ` ?(?:"|″|”|'') ?)?([NSEW]?)$`)
	wktPattern   = regexp.MustCompile(`(?i)^(?:SRID=\d+;)?POINT(?: ?Z)? ?\( ?(\S+) ([^ )]+)[^)]*\)$`)
	pairPattern  = regexp.MustCompile(`^(?:(.+?)(?:; ?|, )(.+)|([^,]+),([^,]+)|(\S+) (\S+))$`)
	// degreesPattern matches a hemisphere, a degree sign, or as many decimal places as maps give.
	degreesPattern = regexp.MustCompile(`[°ºNSEW]|\.\d{3}`)
)

// parseAngle parses 50.7, 50.7° N and 50°42'0"N, or returns NaN.
func parseAngle(text string) (degrees float64) {
	parts := anglePattern.FindStringSubmatch(text)
	if parts == nil {
		return math.NaN()
	}
	for _, part := range slices.Backward(parts[2:5]) {
		value, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // 0 if the part is absent
		degrees = value + degrees/60
	}
	if strings.ContainsAny(parts[1]+parts[5], "-SW") {
		return -degrees
	}
	return degrees
}

func readDegrees(c *table.Column, rowCount int) (degrees []float64, err error) {
	degrees = make([]float64, rowCount)
	for row := range degrees {
		if text := c.Text(row); !table.IsNumber(text) && anglePattern.MatchString(text) { // in which W is not a unit
			degrees[row] = parseAngle(text)
		} else if degrees[row], err = c.ParseFloat(row); err != nil {
			return nil, err
		}
	}
	return degrees, nil
}

// readPositions reads both coordinates from one cell: a pair, or a WKT point, which has the longitude first.
func readPositions(c *table.Column, points []point) (isGeographic bool, err error) {
	key, isWKT := table.HeadingKey(c.Name), wktPattern.MatchString(c.Text(0))
	hasDegrees, isInRange, areIntegers := strings.Contains(key, "lat") || strings.Contains(key, "gps"), true, true
	isLongitudeFirst := isWKT || strings.HasPrefix(key, "lon") && hasDegrees || strings.HasPrefix(key, "lng")
	isNamedDegrees := hasDegrees
	for row := range points {
		p, text := point{math.NaN()}, table.Unbracketed(c.Text(row))
		if parts := wktPattern.FindStringSubmatch(text); isWKT && parts != nil {
			p = point{parseAngle(parts[1]), parseAngle(parts[2])}
		} else if parts := pairPattern.FindStringSubmatch(text); !isWKT && parts != nil && !table.IsNumber(text) {
			p = point{parseAngle(parts[1] + parts[3] + parts[5]), parseAngle(parts[2] + parts[4] + parts[6])}
		}
		longitude, latitude := p[1], p[0]
		if isLongitudeFirst {
			longitude, latitude = latitude, longitude
		}
		isInRange = isInRange && math.Abs(longitude) <= 360 && math.Abs(latitude) <= 90
		if !(math.Abs(p[0])+math.Abs(p[1]) <= maxNumber) || isNamedDegrees && !isInRange {
			return false, c.Errorf(row, "%.40q is not a position; write one such as 50.73, 7.1 or POINT (7.1 50.73)", c.Text(row))
		}
		points[row], hasDegrees = p, hasDegrees || isWKT || degreesPattern.MatchString(text)
		areIntegers = areIntegers && strings.Trim(text, "0123456789-,; ") == "" && p == point{math.Trunc(p[0]), math.Trunc(p[1])}
	}
	if key == "xy" || !isInRange || areIntegers && !hasDegrees {
		return false, nil
	}
	if !hasDegrees {
		return false, c.Errorf(0, "%.40q may be degrees or a point in a plane; name the column latlon or xy", c.Text(0))
	}
	for i := 0; !isLongitudeFirst && i < len(points); i++ {
		points[i] = point{points[i][1], points[i][0]}
	}
	return true, nil
}
