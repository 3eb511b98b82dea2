package plots

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
)

// widen leaves a margin, of at least some share of the values' size: a range as narrow
// as rounding has no place for ticks.
func widen(axis *plot.Axis, least float64) {
	if axis.Min > axis.Max {
		return
	}
	room := max(0.03*(axis.Max-axis.Min), least*math.Abs(axis.Max), 1e-100)
	if axis.Min == axis.Max {
		room = max(1, 0.1*math.Abs(axis.Max))
	}
	axis.Min, axis.Max = axis.Min-room, axis.Max+room
}

// markAxis gives a linear axis a margin and round ticks.
func markAxis(axis *plot.Axis) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 0, 1
	}
	widen(axis, 1e-10)
	axis.Tick.Marker = plot.TickerFunc(roundTicks)
}

// shortLabel is label for a name that has little room.
func shortLabel(name string) string {
	const longest = 32
	if runes := []rune(name); len(runes) > longest {
		name = string(runes[:longest/2]) + "…" + string(runes[len(runes)-longest/2:])
	}
	return label(name)
}

// roundTicks marks about six multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/4)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		value := cmp.Or(k*step, 0) // not −0
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 12, 64)})
	}
	return ticks
}

// dateTicks marks an axis of days since 1970: at new years, at firsts of the month, or evenly.
func dateTicks(low, high float64) (ticks []plot.Tick) {
	const secondsPerDay, daysPerMonth = 86400, 30.44
	moment := func(days float64) time.Time { return time.Unix(int64(math.Round(days*secondsPerDay)), 0).UTC() }
	if months := (high - low) / daysPerMonth; months > 4 {
		step, layout := 12*int(math.Ceil(months/12/7)), "2006"
		for _, fewer := range []int{6, 3, 2, 1} {
			if months/float64(fewer) <= 8 {
				step, layout = fewer, "2006-01"
			}
		}
		for at := time.Date(moment(low).Year(), 1, 1, 0, 0, 0, 0, time.UTC); !at.After(moment(high)); at = at.AddDate(0, step, 0) {
			ticks = append(ticks, plot.Tick{Value: float64(at.Unix()) / secondsPerDay, Label: at.Format(layout)})
		}
		return ticks
	}
	ticks = roundTicks(low, high)
	layout := time.DateOnly
	if high-low < 0.1 {
		layout = time.TimeOnly
	} else if high-low < 8 {
		layout = "01-02 15:04"
	}
	for i, tick := range ticks {
		ticks[i].Label = moment(tick.Value).Format(layout)
	}
	return ticks
}

// logarithmic gives an empty or one-point axis a range, since gonum
// would widen it past zero.
func logarithmic(axis *plot.Axis) {
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 10
	}
	if axis.Max < 10*axis.Min { // only powers of ten are labelled
		axis.Min = math.Pow(10, math.Floor(math.Log10(axis.Min)))
		axis.Max = max(10*axis.Min, math.Pow(10, math.Ceil(math.Log10(axis.Max))))
	}
}
