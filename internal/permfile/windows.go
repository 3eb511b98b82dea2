package permfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/table"
)

var timeRange = regexp.MustCompile(`^(.*?\S) ?(?:-|–|—|\.\.| to | bis ) ?(\S.*)$`)

// timeCell is a time or a duration. Its unit is 0 for a bare number.
type timeCell struct {
	value            float64
	unit             time.Duration
	isClock, isDated bool // a time of day; in hours since 1970
}

// readTimes reads the windows and service times. They are converted to hours if a window has a time of day, or a unit and a speed.
func (in *Instance) readTimes(b *table.Binding, speed float64) error {
	window := b.Get("window")
	if other := cmp.Or(b.Get("ready"), b.Get("due")); window != nil && other != nil {
		return b.Errorf(b.Header.Line, "%s and %s both give time windows; remove one with --exclude", window, other)
	}
	columns := [3]*table.Column{cmp.Or(b.Get("ready"), window), cmp.Or(b.Get("due"), window), b.Get("service")}
	var cells [3][]timeCell
	firstDay := math.Inf(1)
	for i, c := range columns {
		var err error
		if cells[i], err = parseTimeColumn(c, len(b.Rows), c == window, i); err != nil {
			return err
		}
		for _, cell := range cells[i] {
			if in.inHours = in.inHours || i < 2 && (cell.isClock || cell.unit != 0 && speed != 0); cell.isDated {
				firstDay = min(firstDay, 24*math.Floor(cell.value/24))
			}
		}
	}
	if columns[0] == nil && columns[1] == nil {
		return nil // service times alone constrain nothing
	}
	d, commonUnit := &in.deliveries, time.Duration(0)
	for i, target := range []*[]float64{&d.Ready, &d.Due, &d.Service} {
		for row, cell := range cells[i] {
			value := cell.value
			switch commonUnit = cmp.Or(commonUnit, cell.unit); {
			case math.IsNaN(value):
				value = [3]float64{0, math.Inf(1), 0}[i]
			case value < 0 || value > maxNumber:
				return columns[i].Errorf(row, "%.40q is not from 0 to %g", columns[i].Text(row), maxNumber)
			case !in.inHours && cell.unit != 0 && cell.unit != commonUnit:
				return columns[i].Errorf(row, "the times have different units; %w, or set --speed", table.ErrMixedUnits)
			case !in.inHours:
			case cell.isDated:
				value = math.Round((value-firstDay)*3600) / 3600
			case cell.isClock && value == 0 && i == 1:
				value = 24
			case cell.unit != 0 || value == 0:
				value *= cell.unit.Hours()
			case i == 2 && value == math.Trunc(value) && value <= maxServiceMinutes:
				value /= 60
			default:
				return columns[i].Errorf(row, "%.40q has no unit; write a time such as 8:30, or end the column name with a unit such as (min)", columns[i].Text(row))
			}
			if *target = append(*target, value); i == 1 && d.Ready != nil && d.Ready[row] > value {
				return columns[i].Errorf(row, "the window ends before it starts; write times of day from 0:00 to 24:00, and 26:00 for 2:00 on the next day")
			}
		}
	}
	return nil
}

// maxServiceMinutes bounds the integers that are minutes beside times of day. Larger ones may be seconds.
const maxServiceMinutes = 120

// parseTimeColumn parses the start (part 0) or end (1) of each window, or each service time (2). A missing value is NaN.
func parseTimeColumn(c *table.Column, rowCount int, isRange bool, part int) (cells []timeCell, err error) {
	if c == nil {
		return nil, nil
	}
	var dates []time.Time
	isBoolean := slices.Contains([]string{"open", "close"}, table.HeadingKey(c.Name))
	for row := range rowCount {
		text, cell := c.Text(row), timeCell{value: math.NaN(), unit: time.Hour}
		_, isFlag := table.Flag(text)
		hours, isClock := table.ClockHours(text)
		switch isBoolean = isBoolean && isFlag; {
		case c.IsMissing(row):
			cell.unit = 0
		case isRange:
			if cell.value, cell.isClock = parseRangeBound(text, part); !cell.isClock {
				return nil, c.Errorf(row, "%.40q is not a time window; write one such as 8:00-12:30", text)
			}
		case isClock && part < 2:
			cell.value, cell.isClock = hours, true
		case part < 2 && table.IsDate(text):
			if !strings.Contains(text, ":") {
				return nil, c.Errorf(row, "%.40q is a date without a time of day; write one such as 8:30, or ignore the windows with --problem cvrp or tsp", text)
			}
			if dates == nil {
				if dates, _, err = c.ParseDates(""); err != nil {
					return nil, err
				}
			}
			cell.value, cell.isClock, cell.isDated = float64(dates[row].Unix())/3600, true, true
		default:
			var decimal string
			if decimal, cell.unit, err = c.ParseDuration(row); err != nil {
				return nil, err
			}
			cell.value, _ = strconv.ParseFloat(decimal, 64) // ParseDuration has validated it
		}
		cells = append(cells, cell)
	}
	if isBoolean && slices.ContainsFunc(cells, func(cell timeCell) bool { return cell.value == 1 }) {
		return nil, c.Errorf(0, "the column holds booleans, not times; remove the rows of closed stops, and add --exclude '%s'", c.Name)
	}
	return cells, nil
}

// parseRangeBound parses a bound of 8:00-12:00. The start may be a bare hour, as in 8-12h, unless the end has AM or PM.
func parseRangeBound(text string, part int) (hours float64, ok bool) {
	parts := timeRange.FindStringSubmatch(strings.ToLower(text))
	if parts == nil || strings.HasSuffix(parts[1], "m") != strings.HasSuffix(parts[2], "m") {
		return 0, false
	}
	if hours, ok = table.ClockHours(parts[1+part]); ok || part == 1 {
		return hours, ok
	}
	return table.ClockHours(parts[1] + "h")
}
