package series

import (
	"math"
	"slices"
	"time"
)

// codeFormat is a mixed-radix notation for times, such as YYYYWW or HHMM.
type codeFormat struct {
	name           string
	period         string // a column name that contains another period excludes the format
	fractionDigits int
	isClock        bool
	isDistinctive  bool // plain numbers rarely fit the format
	// newScale takes the codes without their decimal point. A code is valid if it survives the round trip through ticks.
	newScale func(codes []float64) scale
}

var codeFormats = []codeFormat{
	{name: "YYYYQ", period: "quarter", isDistinctive: true, newScale: newYearScale(10, 4, 0)},
	{name: "YYYY.Q", period: "quarter", fractionDigits: 1, isDistinctive: true, newScale: newYearScale(10, 4, 0)},
	{name: "YYYYQQ", period: "quarter", newScale: newYearScale(100, 4, 0)},
	{name: "YYYY.QQ", period: "quarter", fractionDigits: 2, newScale: newYearScale(100, 4, 0)},
	{name: "YYYYH", period: "half", newScale: newYearScale(10, 2, 0)},
	{name: "YYYY.H", period: "half", fractionDigits: 1, newScale: newYearScale(10, 2, 0)},
	{name: "YYYYMM", period: "month", isDistinctive: true, newScale: newYearScale(100, 12, 0)},
	{name: "YYYY.MM", period: "month", fractionDigits: 2, isDistinctive: true, newScale: newYearScale(100, 12, 0)},
	{name: "YYMM", period: "month", newScale: newYearScale(100, 12, 2000)},
	{name: "YYYYWW", period: "week", isDistinctive: true, newScale: newYearScale(100, weeksPerYear, 0)},
	{name: "YYYY.WW", period: "week", fractionDigits: 2, isDistinctive: true, newScale: newYearScale(100, weeksPerYear, 0)},
	{name: "YYWW", period: "week", newScale: newYearScale(100, weeksPerYear, 2000)},
	{name: "YYYYDDD", isDistinctive: true, newScale: newYearScale(1000, daysPerYear, 0)},
	{name: "YYYY.DDD", fractionDigits: 3, newScale: newYearScale(1000, daysPerYear, 0)},
	{name: "YYMMDD", newScale: newShortDateScale},
	{name: "HHMM", isClock: true, newScale: newClockScale(2400)},
	{name: "HH.MM", fractionDigits: 2, isClock: true, newScale: newClockScale(2400)},
	{name: "HHMMSS", isClock: true, newScale: newClockScale(240000)},
}

const weeksPerYear, daysPerYear = 52, 365

// countPeriods adds the ISO 8601 week 53 or the leap day to periodCount, in the years that have one.
func countPeriods(year, periodCount int) int {
	switch periodCount {
	case weeksPerYear:
		_, periodCount = time.Date(year, time.December, 28, 0, 0, 0, 0, time.UTC).ISOWeek()
	case daysPerYear:
		periodCount = time.Date(year, time.December, 31, 0, 0, 0, 0, time.UTC).YearDay()
	}
	return periodCount
}

// newYearScale counts codes of the form (year-yearOffset)*radix + period.
// Weeks 0 and 53 also exist in each year for which codes has them, as week numberings differ.
func newYearScale(radix, periodCount, yearOffset int) func([]float64) scale {
	return func(codes []float64) scale {
		var validCodes []float64
		minYear := max(firstYear, yearOffset+10, int(codes[0])/radix+yearOffset-1)
		maxYear := min(lastYear, int(codes[len(codes)-1])/radix+yearOffset+1)
		for year := minYear; year <= maxYear; year++ {
			lastPeriod := countPeriods(year, periodCount)
			for period := range periodCount + 2 {
				code := float64((year-yearOffset)*radix + period)
				if _, isPresent := slices.BinarySearch(codes, code); period >= 1 && period <= lastPeriod || isPresent && periodCount == weeksPerYear {
					validCodes = append(validCodes, code)
				}
			}
		}
		return scale{
			toTicks: func(code float64) float64 {
				index, _ := slices.BinarySearch(validCodes, code)
				return float64(index)
			},
			toTime: func(ticks float64) float64 {
				if len(validCodes) == 0 {
					return math.NaN()
				}
				return validCodes[min(max(0, int(ticks)), len(validCodes)-1)]
			},
		}
	}
}

// newClockScale counts codes up to maxCode whose last pairs of digits are in base 60.
func newClockScale(maxCode float64) func([]float64) scale {
	convertRadix := func(value, from, to float64) float64 {
		return (math.Floor(value/from/from)*to+math.Mod(math.Floor(value/from), from))*to + math.Mod(value, from)
	}
	return func([]float64) scale {
		return scale{
			toTicks: func(code float64) float64 { return convertRadix(min(code, maxCode), 100, 60) },
			toTime:  func(ticks float64) float64 { return convertRadix(max(0, ticks), 60, 100) },
		}
	}
}

// newShortDateScale counts YYMMDD codes in days, from the year 2010 on.
func newShortDateScale([]float64) scale {
	return scale{
		toTicks: func(code float64) float64 {
			digits := int(max(code, 100101))
			return float64(time.Date(2000+digits/10000, time.Month(digits/100%100), digits%100, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
		},
		toTime: func(days float64) float64 {
			year, month, day := time.Unix(int64(days)*secondsPerDay, 0).UTC().Date()
			return float64(year%100*10000 + int(month)*100 + day)
		},
	}
}
