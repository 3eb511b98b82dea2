package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/dataset"
)

// timeCode is the format of a numeric time column whose jumps are carries.
type timeCode struct {
	codeFormat
	scale
	width int // of a cell with leading zeros, or 0
}

var (
	periodName  = regexp.MustCompile(`quarter|month|week|half`)
	counterName = regexp.MustCompile(`^(t|step|index|id)$`)
	clockName   = regexp.MustCompile(`clock|hhmm|uhrzeit`)
	sixDigits   = regexp.MustCompile(`^\d{6}$`)
	zeroPadded  = regexp.MustCompile(`^0\d`)
)

// applyCode sets s.code if the time column has one, and returns the times to lay out.
// Of the columns that are already dates, only YYYYMM may be another code, such as YYYYQQ.
func (s *Series) applyCode(times []float64, isNamed bool) ([]float64, error) {
	if s.Time.Kind != dataset.Numeric || s.calendar && !sixDigits.MatchString(s.Time.Text(0)) {
		return times, nil
	}
	code, err := s.detectCode(isNamed)
	if code == nil || s.calendar && code.name == "YYYYMM" {
		return times, err
	}
	s.code, s.calendar = code, false
	s.notef("%s is read as %s", s.Time, code.name)
	return s.Time.Numbers()
}

// detectCode returns the code under which the time column has the fewest steps, or nil if that is as plain numbers.
// isNamed resolves a column that may be a clock in favor of plain numbers.
func (s *Series) detectCode(isNamed bool) (*timeCode, error) {
	numbers, err := s.Time.Numbers()
	if err != nil {
		return nil, err
	}
	times := slices.Compact(slices.Sorted(slices.Values(known(numbers))))
	if len(times) < 2 {
		return nil, nil
	}
	name, width := strings.ToLower(s.Time.Name), 0
	for row := range numbers {
		if cell := s.Time.Text(row); zeroPadded.MatchString(cell) {
			width = len(cell)
		}
	}
	plainIntervals := computeIntervals(times)
	minStepCount := countSteps(plainIntervals)
	if minStepCount == float64(len(plainIntervals)) && width == 0 && slices.Max(plainIntervals) < 2*slices.Min(plainIntervals) {
		return nil, nil
	}
	var best *timeCode
	var ambiguity error
	for _, format := range codeFormats {
		if period := periodName.FindString(name); period != "" && period != format.period {
			continue
		}
		code, intervals := format.decodeTimes(times)
		if code == nil {
			continue
		}
		code.width = width
		isStatedClock := format.isClock && (width > 0 || clockName.MatchString(name))
		stepCount := countSteps(intervals)
		if stepCount > minStepCount || stepCount == minStepCount && (best != nil || !isStatedClock) {
			continue
		}
		unit, _ := findUnit(intervals)
		plainUnit, _ := findUnit(plainIntervals)
		carryIndex, hasOneStepCarry := -1, false
		for i, interval := range intervals {
			if math.Round(plainIntervals[i]*math.Pow10(format.fractionDigits)) > interval {
				isWholeHours := format.isClock && math.Mod(interval, 60) == 0 // plain whole numbers have these too
				carryIndex, hasOneStepCarry = i, hasOneStepCarry || interval == unit && !isWholeHours
			}
		}
		isCoarserClock := format.isClock && !slices.ContainsFunc(intervals, func(interval float64) bool { return math.Mod(interval, unit) != 0 }) &&
			unit < 60 && plainUnit > 0 && unit > math.Round(plainUnit*math.Pow10(format.fractionDigits)) && math.Mod(60, unit) == 0
		switch {
		case hasOneStepCarry, isStatedClock, isCoarserClock, format.isDistinctive && !counterName.MatchString(name), format.period != "" && strings.Contains(name, format.period):
			best, minStepCount = code, stepCount
		case format.name == "HHMM" && name == "time" && times[0] >= 100 && carryIndex >= 0 && !isNamed:
			ambiguity = s.newTimeError(slices.Index(numbers, times[carryIndex+1]), "follows a gap whose length depends on whether the times are HHMM; write them as HH:MM, or --time %d reads plain numbers", s.Time.Number)
		}
	}
	if best == nil {
		return nil, ambiguity
	}
	return best, nil
}

// decodeTimes returns the intervals in ticks between sorted times, or nil unless each time is valid in the format.
func (f codeFormat) decodeTimes(times []float64) (*timeCode, []float64) {
	const maxCode, tolerance = 1e8, 1e-6
	factor := math.Pow10(f.fractionDigits)
	codes := make([]float64, len(times))
	for i, value := range times {
		if codes[i] = math.Round(value * factor); value < 0 || codes[i] > maxCode || math.Abs(value*factor-codes[i]) > tolerance {
			return nil, nil
		}
	}
	codeScale := f.newScale(codes)
	ticks := make([]float64, len(codes))
	for i, code := range codes {
		if ticks[i] = codeScale.toTicks(code); codeScale.toTime(ticks[i]) != code {
			return nil, nil
		}
	}
	return &timeCode{codeFormat: f, scale: scale{
		toTicks: func(value float64) float64 { return codeScale.toTicks(math.Round(value * factor)) },
		toTime:  func(ticks float64) float64 { return codeScale.toTime(math.Round(ticks)) / factor },
	}}, computeIntervals(ticks)
}

// countSteps returns the number of steps that intervals span, or +Inf if they fit no even grid.
func countSteps(intervals []float64) (count float64) {
	unit, irregular := findUnit(intervals)
	if irregular >= 0 {
		return math.Inf(1)
	}
	for _, interval := range intervals {
		count += math.Round(interval / unit)
	}
	return count
}

func (c *timeCode) formatTime(value float64) string {
	return fmt.Sprintf("%0*.*f", c.width, c.fractionDigits, value)
}

// checkInsertedWeeks rejects a gap of only week 53, which a 52-week calendar does not have.
func (s *Series) checkInsertedWeeks(steps []step) error {
	if s.code == nil || s.code.period != "week" {
		return nil
	}
	for i, current := range steps {
		if current.isInserted && !steps[i-1].isInserted && !steps[i+1].isInserted && strings.HasSuffix(s.code.formatTime(current.time), "53") {
			return s.newTimeError(current.row, "skips week 53, which ISO 8601 has in that year but a 52-week calendar does not; if it is missing, add the row %s with NA", s.code.formatTime(current.time))
		}
	}
	return nil
}
