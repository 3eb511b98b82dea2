package series

import (
	"math"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// scale maps times to ticks, in which a regular series is evenly spaced.
type scale struct{ toTicks, toTime func(float64) float64 }

const daysPerWeek = 7

// selectScale counts a calendar in months or in open days, where its intervals suit that.
func (s *Series) selectScale(steps []step) scale {
	const minDaysPerMonth = 28
	if s.code != nil {
		return s.code.scale
	}
	var times []float64
	for _, at := range steps {
		if !math.IsNaN(at.time) {
			times = append(times, at.time)
		}
	}
	identity := func(x float64) float64 { return x }
	if !s.calendar {
		return scale{identity, identity}
	}
	intervals := computeIntervals(times)
	isWeekly := !slices.ContainsFunc(intervals, func(days float64) bool { return math.Mod(days, daysPerWeek) != 0 })
	median := computeMedian(intervals)
	if months := newMonthScale(times[0]); median >= minDaysPerMonth && !isWeekly && !slices.Contains(computeIntervals(months.convertSteps(steps)), 0) {
		return months
	}
	if median < daysPerWeek && areWholeWithin(intervals, 0, math.MaxFloat64) {
		return newOpenDayScale(times)
	}
	return scale{identity, identity}
}

// convertSteps interpolates the ticks of steps without a time. At least two steps must have one.
func (c scale) convertSteps(steps []step) []float64 {
	ticks := make([]float64, len(steps))
	for i, at := range steps {
		if ticks[i] = at.time; !math.IsNaN(at.time) {
			ticks[i] = c.toTicks(at.time)
		}
	}
	interpolate(ticks)
	return ticks
}

// newMonthScale gives each month the day of the month that firstTime has, or its last day.
func newMonthScale(firstTime float64) scale {
	const monthsPerYear = 12
	day := dataset.Date(firstTime).Day()
	if dataset.Date(firstTime+1).Day() == 1 {
		day = 31
	}
	return scale{
		toTicks: func(days float64) float64 {
			date := dataset.Date(days)
			return float64(monthsPerYear*date.Year() + int(date.Month()) - 1)
		},
		toTime: func(months float64) float64 {
			lastDay := time.Date(0, time.Month(math.Round(months)+2), 0, 0, 0, 0, 0, time.UTC)
			return float64(lastDay.Unix())/secondsPerDay - float64(max(0, lastDay.Day()-day))
		},
	}
}

func getWeekday(days float64) time.Weekday { return dataset.Date(days).Weekday() }

// newOpenDayScale skips the weekdays on which the series has no row. A short series
// is evidence only for weekends, and only if it has no row on either of their days.
func newOpenDayScale(times []float64) scale {
	const minRowCount = 14
	var isOpen [daysPerWeek]bool
	for _, days := range times {
		isOpen[getWeekday(days)] = true
	}
	hasWeekends, start := isOpen[time.Saturday] || isOpen[time.Sunday], times[0]
	var openOffsets []float64 // in days from start, within one week
	for offset := 0.0; offset < daysPerWeek; offset++ {
		weekday := getWeekday(start + offset)
		if isOpen[weekday] || len(times) < minRowCount && (hasWeekends || weekday != time.Saturday && weekday != time.Sunday) {
			openOffsets = append(openOffsets, offset)
		}
	}
	openCount := float64(len(openOffsets))
	return scale{
		toTicks: func(days float64) float64 {
			weeks := math.Floor(math.Round(days-start) / daysPerWeek)
			return weeks*openCount + float64(slices.Index(openOffsets, math.Round(days-start)-weeks*daysPerWeek))
		},
		toTime: func(ticks float64) float64 {
			weeks := math.Floor(math.Round(ticks) / openCount)
			return start + weeks*daysPerWeek + openOffsets[int(math.Round(ticks)-weeks*openCount)]
		},
	}
}
