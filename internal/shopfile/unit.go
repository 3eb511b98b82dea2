package shopfile

import (
	"bytes"
	"iter"
	"strconv"

	"github.com/lionet-opt/lionet/internal/table"
)

// timeUnit is a unit's length in milliseconds, or 0 if the file names none.
type timeUnit int32

const (
	millisecond timeUnit = 1
	second               = 1000 * millisecond
	minute               = 60 * second
	hour                 = 60 * minute
	day                  = 24 * hour
)

var unitLabels = map[timeUnit]string{millisecond: "ms", second: "s", minute: "min", hour: "h", day: "d"}

// Unit relates an instance's integer times, or ticks, to the times in its file.
// The zero Unit is integers without a unit.
type Unit struct {
	base timeUnit
	// A tick is 10^-decimals of the unit, or 60^-sixtieths of it in a clock
	// notation: sixtieths is 1 for h:mm and 2 for h:mm:ss. One of the two is 0.
	decimals, sixtieths int
}

// Label is "d", "h", "min", "s" or "ms", or empty where the file does not say.
func (u Unit) Label() string { return unitLabels[u.base] }

// Ticks returns the number of ticks in one unit.
func (u Unit) Ticks() int64 { return power(10, u.decimals) * power(60, u.sixtieths) }

// IsClock reports whether times are written as h:mm or h:mm:ss.
func (u Unit) IsClock() bool { return u.sixtieths > 0 }

// getClockNotation returns "h:mm", "h:mm:ss", "m:ss" or "".
func (u Unit) getClockNotation() string {
	if u.IsClock() && u.base == minute {
		return "m:ss"
	}
	return [...]string{"", "h:mm", "h:mm:ss"}[u.sixtieths]
}

// Value returns a time as a number of units: 1:30 is 1.5.
func (u Unit) Value(ticks int64) float64 { return float64(ticks) / float64(u.Ticks()) }

// Format writes a time exactly, in the notation of the file.
func (u Unit) Format(ticks int64) string { return string(u.Append(nil, ticks)) }

// Append is [Unit.Format] into a buffer.
func (u Unit) Append(buffer []byte, ticks int64) []byte {
	if ticks < 0 {
		buffer, ticks = append(buffer, '-'), -ticks
	}
	per := u.Ticks()
	buffer = strconv.AppendInt(buffer, ticks/per, 10)
	rest := ticks % per
	for range u.sixtieths {
		per /= 60
		buffer = append(buffer, ':', byte('0'+rest/per/10), byte('0'+rest/per%10))
		rest %= per
	}
	if rest == 0 {
		return buffer
	}
	// Adding per pads the fraction with zeros; its leading 1 becomes the point.
	point := len(buffer)
	buffer = strconv.AppendInt(buffer, per+rest, 10)
	buffer[point] = '.'
	return bytes.TrimRight(buffer, "0")
}

// toTimeValue is the inverse of [timeValue.toTicks].
func (u Unit) toTimeValue(ticks int64, source *table.Grid) timeValue {
	if u.IsClock() {
		return timeValue{digits: ticks, unit: u.base / timeUnit(u.Ticks()), clock: u.base, source: source}
	}
	return timeValue{digits: ticks, unit: u.base, decimals: int8(u.decimals), source: source}
}

// listRefinements yields ever finer units for times in base, or in a clock notation that leads with base.
func listRefinements(base timeUnit, isClock bool) iter.Seq[Unit] {
	return func(yield func(Unit) bool) {
		if isClock {
			if !yield(Unit{base: base, sixtieths: 1}) || base == hour && !yield(Unit{base: base, sixtieths: 2}) {
				return
			}
			base = second
		}
		for _, unit := range []timeUnit{0, day, hour, minute, second, millisecond} {
			for decimals := 0; decimals <= maxDecimals && unit <= base && (unit == 0) == (base == 0); decimals++ {
				if !yield(Unit{base: unit, decimals: decimals}) {
					return
				}
			}
		}
	}
}

func power(base int64, exponent int) int64 {
	result := int64(1)
	for range exponent {
		result *= base
	}
	return result
}
