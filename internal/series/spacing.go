package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/dataset"
	"github.com/lionet-opt/lionet/internal/integer"
	"github.com/lionet-opt/lionet/internal/table"
)

// step is a point of a series' even grid of times.
type step struct {
	row        int // for an inserted step, the next row
	time       float64
	isInserted bool // the table has no row at this time
}

// Gaps may add maxInsertedPerRow steps for each row, within these bounds.
const (
	maxInsertedPerRow = 100
	minInsertedLimit  = 10_000
	maxInsertedLimit  = 10_000_000
)

// layOutSteps returns the steps of rows that are in the order of their times, of which some may be NaN.
func (s *Series) layOutSteps(rows []int, times []float64) ([]step, error) {
	steps := make([]step, len(rows))
	for i, row := range rows {
		steps[i] = step{row: row, time: times[row]}
	}
	if len(steps) < 2 {
		return steps, nil
	}
	scale := s.selectScale(steps)
	ticks := scale.convertSteps(steps)
	steps, ticks = s.dropSeparatorRows(steps, ticks)
	intervals := computeIntervals(ticks)
	if i := slices.Index(intervals, 0); i >= 0 {
		return nil, s.newTimeError(steps[i+1].row, "occurs twice, also on line %d, but a series has one row for each time; keep one series in the file, or combine the rows", s.Table.Line(steps[i].row))
	}
	s.shortenMarketClosures(intervals, steps)
	unit, irregular := findUnit(intervals)
	if irregular >= 0 {
		return nil, s.newTimeError(steps[irregular+1].row, "is not a whole number of steps after the time before it; round the times to an even grid")
	}
	remaining := float64(min(max(maxInsertedPerRow*len(rows), minInsertedLimit), maxInsertedLimit))
	grid := make([]step, 0, len(steps))
	for i, current := range steps {
		if i > 0 {
			count := math.Round(intervals[i-1] / unit)
			if remaining -= count - 1; remaining < 0 {
				return nil, s.newTimeError(current.row, "is %.0f steps after the time before it, and the gaps exceed the limit for %d rows; check the times, or round them to a coarser grid", count, len(rows))
			}
			for k := 1.0; k < count; k++ {
				grid = append(grid, step{current.row, scale.toTime(ticks[i-1] + k*(ticks[i]-ticks[i-1])/count), true})
			}
		}
		if math.IsNaN(current.time) {
			current.time = scale.toTime(ticks[i])
		}
		grid = append(grid, current)
	}
	return grid, s.checkInsertedWeeks(grid)
}

// newTimeError describes the time of a row, and names the way around it.
func (s *Series) newTimeError(row int, format string, args ...any) error {
	return s.Time.Errorf(row, "%.40q %s; --time %s takes each row as one step, in the order of the file", s.Time.Text(row), fmt.Sprintf(format, args...), NoTime)
}

func computeIntervals(ticks []float64) []float64 {
	intervals := make([]float64, len(ticks)-1)
	for i := range intervals {
		intervals[i] = ticks[i+1] - ticks[i]
	}
	return intervals
}

func computeMedian(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

// dropSeparatorRows removes rows without a time or a value between times that are one step apart.
func (s *Series) dropSeparatorRows(steps []step, ticks []float64) (keptSteps []step, keptTicks []float64) {
	const minStepFraction = 0.6
	intervals := computeIntervals(ticks)
	minInterval := minStepFraction * computeMedian(intervals)
	for i, current := range steps {
		hasValue := func(c *dataset.Column) bool { return !c.Missing(current.row) }
		if i == 0 || !math.IsNaN(current.time) || intervals[i-1] >= minInterval || slices.ContainsFunc(s.Columns, hasValue) {
			keptSteps, keptTicks = append(keptSteps, current), append(keptTicks, ticks[i])
		}
	}
	return keptSteps, keptTicks
}

// shortenMarketClosures makes a night, a weekend or a holiday one step for prices that have no row on a Sunday.
func (s *Series) shortenMarketClosures(intervals []float64, steps []step) {
	const maxClosureDays = 5
	isSunday := func(at step) bool { return !math.IsNaN(at.time) && getWeekday(at.time) == time.Sunday }
	if !s.calendar || !s.Transform.IsReturn() || slices.ContainsFunc(steps, isSunday) {
		return
	}
	median := computeMedian(intervals)
	for i, interval := range intervals {
		if days := math.Floor(steps[i+1].time) - math.Floor(steps[i].time); days >= 1 && days <= maxClosureDays {
			intervals[i] = min(interval, median)
		}
	}
}

// findUnit returns the length of a step, of which each interval is nearly a multiple. If there
// is none, irregular is the index of an interval that is no multiple of the median, and otherwise -1.
func findUnit(intervals []float64) (unit float64, irregular int) {
	const maxJitter, maxRelativeError = 0.25, 0.05
	findIrregular := func(unit float64) int {
		return slices.IndexFunc(intervals, func(interval float64) bool {
			count := interval / unit
			return !(math.Abs(count-max(1, math.Round(count))) <= max(maxJitter, maxRelativeError*count))
		})
	}
	candidates := []float64{computeMedian(intervals), slices.Min(intervals)}
	if areWholeWithin(intervals, 1, 1<<53) {
		var divisor int64
		for _, interval := range intervals {
			divisor = integer.GCD(divisor, int64(interval))
		}
		candidates = append(candidates, float64(divisor))
	}
	for _, candidate := range candidates {
		if findIrregular(candidate) < 0 {
			return candidate, -1
		}
	}
	return 0, findIrregular(candidates[0])
}

// FormatTime returns the time of a step as a cell of an output table. [Series.Time] must not be nil.
func (s *Series) FormatTime(index int) string {
	switch at := s.steps[index]; {
	case !at.isInserted:
		return s.Time.Cell(at.row)
	case s.Times == nil || !s.calendar && s.Time.Kind == dataset.Dates:
		return ""
	case s.code != nil:
		return s.code.formatTime(at.time)
	case !s.calendar:
		return table.FormatNumber(at.time)
	default:
		return strings.TrimSuffix(dataset.Date(at.time).Format(time.DateTime), " 00:00:00")
	}
}
